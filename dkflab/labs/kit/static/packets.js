// Messages and tokens on their way along the links.

import { showPaths, svg } from "./dom.js";
import { between, disc, distance, pair } from "./geometry.js";
import { at } from "./values.js";

const PACKET_CORNERS = {
  message: [[6, 0], [-5, 5], [-2.5, 0], [-5, -5]],
  token: [[10, 0], [1, 6], [-6, 6], [-6, -6], [1, -6]],
  ack: [[3, 3], [-3, 3], [-3, -3], [3, -3]],
  lost: [[0, 2], [5, 7], [7, 5], [2, 0], [7, -5], [5, -7], [0, -2], [-5, -7], [-7, -5], [-2, 0], [-7, 5], [-5, 7]],
};

// So many shapes would hide the network and each other, so each becomes a thin open arrowhead.
const SWARM = 400;

/** The packets that are on their way in this frame. A run can have a hundred thousand. */
function inFlight(packets, frame) {
  const [start, end, sender, receiver, kind] = ["start", "end", "sender", "receiver", "kind"].map((name) => at(packets?.[name]) ?? []);
  const flying = [];
  for (let i = 0; i < start.length; i++) {
    if (start[i] < frame && frame <= end[i]) flying.push({ index: i, start: start[i], end: end[i], sender: sender[i], receiver: receiver[i], name: packets.kinds[kind[i]] });
  }
  return flying;
}

export function createPackets() {
  const element = svg("g", { class: "dkf-packets" });
  let [shown, source, drawn] = [[], [], ""];

  /** Draw the packets of this frame, `progress` of the way through it. One path draws each kind. */
  function draw(packets, frame, progress, points, radius, opened, leavesRoom) {
    if (source[0] !== packets || source[1] !== frame) [shown, source, drawn] = [inFlight(packets, frame), [packets, frame], ""];
    if (drawn === (drawn = `${progress} ${opened}`)) return;
    const outlines = {};
    const [size, isSwarm] = [Math.max(radius / 11, 0.6), shown.length > SWARM];
    for (const packet of shown) {
      const { start, end, name } = packet;
      const [from, to] = [points[packet.sender], points[packet.receiver]];
      const length = distance(from, to) || 1;
      // They come to rest short of the node, clear of its labels.
      const edge = Math.min((radius + 8 * size) / length, 0.4);
      const stop = leavesRoom ? 0.55 : 1 - Math.min((radius + 17 * size) / length, Math.max(edge, 0.34));
      const travelled = (frame - 1 + progress - start) / (end - start);
      const [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
      const [x, y] = between(from, to, edge + travelled * ((name === "lost" ? 0.5 : stop) - edge));
      // Keep right, so that packets in opposite directions pass each other.
      const aside = (name === "ack" ? 14 : 4.5) * size;
      packet.point = [x - dy * aside, y + dx * aside];
      const [cos, sin] = name === "lost" ? [size, 0] : [dx * size, dy * size];
      (outlines[name] ??= []).push(isSwarm && name === "message" ? chevron(packet, cos, sin) : packetOutline(name, packet.point, cos, sin));
    }
    const classOf = (name) => `dkf-packet dkf-${name}${isSwarm ? " dkf-swarm" : ""}`;
    showPaths(element, [
      ...Object.entries(outlines).map(([name, parts]) => ({ class: classOf(name), d: parts.join(""), "data-count": parts.length })),
      ...shown.filter(({ index }) => index === opened).map(({ point }) => ({ class: "dkf-opened", d: disc(point, 10 * size) })),
    ]);
  }

  return { element, draw, shown: () => shown, forget: () => (source = []) };
}

const turned = (corners, cos, sin, [x, y] = [0, 0]) => corners.map(([a, b]) => pair([x + a * cos - b * sin, y + a * sin + b * cos]));

function chevron(packet, cos, sin) {
  packet.strokes ??= `l${turned([[4, 3], [-4, 3]], cos, sin).join(" ")}`;
  return `M${pair([packet.point[0] - 2 * cos + 3 * sin, packet.point[1] - 2 * sin - 3 * cos])}${packet.strokes}`;
}

export const packetOutline = (name, point, cos, sin) => `M${turned(PACKET_CORNERS[name], cos, sin, point).join("L")}z`;

/** The head of a one-way link, two thirds of the way along. */
export function arrowOutline(from, to, radius) {
  const [length, size] = [distance(from, to) || 1, Math.max(radius / 9, 1)];
  const [cos, sin] = [0, 1].map((axis) => (size * (to[axis] - from[axis])) / length);
  return packetOutline("message", between(from, to, 0.62), cos, sin);
}

/** Where the arrow stands with which a student sends from one node to another: near the sender, and keeping right. */
export function offerPlace(from, to, radius) {
  const length = distance(from, to) || 1;
  const [cos, sin] = [0, 1].map((axis) => (to[axis] - from[axis]) / length);
  const along = Math.min(radius * 2.15, length * 0.36);
  return { point: [from[0] + along * cos - 0.45 * radius * sin, from[1] + along * sin + 0.45 * radius * cos], cos, sin };
}

export function drawOffer({ point, cos, sin, isUsed }, radius) {
  const size = Math.max(radius / 17, 0.55);
  const disc = svg("circle", { cx: point[0], cy: point[1], r: 9.5 * size });
  return svg("g", { class: isUsed ? "dkf-offer dkf-used" : "dkf-offer" }, disc, svg("path", { d: packetOutline("message", point, cos * size, sin * size) }));
}
