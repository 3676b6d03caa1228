// The menus, switches, sliders and buttons that a lab asks for.

import { button, html, setText } from "./dom.js";
import { createUpload } from "./toolbar.js";
import { at, formatNumber } from "./values.js";

const CONTROL_KINDS = {
  menu({ label, options }, change) {
    const entries = options.map((option, i) => html("option", { value: i }, option));
    const input = html("select", { "aria-label": label, onchange: () => change(options[input.value]) }, entries);
    return { element: html("label", {}, label, input), show: (value) => (input.value = options.indexOf(value)) };
  },
  switch({ label }, change) {
    const input = html("input", { type: "checkbox", onchange: () => change(input.checked) });
    return { element: html("label", {}, input, label), show: (value) => (input.checked = Boolean(value)) };
  },
  slider({ label, low, high, step }, change, { live }) {
    const readout = html("output");
    const say = (value) => setText(readout, formatNumber(value, 4));
    const input = html("input", { type: "range", min: low, max: high, step, "aria-label": label });
    input.addEventListener("input", () => say(input.valueAsNumber));
    input.addEventListener(live ? "input" : "change", () => change(input.valueAsNumber));
    const show = (value) => {
      if (input.matches(":active")) return;
      input.value = value;
      say(value);
    };
    return { element: html("label", {}, label, input, readout), show };
  },
  text({ label, options }, change) {
    const input = html("input", { type: "text", "aria-label": label, placeholder: options[0], onchange: () => change(input.value) });
    // The notebook swallows Enter before the browser can turn it into a change.
    input.addEventListener("keydown", ({ key }) => key === "Enter" && change(input.value));
    const show = (value) => input.matches(":focus") || (input.value = value);
    return { element: html("label", {}, label, input), show };
  },
  button: ({ label }, change) => ({ element: button(label, () => change(null)), show() {} }),
  action: ({ name, label }, _, { lab }) => ({ element: button(label, () => lab.ask({ op: name })), show() {} }),
  upload: ({ name, label }, _, { lab }) => ({ element: createUpload(label, { op: name }, lab), show() {} }),
};

/** With `live`, sliders report as they move; without, on release, so that a drag is one undo step. */
export function createControls(change, options) {
  const element = html("div", { class: "dkf-bar dkf-controls" });
  let [built, layout] = [[], ""];

  /** With `only`, the controls that it does not name are hidden. */
  function show(controls, where, settled, only = null) {
    const next = JSON.stringify(controls.map((control) => ({ ...control, value: null, is_first: null })));
    // Keep the elements where possible: rebuilding would drop the focus or a drag.
    if (next !== layout) {
      built = controls.map((spec) => CONTROL_KINDS[spec.kind](spec, (value) => change(spec.name, value), options));
      element.replaceChildren(...built.map((control) => control.element));
    }
    if (settled || next !== layout) controls.forEach((spec, i) => built[i].show(at(spec.value, where)));
    layout = next;
    controls.forEach(({ name }, i) => (built[i].element.hidden = only !== null && !only.includes(name)));
    element.hidden = built.every((control) => control.element.hidden);
  }

  return { element, show };
}
