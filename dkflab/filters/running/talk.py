"""Rounds with no lockstep: nodes speak when they wake, and packets come late or not at all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from ..._base.checks import Array, Node
from ...network import Network, Radio
from ...network.radio import LOST


class Letter(NamedTuple):
    content: Array
    number: int  # counts the sender's messages on this link
    used: int = 0  # in a broadcast: which of the receiver's messages the content includes
    wants_answer: bool = True


class Packet(NamedTuple):
    """It is sent during round `sent` and is there after round `arrives`, which is None if lost."""

    sent: int
    arrives: int | None
    sender: Node
    receiver: Node
    is_acknowledgement: bool


class Speaker(Protocol):
    """One node's side of the talk. It knows a neighbour by the link that leads there."""

    @property
    def total(self) -> Array: ...

    @property
    def is_quiet(self) -> bool: ...

    def speak(self, round_: int) -> dict[int, Letter]: ...

    def hear(self, link: int, letter: Letter) -> None: ...

    def hear_acknowledgement(self, link: int, number: int) -> None: ...


class Manners(Protocol):
    """How long, how often and in what form the nodes speak, as `AsyncDMLE` describes."""

    period: int | None
    timer: int | None
    broadcast: bool
    numbered: bool


class Talk:
    """The stations of a tree, and the packets in the air between them."""

    def __init__(
        self, network: Network, stations: Sequence[Speaker], size: int, method: Manners
    ) -> None:
        self._network, self._stations, self._size, self._method = network, stations, size, method
        self._radio = network.radio or Radio()
        self._phases = np.random.default_rng(self._radio.seed).integers(
            method.timer or 1, size=len(stations)
        )
        self._in_air: dict[int, list[tuple[int, Letter | int]]] = defaultdict(list)
        self._to_acknowledge: list[tuple[int, int]] = []
        self.packets: list[Packet] | None = None  # a list here gets a record of every packet
        self.contents: list[Array | None] = []  # of those packets
        self._receivers, self._reverse = network.receivers.tolist(), network.reverse.tolist()
        self.transmissions = 0

    def totals(self) -> Array:
        return np.array([station.total for station in self._stations])

    def rounds(self) -> Iterator[None]:
        """Pauses at the start and after every round."""
        yield
        for round_ in count(1):
            busy = (
                self._in_air or self._to_acknowledge or not all(s.is_quiet for s in self._stations)
            )
            if not busy or round_ - 1 == self._method.period:
                return
            self._network.rounds_used += 1
            self._transmit(round_)
            self._receive(round_)
            yield

    def _transmit(self, round_: int) -> None:
        network = self._network
        fates = self._radio.fates(network, network.step, round_)
        network.send_on([link for link, _ in self._to_acknowledge], 1)
        for link, number in self._to_acknowledge:
            self._launch(round_, link, number, fates[1, link])
        self.transmissions += len(self._to_acknowledge)
        self._to_acknowledge = []
        for i in np.flatnonzero((round_ + self._phases) % (self._method.timer or 1) == 0).tolist():
            if not (letters := self._stations[i].speak(round_)):
                continue
            if self._method.broadcast:
                network.broadcast_from(i, self._size + 2 * len(letters) * self._method.numbered)
            else:
                network.send_on(list(letters), self._size + 1)
            self.transmissions += 1 if self._method.broadcast else len(letters)
            for link, letter in letters.items():
                self._launch(round_, link, letter, fates[0, link])

    def _launch(self, round_: int, link: int, content: Letter | int, fate: int) -> None:
        network, arrives = self._network, None if fate == LOST else round_ + int(fate)
        if self.packets is not None:
            ends = network.nodes[network.senders[link]], network.nodes[network.receivers[link]]
            self.packets.append(Packet(round_, arrives, *ends, isinstance(content, int)))
            self.contents.append(None if isinstance(content, int) else content.content)
        if arrives is not None:
            self._in_air[arrives].append((link, content))

    def _receive(self, round_: int) -> None:
        for link, content in self._in_air.pop(round_, []):
            station, back = self._stations[self._receivers[link]], self._reverse[link]
            if isinstance(content, int):
                station.hear_acknowledgement(back, content)
                continue
            station.hear(back, content)
            if content.wants_answer:
                self._to_acknowledge.append((back, content.number))
