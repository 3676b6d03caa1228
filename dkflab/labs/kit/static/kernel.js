// Requests to Python, sent one at a time, so that a moving slider never builds up a queue.

// In milliseconds. The timeout doubles with each ping, so a long cell does not collect many.
const [FIRST_TIMEOUT, MAX_TIMEOUT] = [2000, 16_000];

export function createKernel(model, { onBusy, onReply }) {
  const view = Math.random().toString(36).slice(2);
  const waiting = [];
  let [busy, current, sequence, lastPing, timer] = [false, null, 0, 0, null];

  function send(message, buffers) {
    try {
      model.send({ view, ...message }, undefined, buffers);
    } catch {
      // The kernel is gone. The request stays unanswered, and the status line says what to do.
    }
  }

  function sendCurrent() {
    send({ sequence, ...current.request }, current.buffers);
  }

  // Python handles messages in order. If a ping is answered before the request, a message was lost.
  function schedulePing(timeout) {
    timer = setTimeout(() => {
      send({ ping: ++lastPing });
      schedulePing(Math.min(2 * timeout, MAX_TIMEOUT));
    }, timeout);
  }

  function sendNext() {
    clearTimeout(timer);
    current = waiting.shift();
    busy = Boolean(current);
    onBusy(busy);
    if (!busy) return;
    [sequence, lastPing] = [sequence + 1, lastPing + 1]; // replies to earlier pings no longer count
    schedulePing(FIRST_TIMEOUT);
    sendCurrent();
  }

  function receive(reply) {
    if (reply.view !== view || !busy) return;
    // Python applies each sequence number once. A repeat only sends the state and the reply again.
    if (reply.ping === lastPing) return sendCurrent();
    const isSceneMissing = reply.scene_version > model.get("scene_version");
    if (reply.sequence !== sequence || isSceneMissing) return;
    const { onAnswer } = current;
    sendNext();
    onAnswer?.(reply);
    onReply(reply);
  }

  model.on("msg:custom", receive);
  return {
    get busy() {
      return busy;
    },
    /** A request with the same `replaces` as the last one waiting takes its place. */
    ask(request, { replaces, buffers = [], onAnswer } = {}) {
      if (replaces && waiting.at(-1)?.replaces === replaces) waiting.pop();
      waiting.push({ request, replaces, buffers, onAnswer });
      if (!busy) sendNext();
    },
    dispose() {
      clearTimeout(timer);
      model.off("msg:custom", receive);
    },
  };
}

/**
 * If a module takes over 2 s to load, anywidget 0.11 still renders it, but its message handler throws
 * "Failed to initialize model" from then on. In that case, use the base class's handler instead.
 */
export async function repairMessageHandler(widgetModel) {
  try {
    await widgetModel._handle_comm_msg({ content: { data: {} } });
  } catch {
    const baseClass = Object.getPrototypeOf(widgetModel.constructor);
    widgetModel.comm?.on_msg(baseClass.prototype._handle_comm_msg.bind(widgetModel));
    widgetModel.comm?.send({ method: "request_state" }); // updates may have been dropped meanwhile
  }
}
