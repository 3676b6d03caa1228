// Who gets a key: the lab, the control that has the focus, or the notebook.

const SUPPRESS = "data-lm-suppress-shortcuts";

/** In full screen a lecturer must be able to step whatever was clicked last. Enter, ↑ and ↓ still work a control. */
function belongsToControl({ key, target }, isFull) {
  if (key.startsWith("Page")) return false;
  if (target.matches("[type=text], [type=number]")) return !(isFull && key === " " && target.type === "number");
  if (isFull) return false;
  return target.matches("select, [type=range]") || (key === " " && target.matches("button, input"));
}

export function attachKeys(root, keys, request) {
  // It must be on the focused element itself: the notebook's `d d` matches whatever has the focus.
  root.addEventListener("focusin", ({ target }) => target.setAttribute(SUPPRESS, "true"));
  root.addEventListener("keydown", (event) => {
    const { key, target, shiftKey } = event;
    const command = event.ctrlKey || event.metaKey;
    if ((key === "Enter" && shiftKey) || (key === "s" && command)) {
      // Running on and saving still belong to the notebook.
      target.removeAttribute(SUPPRESS);
      setTimeout(() => target.setAttribute(SUPPRESS, "true"));
      return;
    }
    const history = command && { z: shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
    if (history && !target.matches("[type=text]")) request(history);
    else if (key === "Enter" && target.matches("button, [type=checkbox]")) target.click();
    else if (key in keys && !command && !event.altKey && !belongsToControl(event, root.matches(":fullscreen"))) keys[key]();
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  // A button or a checkbox acts when Space comes up.
  root.addEventListener("keyup", (event) => event.key === " " && root.matches(":fullscreen") && event.preventDefault());
}
