// Every lab is this one view. It draws the scene that Python sent, at the frame and node chosen here.

import { createCanvas } from "./canvas.js";
import { createControls } from "./controls.js";
import { createDesk } from "./desk.js";
import { createDetails } from "./details.js";
import { button, html, setText } from "./dom.js";
import { attachGestures } from "./gestures.js";
import { copiesHeld } from "./holdings.js";
import { createKernel, repairMessageHandler } from "./kernel.js";
import { attachKeys } from "./keys.js";
import { legendKeys, overlayKeys } from "./legend.js";
import { createLetter } from "./letter.js";
import { nodesNamedIn } from "./naming.js";
import { bringIntoView, repairMissedOutputs } from "./notebook.js";
import { createPlayer } from "./player.js";
import { createPlots } from "./plots.js";
import { createQuiz } from "./quiz.js";
import { createStatus, fullScreenButton } from "./status.js";
import { createToolbar, download } from "./toolbar.js";
import { at, unpacked } from "./values.js";
import { createWorld } from "./world.js";

// Within a step, the packets travel first. The beliefs move as they land.
const ARRIVAL = 0.6;

export function render({ model, el, canEdit = true }) {
  let [scene, sent] = [null, null];
  let [frame, progress, selectedKey, hovered, hintInstead] = [0, 1, null, null, null];
  const root = html("div", { class: "dkf", tabindex: -1 });
  const status = createStatus();
  const kernel = createKernel(model, {
    onBusy(busy) {
      root.ariaBusy = busy;
      status.setBusy(busy);
    },
    onReply({ file, select, replay, sheet }) {
      if (sheet) desk.turnTo(sheet);
      if (file) download(file.name, file.text);
      selectedKey = select ?? selectedKey;
      if (replay) player.replay();
      draw();
    },
  });

  const lab = {
    canEdit,
    ask: kernel.ask,
    fail: (text) => status.say(text, "error"),
    network: () => scene.network,
    frame: () => frame,
    tool: () => (quiz.wantsNode() ? "move" : toolbar.tool()?.name),
    hint: (text) => draw((hintInstead = text)),
    redraw: load,
    draw: () => draw(),
    go: (target) => player.go(target),
    showResult() {
      toolbar.reset();
      if (!quiz.isOpen()) player.setTimeline(scene.timeline, scene.timeline.frames - 1);
    },
    /** An answer has come: stop there, and open the message that it is about. */
    dwell(ends) {
      player.pause();
      if (ends) letter.open(canvas.packetBetween(...ends.map((key) => scene.network.keys.indexOf(key))));
    },
    selected() {
      if (!scene.network?.keys.length) return null;
      const node = scene.network.keys.indexOf(selectedKey);
      return node < 0 ? scene.network.first_selected : node;
    },
    select(node) {
      selectedKey = scene.network.keys[node];
      quiz.offerNode(selectedKey);
      draw();
    },
    hover: (node) => node === hovered || draw((hovered = node)),
    open: (packet) => draw(letter.open(packet)),
    opened: () => letter.packet(),
    /** Where a question begins: on its tool, and on the node that it is about. */
    prepare({ tool, watch }) {
      if (tool !== null) toolbar.choose(tool);
      selectedKey = watch ?? selectedKey;
    },
  };

  const [canvas, world, toolbar, letter, quiz] = [createCanvas(), createWorld(lab), createToolbar(lab), createLetter(lab), createQuiz(lab)];
  const controls = createControls((name, value) => lab.ask({ op: "set", name, value }, { replaces: name }), { live: true, lab });
  const [pictures, desk] = [createPlots(lab), createDesk(lab)];
  const player = createPlayer({
    onFrame(next, share) {
      [frame, progress] = [next, share];
      setText(notice, "");
      draw();
    },
    onTravel(share) {
      const lands = progress < ARRIVAL !== share < ARRIVAL || share === 1;
      progress = share;
      if (lands) draw();
      else move({ isBetweenDraws: true });
    },
  });
  const details = createDetails(lab, player.extras);
  const [title, hint, legend, notice] = ["title", "hint", "legend", "notice"].map((name) => html("div", { class: `dkf-${name}` }));
  const caption = html("span", { class: "dkf-caption", "aria-live": "polite" });
  const stage = html("div", { class: "dkf-stage dkf-panel" }, html("header", {}, title, toolbar.quick), hint, canvas.element, legend);
  const side = html("div", { class: "dkf-side" }, world.element, pictures.element);
  const resetAll = button("Reset all", () => lab.ask({ op: "reset_all" }));
  const corner = html("span", { class: "dkf-corner" }, toolbar.opener, resetAll, details.opener, fullScreenButton(root));
  const transport = html("div", { class: "dkf-bar dkf-transport" }, player.element, corner);
  const screen = html("div", { class: "dkf-screen" }, quiz.element, html("div", { class: "dkf-main" }, stage, side, letter.element), transport);
  root.append(desk.element, screen, toolbar.drawer, controls.element, html("div", { class: "dkf-words" }, caption, notice), status.element, details.element);
  for (const part of root.querySelectorAll(".dkf-controls, .dkf-desk")) part.inert = !canEdit;
  el.append(root);
  attachGestures(canvas, lab);
  const closeAll = () => (details.closeHelp(), lab.open(null));
  attachKeys(root, { ...player.keys, "?": details.toggleHelp, Escape: closeAll }, (op) => canEdit && lab.ask({ op }));

  const hasPicture = () => Boolean(scene.world) || scene.plots.some((plot) => plot.main);
  const isVeiled = () => Boolean(scene.veil) && frame === 0 && quiz.awaitsGuess() && !details.showsAll();
  const followed = () => (hovered !== null && hovered < scene.network.keys.length ? hovered : lab.selected());
  let named = new Set();

  /** The parts that move between two frames. */
  function move({ isBetweenDraws = false } = {}) {
    const landing = scene.network?.packets ? ARRIVAL - 0.15 : 0;
    const moment = { frame, share: Math.max((progress - landing) / (1 - landing), 0), node: followed(), named, veiled: isVeiled() };
    if (scene.network) canvas.animate(moment, Math.min(progress / ARRIVAL, 1), letter.packet());
    if (!isBetweenDraws || moment.share > 0) world.draw(moment); // it rests while the packets travel
  }

  function draw() {
    const { network, holdings, timeline } = scene;
    const landed = progress < ARRIVAL && network?.packets ? frame - 1 : frame;
    const where = { frame: landed, node: lab.selected() };
    quiz.follow(progress < 1 ? frame - 1 : frame, details.showsAll());
    desk.show(scene.files, !kernel.busy);
    root.dataset.reading = desk.isOpen();
    const veiled = isVeiled();
    const told = details.showsAll() || (quiz.allowsVerdict() ?? landed === timeline.frames - 1);
    setText(caption, veiled ? scene.veil : at(timeline.caption, where));
    const said = showStatus(told);
    const packet = letter.show(scene, frame);
    if (network) {
      named = new Set([...nodesNamedIn([caption.textContent, said, quiz.element.textContent], network.names), ...(packet?.ends ?? [])]);
      const copies = packet?.copies ?? (holdings && where.node !== null ? copiesHeld(holdings, { ...where, node: followed() }) : null);
      canvas.draw({ frame: landed, selected: followed(), copies, named, veiled });
      const toolHint = quiz.wantsNode() ? "Click the node that you pick." : network.offers ? "Click an arrow to send along it." : toolbar.tool()?.hint;
      setText(hint, hintInstead ?? toolHint ?? network.hint);
      toolbar.refresh();
      showLegend(where, packet ? "the open message" : `node ${network.names[followed()]}`);
    }
    const brought = details.isOpen() || !hasPicture() ? null : quiz.controls();
    // An action may give the answer away, so it waits for the guess.
    const isBrought = ({ name, kind, is_first }) => is_first || (brought.includes(name) && !(kind === "action" && quiz.awaitsGuess()));
    controls.show(scene.controls, where, !kernel.busy, brought && scene.controls.filter(isBrought).map(({ name }) => name));
    const sight = { ...where, told, veiled, whole: details.showsAll() };
    pictures.draw(sight);
    details.draw(sight, !kernel.busy);
    move();
    root.dataset.frame = frame;
    root.dataset.moving = progress < 1;
    root.dataset.details = details.isOpen() || !hasPicture() || timeline.frames > 16;
  }

  let legendShown = "";

  function showLegend(where, holder) {
    const { legend: own, overlays } = scene.network;
    const keys = [...overlayKeys(overlays), ...own.filter(({ when }) => at(when, where))].map((key) => ({ ...key, when: null, label: key.label.replace("{holder}", () => holder) }));
    if (legendShown !== (legendShown = JSON.stringify(keys))) legend.replaceChildren(...legendKeys(keys));
  }

  function showStatus(told) {
    const [text, level] = [model.get("status"), model.get("status_level")];
    const waits = scene.verdict && !told && level !== "error";
    const said = waits ? text.replace(scene.verdict, "").trim() : text;
    status.say(said, waits ? "info" : level);
    return said;
  }

  function load() {
    const before = scene;
    if (sent !== model.get("scene")) scene = unpacked((sent = model.get("scene")));
    const isReset = before !== null && scene.resets !== before.resets;
    const isNewRun = before !== null && scene.run !== before.run;
    if (isReset) {
      selectedKey = hintInstead = null;
      for (const part of [toolbar, details, player]) part.reset();
    }
    root.dataset.layout = hasPicture() && !["wide-network", "wide-world", "three"].includes(scene.layout) ? "picture" : scene.layout;
    stage.hidden = !scene.network;
    if (isNewRun && !scene.timeline.stays) letter.open(null);
    toolbar.show(scene.network);
    if (scene.network) {
      canvas.setNetwork(scene.network);
      setText(title, scene.network.title);
    }
    const isNewQuestion = quiz.setQuestion(scene.question, scene.network);
    // A ghost is only fair if its frames stand for the same moments.
    const second = ({ timeline }) => at(timeline.counter, { frame: Math.min(1, timeline.frames - 1) });
    const ghost = isReset || isNewQuestion || scene.timeline.follows || (before && second(before) !== second(scene)) ? null : isNewRun ? before.world : undefined;
    world.setWorld(scene.world, scene.network?.names ?? [], ghost);
    pictures.setPlots(scene.plots.filter((plot) => plot.main));
    details.setScene(scene, hasPicture() ? null : side);
    const last = scene.timeline.frames - 1;
    const isAtStart = before === null || isReset || (isNewQuestion && quiz.isOpen());
    const reason = scene.timeline.stays || (scene.timeline.open_at_end && frame === before?.timeline.frames - 1 ? "to show how the new run ends" : "");
    const hadBegun = frame > 0;
    if (scene.timeline.follows && canEdit) player.setTimeline(scene.timeline, last, isNewRun && last === frame + 1);
    else if (isAtStart) player.setTimeline(scene.timeline, scene.timeline.open_at_end && !quiz.isOpen() ? last : 0);
    else if (!isNewRun) player.setTimeline(scene.timeline, frame);
    else {
      player.setTimeline(scene.timeline, reason ? frame : 0);
      if (hadBegun) setText(notice, reason ? `Not rewound, ${reason}.` : "That is a new run, so it starts again.");
    }
  }

  // A new scene and its status come in one message, and either may be announced first.
  const refresh = () => (model.get("scene") === sent ? draw() : load());
  const events = ["change:scene", "change:status", "change:status_level"];
  for (const event of events) model.on(event, refresh);
  load();
  bringIntoView(root);
  return () => {
    for (const event of events) model.off(event, refresh);
    for (const part of [kernel, canvas, world, pictures, details, player]) part.dispose();
  };
}

function initialize({ model }) {
  // `model` is a proxy. The repairs need Jupyter's own object, which other hosts do not have.
  const repair = (widgetModel) => Promise.all([repairMessageHandler(widgetModel), repairMissedOutputs(widgetModel)]);
  model.widget_manager?.get_model?.(model.get("comm_id")).then(repair);
}

export default { initialize, render };
