// How many copies of each node's reading one node holds. Sending this would take rounds × nodes²
// numbers, so it is counted here: a reading arrives once for every walk that leads from it.

import { at } from "./values.js";

export function copiesHeld(holdings, { node, frame: rounds }) {
  if (holdings.axes) return at(holdings, { node, frame: rounds }); // Python sent the counts themselves
  return countWalks(holdings, node, null, rounds);
}

/** What a node sends after some rounds is what it holds, less what the receiver told it. */
export const copiesCarried = (holdings, sender, receiver, rounds) => countWalks(holdings, sender, holdings.echoes ? null : receiver, rounds);

function countWalks(holdings, node, avoided, rounds) {
  const [senders, receivers, reverse, sensing] = ["senders", "receivers", "reverse", "sensing"].map((name) =>
    at(holdings[name]),
  );
  const copies = new Float64Array(sensing.length);
  copies[node] = 1;
  let walks = Float64Array.from(senders, (sender, link) => Number(sender === node && receivers[link] !== avoided));
  for (let round = 0; round < rounds; round++) {
    const arriving = new Float64Array(sensing.length);
    walks.forEach((count, link) => (arriving[receivers[link]] += count));
    arriving.forEach((count, i) => (copies[i] += count));
    const last = walks;
    walks = last.map((_, link) => arriving[senders[link]] - (holdings.echoes ? 0 : last[reverse[link]]));
  }
  return copies.map((count, i) => (sensing[i] ? count : 0));
}
