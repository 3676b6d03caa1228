// The drawing tools, undo and redo, presets, and opening and saving.

import { button, html } from "./dom.js";

export function download(name, text) {
  const address = URL.createObjectURL(new Blob([text]));
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

// Jupyter's server drops the kernel connection on a message over 10 MiB.
const MAX_UPLOAD = 9 * 2 ** 20;

export function createUpload(label, request, lab) {
  const picker = html("input", { type: "file", hidden: "", "aria-label": `${label} file` });
  picker.addEventListener("change", async () => {
    const [file] = picker.files;
    if (!file) return;
    if (file.size > MAX_UPLOAD) lab.fail(`${file.name} is over the upload limit of 9 MB. Open it from Python instead.`);
    else lab.ask({ ...request, filename: file.name }, { buffers: [await file.arrayBuffer()] });
    picker.value = "";
  });
  return html("span", {}, button(label, () => picker.click()), picker);
}

// These change the network itself, and wait in the drawer that Draw opens.
const BUILDING = ["draw", "erase", "one_way"];

export function createToolbar(lab) {
  const [quick, building] = ["Tools", "Drawing tools"].map((label) => html("span", { class: "dkf-tools", role: "group", "aria-label": label }));
  const undo = button("Undo", () => lab.ask({ op: "undo" }), { image: "undo" });
  const redo = button("Redo", () => lab.ask({ op: "redo" }), { image: "redo", bare: true });
  const history = html("span", { class: "dkf-history" }, undo, redo);
  const presets = html("select", { "aria-label": "Preset" });
  presets.addEventListener("change", () => {
    lab.ask({ op: "preset", name: presets.value });
    presets.selectedIndex = 0;
  });
  const backups = html("select", { "aria-label": "Restore", title: "Bring back a drawing that was replaced" });
  backups.addEventListener("change", () => {
    lab.ask({ op: "restore", name: backups.value });
    backups.selectedIndex = 0;
  });
  const save = button("Save", () => lab.ask({ op: "save" }));
  const files = html("span", { class: "dkf-files" }, presets, backups, createUpload("Open", { op: "open" }, lab), save);
  const drawer = html("div", { class: "dkf-bar dkf-toolbar", hidden: "" }, building, history, files);
  const opener = button("Draw", () => pick(drawer.hidden ? "draw" : "", drawer.hidden), { image: "draw", title: "Draw your own network" });
  let [tools, name, layout, listedBackups] = [[], "", "", ""];

  const tool = () => tools.find((entry) => entry.name === name) ?? tools[0];

  function choose(next, isDrawing = BUILDING.includes(next)) {
    name = next;
    drawer.hidden = !isDrawing || opener.hidden;
  }

  function pick(next, isDrawing) {
    choose(next, isDrawing);
    lab.hint(null);
  }

  function showBackups(entries) {
    if (listedBackups === (listedBackups = JSON.stringify(entries))) return;
    const formatTime = (seconds) => new Date(1000 * seconds).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const options = entries.map(({ name, label, time }) => html("option", { value: name }, time ? `${label} (${formatTime(time)})` : label));
    backups.replaceChildren(html("option", {}, "Restore…"), ...options);
    backups.hidden = entries.length === 0;
  }

  function show(network) {
    tools = network?.tools.filter(({ target }) => target !== "packet") ?? [];
    const [hasFiles, builders] = [tools.length > 0 && network.presets.length > 0, tools.filter((entry) => BUILDING.includes(entry.name))];
    opener.hidden = !hasFiles && builders.length === 0;
    quick.hidden = tools.length < 2;
    if (!network) return;
    undo.ariaDisabled = !network.can_undo;
    redo.ariaDisabled = !network.can_redo;
    history.hidden = files.hidden = !hasFiles;
    showBackups(network.restorable);
    if (layout === (layout = JSON.stringify([tools, network.presets]))) return;
    const buttonOf = (entry) => {
      const element = button(entry.label, () => pick(entry.name, !drawer.hidden), { image: entry.name, title: entry.hint });
      element.dataset.tool = entry.name;
      return element;
    };
    quick.replaceChildren(...tools.filter((entry) => !builders.includes(entry)).map(buttonOf));
    building.replaceChildren(...builders.map((entry) => buttonOf(entry.label === "Draw" ? { ...entry, label: "Add" } : entry)));
    presets.replaceChildren(...["Presets…", ...network.presets].map((preset) => html("option", {}, preset)));
    if (!network.keys.length) choose("draw");
  }

  function refresh() {
    opener.ariaExpanded = !drawer.hidden;
    for (const child of [...quick.children, ...building.children]) child.ariaPressed = child.dataset.tool === lab.tool();
  }

  return { quick, drawer, opener, show, refresh, choose, tool, reset: () => choose("") };
}
