// Where a node's label goes: on the side where it crosses the least.

import { clamp, distance, distanceToSegment } from "./geometry.js";

const NEAR = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]];
const SIDES = [...NEAR, ...[1.25, 1.6].flatMap((far) => NEAR.slice(0, 4).map((side) => side.map((part) => far * part)))];

/** The middle of each label, from the middle of its node. `sizes` are half-widths and half-heights. */
export function placeLabels({ points, links, sizes, radius, em, width, height, crowded, clearance }) {
  const boxes = [];
  return points.map(([x, y], i) => {
    const [w, h] = sizes[i];
    const beside = ([dx, dy]) => [x + dx * (1.5 * radius + w), y + dy * (1.4 * radius + h)];
    const inside = ([px, py]) => [clamp(px, w + 2, width - w - 2), clamp(py, h + 1, height - h - 1)];
    const cost = (side, rank) => {
      const [cx, cy] = inside(beside(side));
      const probes = [-1, -0.5, 0, 0.5, 1].flatMap((k) => [-0.5, 0.5].map((j) => [cx + k * w, cy + j * h]));
      const passes = (link, point, reach) => distanceToSegment(point, points[link[0]], points[link[1]]) < reach;
      const crossed = links.filter((link) => passes(link, [cx, cy], clearance + w + h) && probes.some((p) => passes(link, p, clearance)));
      const covered = points.filter((point) => probes.some((p) => distance(p, point) < 1.1 * radius + h / 2));
      const overlaps = boxes.filter(([bx, by, bw, bh]) => Math.abs(bx - cx) < bw + w && Math.abs(by - cy) < bh + h);
      return 2 * crossed.length + 5 * covered.length + 4 * overlaps.length + rank / 10;
    };
    const costs = crowded ? [y < 2 * h + 1.3 * radius ? 1 : 0, 0.5] : SIDES.map(cost);
    const [cx, cy] = inside(beside(SIDES[costs.indexOf(Math.min(...costs))]));
    boxes.push([cx, cy, w, h]);
    return [cx - x, cy - y];
  });
}
