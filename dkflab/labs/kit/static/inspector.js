// What the selected node knows at this frame.

import { createControls } from "./controls.js";
import { html, setText } from "./dom.js";
import { at, format, formatNumber, isList } from "./values.js";

const MOST_LISTED = 14;

function shownValue(value, digits) {
  if (!isList(value)) return html("span", { class: "dkf-value" }, format(value, digits));
  const rows = Array.from(value, (row) => (isList(row) ? Array.from(row) : [row]));
  const cells = rows.flat().map((cell) => html("span", {}, format(cell, digits)));
  const matrix = html("span", { class: "dkf-value dkf-matrix" }, cells);
  matrix.style.gridTemplateColumns = `repeat(${rows[0]?.length ?? 1}, auto)`;
  return matrix;
}

export function quantity({ label, value, digits }, where) {
  const [name, shown] = [at(label, where), at(value, where)];
  return shown === null ? null : html("span", { class: "dkf-quantity", "data-label": name }, html("span", {}, name), shownValue(shown, digits));
}

const line = (heading, ...content) =>
  [html("dt", {}, heading), html("dd", { "data-heading": heading }, ...content)];

export function readingsListed(copies, names) {
  const held = names.flatMap((name, i) =>
    copies[i] ? [copies[i] !== 1 ? `${name}\u00a0×${formatNumber(copies[i])}` : name] : [],
  );
  const more = held.length > MOST_LISTED ? ` and ${held.length - MOST_LISTED} more` : "";
  return held.length ? `the reading${held.length > 1 ? "s" : ""} of ${held.slice(0, MOST_LISTED).join(", ")}${more}` : "no reading";
}

function sentLine({ senders, receivers, quantities }, where, names) {
  const messages = Array.from(at(senders)).flatMap((sender, link) => {
    if (sender !== where.node) return [];
    const parts = quantities.map((item) => quantity(item, { ...where, link }));
    return html("span", { class: "dkf-sent" }, html("b", {}, `to ${names[at(receivers)[link]]}`), parts);
  });
  return line("Sends", messages.length ? messages : "nothing: it has no link in use");
}

export function createInspector(setNode) {
  const title = html("b", { class: "dkf-title" });
  const fields = createControls(setNode, { live: false });
  const lines = html("dl");
  const element = html("section", { class: "dkf-inspector", "aria-label": "Selected node" });
  element.hidden = true;
  element.append(html("header", {}, title, fields.element), lines);

  function show(inspector, names, where, copies, settled) {
    element.hidden = !inspector || where.node === null;
    if (element.hidden) return;
    setText(title, `Node ${names[where.node]}`);
    fields.show(inspector.fields, where, settled);
    lines.replaceChildren(
      ...(copies ? line("Holds", readingsListed(copies, names)) : []),
      ...(where.veiled ? [] : inspector.lines).flatMap(([heading, items]) => line(heading, items.map((item) => quantity(item, where)))),
      ...(inspector.outbox ? sentLine(inspector.outbox, where, names) : []),
    );
  }

  return { element, show };
}

export function tableOf({ header, rows, is_verdict }, where) {
  const waits = where.veiled || (is_verdict && !where.told);
  if (waits) rows = rows.map((row) => row.map((value, k) => (k === 0 && (rows.length > 1 || !header[0]) ? value : "?")));
  const cells = (tag, values) => html("tr", {}, values.map((value) => html(tag, {}, format(at(value, where), 3))));
  const note = waits ? html("caption", {}, "The figures come with the answer, or with Show all.") : null;
  return html("table", {}, note, html("thead", {}, cells("th", header)), html("tbody", {}, rows.map((row) => cells("td", row))));
}
