// Between the drawing's coordinates and the canvas's pixels.

export function fitView([left, bottom, right, top], width, height, margin) {
  const scale = Math.max(Math.min((width - 2 * margin) / (right - left), (height - 2 * margin) / (top - bottom)), 1e-12);
  const [x0, y0] = [(left + right) / 2, (bottom + top) / 2];
  return {
    scale,
    toPixels: ([x, y]) => [width / 2 + (x - x0) * scale, height / 2 - (y - y0) * scale],
    toDrawing: ([x, y]) => [x0 + (x - width / 2) / scale, y0 - (y - height / 2) / scale],
  };
}

export function including([left, bottom, right, top], points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [Math.min(left, ...xs), Math.min(bottom, ...ys), Math.max(right, ...xs), Math.max(top, ...ys)];
}

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

export function distanceToSegment(point, a, b) {
  const along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
  return distance(point, between(a, b, Math.min(Math.max(along / (distance(a, b) ** 2 || 1), 0), 1)));
}

/** The index of the least of `distances`, or null if none is within `reach`. */
export function nearest(distances, reach) {
  const best = distances.reduce((least, d, i) => (d < distances[least] ? i : least), 0);
  return distances[best] <= reach ? best : null;
}

/** The median distance from a point to its nearest neighbour. */
export function typicalSpacing(points) {
  const [xs, ys] = [0, 1].map((axis) => Float64Array.from(points, (point) => point[axis]));
  const squares = xs.map((x, i) => {
    let least = Infinity;
    for (let j = 0; j < xs.length; j++) if (j !== i) least = Math.min(least, (x - xs[j]) ** 2 + (ys[i] - ys[j]) ** 2);
    return least;
  });
  return Math.sqrt(squares.sort()[squares.length >> 1] ?? Infinity);
}

const RADIUS_95 = Math.sqrt(-2 * Math.log(0.05));

/** The outline that holds 95% of a two-dimensional Gaussian. */
export function ellipseOutline(mean, [[xx, xy], [, yy]]) {
  const a = Math.sqrt(xx);
  const b = a > 0 ? xy / a : 0;
  const c = Math.sqrt(Math.max(yy - b * b, 0));
  const angles = Array.from({ length: 65 }, (_, k) => (k * Math.PI) / 32);
  return {
    x: angles.map((t) => mean[0] + RADIUS_95 * a * Math.cos(t)),
    y: angles.map((t) => mean[1] + RADIUS_95 * (b * Math.cos(t) + c * Math.sin(t))),
  };
}

/** The same ellipse as its two half-axes, and the angle of the longer one. */
export function ellipseAxes([[xx, xy], [, yy]]) {
  const [middle, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  const least = middle - spread > -1e-6 * middle ? Math.max(middle - spread, 0) : NaN;
  return [RADIUS_95 * Math.sqrt(middle + spread), RADIUS_95 * Math.sqrt(least), Math.atan2(2 * xy, xx - yy) / 2];
}

export const isInEllipse = ([x, y], [[xx, xy], [, yy]]) => (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy) <= RADIUS_95 ** 2;

/** Pixels as a path's text. Whole tenths print several times as fast as `toFixed` does. */
export const pair = ([x, y]) => `${tenths(x)}e-1 ${tenths(y)}e-1`;
const tenths = (pixels) => Math.round(10 * clamp(pixels, -1e8, 1e8));

export const disc = ([x, y], r) => `M${pair([x - r, y])}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The largest of 1, 2 and 5 times a power of ten that is at most `limit`. */
export function roundStep(limit) {
  const decade = 10 ** Math.floor(Math.log10(limit));
  return decade * ([5, 2].find((k) => k * decade <= limit) ?? 1);
}
