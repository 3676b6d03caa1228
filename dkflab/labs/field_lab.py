"""How far should a sensor listen? The paper's temperature field, as heat maps."""

from __future__ import annotations

from types import SimpleNamespace

import numpy as np
from bokeh.palettes import Viridis256, interp_palette

from .._base.checks import Array
from ..examples import temperature_field
from ..examples.field import kriged_field
from ..filters import Diffusion, Filter, NearestNeighbour, Regional
from ..scenario import Data
from .kit.controls import Control, menu, slider, switch
from .kit.lab import Lab
from .kit.palette import BLUE, COOL_TO_WARM, GREEN, GREY, METHODS, ORANGE
from .kit.plots import Axes, Layer, Plot, dots, extent, line
from .kit.scene import By, Key, Scene, Table, Timeline, heat
from .questions.field import QUESTIONS

_MINUTES = [0, 1, 2, 4, 8, 15]
_WARMTH = tuple(Viridis256[::4])
_ERROR = tuple(interp_palette(tuple(COOL_TO_WARM), 63))
_CUT = 0.8  # of the way up the field: through the small hot spot


class FieldLab(Lab):
    """`Regional` on `side` × `side` thermometers, of which a share is `working`, beside two rivals.

    The yardstick is one computer that has every reading, and knows that the field is smooth.
    """

    _own_questions = QUESTIONS
    _first_controls = ("radius",)

    def __init__(
        self,
        side: int = 100,
        *,
        radius: int = 4,
        once: bool = True,
        working: float = 1.0,
        show: str = "Regional",
    ) -> None:
        self._field = temperature_field(side)
        self._results: dict[tuple[str, float, int], tuple[Array, Array, float]] = {}
        super().__init__(radius=radius, once=once, working=working, show=show)

    def _controls(self) -> list[Control]:
        return [
            slider("radius", "Radius r", 0, 8, 1),
            switch("once", "Count each sensor once"),
            slider("working", "Working", 0.1, 1.0, 0.1),
            menu("show", "Show", ["Regional", "Diffusion", "NearestNeighbour"]),
        ]

    def _readings(self) -> Array:
        """Two runs, with and without noise: the error of the second is pure blur."""
        field, steps = self._field, _MINUTES[-1] + 1
        y = np.stack(
            [list(field.readings(steps, seed=0)), [field.truth(t) for t in range(steps)]], axis=-1
        )
        y[:, np.random.default_rng(1).random(field.offsets.size) >= self.settings["working"]] = (
            np.nan
        )
        return y

    def _result(
        self, method: Filter | None, frames: int = len(_MINUTES)
    ) -> tuple[Array, Array, float]:
        """The noisy and the clean estimates, and the traffic. No method means the yardstick."""
        if (key := (repr(method), self.settings["working"], frames)) not in self._results:
            minutes, side = _MINUTES[:frames], len(self._field.offsets)
            y = self._readings()[: minutes[-1] + 1]
            if method is None:
                runs = np.moveaxis(y, -1, 0).reshape(2, -1, side, side)
                noisy, clean = np.array(
                    [[kriged_field(run[: t + 1]).ravel() for t in minutes] for run in runs]
                )
                self._results[key] = noisy, clean, np.nan
            else:
                estimates = method.run_quietly(
                    Data(self._field.scenario, y[:, :, None], None, runs=2)
                )
                noisy, clean = self._field.temperature(estimates.mean[:, minutes])
                self._results[key] = noisy, clean, estimates.traffic.mean()
        return self._results[key]

    def _scene(self) -> Scene:
        chosen, side = self.settings, len(self._field.offsets)
        methods = {
            "Regional": Regional(chosen["radius"], chosen["once"]),
            "Diffusion": Diffusion(),
            "NearestNeighbour": NearestNeighbour(),
            "central, kriged": None,
        }
        truth, sizes, rows = np.array([self._field.truth(t) for t in _MINUTES]), {}, []
        for name, method in methods.items():
            noisy, clean, traffic = self._result(method)
            sizes[name] = np.sqrt(
                np.mean(np.square([noisy - truth, noisy - clean, clean - truth]), axis=-1)
            )
            rows.append(
                [
                    name,
                    *(By(size, "frame") for size in sizes[name]),
                    f"{traffic:,.0f}" if method else "–",
                ]
            )
        (estimate, clean, _), central = self._result(methods[chosen["show"]]), self._result(None)[0]
        low, high, seen = (
            np.floor(truth.min()),
            np.ceil(truth.max()),
            self._readings()[_MINUTES, :, 0],
        )
        plots = [
            _map("Readings", seen, low, high, _WARMTH, side, main=True),
            _map("Estimate", estimate, low, high, _WARMTH, side, main=True),
            _cut(side, truth, seen, estimate, central),
            _map("Truth", truth, low, high, _WARMTH, side),
            _map("Error", estimate - truth, -0.5, 0.5, _ERROR, side),
        ]
        captions = [
            f"{chosen['show']} is typically {error:.3f} °C off: {noise:.3f} from noise, and "
            f"{blur:.3f} from blur. Central: {best:.3f}."
            for error, noise, blur, best in zip(
                *sizes[chosen["show"]], sizes["central, kriged"][0], strict=True
            )
        ]

        def error_at(radius: int, frame: int) -> float:
            noisy = self._result(Regional(radius, chosen["once"]), len(_MINUTES) if frame else 1)[0]
            return float(np.sqrt(np.mean((noisy[frame] - truth[frame]) ** 2)))

        return Scene(
            Timeline(
                len(_MINUTES),
                By([f"Minute {t}" for t in _MINUTES], "frame"),
                By(captions, "frame"),
                stays="so that you can compare in the same minute",
            ),
            plots=plots,
            table=Table(["", "error, °C", "from noise", "from blur", "scalars a node sends"], rows),
            status="Each pixel is a thermometer, and grey is a dead one. The cut runs along the white line.",
            veil="The small hot spot is at the top left.",
            facts=SimpleNamespace(
                sizes=sizes[chosen["show"]],
                blur=(clean - truth)[0],
                peak=_peak(self._field.offsets),
                error_at=error_at,
                minutes=_MINUTES,
                **chosen,
            ),
        )


