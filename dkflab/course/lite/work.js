// Added to JupyterLite's page: saving a student's work, downloading it, and starting a chapter afresh.
(() => {
  const PANEL = `<summary>Your work</summary>
<div><p>Your answers and drawings are saved as you go, but only in this browser. Clearing its data removes them.</p>
<button name="download">Download this chapter</button>
<p>You get the notebook, and its drawing if you made one. To bring them back, drop them on the file list, under the folder icon.</p>
<button name="afresh">Start this chapter afresh</button>
<p>You get the site's latest version. Yours stays in the file list, with <i>mine</i> in its name.</p>
<p role="alert"></p></div>`;

  function saveAll({ shell }) {
    const contexts = new Set([...shell.widgets("main")].map((widget) => widget.context));
    return Promise.all([...contexts].map((context) => context?.model.dirty && context.save()));
  }

  /** How a file is stored depends on whether Python wrote it or the student uploaded it. */
  function bodyOf({ format, content }) {
    if (format === "base64") return Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    return typeof content === "string" ? content : JSON.stringify(content);
  }

  async function download(context, { serviceManager: { contents } }) {
    const files = { [context.path]: context.model.toString() };
    for (const [, name] of files[context.path].matchAll(/autosave=\\"([^"\\]+)\\"/g)) {
      const drawing = await contents.get(name, { content: true }).catch(() => null);
      if (drawing) files[name] = bodyOf(drawing);
    }
    for (const [name, body] of Object.entries(files)) {
      Object.assign(document.createElement("a"), { href: URL.createObjectURL(new Blob([body])), download: name }).click();
    }
  }

  /** The site's own version shows through once the student's has another name. */
  async function afresh(context, app) {
    const { path } = context;
    if (!(await fetch(`../files/${encodeURIComponent(path)}`, { method: "HEAD" })).ok) {
      throw new Error(`${path} is a file of your own, so the site has no other version.`);
    }
    const { contents } = app.serviceManager;
    const taken = (await contents.get("", { content: true })).content.map(({ name }) => name);
    const spare = (k) => path.replace(/\.ipynb$/, `.mine${k > 1 ? k : ""}.ipynb`);
    let k = 1;
    while (taken.includes(spare(k))) k++;
    await context.save();
    await contents.rename(path, spare(k));
    await saveAll(app);
    location.search = `?path=${encodeURIComponent(path)}`;
  }

  function panel(app) {
    const details = Object.assign(document.createElement("details"), { innerHTML: PANEL });
    const alert = details.querySelector("[role=alert]");
    details.onclick = async ({ target }) => {
      alert.textContent = "";
      const [action, context] = [{ download, afresh }[target.name], app.shell.currentWidget?.context];
      if (!action) return;
      try {
        if (!context?.path.endsWith(".ipynb")) throw new Error("Open a chapter first.");
        await action(context, app);
      } catch (error) {
        alert.textContent = error.message;
      }
    };
    addEventListener("pointerdown", ({ target }) => details.contains(target) || (details.open = false), true);
    details.onkeydown = ({ key }) => key === "Escape" && (details.open = false);
    return details;
  }

  addEventListener("dkflab-restored", ({ detail: { app, corner, home } }) => {
    corner.prepend(panel(app));
    home.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      saveAll(app).then(() => location.assign(home.href));
    };
    // A browser that is being closed does not wait for the next autosave.
    document.addEventListener("visibilitychange", () => document.hidden && saveAll(app));
  });
})();
