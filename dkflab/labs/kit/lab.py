"""The widget under every lab and plot: it holds a scene, and answers the browser's requests."""

from __future__ import annotations

import gc
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from types import MappingProxyType
from typing import Any, ClassVar, Self

import anywidget
import numpy as np
import traitlets

from ..._base.checks import Node, one_of
from ..._base.files import PathLike, write_whole
from . import assets, lifetimes, offline
from .controls import Control, described
from .encoding import encode, fingerprint, packed
from .lesson import Lesson, Staging
from .question import Question
from .scene import Scene

Reply = dict[str, Any] | None


class Lab(anywidget.AnyWidget):
    """A subclass lists its `_controls` and computes its `_scene` from `self.settings`.

    `status` is the line under the lab, and `status_level` is "info", "warning" or "error".
    """

    _esm = assets.bundle("lab.js")
    _css = assets.stylesheet("lab.css")
    scene = traitlets.Any().tag(sync=True, to_json=packed)
    status = traitlets.Unicode().tag(sync=True)
    status_level = traitlets.Unicode("info").tag(sync=True)
    scene_version = traitlets.Int().tag(sync=True)  # lets the browser detect a lost scene
    comm_id = traitlets.Unicode().tag(sync=True)
    facts: Any = None
    _computed: Scene | None = None  # the run on show, unless it failed
    _arrangement: ClassVar[str] = "even"
    _first_controls: ClassVar[Sequence[str]] = ()  # on show whatever the question
    # Controls that `_controls` lists only under some settings. `set` accepts them at any time.
    _optional_controls: ClassVar[Sequence[Control]] = ()
    _own_questions: ClassVar[Mapping[str, Question]] = {}
    # What a student has done that no control holds, such as a dragged point. Reset all restores it.
    _handiwork: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, **settings: Any) -> None:
        """Check the settings against the controls, and compute the first scene."""
        self._settings = settings  # `_controls` may read them
        self._settings = self._checked(settings)
        self._lesson = Lesson(self._own_questions, self._staging_now())
        assets.send_bokeh()
        self._last_replies: dict[str, dict[str, Any]] = {}  # by view
        comm_id = uuid.uuid4().hex
        super().__init__(model_id=comm_id, comm_id=comm_id, **self._synced(self._compute()))
        self.on_msg(self._receive)
        lifetimes.note(self)

    @property
    def settings(self) -> Mapping[str, Any]:
        """The state of the lab's controls."""
        return MappingProxyType(self._settings)

    def set(self, **settings: Any) -> None:
        """Work the lab's controls from Python. The names are those of the constructor."""
        self._settings |= self._checked(settings)
        self._refresh()

    def asking(self, *questions: Question | str) -> Self:
        """Put these questions from now on, and return the lab. A name picks one of its own."""
        chosen = [self._lesson.find(question) for question in questions]
        for question in chosen:
            self._try_out(question)
        self._lesson.begin(chosen)
        self._refresh()
        return self

    def to_html(self, path: PathLike) -> None:
        """Save the lab as it stands, as one file that steps and asks with no kernel or network."""
        write_whole(path, offline.single_file(type(self).__name__, self._stored()).encode())

    def let_go(self) -> None:
        """Leave the page, and stop being kept for it. Showing the lab again brings it back."""
        self.layout.close()
        super().close()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        if offline.is_exporting():
            display({offline.MIME_TYPE: offline.stored_lab(self._stored())}, raw=True)
            return
        if self.comm is None:
            self.__dict__.pop("_repr_mimebundle_", None)  # closing a widget blanks it
            self.layout.open()
            self.open()
        lifetimes.note(self)
        data, metadata = self._repr_mimebundle_() or ({}, {})
        display(data, metadata=metadata, raw=True)
        display(offline.ADVICE, raw=True)

    def _controls(self) -> Sequence[Control]:
        return ()

    def _scene(self) -> Scene:
        raise NotImplementedError

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        controls = {c.name: c for c in (*self._controls(), *self._optional_controls)}
        return {
            name: controls[one_of(name, controls, "A setting")].checked(value)
            for name, value in settings.items()
        }

    def _compute(self) -> Scene:
        self._computed = None
        with np.errstate(all="ignore"):  # overflow is one of the things that labs show
            self._computed = self._scene()
        return self._computed

    def _parts(self, scene: Scene) -> dict[str, Any]:
        controls = [
            vars(c) | {"value": self._settings.get(c.name), "is_first": self._is_on_show(c)}
            for c in self._controls()
        ]
        shared = ("timeline", "plots", "holdings", "table", "notes", "world", "verdict", "veil")
        parts = {name: getattr(scene, name) for name in shared}
        return parts | {"layout": self._arrangement, "controls": controls}

    def _is_on_show(self, control: Control) -> bool:
        """Whatever the question, a setting that has been changed is never hidden."""
        first, now = (s.get(control.name) for s in (self._lesson.first.settings, self._settings))
        return control.name in self._first_controls or (control.kind != "button" and first != now)

    def _synced(self, scene: Scene) -> dict[str, Any]:
        parts = encode(self._parts(scene))
        parts |= {"run": fingerprint(parts), "resets": self._lesson.resets}
        ending = "" if scene.verdict in scene.status else scene.verdict
        traits = {
            "status": f"{scene.status} {ending}".strip(),
            "status_level": "warning" if scene.warning else "info",
        }
        self.facts = scene.facts
        question, posed, now = self._lesson.question, None, self._staging_now()
        wanted = now
        try:
            wanted = self._staging_for(question) if question else now
            if question and (nodes := self._nodes_in_play()) is not None:
                with np.errstate(all="ignore"):
                    posed = question.posed(self, nodes, scene.timeline.frames)
        except Exception as error:  # the lab is of use without its question
            traits = {"status": f"This question failed: {error!r}", "status_level": "error"}
        changes = described(self._controls(), self._settings, wanted.settings)
        shown = self._lesson.shown(posed, wanted.matches(now), changes)
        return traits | {"scene": parts | {"question": encode(shown)}}

    def _refresh(self) -> None:
        self._put_on_show(None)

    def _put_on_show(self, scene: Scene | None) -> None:
        try:
            traits = self._synced(scene or self._compute())
        except Exception as error:  # the drawing must still be shown
            traits = self._synced(Scene()) | _report(error)
        self._publish(traits)

    def _publish(self, traits: dict[str, Any]) -> None:
        with self.hold_sync():
            for name, value in traits.items():
                setattr(self, name, value)

    @traitlets.observe("scene")
    def _increment_scene_version(self, _change: Any) -> None:
        self.scene_version += 1

    def _nodes_in_play(self) -> Sequence[Node] | None:
        """None if there is no run to ask about."""
        return ()

    def _staging_now(self) -> Staging:
        return Staging(dict(self._settings), deepcopy(dict(self._handiwork)))

    def _staging_for(self, question: Question, graph: Any = None) -> Staging:
        """The lab as it began, with the question's changes. New readings are left alone."""
        first = self._lesson.first
        presses = [control.name for control in self._controls() if control.kind == "button"]
        settings = first.settings | {k: v for k, v in self._settings.items() if k in presses}
        handiwork = question.handiwork(graph) if question.handiwork else {}
        settings |= self._checked(dict(question.settings))
        return Staging(settings, {**first.handiwork, **handiwork}, graph)

    def _try_out(self, question: Question) -> None:
        """So that a mistake in its set-up shows at once, with a traceback."""
        before, self._settings = self._settings, self._staging_for(question).settings
        names, self._settings = [control.name for control in self._controls()], before
        for name in question.controls:
            one_of(name, names, "A question's control")

    def _adopt(self, staging: Staging) -> None:
        self._settings, self._handiwork = dict(staging.settings), deepcopy(staging.handiwork)

    @contextmanager
    def _rehearsal(self) -> Iterator[None]:
        """Whatever is set up meanwhile is undone, and reaches neither the page nor another lab."""
        before = self._settings, self._handiwork, self._lesson
        self._lesson = self._lesson.copy()
        with self.hold_sync():
            try:
                yield
            finally:
                self._settings, self._handiwork, self._lesson = before
                self._refresh()

    def _stored(self) -> list[dict[str, Any]]:
        """The lab as it stands, and then as each question sets it up."""
        states = [{name: getattr(self, name) for name in offline.STORED_TRAITS}]
        for index, question in enumerate(self._lesson.questions):
            with self._rehearsal():
                self._lesson.go_to(index)
                self._on_set_up()
                if question.stand_in:
                    getattr(self, f"_on_{question.stand_in}")()
                    self.scene["question"]["is_set_up"] = True
                states.append({name: getattr(self, name) for name in offline.STORED_TRAITS})
        return states

    def _receive(self, _: Any, message: dict[str, Any], buffers: Sequence[Any]) -> None:
        """Echo a ping, or apply a request. A view resends a `sequence` number if it has no reply."""
        if "ping" in message:
            self.send(message)
            return
        request = dict(message)
        view, sequence = request.pop("view"), request.pop("sequence", 0)
        if sequence and sequence <= self._last_replies.get(view, {}).get("sequence", 0):
            self.send_state([*offline.STORED_TRAITS, "scene_version"])
        else:
            reply = self._apply_request(request, buffers) or {}
            self._last_replies[view] = {"view": view, "sequence": sequence, **reply}
        self.send(self._last_replies[view] | {"scene_version": self.scene_version})

    def _apply_request(self, request: dict[str, Any], buffers: Sequence[Any]) -> Reply:
        if buffers:
            request["content"] = bytes(buffers[0])
        try:
            with _without_collecting():
                return getattr(self, f"_on_{request.pop('op')}")(**request)
        except Exception as error:
            self._publish(_report(error))
            return None

    def _on_set(self, name: str, value: Any) -> None:
        self.set(**{name: self._settings[name] + 1 if value is None else value})

    def _on_go_to_question(self, index: int) -> None:
        self._lesson.go_to(index)
        self._put_on_show(self._computed)

    def _on_set_up(self) -> None:
        if question := self._lesson.question:
            self._lesson.go_to(self._lesson.index)
            self._adopt(self._staging_for(question))
        self._refresh()

    def _on_reset_all(self) -> None:
        self._start_afresh()
        self._refresh()

    def _start_afresh(self) -> None:
        self._lesson.reset()
        self._adopt(self._lesson.first)

    def _on_fetch_bokeh(self) -> Reply:
        return {"bokeh": assets.bokeh_script()}

    def _on_undo(self) -> None:
        """Only drawings have a history."""

    _on_redo = _on_undo

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large drawing's many small objects would have the collector search the whole kernel."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _report(error: Exception) -> dict[str, str]:
    """An error as a status line, since nobody sees a traceback that follows a click."""
    expected = isinstance(error, ValueError | OSError)
    prefix = "" if expected else f"The lab failed with {type(error).__name__}: "
    return {"status": f"{prefix}{error}", "status_level": "error"}
