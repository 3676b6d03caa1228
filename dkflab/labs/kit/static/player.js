// Step, back, play and scrub. Nothing here talks to the kernel.

import { button, html, icon, setText } from "./dom.js";
import { at } from "./values.js";

const SPEEDS = [0.5, 1, 2, 4, 8];
// A slow player rests for the end of each frame, which is time to read the result.
const [MOVING, SLOW] = [0.75, 0.6];

export function createPlayer({ onFrame, onTravel }) {
  let timeline = { frames: 1, seconds: 1 };
  let [frame, playing, animation] = [0, false, 0];
  const last = () => timeline.frames - 1;

  const rewind = button("Rewind", () => go(0), { image: "reset", bare: true });
  const back = button("Back", () => go(frame - 1), { image: "back" });
  const step = button("Step", () => advance(false), { image: "step" });
  const play = button("Play", togglePlay, { image: "play" });
  const scrub = html("input", { type: "range", min: 0, "aria-label": "Scrub", oninput: () => go(scrub.valueAsNumber) });
  const counter = html("span", { class: "dkf-counter" });
  const speed = html("select", { "aria-label": "Speed" }, SPEEDS.map((s) => html("option", { value: s }, `${s}×`)));
  speed.value = 1;
  step.classList.add("dkf-primary", "dkf-step");
  play.classList.add("dkf-play");
  const element = html("div", { class: "dkf-bar dkf-player" }, back, step, play, counter, scrub);
  const extras = html("span", { class: "dkf-bar" }, html("label", {}, "Speed", speed), rewind);

  function show(share) {
    Object.assign(scrub, { max: last(), value: frame });
    setText(counter, at(timeline.counter, { frame }) ?? "");
    // Not `disabled`: that would drop the focus, and the next key would go to the notebook.
    for (const control of [rewind, back]) control.ariaDisabled = frame === 0;
    step.ariaDisabled = frame === last();
    play.ariaDisabled = last() === 0;
    onFrame(frame, share);
  }

  function setPlaying(value) {
    cancelAnimationFrame(animation);
    if (playing === value) return;
    playing = value;
    play.ariaLabel = play.title = playing ? "Pause" : "Play";
    play.replaceChildren(icon(playing ? "pause" : "play"), play.title);
  }

  function go(target) {
    setPlaying(false);
    frame = Math.min(Math.max(target, 0), last());
    show(1);
  }

  function advance(keepPlaying) {
    if (frame === last()) return go(frame);
    setPlaying(keepPlaying);
    frame += 1;
    let hasLanded = matchMedia("(prefers-reduced-motion: reduce)").matches;
    show(hasLanded ? 1 : 0);
    const began = performance.now();
    const tick = () => {
      const share = ((performance.now() - began) * speed.value) / (1000 * timeline.seconds);
      const moved = Math.min(share / (timeline.seconds < SLOW ? 1 : MOVING), 1);
      if (!hasLanded) onTravel(moved);
      hasLanded ||= moved === 1;
      if (share < 1) animation = requestAnimationFrame(tick);
      else if (playing) advance(true);
    };
    animation = requestAnimationFrame(tick);
  }

  function togglePlay() {
    if (playing) return go(frame);
    if (frame === last()) frame = 0;
    advance(true);
  }

  const [onward, backward] = [() => advance(false), () => go(frame - 1)];
  const keys = { ArrowRight: onward, PageDown: onward, ArrowLeft: backward, PageUp: backward, Home: () => go(0), End: () => go(last()), " ": togglePlay };

  return {
    element,
    extras,
    keys,
    go,
    pause: () => playing && setPlaying(false),
    replay: () => (go(0), advance(true)),
    setTimeline(next, target, stepsThere = false) {
      timeline = next;
      if (stepsThere) advance(false);
      else go(target);
      element.hidden = extras.hidden = next.counter === null;
    },
    reset: () => (speed.value = 1),
    dispose: () => cancelAnimationFrame(animation),
  };
}
