"""A swarm of estimates around a circling target. Turn up the gain until it breaks."""

from __future__ import annotations

import re
from types import SimpleNamespace

import networkx as nx
import numpy as np

from .. import filters
from .._base.checks import Array
from ..analysis import gain_limit
from ..analysis.agreement import growth_by_gain, growth_on_radio
from ..examples import circling_target
from ..graphs import random_geometric
from ..network import Network, Radio
from ..network.radio import LOST
from ..scenario import Scenario
from .kit.controls import RESEED, Control, menu, slider
from .kit.methods import loggable, rms, style_of
from .kit.network_lab import DrawingLike, NetworkLab, shape_advice
from .kit.palette import BLUE, GREY, HEAT, INK, METHODS, VERMILION
from .kit.plots import Axes, Plot, cursor, line, rule
from .kit.scene import By, Key, Look, Overlay, Scene, Timeline, World, counter, heat
from .kit.world import IDLE_KEY, active_mask
from .kit.world_view import around, target
from .questions.swarm import QUESTIONS

_STEPS, _EVERY, _REACH = 400, 5, 4.0
_SHARES = np.linspace(0, 1.5, 13)
_KINDS = {
    kind.__name__: kind
    for kind in (filters.KalmanConsensus, filters.EstimateConsensus, filters.HighPass, filters.KCIF)
}


class SwarmLab(NetworkLab):
    """Olfati-Saber's experiment, by default on 50 nodes and 242 links.

    `gain` is a share of the method's stability limit on this network's perfect links.
    """

    _node_settings = ()
    _most_nodes = 100
    _own_questions = QUESTIONS
    _first_controls = ("gain",)

    def __init__(
        self,
        drawing: DrawingLike | None = None,
        *,
        method: str = "KalmanConsensus",
        gain: float = 0.5,
        loss: float = 0.0,
        seed: int = 0,
    ) -> None:
        self._stability: tuple[object, float, Array] | None = None
        start = random_geometric(50, 242, seed=0) if drawing is None else drawing
        super().__init__(start, method=method, gain=gain, loss=loss, seed=seed)

    def _controls(self) -> list[Control]:
        return [
            menu("method", "Method", list(_KINDS)),
            slider("gain", "Gain ÷ limit", 0.0, 1.5, 0.05),
            slider("loss", "Loss", 0.0, 0.9, 0.1),
            RESEED,
        ]

    def _limit(self, scenario: Scenario, kind: type) -> tuple[float, Array]:
        key = kind, scenario.nodes, list(scenario.graph.edges), list(scenario.sensors)
        if self._stability is None or self._stability[0] != key:
            limit, growth = (
                gain_limit(kind, scenario, _STEPS),
                growth_by_gain(kind, scenario, _STEPS),
            )
            limit = limit if np.isfinite(limit) else 0.0
            self._stability = key, limit, np.array([growth(share * limit) for share in _SHARES])
        return self._stability[1:]

    def _trace(self, graph: nx.Graph) -> Scene:
        chosen, scenario, active = self.settings, circling_target(graph), active_mask(graph)
        name, kind, network = chosen["method"], _KINDS[chosen["method"]], Network(graph)
        data = scenario.simulate(_STEPS + 1, seed=chosen["seed"], active=active)
        awake = {node: scenario.sensors[node] for node, on in zip(graph, active, strict=True) if on}
        working = Scenario(graph, scenario.model, awake)
        limit, growth = self._limit(working, kind)
        gain, radio = (
            float(f"{chosen['gain'] * limit:.3g}"),
            Radio(chosen["loss"]) if chosen["loss"] else None,
        )
        lossy = growth_on_radio(kind, working, _SHARES * limit, radio, _STEPS) if radio else None
        result = kind(gain).run_quietly(data, radio)
        assert data.truth is not None
        faults = [note for note in result.notes if re.search("diverge|flew apart|biased", note)]
        verdict = " ".join(f"{note.split('. ')[0].rstrip('.')}." for note in faults)
        has_diverged = any("biased" not in note for note in faults)
        steps = _steps_shown(result.mean) if has_diverged else np.arange(0, _STEPS + 1, _EVERY)
        miss, central, local = (
            one.mean[steps] - data.truth[steps, None]
            for one in (
                result,
                filters.Central().run(data),
                filters.Local().run_quietly(data, radio),
            )
        )
        # Algorithm 3 scales each link's pull by the node's variance.
        doubt = np.linalg.eigvalsh(result.cov[-1])[:, -1] if name == "KalmanConsensus" else 1
        pull = (pull := network.degree * doubt) / (np.median(pull) or 1)
        middle = np.median(miss, axis=1, keepdims=True)
        captions = [
            f"A typical node is {e:.3g} m from the target, and {d:.3g} m from the swarm's middle."
            for e, d in zip(rms(miss, 1), rms(miss - middle, 1), strict=True)
        ]
        captions[0] = "Each dot is one node's estimate, after the first readings."
        advice = shape_advice(network, "so each part forms a swarm of its own")
        errors = [
            cursor(steps),
            line(steps, loggable(rms(local, 1)), *METHODS["Local"], "Local", width=1.5),
            line(steps, loggable(rms(central, 1)), *METHODS["Central"], "central", width=1.5),
            line(steps, loggable(rms(miss, 1)), *style_of(name), name),
        ]
        stray = np.linalg.norm(miss - middle, axis=-1)
        legend = [
            Key("ramp", "from the swarm's middle", colours=HEAT, ends=["0", "6 m"]),
            Key("text", "n×: its pull ÷ a typical node's"),
        ]
        return Scene(
            Timeline(
                len(steps),
                counter("Step", steps.tolist(), total=False),
                By(captions, "frame"),
                0.15,
            ),
            Look(
                fill=By(heat(stray, 0, 6), "frame", "node", table=HEAT),
                idle=By(~active, "node"),
                badge=By(np.char.mod("%.1f×", pull), "node"),
                link_style=_link_styles(network, radio, steps),
                legend=legend
                + [Key("link", "lost a packet", style="removed")] * bool(radio)
                + [IDLE_KEY] * (not active.all()),
            ),
            [
                Plot("Error", Axes("step", "m", log_y=has_diverged), errors),
                _stability(name, gain, limit, growth, lossy),
            ],
            status=advice
            or (
                ""
                if faults
                else f"The gain is {gain:.3g}, and the limit on perfect links is {limit:.3g}."
            ),
            verdict="" if advice else verdict,
            warning=bool(advice or faults),
            world=_swarm(miss, central, local),
            # HighPass's very first frame would answer the question about it.
            veil="The dots will appear once you have guessed." * (name == "HighPass"),
            facts=SimpleNamespace(
                graph=graph,
                data=data,
                kind=kind,
                limit=limit,
                radio=radio,
                steps=steps,
                miss=miss,
                pull=pull,
                local=local,
                stray=stray,
                has_diverged=has_diverged,
                **chosen,
            ),
        )


