// The marks of a world, and those that lie on the network's canvas: beliefs, targets, paths and handles.

import { paint, showPaths } from "./dom.js";
import { between, clamp, disc, distance, ellipseAxes, isInEllipse, pair } from "./geometry.js";
import { at, onTheWay } from "./values.js";

const MOST_SHADED = 24; // beyond this many, a mark for each node becomes one thin path
const MOST_RIMMED = 100; // beyond this many, a crowd's rims would hide its middle
export const FOLLOWED = "#d55e00";
const isDrawable = (point) => point.every((value) => Math.abs(value) < 1e6);
const through = (points) => `M${points.filter(isDrawable).map(pair).join("L")}`;
const saltire = (point, r) => `M${pair(point)}m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;

export function starOutline([x, y], radius) {
  const corner = (k) => [Math.sin, Math.cos].map((f) => f((k * Math.PI) / 5) * radius * (k % 2 ? 0.42 : 1));
  return `${through(Array.from({ length: 10 }, (_, k) => [x + corner(k)[0], y - corner(k)[1]]))}z`;
}

function marker(outline) {
  return ({ centre }, { view, size }) => {
    const place = view.toPixels(centre);
    return { place, solid: outline !== saltire, d: isDrawable(place) ? outline(place, size * (outline === starOutline ? 0.8 : outline === disc ? 0.3 : 0.45)) : "" };
  };
}

// Each gives its outline `d`. One with a `place` is marked on the edge when that leaves the view.
const OVERLAY_SHAPES = {
  star: marker(starOutline),
  dot: marker(disc),
  cross: marker(saltire),
  path: ({ points }, { view }) => ({ d: through(points.map(view.toPixels)) }),
  trail({ points }, { view, frame, share }) {
    const tip = frame ? [between(points[frame - 1], points[frame], share)] : [];
    return { d: through([...points.slice(0, frame), ...tip].map(view.toPixels)) };
  },
  segment: ({ start, end }, { view }) => ({ d: through([start, end].map(view.toPixels)) }),
  arrow({ start, end }, { view, size }) {
    const [tail, tip] = [start, end].map(view.toPixels);
    const [angle, length] = [Math.atan2(tip[1] - tail[1], tip[0] - tail[0]), Math.min(0.45 * size, distance(tail, tip))];
    const barb = (turn) => [tip[0] - length * Math.cos(angle + turn), tip[1] - length * Math.sin(angle + turn)];
    return { d: isDrawable([...tail, ...tip]) ? through([tail, tip]) + through([barb(0.55), tip, barb(-0.55)]) : "" };
  },
  bell({ mean, variance }, { view }) {
    const point = (z) => view.toPixels([mean + z * Math.sqrt(variance), Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI * variance)]);
    return { place: point(0), d: through(Array.from({ length: 161 }, (_, k) => point(k / 20 - 4))) };
  },
  circle: ({ centre, radius }, { view }) => ({ d: disc(view.toPixels(centre), radius * view.scale) }),
  ellipse({ mean, cov: [[xx, xy], [, yy]] }, { view }) {
    const stretch = view.stretch ?? 1;
    const [place, [long, short, angle]] = [view.toPixels(mean), ellipseAxes([[xx * stretch ** 2, xy * stretch], [xy * stretch, yy]])];
    const [a, b] = [long, short].map((half) => Math.max(half * view.scale, 0.5));
    const rim = (t, out = 0) => {
      const [u, v] = [(a + out) * Math.cos(t), (b + out) * Math.sin(t)];
      return [place[0] + u * Math.cos(angle) - v * Math.sin(angle), place[1] - u * Math.sin(angle) - v * Math.cos(angle)];
    };
    if (!isDrawable([...place, a, b])) return { place, d: "" };
    const bend = `A${pair([a, b])} ${Math.round((-angle * 1800) / Math.PI)}e-1 0 0 `;
    const arc = (t) => bend + pair(rim((t * Math.PI) / 2));
    const holds = ([x, y], out) => {
      const [dx, dy] = [x - place[0], place[1] - y];
      return Math.hypot((dx * Math.cos(angle) + dy * Math.sin(angle)) / (a + out), (dy * Math.cos(angle) - dx * Math.sin(angle)) / (b + out)) < 1;
    };
    return { place, rim, holds, d: `M${pair(rim(0))}${[1, 2, 3, 4].map(arc).join("")}z` };
  },
  reading({ centre, along }, { view, size }) {
    const [x, y] = view.toPixels(centre);
    if (!along[0] && !along[1]) return { solid: true, d: disc([x, y], 0.27 * size) };
    const reach = (view.width + view.height) / Math.hypot(...along);
    return { faint: true, thin: true, d: through([-reach, reach].map((t) => [x + t * along[0], y - t * along[1]])) };
  },
  cloud({ points, cov, mean = [0, 0] }, { view, size }) {
    const isHeld = ([x, y]) => isInEllipse([x - mean[0], y - mean[1]], cov);
    const outline = (isInside, shape) => points.filter((point) => isHeld(point) === isInside).map(view.toPixels).filter(isDrawable).map(shape).join("");
    const strays = points.map((point) => [view.toPixels(point), isHeld(point)]).filter(([place]) => isDrawable(place) && !isInView(place, view));
    return { solid: true, strays, d: outline(true, (p) => disc(p, 0.2 * size)), outliers: outline(false, (p) => saltire(p, 0.22 * size)) };
  },
  bar({ x, low, high, breadth }, { view }) {
    const corners = [[-1, low], [1, low], [1, high], [-1, high]].map(([side, y]) => view.toPixels([x + (side * breadth) / 2, y]));
    const [top, bottom] = [corners[2][1], corners[0][1]];
    return { overflows: top < 0 || bottom > view.height, place: view.toPixels([x, top < 0 ? high : low]), d: `${through(corners.map(([px, py]) => [px, clamp(py, -9, view.height + 9)]))}z` };
  },
  level: ({ x, y, breadth }, { view }) => ({ d: through([-1, 1].map((side) => view.toPixels([x + (side * breadth) / 2, y]))) }),
};

export function shapeOf(mark, node, { view, em, frame, share }) {
  const values = {};
  for (const name in mark.data) values[name] = onTheWay(mark.data[name], { frame, node }, share);
  const shape = OVERLAY_SHAPES[mark.kind](values, { view, frame, share, size: em * mark.width });
  // A filter that has diverged, or a node that knows nothing yet, has nothing to draw.
  return /NaN|Inf|^Mz?$/.test(shape.d) ? { ...shape, d: "" } : shape;
}

function pathOf(mark, shapes, em, { colour = mark.colour, weight = 1, shade = mark.shade } = {}) {
  const [{ solid, faint, thin }, ink] = [shapes[0], paint(colour)];
  const width = (mark.kind === "cross" ? 0.22 : thin ? 0.07 : 0.13) * em * mark.width * weight;
  return {
    class: `dkf-mark-${mark.kind}`,
    "data-label": mark.label,
    d: shapes.map(({ d }) => d).join(""),
    style: `fill:${solid || shade ? ink : "none"};stroke:${solid ? "var(--panel)" : ink}`,
    "fill-opacity": solid ? 1 : shade,
    "stroke-width": solid ? 0.07 * em : width,
    "stroke-dasharray": solid ? null : mark.dashed ? `${0.5 * em} ${0.32 * em}` : mark.dotted ? `${width} ${1.3 * width}` : null,
    opacity: faint ? 0.55 : 1,
    "paint-order": solid && shapes.length > MOST_RIMMED ? "stroke" : null,
  };
}

/** An arrowhead on the edge of the view, pointing to where something has gone. */
function edgeArrow(place, colour, { width, height, foot = 0 }, em) {
  const [x, y] = [clamp(place[0], 0.2 * em, width - 0.2 * em), clamp(place[1], 0.2 * em, height - foot - 0.2 * em)];
  const turn = (Math.atan2(clamp(place[1], -1e9, 1e9) - y, clamp(place[0], -1e9, 1e9) - x) * 180) / Math.PI;
  return { class: "dkf-beyond", d: "M0 0l-1 0.5v-1z", style: `fill:${paint(colour)}`, transform: `translate(${x} ${y}) rotate(${turn}) scale(${0.8 * em})` };
}

export const isInView = ([x, y], { width, height }, margin = 0) => Math.min(x, y, width - x, height - y) >= margin;

function hasLeft({ place, rim, overflows }, view) {
  if (!place || place.some(Number.isNaN)) return false;
  if (!rim) return overflows ?? !isInView(place, view);
  return !isInView(rim(0), view) && !Array.from({ length: 24 }, (_, k) => rim((k * Math.PI) / 12)).some((point) => isInView(point, view));
}

function pathsOf(mark, count, moment) {
  const { node, view, em } = moment;
  const nodes = mark.each ? Array.from({ length: count }, (_, i) => i) : [node];
  const shapes = nodes.map((i) => shapeOf(mark, i, moment));
  if (shapes.length === 0) return [];
  const isMany = shapes.length > MOST_SHADED && mark.kind !== "bar";
  const others = shapes.filter((_, i) => !(mark.named && i === node));
  const groups = isMany ? [true, false].map((solid) => others.filter((shape) => Boolean(shape.solid) === solid)) : others.map((shape) => [shape]);
  const paths = groups.filter((group) => group.length).map((group) => pathOf(mark, group, em, isMany ? { weight: 0.5, shade: 0 } : {}));
  // A casing keeps the central filter's dashes apart from a belief that lies exactly under them.
  if (mark.dashed && mark.colour === "ink" && !mark.each) paths.unshift(pathOf({ ...mark, label: null }, shapes, em, { colour: "var(--panel)", weight: 1.9, shade: 0 }));
  if (mark.named && node !== null) paths.push(pathOf(mark, [shapes[node]], em, { colour: FOLLOWED, weight: 1.7 }));
  if (shapes[0].outliers) paths.push(pathOf({ ...mark, kind: "outliers" }, [{ d: shapes[0].outliers }], em, { colour: FOLLOWED }));
  paths.push(...(shapes[0].strays ?? []).map(([place, isInside]) => edgeArrow(place, isInside ? mark.colour : FOLLOWED, view, 0.8 * em)));
  const arrows = shapes.filter((shape) => hasLeft(shape, view)).map(({ place, rim }) => {
    const holdsTheView = Boolean(rim) && isInView(place, view);
    const arrow = edgeArrow(holdsTheView ? rim(0) : place, mark.colour, view, em);
    return holdsTheView ? { ...arrow, class: "dkf-beyond dkf-outgrown" } : arrow;
  });
  return [...paths, ...arrows];
}

const lastDrawn = new WeakMap();

/** The attributes of each path. `moment` has the frame, the share of the way to it, and the node that is followed. */
export function overlayPaths(marks, count, moment) {
  return marks.flatMap((mark) => {
    if (mark.veiled && moment.veiled) return [];
    const moves = mark.kind === "trail" || Object.values(mark.data).some((value) => value?.axes?.includes("frame"));
    const [when, last] = [`${count} ${moment.node} ${moves && [moment.frame, moment.share]}`, lastDrawn.get(mark)];
    if (last?.when !== when || last.view !== moment.view) lastDrawn.set(mark, { when, view: moment.view, paths: pathsOf(mark, count, moment) });
    return lastDrawn.get(mark).paths;
  });
}

export const HANDLE_OUTLINE = "M0 -9L9 0L0 9L-9 0z";

export function drawHandles(layer, points, chosen, em) {
  const handle = (point, k) => ({ class: `dkf-handle${k === chosen ? " dkf-chosen" : ""}`, d: HANDLE_OUTLINE, transform: `translate(${point}) scale(${em / 14})` });
  showPaths(layer, points.map(handle));
}
