// Drawing a curve on a plot by hand.

import { svg } from "./dom.js";

/** `toData` maps a pixel of `holder` to the plot's coordinates, or is null while there is no plot. */
export function attachSketch(holder, toData, onStroke) {
  let stroke = null;
  const ink = svg("polyline");
  const pad = svg("svg", { class: "dkf-sketch" }, ink);

  function extend(event) {
    const box = holder.getBoundingClientRect();
    stroke.push([event.clientX - box.left, event.clientY - box.top]);
    ink.setAttribute("points", stroke.join(" "));
  }

  function end(keep) {
    const points = keep ? stroke?.map(toData) : null;
    stroke = null;
    ink.setAttribute("points", "");
    if (points?.every(Boolean)) onStroke(points);
  }

  pad.addEventListener("pointerdown", (event) => {
    pad.setPointerCapture(event.pointerId);
    stroke = [];
    extend(event);
  });
  pad.addEventListener("pointermove", (event) => stroke && extend(event));
  pad.addEventListener("pointerup", () => end(true));
  pad.addEventListener("pointercancel", () => end(false));
  pad.addEventListener("mousedown", (event) => event.preventDefault());
  return pad;
}
