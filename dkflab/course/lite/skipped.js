// Added to JupyterLite's page: telling a name that is missing because cells were skipped from a slip.
addEventListener("dkflab-restored", ({ detail: { app } }) => {
  const watched = new WeakSet();

  function watch() {
    const { sessionContext, content: notebook } = app.shell.currentWidget ?? {};
    if (!notebook?.widgets || !sessionContext || watched.has(notebook)) return;
    watched.add(notebook);
    const ran = new Set();
    sessionContext.kernelChanged.connect(() => ran.clear());
    sessionContext.statusChanged.connect((_, status) => status.includes("starting") && ran.clear());
    sessionContext.iopubMessage.connect((_, { content, parent_header: request }) => {
      const cells = notebook.widgets.map(({ model }) => model);
      const index = notebook.widgets.findIndex(({ outputArea }) => outputArea?.future?.msg.header.msg_id === request.msg_id);
      if (index < 0) return;
      ran.add(cells[index].id);
      const isSkipped = (cell) => cell.type === "code" && cell.sharedModel.source.trim() && !ran.has(cell.id);
      if (content.ename?.includes("NameError") && cells.slice(0, index).some(isSkipped)) {
        const catchUp = () => {
          app.shell.activateById(notebook.parent.id);
          notebook.activeCellIndex = index + 1;
          app.commands.execute("notebook:run-all-above");
        };
        dispatchEvent(new CustomEvent("dkflab-skipped", { detail: { catchUp } }));
      }
    });
  }

  app.shell.currentChanged.connect(watch);
  watch();
});
