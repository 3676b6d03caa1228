// BokehJS normally comes once a kernel, in a hidden widget. Some hosts never run a widget that is not shown.

const [ASK_AFTER, GIVE_UP_AFTER] = [1000, 15_000];
const NO_BOKEH = "This plot needs BokehJS, and the kernel has not sent it. Once the kernel is free, run the cell again.";

function askForBokeh(lab) {
  // One request serves every plot on the page.
  if (globalThis.dkflabBokeh || performance.now() < (globalThis.dkflabBokehAsked ?? -Infinity) + GIVE_UP_AFTER) return;
  globalThis.dkflabBokehAsked = performance.now();
  const run = ({ bokeh }) => bokeh && import(URL.createObjectURL(new Blob([bokeh], { type: "text/javascript" })));
  lab.ask({ op: "fetch_bokeh" }, { onAnswer: run });
}

export async function bokehReady(lab, say) {
  if (globalThis.dkflabBokeh) return globalThis.dkflabBokeh;
  say("Loading the plot…");
  const timers = [setTimeout(() => askForBokeh(lab), ASK_AFTER), setTimeout(() => say(NO_BOKEH), GIVE_UP_AFTER)];
  await new Promise((resolve) => addEventListener("dkflab-bokeh", resolve, { once: true }));
  timers.forEach(clearTimeout);
  return globalThis.dkflabBokeh;
}
