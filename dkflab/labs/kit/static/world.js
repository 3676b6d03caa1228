// The main picture: the thing estimated, and what everyone believes about it, on axes that stand still.

import { chartAxes, chartView, ticksBetween } from "./chart.js";
import { html, setAttributes, setText, showPaths, svg, watchSize } from "./dom.js";
import { fitView, roundStep } from "./geometry.js";
import { createHandles } from "./handles.js";
import { quantity } from "./inspector.js";
import { legendKeys, overlayKeys } from "./legend.js";
import { overlayPaths } from "./overlays.js";
import { createTags } from "./tags.js";
import { at, formatNumber } from "./values.js";

const asGhost = (mark) => ({ ...mark, colour: "ink", dashed: false, dotted: false, named: false, shade: 0, label: `${mark.ghost}, before your change` });

function stretchedView([left, bottom, right, top], width, height, [west, south, east, north]) {
  const [across, up] = [(width - west - east) / (right - left), (height - south - north) / (top - bottom)];
  return { scale: up, toPixels: ([x, y]) => [west + (x - left) * across, height - south - (y - bottom) * up] };
}

export function createWorld(lab) {
  const [grid, scale, ghosts, marks] = ["axes", "axes", "ghosts", "marks"].map((name) => svg("g", { class: `dkf-${name}` }));
  const tags = createTags(lab);
  // A drag is many small changes. Its ghost is the world in which the handle was taken up.
  let held = null;
  const handles = createHandles(lab, (isHeld) => (held = isHeld ? world : null));
  const [title, legend, beyond, hint, numbers] = ["title", "legend", "aside", "hint", "numbers"].map((name) => html("div", { class: `dkf-${name}` }));
  const area = svg("svg", {}, ghosts, marks);
  const sheet = html("div", { class: "dkf-sheet" }, svg("svg", {}, grid, area, scale, tags.element), handles.element);
  const element = html("div", { class: "dkf-world dkf-panel", hidden: "" }, html("header", {}, title, beyond), hint, html("div", { class: "dkf-spread" }, sheet, numbers), legend);
  let [world, ghost, names, view, em, last, numbered] = [null, null, [], null, 14, null, []];

  const text = (x, y, anchor, content) => svg("text", { x, y, "text-anchor": anchor }, content);

  function scaleBar() {
    const length = roundStep((5 * em) / view.scale);
    const [x, y, pixels] = [0.7 * em, view.height - 0.7 * em, length * view.scale];
    return [svg("path", { class: "dkf-scale", d: `M${x} ${y - 0.25 * em}v${0.25 * em}h${pixels}v${-0.25 * em}` }), text(x + pixels + 0.4 * em, y - 0.1 * em, "start", `${formatNumber(length, 6)} ${world.unit}`)];
  }

  function uprightAxis() {
    const [bottom, top] = [world.view[1], world.view[3]].sort((a, b) => a - b);
    const step = Math.max(roundStep((top - bottom) / 3.5), world.unit === "links" ? 1 : 0);
    const rules = ticksBetween(bottom, top, step).flatMap((value) => {
      const y = view.toPixels([0, value])[1];
      return [svg("path", { class: "dkf-grid", d: `M${3.4 * em} ${y}H${view.width - 0.5 * em}` }), text(3.1 * em, y, "end", formatNumber(value, 6))];
    });
    const label = svg("text", { "text-anchor": "middle", transform: `translate(${0.8 * em} ${view.height / 2}) rotate(-90)` }, world.axis);
    return [...rules, label];
  }

  function layOut() {
    if (!world) return;
    const [width, height] = room.size();
    em = room.size()[2];
    const margins = [3.6, world.columns ? 2.1 : 1.1, 0.6, 1.1].map((size) => size * em);
    if (world.across) view = chartView(world.view, width, height, em);
    else view = { corner: [0, 0], width, height, foot: world.columns ? 1.7 * em : 0, ...(world.axis ? stretchedView(world.view, width, height, margins) : fitView(world.view, width, height, 0)) };
    setAttributes(area, { x: view.corner[0], y: view.corner[1], width: view.width, height: view.height });
    handles.show(world.handles, view);
    grid.replaceChildren(...(world.across ? chartAxes(world, view, em) : world.axis ? uprightAxis() : []));
    scale.replaceChildren(...(world.axis ? [] : scaleBar()));
    tags.forget();
    if (last) draw(last);
  }

  function showNumbers(moment) {
    numbered = [world, `${moment.frame} ${moment.node}`];
    numbers.replaceChildren(...world.numbers.map(([heading, items]) => html("div", {}, html("b", {}, heading), items.map((item) => quantity(item, moment)))));
  }

  function draw(moment) {
    last = moment;
    if (!world) return;
    const now = { ...moment, view, em };
    showPaths(marks, overlayPaths(world.marks, names.length, now));
    const [gone, outgrown] = [".dkf-beyond", ".dkf-outgrown"].map((kind) => marks.querySelectorAll(kind).length);
    const fate = gone === outgrown ? "larger than the view" : `mark${gone > 1 ? "s" : ""} beyond the edge`;
    const naming = (words) => words.replace("{holder}", () => `node ${names[moment.node]}`);
    const readout = world.readout && `${naming(world.readout.label)} ${formatNumber(at(world.readout.value, moment), world.readout.digits)} ${world.unit}`;
    setText(beyond, gone ? `${gone} ${fate}` : (readout ?? ""));
    setText(title, naming(world.title));
    setAttributes(sheet, { "aria-label": naming(world.title) });
    if (numbered[0] !== world || numbered[1] !== `${moment.frame} ${moment.node}`) showNumbers(moment);
    const faint = ghost?.marks ?? [];
    const then = { ...now, frame: Math.min(now.frame, (ghost?.frames ?? 1) - 1) };
    showPaths(ghosts, overlayPaths(faint, names.length, then));
    tags.draw(world, names, now);
  }

  const room = watchSize(sheet, [440, 300], layOut);

  return {
    element,
    draw,
    /** `before` is the world that a change has just replaced; null for none; undefined to keep the ghost. */
    setWorld(next, nextNames, before) {
      const followsNode = (mark) => Object.values(mark.data).some((value) => value?.axes?.includes("node"));
      const hasSameNodes = JSON.stringify(names) === JSON.stringify(nextNames);
      before &&= held ?? before;
      if (before !== undefined) {
        const kept = before?.title === next?.title ? (before?.marks.filter((mark) => mark.ghost && (hasSameNodes || !(next.columns || followsNode(mark)))) ?? []) : [];
        const lengths = kept.flatMap((mark) => Object.values(mark.data)).filter((value) => value?.axes?.[0] === "frame").map((value) => value.shape[0]);
        const unchanged = (mark) => next.marks.some((other) => isSameMark(mark, other));
        const changed = kept.filter((mark) => !unchanged(mark));
        ghost = changed.length ? { marks: changed.map(asGhost), frames: Math.min(...lengths) } : null;
      }
      [world, names, last] = [next, nextNames, null];
      element.hidden = !world;
      if (!world) return;
      sheet.role = world.handles.length ? "group" : "img";
      setText(hint, world.hint);
      [hint.hidden, numbers.hidden] = [!world.hint || !lab.canEdit, !world.numbers.length];
      legend.replaceChildren(...legendKeys([...overlayKeys(world.marks), ...overlayKeys(ghost?.marks ?? []).map((key) => ({ ...key, faint: true }))]));
      layOut();
    },
    dispose: room.dispose,
  };
}

function isSameMark(one, other) {
  const bytes = (value) => new Uint8Array(value.bytes.buffer, value.bytes.byteOffset, value.bytes.byteLength);
  const isSame = (a, b) => (a?.bytes && b?.bytes ? a.bytes.byteLength === b.bytes.byteLength && bytes(a).every(((theirs) => (byte, k) => byte === theirs[k])(bytes(b))) : JSON.stringify(a) === JSON.stringify(b));
  return one.kind === other.kind && Object.entries(one.data).every(([name, value]) => isSame(value, other.data[name]));
}
