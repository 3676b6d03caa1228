// The kernel's worker imports this in place of pyodide.mjs. It starts Pyodide with the course's packages,
// and tells the page how far it has come.

const tell = (news) => postMessage({ dkflab: news });
const plainFetch = self.fetch.bind(self);

/** A fetch that counts the bytes that come from `folder`, and unpacks the interpreter. */
function countingFetch(folder, total) {
  let loaded = 0;
  const counter = () =>
    new TransformStream({
      transform(chunk, stream) {
        loaded += chunk.byteLength;
        tell({ stage: loaded < total ? "download" : "start", loaded, total });
        stream.enqueue(chunk);
      },
    });
  return async (resource, options) => {
    const address = String(resource.url ?? resource);
    if (!address.startsWith(folder)) return plainFetch(resource, options);
    if (address.endsWith(".json")) return plainFetch(address, { cache: "no-cache" });
    const isInterpreter = address.endsWith(".wasm");
    try {
      // With an integrity to check, a browser would hold back the whole body. Zip has its own sums.
      const response = await plainFetch(isInterpreter ? `${address}.gzipped` : address);
      if (!response.ok) throw new Error(`status ${response.status}`);
      let body = response.body.pipeThrough(counter());
      if (isInterpreter) body = body.pipeThrough(new DecompressionStream("gzip"));
      const whole = await new Response(body).arrayBuffer();
      return new Response(whole, { headers: isInterpreter ? { "Content-Type": "application/wasm" } : {} });
    } catch (error) {
      tell({ stage: "failed", reason: `${address.slice(folder.length)}: ${error.message}` });
      throw error;
    }
  };
}

/** It blocks, since an import cannot wait for a promise. */
function fetchNow(address, name, bytes) {
  tell({ stage: "package", name, total: bytes });
  try {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "arraybuffer" });
    request.open("GET", address, false);
    request.send();
    if (request.status !== 200) throw new Error(`status ${request.status}`);
    return request.response;
  } finally {
    tell({ stage: "fetched" });
  }
}

function fetchOnImport(pyodide, folder, { finder, onDemand }) {
  const fetchWheel = (name) => fetchNow(folder + onDemand[name].file, name, onDemand[name].bytes);
  const globals = pyodide.toPy({ modules: Object.keys(onDemand), fetchWheel });
  const install = `
import site, sys
sys.meta_path.append(OnDemand(modules, lambda name: fetchWheel(name).to_bytes(), site.getsitepackages()[0]))`;
  pyodide.runPython(finder + install, { globals });
}

/** Each cell is a new asyncio task, which would discard context variables such as NumPy's print options. */
function shareContextBetweenCells(pyodide) {
  const patch = `
import asyncio, contextvars
from pyodide_kernel import kernel_instance
run, context = kernel_instance.run, contextvars.copy_context()
kernel_instance.run = lambda code: asyncio.create_task(run(code), context=context)`;
  pyodide.runPython(patch, { globals: pyodide.toPy({}) });
}

/** The kernel's last step is to import itself. The course follows, so that the first cell is quick. */
function importCourseAfterKernel(pyodide) {
  const run = pyodide.runPythonAsync;
  pyodide.runPythonAsync = async (code, ...rest) => {
    const isLast = code.includes("import pyodide_kernel");
    const result = await run(isLast ? `${code}\nimport dkflab.labs, dkflab.exercises` : code, ...rest).catch(fail);
    if (isLast) shareContextBetweenCells(pyodide);
    if (isLast) tell({ stage: pyodide.FS.cwd().startsWith("/drive") ? "ready" : "unsaved" });
    return result;
  };
}

function fail(error) {
  tell({ stage: "failed", reason: String(error.message).trim().split("\n").at(-1) });
  throw error;
}

async function start(options) {
  const folder = options.indexURL;
  tell({ stage: "download", loaded: 0 });
  const plan = await (await plainFetch(`${folder}dkflab-plan.json`, { cache: "no-cache" })).json();
  self.fetch = countingFetch(folder, plan.bytes);
  const { loadPyodide } = await import(`${folder}pyodide.mjs`);
  const pyodide = await loadPyodide(options);
  fetchOnImport(pyodide, folder, plan);
  importCourseAfterKernel(pyodide);
  return pyodide;
}

export const loadPyodide = (options) => start(options).catch(fail);
