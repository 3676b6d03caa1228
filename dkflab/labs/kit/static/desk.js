// The files that a lab has open: their first rows, each column's role, and what they leave open.

import { button, html } from "./dom.js";

const TITLES = { network: "Network", log: "Log" };
const ROLE_HINTS = { time: "when the row was measured", sensor: "which sensor the row is from", value: "readings", "": "not read" };

export function createDesk(lab) {
  const tabs = html("div", { class: "dkf-bar dkf-tabs", role: "group", "aria-label": "Files" });
  const page = html("div", { class: "dkf-file" });
  const element = html("div", { class: "dkf-desk", hidden: "" }, tabs, page);
  let [files, open, painted] = [{}, null, ""];

  const ask = (op, more, options) => lab.ask({ op, file: open, ...more }, options);

  function turnTo(kind) {
    open = kind;
    if (kind === null) lab.showResult();
    lab.draw();
  }

  function question({ text, line, answers, level }) {
    const buttons = answers.map(({ label, way }) => button(label, () => ask("answer", { way })));
    return html("div", { class: "dkf-doubt", "data-level": level }, html("p", {}, text), line ? html("code", {}, line) : null, html("div", { class: "dkf-choices" }, buttons));
  }

  function table({ names, roles, chosen, rows, is_single }) {
    chosen = [...chosen];
    const element = html("table");
    const mark = () => {
      for (const cell of element.querySelectorAll("[data-column]")) {
        const role = chosen[cell.dataset.column];
        if (cell.matches("button")) cell.ariaPressed = role === cell.dataset.role;
        else cell.dataset.role = roles.length ? role : "value";
      }
    };
    // Clicks show at once. Python is sent the latest state whenever it is free.
    const assign = (change) => {
      chosen = chosen.map(change);
      mark();
      ask("assign", { roles: chosen }, { replaces: "roles" });
    };
    const roleRow = (role) => {
      const word = role || "ignored";
      const pick = (name, column) => {
        const choose = () => assign((old, k) => (k === column ? role : is_single && role && old === role ? "" : old));
        return html("td", {}, html("button", { type: "button", "aria-label": `${name}: ${word}`, title: ROLE_HINTS[role], "data-column": column, "data-role": role, onclick: choose }, word));
      };
      const clear = !role && !is_single ? button("Ignore all values", () => assign((old) => (old === "value" ? "" : old))) : null;
      if (clear) clear.textContent = "ignore all";
      return html("tr", { class: "dkf-roles" }, html("th", {}, clear), names.map(pick));
    };
    const dataRow = ([line, cells]) => {
      const skip = button(`Leave out line ${line}`, () => ask("skip_line", { line }), { image: "erase", bare: true });
      return html("tr", {}, html("th", {}, `${line} `, skip), cells.map((cell, column) => html("td", names.length ? { "data-column": column } : { class: "dkf-raw" }, cell)));
    };
    const head = names.length ? html("tr", {}, html("th", {}, "line"), names.map((name, column) => html("th", { "data-column": column }, name))) : null;
    element.append(...[head, ...rows.map(dataRow), ...(roles.length ? [...roles, ""].map(roleRow) : [])].filter(Boolean));
    mark();
    // Many systems hide a scroll bar, and the table can happen to end at a column's edge.
    const rowsBox = html("div", { class: "dkf-rows" }, element);
    const more = html("p", { class: "dkf-more", hidden: "" }, `Scroll sideways to see all ${names.length} columns →`);
    new ResizeObserver(() => (more.hidden = !names.length || rowsBox.scrollWidth <= rowsBox.clientWidth + 1)).observe(rowsBox);
    return html("div", {}, rowsBox, more);
  }

  function paintPage(file) {
    const [scrolled, focused] = [page.querySelector(".dkf-rows")?.scrollLeft, page.contains(document.activeElement) && document.activeElement.ariaLabel];
    const undo = ({ label, way }) => button(label, () => ask("answer", { way }), { image: "undo", title: "Take this back" });
    const done = Object.assign(button("Show the estimates", () => turnTo(null)), { className: "dkf-primary", hidden: !file.is_read });
    const back = file.earlier ? button(`Back to ${file.earlier === file.name ? "the earlier " : ""}${file.earlier}`, () => ask("reopen")) : null;
    const close = button("Close this file", () => ask("close"));
    const answers = file.answers.length ? html("span", { class: "dkf-answers" }, "Take back:", file.answers.map(undo)) : null;
    // The table comes first, so that it stays under the mouse while questions come and go.
    const parts = [
      file.table && table(file.table),
      ...file.questions.map(question),
      html("p", { class: "dkf-understood" }, file.notes.join(" ")),
      file.call && html("p", { class: "dkf-call" }, "In Python: ", html("code", {}, file.call)),
      html("div", { class: "dkf-bar" }, answers, html("span", { class: "dkf-corner" }, back, close, done)),
    ];
    page.replaceChildren(...parts.filter(Boolean));
    page.querySelector(".dkf-rows")?.scrollTo({ left: scrolled });
    if (focused) ([...page.querySelectorAll("button")].find((one) => one.ariaLabel === focused) ?? tabs.querySelector("[aria-pressed=true]")).focus({ preventScroll: true });
  }

  /** While Python is busy its last word is out of date, and would undo the clicks since. */
  function show(next, settled) {
    files = next ?? {};
    if (!(open in files)) open = null;
    element.hidden = Object.keys(files).length === 0;
    page.hidden = open === null;
    if (!settled && painted.startsWith(`["${open}"`)) return;
    if (painted === (painted = JSON.stringify([open, files]))) return;
    const tab = (kind, label) => Object.assign(button(label, () => turnTo(kind)), { ariaPressed: kind === open });
    const asks = ({ questions }) => (questions.some(({ level }) => level !== "offer") ? " ⚠" : "");
    const hadFocus = tabs.contains(document.activeElement);
    tabs.replaceChildren(...Object.entries(files).map(([kind, file]) => tab(kind, `${TITLES[kind]}: ${file.name}${asks(file)}`)), tab(null, "Estimates"));
    if (open !== null) paintPage(files[open]);
    if (hadFocus || (open === null && page.contains(document.activeElement))) tabs.querySelector("[aria-pressed=true]").focus({ preventScroll: true });
  }

  return { element, show, isOpen: () => open !== null, turnTo: (kind) => (open = kind) };
}
