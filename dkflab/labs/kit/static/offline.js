// Labs on a page with no kernel. Each scene sits in the page as JSON, with its buffers in base64.

import { render } from "./lab.js";

const OFFLINE_NOTE = "This is a replay. To draw or change a setting, run the notebook.";

function revive(key, value) {
  if (key !== "bytes") return value;
  return new DataView(Uint8Array.from(atob(value), (letter) => letter.charCodeAt(0)).buffer);
}

/** Stands in for Python. It has the lab as it was saved, and as each question sets it up. */
function storedModel([saved, ...setUps]) {
  const listeners = {};
  let [state, visit, resets] = [saved, saved.scene.question?.visit, saved.scene.resets];

  function send({ op, index, view, sequence }) {
    const question = state.scene.question;
    const free = { ...saved, scene: { ...saved.scene, question: question && { index, count: question.count } } };
    const next = { go_to_question: setUps[index] ?? free, set_up: setUps[question?.index], reset_all: saved }[op];
    if (next) {
      [visit, resets] = [visit + 1, resets + (op === "reset_all")];
      state = { ...next, scene: { ...next.scene, resets, question: next.scene.question && { ...next.scene.question, visit } } };
      listeners["change:scene"]();
    }
    queueMicrotask(() => listeners["msg:custom"]({ view, sequence }));
  }

  return { get: (name) => state[name], on: (event, listener) => (listeners[event] = listener), off() {}, send };
}

function showStoredLab(script) {
  const states = JSON.parse(script.textContent, revive);
  for (const state of states) {
    const { network, plots, layout } = state.scene;
    const hint = `Click a node to follow it${network?.packets ? ", or a message to open it" : ""}.`;
    if (network) Object.assign(network, { tools: [], linkable: false, offers: null, hint });
    for (const plot of plots) plot.sketch = false;
    if (layout !== "figure") state.status = `${state.status} ${OFFLINE_NOTE}`.trim();
  }
  const el = document.createElement("div");
  script.after(el);
  render({ model: storedModel(states), el, canEdit: false });
}

function followColourScheme() {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => Object.assign(document.body.dataset, { jpThemeLight: !dark.matches, jpThemeName: dark.matches ? "dark" : "light" });
  dark.addEventListener("change", apply);
  apply();
}

function typesetMathematics() {
  for (const element of document.querySelectorAll(".math")) {
    const { tex2svg } = dkflabBokeh.require("models/text/mathjax/index");
    element.ariaLabel = element.textContent;
    element.replaceChildren(tex2svg(element.textContent, { display: element.matches(".display") }));
  }
}

followColourScheme();
typesetMathematics();
document.querySelectorAll("script.dkf-scene").forEach(showStoredLab);
