// The network as it stands at one frame.

import { html, keepChildren, setAttributes, setText, showPaths, svg, watchSize } from "./dom.js";
import { clamp, distance, distanceToSegment, fitView, including, nearest, typicalSpacing } from "./geometry.js";
import { placeLabels } from "./labels.js";
import { drawHandles, overlayPaths } from "./overlays.js";
import { arrowOutline, createPackets, drawOffer, offerPlace } from "./packets.js";
import { shortName } from "./tags.js";
import { at, format, formatNumber } from "./values.js";

const SHORT_NAME = 3;
const UNFILLED = "#ffffff"; // shown in the theme's own background
const SIGHTS = { x: "sees x", y: "sees y", "x+y": "sees x + y", xy: "sees x and y" };

function isDark(colour) {
  const [r, g, b] = [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16));
  return 0.3 * r + 0.59 * g + 0.11 * b < 130;
}

function createNode() {
  const parts = {
    tip: svg("title"),
    halo: svg("circle", { class: "dkf-halo" }),
    ring: svg("circle", { class: "dkf-ring" }),
    body: svg("rect", { class: "dkf-body" }),
    name: svg("text", { class: "dkf-name" }),
  };
  const labels = {
    badge: svg("text", { class: "dkf-badge" }),
    copies: svg("text", { class: "dkf-copies" }),
    below: svg("text", { class: "dkf-below" }),
  };
  return { ...parts, ...labels, group: svg("g", {}, Object.values(parts)), labels: svg("g", {}, Object.values(labels)), look: "" };
}

