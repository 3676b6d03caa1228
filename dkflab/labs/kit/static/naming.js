// Which nodes a sentence speaks of, so that they are labelled even in a crowd.

const LEAD = /\bnodes? '?/gi;
const JOINT = /^'?(?:, | and | or )'?/;

export function nodesNamedIn(texts, names) {
  const text = texts.join("\n");
  const found = [];
  const nameAt = (start) =>
    names.reduce((best, name, i) => {
      const fits = text.startsWith(name, start) && !/[\p{L}\p{N}]/u.test(text[start + name.length] ?? "");
      return fits && name.length > (names[best]?.length ?? 0) ? i : best;
    }, null);
  for (const lead of text.matchAll(LEAD)) {
    let start = lead.index + lead[0].length;
    for (let node = nameAt(start); node !== null; node = nameAt(start)) {
      found.push(node);
      const end = start + names[node].length;
      const joint = JOINT.exec(text.slice(end));
      if (!joint) break;
      start = end + joint[0].length;
    }
  }
  return found;
}