def _steps_shown(mean: Array) -> Array:
    """A swarm that flies apart is followed more closely, and only until it has gone."""
    apart = np.median(np.abs(mean - np.median(mean, axis=1, keepdims=True)).max(axis=-1), axis=1)
    gone = np.flatnonzero(~(apart < 100 * _REACH))
    last = max(int(gone[0]), 10) if len(gone) else _STEPS
    # An odd stride, since an overshoot changes sides in every step.
    return np.arange(0, last + 1, 1 if last <= 130 else 3 if last <= 260 else _EVERY)


def _link_styles(network: Network, radio: Radio | None, steps: Array) -> By | str:
    if radio is None or not len(network.senders):
        return "plain"
    one_way = [network.between(*edge)[0] for edge in network.graph.edges]
    lost = [radio.fates(network, step, 1)[0, one_way] == LOST for step in steps.tolist()]
    return By(lost, "frame", "link", table=["plain", "removed"])


def _swarm(miss: Array, central: Array, local: Array) -> World:
    """The camera stays between the target and the swarm, which wander far more than they part."""
    camera = np.clip(np.median(local, axis=1, keepdims=True) / 2, 1 - _REACH, _REACH - 1)
    dots = {"centre": By(miss - camera, "frame", "node")}
    ring = {"centre": By((central - camera)[:, 0], "frame"), "radius": 0.35}
    alone = {"centre": By(local - camera, "frame", "node")}
    marks = [
        Overlay("dot", alone, GREY, label="with no pull", each=True, width=0.75),
        Overlay(
            "dot",
            dots,
            BLUE,
            label="a node's estimate",
            each=True,
            named=True,
            veiled=True,
            width=1.15,
        ),
        Overlay("circle", ring, INK, True, label="central estimate", width=1.4),
        target(By(-camera[:, 0], "frame")),
    ]
    return World("The swarm, close up", around([0, 0], _REACH), marks)


def _stability(name: str, gain: float, limit: float, growth: Array, lossy: Array | None) -> Plot:
    gains, (colour, dash) = _SHARES * limit, style_of(name)
    layers = [
        rule(gain, GREY, "solid", "this gain", width=7, alpha=0.35),
        rule(limit, VERMILION, "dotted", "limit"),
        line(gains, np.ones(len(gains)), GREY, width=1, timing="whole"),
        line(gains, growth, colour, dash, "perfect links", timing="whole"),
    ]
    if lossy is not None:
        layers.append(line(gains, lossy, BLUE, "dashdot", "with this loss", timing="verdict"))
    return Plot("Growth of an error in a step", Axes("gain", ""), layers)
