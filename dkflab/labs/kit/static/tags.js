// The nodes' names in the world, each on the rim of its belief and clear of the others.

import { keepChildren, setAttributes, setText, showPaths, svg } from "./dom.js";
import { between, clamp, distance } from "./geometry.js";
import { isInView, shapeOf } from "./overlays.js";

const MOST_TAGGED = 12;
// The ends of the long axis come first: there an ellipse is farthest from the others.
const RIM_ANGLES = [0, 16, 1, 17, 31, 15, 2, 18, 30, 14, 4, 20, 28, 12, 6, 22, 26, 10, 8, 24, 3, 19, 29, 13, 5, 21, 27, 11, 7, 23, 25, 9].map((k) => (k * Math.PI) / 16);

export const shortName = (name) => (name.length > 18 ? `${name.slice(0, 17)}…` : name);

export function createTags(lab) {
  const [lines, tags] = [svg("g"), svg("g")];
  const element = svg("g", { class: "dkf-tags" }, lines, tags);
  let settled = new Map();

  element.addEventListener("pointerdown", ({ target }) => {
    const node = target.closest("[data-node]")?.dataset.node;
    if (node) lab.select(Number(node));
  });

  /** A tag's place, and the point on its belief that it belongs to. */
  function spotFor(shape, isClear, { view, em }, isCrowd) {
    if (shape.place.some(Number.isNaN)) return null;
    const inside = ([x, y]) => [clamp(x, 1.7 * em, view.width - 1.7 * em), clamp(y, 1.7 * em, view.height - 1.7 * em)];
    const loose = (spot) => [spot, spot];
    if (!shape.rim && !isInView(shape.place, view)) return null; // an arrow on the edge marks it
    if (!shape.rim) return isCrowd ? [inside([shape.place[0] + 1.3 * em, shape.place[1] - 1.6 * em]), shape.place] : loose(shape.place);
    const rings = [0.7, 2.15, 3.6].flatMap((out) => RIM_ANGLES.map((angle) => [shape.rim(angle, out * em), shape.rim(angle)]));
    const seen = rings.filter(([spot]) => isInView(spot, view, 0.8 * em));
    // An ellipse that holds the whole view, or lies outside it, is tagged at the edge.
    const atEdge = () => (isInView(shape.place, view) ? rings.map(([spot]) => spot) : alongEdge(inside(shape.place)));
    const sideways = inside(shape.place)[1] !== shape.place[1] ? 0 : 1;
    const alongEdge = (spot) => Array.from({ length: 2 * MOST_TAGGED }, (_, k) => spot.with(sideways, spot[sideways] + (-1) ** k * Math.ceil(k / 2) * 1.5 * em));
    const spots = seen.length ? seen : atEdge().map(inside).map(loose);
    return spots.find(([spot]) => isClear(spot)) ?? spots[0];
  }

  function spotsAt(world, mark, nodes, moment, isCrowd) {
    const key = `${moment.frame} ${nodes}`;
    if (settled.has(key)) return settled.get(key);
    const still = { ...moment, share: 1 };
    const central = world.marks.filter(({ kind, dashed }) => kind === "ellipse" && dashed).map((one) => shapeOf(one, moment.node, still));
    const taken = [];
    const isClear = (spot) => taken.every((other) => distance(other, spot) > 1.45 * moment.em) && !central.some(({ holds }) => holds?.(spot, 0.65 * moment.em));
    const spots = nodes.map((node) => {
      const spot = spotFor(shapeOf(mark, node, still), isClear, moment, isCrowd);
      if (spot) taken.push(spot[0]);
      return spot;
    });
    settled.set(key, spots);
    return spots;
  }

  function showTag(tag, node, name, [x, y], { em, node: followed, view }) {
    const [label, height] = [shortName(name), 1.4 * em];
    const width = Math.max(height, (0.56 * label.length + 0.5) * em);
    const place = [clamp(x, width / 2, view.width - width / 2), y];
    setAttributes(tag, { class: node === followed ? "dkf-tag dkf-followed" : "dkf-tag", "data-node": node, transform: `translate(${place})` });
    setAttributes(tag.firstChild, { x: -width / 2, y: -height / 2, width, height, rx: height / 2 });
    setText(tag.lastChild, label);
  }

  function draw(world, names, moment) {
    const mark = world.marks.find(({ named, veiled }) => named && !(veiled && moment.veiled));
    const isCrowd = names.length > MOST_TAGGED || names.some((name) => name.length > 3);
    const nodes = names.map((_, i) => i).filter((i) => !isCrowd || i === moment.node || moment.named.has(i));
    let spots = [];
    if (world.columns) spots = nodes.map((node) => [[moment.view.toPixels([node, 0])[0], moment.view.height - moment.em]]);
    else if (mark) {
      spots = spotsAt(world, mark, nodes, moment, isCrowd);
      if (moment.share < 1 && moment.frame > 0) {
        const earlier = spotsAt(world, mark, nodes, { ...moment, frame: moment.frame - 1 }, isCrowd);
        spots = spots.map((spot, k) => (spot && earlier[k] ? spot.map((point, j) => between(earlier[k][j], point, moment.share)) : spot));
      }
    }
    showPaths(lines, spots.flatMap((spot) => (spot?.[1] ? [{ class: "dkf-leader", d: `M${spot.join("L")}` }] : [])));
    const placed = spots.flatMap((spot, k) => (spot ? [[nodes[k], names[nodes[k]], spot[0]]] : []));
    keepChildren(tags, placed.length, () => svg("g", {}, svg("rect"), svg("text"))).forEach((tag, k) => showTag(tag, ...placed[k], moment));
  }

  return { element, draw, forget: () => (settled = new Map()) };
}
