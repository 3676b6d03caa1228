// Added to JupyterLite's page: Python's progress, a way back to the chapters, and the contents.
(() => {
  const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);
  const megabytes = (bytes) => (bytes / 1e6).toFixed(bytes < 1e6 ? 1 : 0);
  const [words, bar] = [make("span"), make("progress", { ariaLabel: "Python's progress" })];
  const close = make("button", { textContent: "Close", onclick: () => (notice.hidden = true) });
  const notice = make("div", { id: "dkflab-python", role: "status", hidden: true });
  const runAll = make("button", { textContent: "Run all cells", onclick: runInPlace });
  const catchUp = make("button", { textContent: "Run down to here" });
  notice.append(words, bar, runAll, catchUp, close);
  let fading;

  const SAYS = {
    download: ({ loaded, total }) =>
      `Downloading Python${total ? `: ${megabytes(loaded)} of ${megabytes(total)} MB` : ""}. You can read meanwhile.`,
    start: () => "Starting Python. You can read meanwhile.",
    ready: () =>
      runAll.hidden ? "Python is ready. Run a cell with Shift+Enter." : "Your work is here, but Python has restarted. To go on:",
    package: ({ name, total }) => `Fetching ${name} (${megabytes(Math.max(total, 1e5))} MB).`,
    skipped: () => "That cell needs the ones above it.",
    failed: ({ reason }) => `Python could not start (${reason}). Check your connection, and reload the page.`,
    unsaved: () =>
      "Python is ready, but cannot reach your files, so drawings will not be kept. Use an ordinary window, and an https address.",
  };

  /** A live lab among the outputs is from an earlier Python, as are the chapter's variables. */
  function wasRunBefore() {
    const cells = [...(jupyterapp.shell.currentWidget?.model?.cells ?? [])].map((cell) => cell.toJSON());
    const isLive = ({ data }) => data?.["application/vnd.jupyter.widget-view+json"];
    return cells.some(({ outputs }) => outputs?.some(isLive));
  }

  /** The command by itself would leave the reader at the end of the chapter. */
  function runInPlace() {
    const notebook = jupyterapp.shell.currentWidget.content;
    const view = notebook.node.getBoundingClientRect();
    const isInView = ({ node }) => {
      const { top, bottom } = node.getBoundingClientRect();
      return bottom > view.top && top < view.bottom;
    };
    const place = isInView(notebook.activeCell) ? notebook.activeCellIndex : notebook.widgets.findIndex(isInView);
    jupyterapp.commands.execute("notebook:run-all-cells");
    // Each lab that comes back pushes the text down, so hold the place until the reader moves.
    const holding = new ResizeObserver(() => notebook.widgets[place].node.scrollIntoView());
    notebook.widgets.forEach(({ node }) => holding.observe(node));
    for (const event of ["wheel", "pointerdown", "keydown"]) {
      addEventListener(event, () => holding.disconnect(), { capture: true, once: true });
    }
  }

  function show(news) {
    const { stage } = news;
    clearTimeout(fading);
    notice.dataset.stage = stage;
    notice.hidden = !(stage in SAYS);
    if (notice.hidden) return;
    runAll.hidden = stage !== "ready" || !wasRunBefore();
    catchUp.hidden = stage !== "skipped";
    catchUp.onclick = () => ((notice.hidden = true), news.catchUp());
    words.textContent = SAYS[stage](news);
    close.hidden = runAll.hidden && !["failed", "unsaved", "skipped"].includes(stage);
    bar.hidden = stage === "ready" || !close.hidden;
    if (stage === "download" && news.total) bar.value = news.loaded / news.total;
    else bar.removeAttribute("value");
    if (stage === "ready" && close.hidden) fading = setTimeout(() => (notice.hidden = true), 4000);
  }

  addEventListener("dkflab-skipped", ({ detail }) => show({ stage: "skipped", ...detail }));

  // JupyterLite's configuration and schemas have the same URLs in every release, so revalidate them.
  const plainFetch = fetch;
  window.fetch = (resource, options) => plainFetch(resource, { cache: "no-cache", ...options });

  // Each kernel is a worker, and JupyterLite offers no other way to hear from one as it loads.
  window.Worker = class extends Worker {
    constructor(...parts) {
      super(...parts);
      let hasFailed = false;
      this.addEventListener("message", ({ data }) => {
        if (!data?.dkflab || hasFailed) return;
        hasFailed = data.dkflab.stage === "failed";
        show(data.dkflab);
      });
    }
  };

  /** JupyterLite reveals the chapter that a link names among the files. Its sections are more use. */
  function openContents({ shell, commands }) {
    const afterReveal = async (_, { id, result }) => {
      if (id !== "filebrowser:go-to-path") return;
      commands.commandExecuted.disconnect(afterReveal);
      await result.catch(() => {});
      if (innerWidth < 1100) shell.collapseLeft();
      else shell.activateById("table-of-contents");
      shell.currentWidget?.activate();
    };
    if (new URLSearchParams(location.search).has("path")) commands.commandExecuted.connect(afterReveal);
  }

  /** JupyterLite takes the chapter out of the address, and a reload would then open nothing. */
  function keepChapterInAddress({ shell }) {
    const path = shell.currentWidget?.context?.path;
    if (path && new URLSearchParams(location.search).get("path") !== path) {
      history.replaceState(history.state, "", `?path=${encodeURIComponent(path)}`);
      localStorage.setItem(`dkflab ${new URL("../..", location).pathname}`, path); // for the front page
    }
  }

  const waiting = setInterval(async () => {
    if (!window.jupyterapp) return;
    clearInterval(waiting);
    openContents(jupyterapp);
    jupyterapp.commands.commandExecuted.connect((_, { id }) => {
      if (!(runAll.hidden && catchUp.hidden) && id.includes("run-all")) notice.hidden = true;
    });
    await jupyterapp.restored;
    const corner = make("div", { id: "dkflab-corner" });
    const home = corner.appendChild(make("a", { href: "../../index.html#chapters", textContent: "All chapters" }));
    document.body.append(notice, corner);
    dispatchEvent(new CustomEvent("dkflab-restored", { detail: { app: jupyterapp, corner, home } }));
    setInterval(keepChapterInAddress, 500, jupyterapp);
  }, 20);
})();
