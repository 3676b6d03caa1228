// Shift+Enter scrolls to the next cell while the lab has no height yet, which leaves it out of view.

const SETTLING = [0, 150, 400, 900];

export function bringIntoView(root) {
  const userActs = new AbortController();
  for (const event of ["wheel", "touchstart", "pointerdown", "keydown"]) {
    addEventListener(event, () => userActs.abort(), { capture: true, passive: true, signal: userActs.signal });
  }
  for (const wait of SETTLING) setTimeout(() => userActs.signal.aborted || (wasJustRun(root) && reveal(root)), wait);
  setTimeout(() => userActs.abort(), SETTLING.at(-1) + 1);
}

function wasJustRun(root) {
  const cell = root.closest(".jp-Cell");
  return [cell, cell?.nextElementSibling].some((one) => one?.classList.contains("jp-mod-active"));
}

function reveal(root) {
  const room = (root.closest(".jp-WindowedPanel-outer") ?? document.documentElement).clientHeight;
  root.scrollIntoView({ block: root.offsetHeight > room ? "start" : "nearest" });
}

const WIDGET_VIEW_TYPE = "application/vnd.jupyter.widget-view+json";

/**
 * After a reload, ipywidgets 8.1 polls for each model every 100 ms, and gives up after 2 s without a last
 * check. A model that arrives in the last interval is reported as not found, so render its outputs again.
 */
export async function repairMissedOutputs(widgetModel) {
  await new Promise((resolve) => setTimeout(resolve, 200)); // until that interval has ended
  const hasError = (node) => node.firstChild?.nodeValue?.endsWith("model not found");
  if (Object.keys(widgetModel.views ?? {}).length || ![...document.querySelectorAll(".jupyter-widgets")].some(hasError)) return;
  for (const { outputs } of widgetModel.widget_manager.context?.model.cells ?? []) {
    for (let index = 0; index < outputs?.length; index++) {
      const output = outputs.get(index);
      if (output.data[WIDGET_VIEW_TYPE]?.model_id === widgetModel.model_id) output.setData({});
    }
  }
}
