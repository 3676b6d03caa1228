// Building elements. Strings always become text nodes, so a node's name can never turn into markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child !== null && child !== undefined));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// What was last set, since asking the page is slow.
const SHOWN = Symbol("attributes");

/** Touches only what has changed. Null removes an attribute. */
export function setAttributes(element, attributes) {
  const shown = (element[SHOWN] ??= {});
  for (const name in attributes) {
    const value = attributes[name] ?? null;
    if (shown[name] === value) continue;
    shown[name] = value;
    if (value === null) element.removeAttribute(name);
    else element.setAttribute(name, value);
  }
}

export function setText(element, text) {
  if (element.textContent === text) return;
  if (text && element.childNodes.length === 1 && element.firstChild instanceof Text) element.firstChild.data = text;
  else element.textContent = text;
}

/** Keep `count` children. Adding or removing any element has the browser restyle much of the notebook. */
export function keepChildren(layer, count, create) {
  for (let have = layer.childElementCount; have > count; have--) layer.lastChild.remove();
  layer.append(...Array.from({ length: count - layer.childElementCount }, create));
  return [...layer.children];
}

/** Let a layer hold paths with just these attributes. */
export function showPaths(layer, paths) {
  keepChildren(layer, paths.length, () => svg("path")).forEach((path, k) => {
    for (const name in path[SHOWN]) if (!(name in paths[k])) setAttributes(path, { [name]: null });
    setAttributes(path, paths[k]);
  });
}

/** `size()` is the element's width, height and type size, without making the browser lay the page out. */
export function watchSize(element, fallback, onResize) {
  const measure = () => [element.clientWidth || fallback[0], element.clientHeight || fallback[1], parseFloat(getComputedStyle(element).fontSize) || 14];
  let known = null;
  const observer = new ResizeObserver(() => onResize((known = measure())));
  observer.observe(element);
  return { size: () => known ?? measure(), dispose: () => observer.disconnect() };
}

// On a dark ground the palette's blue is too dim, so the stylesheet swaps it.
export const paint = (colour) => ({ ink: "currentColor", "#0072b2": "var(--belief)" })[colour] ?? colour;

const ICONS = {
  move: "M4 2l9 6-4 1-2 4.5z",
  draw: "M2.5 13.5l1-3.5 7.5-7.5 2.5 2.5L6 12.5z",
  toggle: "M8 2v6M4.8 4.2a5 5 0 1 0 6.4 0",
  erase: "M3.5 3.5l9 9M12.5 3.5l-9 9",
  undo: "M5.5 3l-3 3 3 3M2.5 6h7a3.5 3.5 0 0 1 0 7H7",
  redo: "M10.5 3l3 3-3 3M13.5 6h-7a3.5 3.5 0 0 0 0 7H9",
  reset: "M3.5 3v10M12.5 3L6 8l6.5 5z",
  back: "M10.5 3l-5 5 5 5",
  step: "M5.5 3l5 5-5 5",
  play: "M4.5 2.5L13 8l-8.5 5.5z",
  pause: "M5 3v10M11 3v10",
  down: "M3.5 6l4.5 4.5L12.5 6",
  screen: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
};

export const icon = (name) =>
  name in ICONS
    ? svg("svg", { class: "dkf-icon", viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d: ICONS[name] }))
    : null;

export const button = (label, onclick, { image, bare = false, title = label } = {}) =>
  html("button", { type: "button", title, "aria-label": label, onclick }, icon(image), bare ? null : label);