def _peak(offsets: Array) -> int:
    """The number of the sensor on the small hot spot."""
    row = int(_CUT * len(offsets))
    return row * len(offsets) + int(offsets[row].argmax())


def _map(
    title: str,
    values: Array,
    low: float,
    high: float,
    palette: tuple[str, ...],
    side: int,
    main: bool = False,
) -> Plot:
    shades = np.where(np.isnan(values), len(palette), heat(values, low, high, len(palette)))
    image = {"image": By(shades.reshape(-1, side, side), "frame")}
    layers = [Layer("image", image, palette=(*palette, GREY), timing="whole" if main else "so far")]
    layers += [line([0, 1], [_CUT, _CUT], "#ffffff", "dotted", width=1, timing="whole")] * main
    key = Key("ramp", "°C", colours=palette[::7], ends=[f"{low:g}", f"{high:g}"])
    return Plot(title, Axes("", "", square=True, bare=True), layers, keys=[key], main=main)


def _cut(side: int, *fields: Array) -> Plot:
    truth, seen, estimate, central = (
        field.reshape(-1, side, side)[:, int(_CUT * side), : (side + 1) // 2] for field in fields
    )
    x = (np.arange(truth.shape[1]) + 0.5) * 1000 / side
    layers = [
        dots(x, By(seen, "frame"), GREEN, "readings", timing="whole"),
        line(x, By(truth, "frame"), ORANGE, "solid", "truth", width=4, timing="whole"),
        line(x, By(estimate, "frame"), BLUE, "solid", "estimate"),
        line(x, By(central, "frame"), *METHODS["Central"], "central", width=1.5),
        extent([0, 0], [np.floor(truth.min()), np.ceil(truth.max())]),
    ]
    return Plot("A cut through the hot spot", Axes("m", "°C"), layers, width=1.3, main=True)
