// An opened packet: who sent it, whose readings it carries, and its numbers.

import { button, html } from "./dom.js";
import { copiesCarried } from "./holdings.js";
import { quantity, readingsListed } from "./inspector.js";
import { at } from "./values.js";

const PACKET_NOUNS = { token: "Token", ack: "Acknowledgement", lost: "Lost message" };

export function createLetter(lab) {
  const element = html("div", { class: "dkf-letter", role: "note", hidden: "" });
  let [packet, painted, identity] = [null, [], null];

  /** A lab that sends a message on every link in every round gives its numbers once, as the outbox. */
  function contentsOf(scene, where, receiver) {
    const [{ contents }, outbox] = [scene.network.packets, scene.inspector?.outbox];
    if (contents.length || !outbox) return contents.map((item) => quantity(item, where));
    const receivers = at(outbox.receivers);
    const link = at(outbox.senders).findIndex((sender, k) => sender === where.node && receivers[k] === receiver);
    return outbox.quantities.map((item) => quantity(item, { ...where, link }));
  }

  function act(op) {
    lab.ask({ op, packet });
    lab.open(null);
  }

  /** Returns the packet's two ends and the readings in it, or null if none is open. */
  function show(scene, frame) {
    const { packets, names, tools } = scene.network ?? {};
    const [start, end, sender, receiver, kind] = ["start", "end", "sender", "receiver", "kind"].map((name) => at(packets?.[name])?.[packet]);
    identity ??= `${start} ${sender} ${receiver}`;
    if (packet === null || !(start < frame && frame <= end) || identity !== `${start} ${sender} ${receiver}`) {
      if (element.matches(":focus-within")) element.closest(".dkf").focus({ preventScroll: true });
      [packet, painted, element.hidden] = [null, [], true];
      return null;
    }
    const where = { frame: start, node: sender, packet };
    const isCounted = scene.holdings && !scene.holdings.axes;
    const copies = packets.carries ? at(packets.carries, where) : isCounted ? copiesCarried(scene.holdings, sender, receiver, start) : null;
    if (painted[0] !== scene || painted[1] !== packet) {
      const noun = PACKET_NOUNS[packets.kinds[kind]] ?? "Message";
      const heading = html("b", {}, `${noun} ${names[sender]} → ${names[receiver]}`);
      const carried = copies && noun !== "Acknowledgement" ? ` carries ${readingsListed(copies, names)}.` : "";
      const meddling = tools.filter(({ target }) => target === "packet").map(({ name, label, hint }) => button(label, () => act(name), { title: hint }));
      const close = button("Close", () => lab.open(null), { image: "erase", bare: true });
      const numbers = html("div", { class: "dkf-bar" }, noun === "Acknowledgement" ? [] : [...contentsOf(scene, where, receiver), ...meddling]);
      element.replaceChildren(html("div", {}, html("p", {}, heading, carried, ` ${at(packets.note, where)}`), numbers), close);
    }
    [painted, element.hidden] = [[scene, packet], false];
    return { ends: [sender, receiver], copies };
  }

  return { element, show, packet: () => packet, open: (next) => ([packet, identity] = [next, null]) };
}