export function createCanvas() {
  const layers = Object.fromEntries(["links", "arrows", "nodes", "offers", "labels", "overlays", "handles"].map((name) => [name, svg("g", { class: `dkf-${name}` })]));
  const band = svg("line", { class: "dkf-band", visibility: "hidden" });
  const packets = createPackets();
  // What moves has a sheet of its own, so that the network under it is not painted again.
  const sheet = svg("svg", {}, layers.links, layers.arrows, band, layers.nodes);
  const upper = svg("svg", { class: "dkf-upper" }, packets.element, layers.offers, layers.overlays, layers.labels, layers.handles);
  const element = html(
    "div",
    { class: "dkf-canvas", tabindex: 0, role: "application", "aria-label": "Network. Press ? for the keys." },
    sheet,
    upper,
  );
  let network, view, radius, em, crowded, isMixed, last, motion;
  let [points, nodes, links, handles, offers, chosenHandle] = [[], [], [], [], [], null];

  function setNetwork(next) {
    network = next;
    for (const { group, labels } of nodes.splice(network.names.length)) for (const part of [group, labels]) part.remove();
    const added = network.names.slice(nodes.length).map(createNode);
    nodes.push(...added);
    layers.nodes.append(...added.map((node) => node.group));
    layers.labels.append(...added.map((node) => node.labels));
    links = keepChildren(layers.links, network.links.length, () => svg("line"));
    last = motion = null;
    isMixed = network.names.some((_, node) => (at(network.measures, { frame: 0, node }) ?? "xy") !== "xy");
    layOut();
  }

  function layOut() {
    if (!network) return;
    const [width, height] = room.size();
    em = room.size()[2];
    // In pixels: as a share of the canvas, all of it would be laid out again whenever a caption changed.
    for (const part of [sheet, upper]) setAttributes(part, { style: `width:${width}px;height:${height}px` });
    view = fitView(network.view, width, height, 1.2 * em);
    // A node or a handle that was placed on a wider canvas than this one must not fall off the edge.
    const places = [...network.positions, ...network.handles];
    if (places.map(view.toPixels).some(([x, y]) => Math.min(x, y, width - x, height - y) < 0.6 * em)) {
      view = fitView(including(network.view, places), width, height, 1.6 * em);
    }
    Object.assign(view, { width, height });
    points = network.positions.map(view.toPixels);
    handles = network.handles.map(view.toPixels);
    const spacing = typicalSpacing(points);
    radius = clamp(0.24 * spacing, 0.36 * em, 1.1 * em);
    points = points.map(([x, y]) => [clamp(x, radius + 1, width - radius - 1), clamp(y, radius + 1, height - radius - 1)]);
    crowded = spacing < 3.6 * em;
    element.style.setProperty("--radius", `${radius}px`);
    element.classList.toggle("dkf-large", nodes.length > 150);
    element.classList.toggle("dkf-crowded", crowded);
    element.classList.toggle("dkf-tiny", radius < 0.55 * em);
    for (const node of nodes) {
      setAttributes(node.halo, { r: radius * 1.45 });
      setAttributes(node.ring, { r: radius * 1.15 + 0.12 * em });
    }
    place();
    if (last) draw(last);
    if (motion) animate(...motion);
  }

  /** Under the badge: a name that does not fit in the node, or else what its sensor sees. */
  function noteOf(i, frame) {
    const [name, where] = [network.names[i], { frame, node: i }];
    if (name.length > SHORT_NAME || radius < 0.55 * em) return shortName(name);
    if (crowded || !network.measures) return "";
    return at(network.idle, where) ? "idle" : isMixed ? SIGHTS[at(network.measures, where)] : "";
  }

  function place() {
    nodes.forEach(({ group, labels }, i) => {
      for (const part of [group, labels]) setAttributes(part, { transform: `translate(${points[i]})`, "data-name": network.names[i] });
    });
    network.links.forEach(([i, j], k) => {
      const [[x1, y1], [x2, y2]] = [points[i], points[j]];
      setAttributes(links[k], { x1, y1, x2, y2 });
    });
    const arrows = network.one_way.map(([i, j]) => arrowOutline(points[i], points[j], radius));
    showPaths(layers.arrows, arrows.map((d) => ({ class: "dkf-arrow", d })));
    offers = [];
    packets.forget();
    drawHandles(layers.handles, handles, chosenHandle, em);
    const badge = network.badge ? Math.max(...(network.badge.table ?? ["00.00"]).map((text) => `${text}`.length)) + (network.ticked ? 1 : 0) : 0;
    const notes = nodes.map((_, i) => noteOf(i, 0).length);
    const sizes = notes.map((note) => [Math.max(0.3 * Math.min(badge, 20), 0.245 * note) * em, 0.53 * em * (Math.sign(badge) + Math.sign(note))]);
    placeLabels({ points, links: network.links, sizes, radius, em, ...view, crowded, clearance: network.offers ? 1.5 * em : 0.75 * em }).forEach(([x, y], i) => {
      const apart = badge && notes[i] ? 0.52 * em : 0;
      const [px, py] = points[i];
      // The count of copies, or a lone tick, stands at a corner that the label has left free.
      setAttributes(nodes[i].copies, { x: Math.min(radius * 0.75, view.width - px - 2.6 * em), y: clamp((y > radius ? -1 : 1) * radius, 0.6 * em - py, view.height - py - 0.6 * em) });
      setAttributes(nodes[i].badge, { x, y: y - apart });
      setAttributes(nodes[i].below, { x, y: y + apart });
    });
  }

  function drawNode(node, i, { frame, selected, copies, named, veiled }) {
    const [where, held] = [{ frame, node: i }, copies?.[i] ?? 0];
    const [name, shade, idle] = [network.names[i], at(network.fill, where), at(network.idle, where)];
    const fill = shade === UNFILLED || veiled ? null : shade;
    const [badge, ticked] = veiled ? ["", false] : [format(at(network.badge, where), network.digits), at(network.ticked, where)];
    const [note, isNamed, fits] = [noteOf(i, frame), named.has(i), name.length <= SHORT_NAME && radius >= 0.55 * em];
    if (node.look === (node.look = [name, fill, idle, badge, ticked, i === selected, held, note, isNamed, fits, radius].join("\n"))) return;
    const flags = { idle, ticked, selected: i === selected, held: held > 0, repeated: held > 1 || held < 0, dark: fill && isDark(fill), light: fill && !isDark(fill) };
    const classes = Object.keys(flags).filter((flag) => flags[flag]).map((flag) => `dkf-${flag}`);
    setAttributes(node.group, { class: ["dkf-node", ...classes].join(" ") });
    setAttributes(node.labels, { class: flags.selected || isNamed ? "dkf-labelled" : "" });
    const half = idle ? radius * 0.85 : radius;
    setAttributes(node.body, { x: -half, y: -half, width: 2 * half, height: 2 * half, rx: idle ? 1 : half });
    node.body.style.fill = fill ?? "";
    setAttributes(node.name, { "data-letters": name.length });
    setText(node.name, fits ? name : ticked ? "✓" : "");
    setText(node.below, note);
    setText(node.badge, ticked && fits && badge ? `✓ ${badge}` : badge);
    setText(node.copies, flags.repeated ? (held < 100 ? `×${formatNumber(held)}` : "×99+") : ticked && fits && !badge ? "✓" : "");
    node.copies.style.fontSize = flags.repeated ? "" : "1.2em";
    setText(node.tip, `${name}${idle ? " (idle)" : ""}${badge ? `: ${badge}` : ""}`);
  }

  function drawOffers(frame) {
    const [start, end, sender, receiver, kind] = ["start", "end", "sender", "receiver", "kind"].map((name) => at(network.offers?.[name]) ?? []);
    const open = Array.from(start, (_, k) => k).filter((k) => start[k] <= frame && frame <= end[k]);
    // Kept while they stay the same, so that the one under the pointer stays lit.
    if (offers.length && `${open}` === `${offers.map(({ index }) => index)}`) return;
    offers = open.map((k) => ({ index: k, isUsed: kind[k] === 1, ends: [sender[k], receiver[k]], ...offerPlace(points[sender[k]], points[receiver[k]], radius) }));
    layers.offers.replaceChildren(...offers.map((offer) => drawOffer(offer, radius)));
  }

  function draw(sight) {
    last = sight;
    drawOffers(sight.frame);
    nodes.forEach((node, i) => drawNode(node, i, sight));
    links.forEach((line, link) =>
      setAttributes(line, { class: `dkf-link dkf-${at(network.link_style, { frame: sight.frame, link })}` }),
    );
  }

  function animate(moment, travelled, opened) {
    motion = [moment, travelled, opened];
    packets.draw(network.packets, moment.frame, travelled, points, radius, opened, Boolean(network.offers));
    showPaths(layers.overlays, overlayPaths(network.overlays, nodes.length, { ...moment, view, em }));
  }

  const room = watchSize(element, [480, 320], layOut);

  return {
    element,
    setNetwork,
    draw,
    animate,
    pointOf: (node) => points[node],
    toDrawing: (point) => view.toDrawing(point),
    pointer(event) {
      const box = sheet.getBoundingClientRect();
      return this.inside([event.clientX - box.left, event.clientY - box.top]);
    },
    inside: ([x, y]) => [
      Math.min(Math.max(x, radius), element.clientWidth - radius),
      Math.min(Math.max(y, radius), element.clientHeight - radius),
    ],
    nodeAt: (point) => nearest(points.map((p) => distance(p, point)), radius + 5),
    linkAt: (point) => nearest(network.links.map(([i, j]) => distanceToSegment(point, points[i], points[j])), 9),
    packetAt(point) {
      const shown = packets.shown();
      return shown[nearest(shown.map((packet) => distance(packet.point, point)), 1.2 * em)]?.index ?? null;
    },
    packetBetween: (from, to) => packets.shown().find(({ index }) => at(network.packets.sender)[index] === from && at(network.packets.receiver)[index] === to)?.index ?? null,
    /** Whether a node put here would lie on another. */
    isTaken: (point, own = null) => points.some((other, i) => i !== own && distance(other, point) < 2.2 * radius),
    packetAfter: (index) => packets.shown().find((packet) => packet.index > (index ?? -1))?.index ?? null,
    offerAt: (point) => offers[nearest(offers.map((offer) => distance(offer.point, point)), 0.9 * em)]?.ends ?? null,
    handleAt: (point) => nearest(handles.map((p) => distance(p, point)), em),
    pointOfHandle: (handle) => handles[handle],
    dragHandle(handle, point = handles[handle]) {
      if (handle !== null) handles[handle] = point;
      chosenHandle = handle;
      place();
    },
    /** The emptiest spot, for a node added by keyboard. */
    freeSpot() {
      const spots = Array.from({ length: 63 }, (_, k) => [
        (((k % 9) + 1) * element.clientWidth) / 10,
        ((Math.floor(k / 9) + 1) * element.clientHeight) / 8,
      ]);
      const crowding = spots.map((spot) => -Math.min(1e6, ...points.map((p) => distance(p, spot))));
      return spots[nearest(crowding, 0)];
    },
    drag(node, point) {
      points[node] = point;
      place();
      if (last) drawOffers(last.frame);
      if (motion) animate(...motion);
    },
    stretch(from, to) {
      band.setAttribute("visibility", from ? "visible" : "hidden");
      if (from) setAttributes(band, { x1: from[0], y1: from[1], x2: to[0], y2: to[1] });
    },
    dispose: room.dispose,
  };
}
