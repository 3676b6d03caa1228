"""What can go wrong on a link."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy

import networkx as nx
import numpy as np

from .._base.checks import Array, Node, real_number, whole_number
from .link_arrays import Links

Transmission = tuple[int, Node, Node]
LOST = -1


class Radio:
    """Links that lose each packet with probability `loss`, or delay it by 0 to `delay` rounds.

    Single packets are named as (round in which it is sent, sender, receiver), counting from 1 in
    every step: `drop` lists some to lose, and `hold` maps some to an extra delay. Nothing crosses
    the links in `cut`. A packet's fate depends only on the seed, the step, the round and the
    link, so a run can be replayed, and meddling with one packet leaves the others alone.

    >>> Radio(loss=0.2, seed=1)
    Radio(loss=0.2, delay=0, seed=1)
    """

    def __init__(
        self,
        loss: float = 0.0,
        delay: int = 0,
        seed: int = 0,
        *,
        drop: Iterable[Transmission] = (),
        hold: Mapping[Transmission, int] | None = None,
        cut: Iterable[tuple[Node, Node]] = (),
    ) -> None:
        self.loss = real_number(loss, "loss", 0, 1)
        self.delay = whole_number(delay, "delay", 0)
        self.seed = whole_number(seed, "seed", 0)
        self.cut = [tuple(link) for link in cut]
        self._meddled: dict[int, list[tuple[Node, Node, int]]] = {}
        held = [(packet, whole_number(late, "A hold", 0)) for packet, late in (hold or {}).items()]
        for packet, fate in [*held, *((packet, LOST) for packet in drop)]:
            if not isinstance(packet, tuple | list) or len(packet) != 3:
                raise ValueError(f"A packet is named as (round, sender, receiver); got {packet!r}")
            when = whole_number(packet[0], "A packet's round", 1)
            self._meddled.setdefault(when, []).append((packet[1], packet[2], fate))
        self._delays = self.delay > 0 or bool(held)

    @property
    def can_delay(self) -> bool:
        """Whether any packet may arrive late."""
        return self._delays

    def reseeded(self, seed: int) -> Radio:
        """The same radio with another pattern of chance."""
        radio = copy(self)
        radio.seed = whole_number(seed, "seed", 0)
        return radio

    def parts_left(self, links: Links) -> int:
        """How many parts the graph has without the links that never deliver."""
        if self.loss == 1:
            return links.size
        if not self.cut:
            return links.part_count
        graph = nx.Graph(links.graph)
        graph.remove_edges_from(self.cut)
        return nx.number_connected_components(graph)

    def fates(self, links: Links, step: int, round_: int) -> Array:
        """Extra delays, or LOST: row 0 for each link's message, row 1 for its acknowledgement."""
        rng = np.random.default_rng([self.seed, step, round_])
        chance, lateness = rng.random((2, 2, len(links.senders)))
        fates = np.where(chance < self.loss, LOST, (lateness * (self.delay + 1)).astype(int))
        for sender, receiver, fate in self._meddled.get(round_, ()):
            for link in links.between(sender, receiver):
                if fates[0, link] != LOST:
                    fates[0, link] = LOST if fate == LOST else fates[0, link] + fate
        for a, b in self.cut:
            fates[:, [*links.between(a, b), *links.between(b, a)]] = LOST
        return fates

    def __repr__(self) -> str:
        return f"Radio(loss={self.loss:g}, delay={self.delay}, seed={self.seed})"
