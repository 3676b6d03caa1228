// Reading the trace: Python's arrays arrive once, and are sliced here by frame, node or link.

const TYPES = { float32: Float32Array, float64: Float64Array, int32: Int32Array, uint16: Uint16Array, uint8: Uint8Array };
const decoded = new WeakMap();

function flat(value) {
  if (!decoded.has(value)) {
    // A copy, because a buffer inside a kernel message need not be aligned.
    const { buffer, byteOffset, byteLength } = value.bytes;
    decoded.set(value, new TYPES[value.type](buffer.slice(byteOffset, byteOffset + byteLength)));
  }
  return decoded.get(value);
}

/** A scene as it came from the kernel. A stored one needs no unpacking. */
export const unpacked = (sent) => (sent.packed ? JSON.parse(sent.packed, (key, value) => (key === "bytes" ? sent.buffers[value] : value)) : sent);

function nested(data, start, shape, axis) {
  if (axis === shape.length) return data[start];
  const first = start * shape[axis];
  if (axis === shape.length - 1) return data.subarray(first, first + shape[axis]);
  const parts = [];
  for (let i = 0; i < shape[axis]; i++) parts.push(nested(data, first + i, shape, axis + 1));
  return parts;
}

/** The part of a value that belongs to `where`, such as {frame: 3, node: 0}. */
export function at(value, where = {}) {
  if (!value?.axes) return value;
  const { axes, shape, table } = value;
  let start = 0;
  for (let k = 0; k < axes.length; k++) start = start * shape[k] + where[axes[k]];
  const part = nested(flat(value), start, shape, axes.length);
  return table ? table[part] : part;
}

export const isList = (value) => Array.isArray(value) || ArrayBuffer.isView(value);

export function formatNumber(number, digits = 2) {
  if (Number.isNaN(number)) return "–";
  if (!Number.isFinite(number)) return number > 0 ? "∞" : "−∞";
  const size = Math.abs(number);
  const isExtreme = size >= 1e5 || (size > 1e-9 && size < 0.5 * 10 ** -digits);
  const text = isExtreme ? number.toExponential(1).replace("+", "") : String(Number(number.toFixed(digits)));
  return text.replaceAll("-", "−");
}

export const format = (value, digits) => (typeof value === "number" ? formatNumber(value, digits) : (value ?? ""));

function mixed(from, to, share) {
  if (!isList(to)) return Number.isFinite(from) ? from + (to - from) * share : to;
  const parts = [];
  for (let k = 0; k < to.length; k++) parts.push(mixed(from[k], to[k], share));
  return parts;
}

/** Like `at`, but only `share` of the way from the frame before. */
export function onTheWay(value, where, share) {
  const now = at(value, where);
  if (share >= 1 || where.frame === 0 || !value?.axes?.includes("frame")) return now;
  return mixed(at(value, { ...where, frame: where.frame - 1 }), now, share);
}
