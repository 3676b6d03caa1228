"""DMLE on a bad radio: Sections 4.1 to 4.3 of Wu, Fu, Xu and Lu, with sequence numbers added."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from .._base.checks import Array, Node, counted, whole_number
from .._base.covariance import symmetric
from ..limits import require_room
from ..model import Model
from ..network import Network, Radio, pair_size
from ..scenario import Scenario
from .dmle import DMLE
from .running import Run, Step
from .running.talk import Letter, Packet, Talk


@dataclass(frozen=True, repr=False, eq=False)
class Exchange:
    """One step's talk. `copies[k, i, j]` is how often node i holds j's reading after k rounds."""

    tree: nx.Graph
    copies: Array
    packets: tuple[Packet, ...]
    transmissions: int  # a broadcast counts once; acknowledgements count too
    carried: tuple[Array | None, ...] = ()  # each packet's copies; None for an acknowledgement

    @property
    def agreed_after(self) -> int | None:
        """The round from which every node holds every reading once, or None if there is none."""
        right = (self.copies == 1).all(axis=(1, 2))
        return int(np.flatnonzero(~right).max(initial=-1)) + 1 if right[-1] else None

    def __repr__(self) -> str:
        rounds = self.agreed_after
        outcome = "no agreement" if rounds is None else f"agreed after {counted(rounds, 'round')}"
        return f"Exchange({outcome}, {counted(self.transmissions, 'transmission')})"


class AsyncDMLE(DMLE):
    """DMLE with no shared clock, in which a node repeats a message until it is acknowledged.

    Every node speaks at the start of a step, and again after each new message from a neighbour,
    even one that adds nothing. So the traffic does not depend on how many sensors are active.

    A round is the time that an undelayed packet takes. After `period` rounds the step ends, and
    each node uses what it holds; by default the step lasts until all is quiet. A node wakes
    whenever a packet arrives, or only every `timer` rounds, out of phase with the others.
    `broadcast` sends one packet to all neighbours.

    `numbered=False` shows what the paper's reliable transport (Section 4.1) is needed for. A node
    keeps the last message to arrive, so one that is overtaken does harm. With `broadcast` there are
    no acknowledgements either: nodes speak in every round, and one lost packet can do lasting harm.

    >>> AsyncDMLE().exchange(nx.path_graph(4), Radio(drop=[(1, 0, 1)]))
    Exchange(agreed after 5 rounds, 25 transmissions)
    """

    _survives = "delay"
    _settles = True
    _best_batch = 2**20  # a packet costs far more than its numbers do

    def __init__(
        self,
        period: int | None = None,
        timer: int | None = None,
        broadcast: bool = False,
        numbered: bool = True,
        tree: str = "flood",
        root: Node | None = None,
    ) -> None:
        if tree is None:
            raise ValueError("AsyncDMLE needs a tree: on a loop, news would circle for ever")
        super().__init__(None, tree, root)
        self.period = None if period is None else whole_number(period, "period", 0)
        self.timer = None if timer is None else whole_number(timer, "timer", 1)
        self.broadcast, self.numbered = bool(broadcast), bool(numbered)

    def exchange(self, graph: nx.Graph, radio: Radio | None = None) -> Exchange:
        """Follow one step's packets, and whose readings they bring to whom."""
        run = self._begin(Scenario(graph, Model(1, 0, 0, 1), {}), radio)
        network = self._connect(Network(graph), run)
        network.radio = radio
        talk, copies = self._talk(network, np.eye(network.size), 1), []
        packets = talk.packets = list[Packet]()
        for _ in talk.rounds():
            copies.append(talk.totals())
            require_room(len(copies) * network.size**2, "The record of this exchange")
        record = tuple(packets), talk.transmissions, tuple(talk.contents)
        return Exchange(network.graph, np.array(copies), *record)

    def _last_sums(self, network: Network, U: Array, u: Array) -> tuple[Array, Array]:
        n = U.shape[-1]
        talk = self._talk(network, np.concatenate([U, u], axis=2), pair_size(n))
        deque(talk.rounds(), maxlen=0)
        totals = talk.totals()
        return symmetric(totals[..., :n]), totals[..., n:]

    def _talk(self, network: Network, shares: Array, size: int) -> Talk:
        radio, lockstep = network.radio or Radio(), self.broadcast and not self.numbered
        if self.period is None and (lockstep or radio.cut or radio.loss == 1):
            cause = (
                "Broadcast without sequence numbers" if lockstep else "A link that never delivers"
            )
            raise ValueError(f"{cause} never goes quiet, so AsyncDMLE needs a period")
        kind = LockstepBroadcaster if lockstep else Broadcaster if self.broadcast else Station
        round_trip = 2 * (1 + radio.delay)
        stations = [
            kind(share, network.links_from(i), round_trip, self.numbered)
            for i, share in enumerate(shares)
        ]
        return Talk(network, stations, size, self)

    def _work_ahead(self, run: Run, clock: Iterator[Step]) -> Iterator[Step]:
        return clock  # every step has its own packets

    def _why_it_diverges(self, run: Run) -> str:
        if self.numbered:
            return super()._why_it_diverges(run)
        return "Without sequence numbers, a node can subtract information that it never had."


