// Runs what the operator asked for, and says how it went.

import { byId } from "./dom.js";

const noticeTime = 8000;
const events = new EventTarget();
const running = new Set();
let noticeTimer;

export const afterEachAction = listener => events.addEventListener("done", listener);

/** The work returns its message. A second click is ignored while the first still runs. */
export async function act(control, work, output = byId("notice")) {
  if (running.has(control)) return;
  running.add(control);
  control.ariaBusy = "true";
  try {
    say(output, await work(), "");
  } catch (error) {
    say(output, error.message, "error");
  } finally {
    running.delete(control);
    control.ariaBusy = null;
    events.dispatchEvent(new Event("done"));
  }
}

function say(output, message, className) {
  Object.assign(output, { textContent: message ?? "", className });
  if (output === byId("notice")) {
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(() => output.replaceChildren(), noticeTime);
  }
}
