// The status line, and the button that fills the screen.

import { button, html, setText } from "./dom.js";

const NO_KERNEL = "Still waiting for the kernel. It may be busy. If it was restarted, choose Run ▸ Run All Cells.";

export function createStatus() {
  const element = html("div", { class: "dkf-status", role: "status" });
  let timers = [];
  let [resting, waiting] = [["", "info"], null];

  function paint() {
    const [text, level] = waiting ?? resting;
    setText(element, text);
    element.dataset.level = level;
  }

  return {
    element,
    say: (text, level) => paint((resting = [text, level])),
    setBusy(busy) {
      timers.forEach(clearTimeout);
      paint((waiting = null));
      const after = (wait, ...what) => setTimeout(() => paint((waiting = what)), wait);
      if (busy) timers = [after(200, "Working…", "busy"), after(6000, NO_KERNEL, "warning")];
    },
  };
}

export function fullScreenButton(root) {
  const fill = () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()).then(() => root.focus());
  const element = button("Full screen", fill, { image: "screen", bare: true });
  element.hidden = !document.fullscreenEnabled;
  return element;
}