class Station:
    """Point to point: a message for each neighbour, repeated until it is acknowledged.

    A share is any array that can be added up. Neighbours are known by the link that leads to them.
    """

    def __init__(self, share: Array, links: Sequence[int], patience: int, numbered: bool) -> None:
        self.share, self.links = share, links
        self._patience, self._numbered = patience, numbered
        self._heard = dict.fromkeys(links, Letter(0 * share, 0))
        self._news_for = set(links)
        self._number = dict.fromkeys(links, 0)
        self._unanswered: dict[int, int] = {}  # since which round

    @property
    def total(self) -> Array:
        return sum((letter.content for letter in self._heard.values()), self.share)

    @property
    def is_quiet(self) -> bool:
        return not self._news_for and not self._unanswered

    def hear(self, link: int, letter: Letter) -> None:
        newest = self._heard[link].number
        if letter.number > newest or (letter.number < newest and not self._numbered):
            self._heard[link] = letter._replace(content=self._unpack(link, letter))
            self._news_for.update(other for other in self.links if other != link)

    def hear_acknowledgement(self, link: int, number: int) -> None:
        if number == self._number[link]:
            self._unanswered.pop(link, None)

    def speak(self, round_: int) -> dict[int, Letter]:
        overdue = {k for k, since in self._unanswered.items() if round_ - since >= self._patience}
        due = sorted(self._news_for | overdue)
        for link in self._news_for:
            self._number[link] += 1
        self._news_for = set()
        self._unanswered.update(dict.fromkeys(due, round_))
        return self._letters(due) if due else {}

    def _letters(self, due: list[int]) -> dict[int, Letter]:
        total = self.total
        return {k: Letter(total - self._heard[k].content, self._number[k]) for k in due}

    def _unpack(self, link: int, letter: Letter) -> Array:
        return letter.content


class Broadcaster(Station):
    """Sends its whole sum once, with a header that tells each neighbour what to subtract."""

    def __init__(self, share: Array, links: Sequence[int], patience: int, numbered: bool) -> None:
        super().__init__(share, links, patience, numbered)
        self._said = {(link, 0): 0 * share for link in links}

    def _letters(self, due: list[int]) -> dict[int, Letter]:
        total = self.total
        for link, letter in super()._letters(due).items():
            self._said[link, letter.number] = letter.content
        return {
            k: Letter(total, self._number[k], self._heard[k].number, k in due) for k in self.links
        }

    def _unpack(self, link: int, letter: Letter) -> Array:
        return letter.content - self._said[link, letter.used]


class LockstepBroadcaster(Station):
    """Section 4.3's broadcast in every round, without the acknowledgements of Section 4.1."""

    is_quiet = False

    def __init__(self, share: Array, links: Sequence[int], patience: int, numbered: bool) -> None:
        super().__init__(share, links, patience, numbered)
        self._previous = self._latest = dict.fromkeys(links, 0 * share)

    def hear(self, link: int, letter: Letter) -> None:
        self._heard[link] = Letter(letter.content - self._previous[link], letter.number)

    def speak(self, round_: int) -> dict[int, Letter]:
        total = self.total
        self._previous = self._latest
        self._latest = {link: total - self._heard[link].content for link in self.links}
        return dict.fromkeys(self.links, Letter(total, round_, wants_answer=False))
