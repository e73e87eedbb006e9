// Asks for the key, and shows what it allows.

import { call, hasKey, setKey } from "./api.js";
import { byId } from "./dom.js";

const form = byId("sign-in");

export function onKeyEntered(listener) {
  form.onsubmit = event => {
    event.preventDefault();
    const key = form.elements.key.value.trim();
    const fitsHeader = /^[\x20-\x7e]+$/.test(key);
    byId("sign-in-error").textContent = fitsHeader ? "" : "A key has only printable ASCII characters.";
    if (!fitsHeader) return;
    setKey(key);
    form.reset();
    listener();
  };
}

export function askForKey(refusal) {
  const explanation = refusal.status === 401 ? hasKey() ? "That key was not accepted, or has expired." : "" : refusal.message;
  setKey(null);
  document.querySelectorAll("dialog").forEach(dialog => dialog.close());
  for (const id of ["dashboard", "node", "role", "sign-out", "connection", "outage"]) byId(id).hidden = true;
  byId("sign-in-error").textContent = explanation;

  // Only the host knows where its keys are kept.
  if (typeof refusal.keyHint === "string") byId("key-hint").textContent = refusal.keyHint;
  form.hidden = false;
  form.elements.key.focus();
}

/** The server decides every call; disabling controls only spares a monitor the refusals. */
export async function admit() {
  const mayWrite = await call("POST", "access").then(() => true, error => {
    if ([401, 403].includes(error.status)) return false;
    throw error;
  });
  for (const control of document.querySelectorAll("[data-writes]")) {
    Object.assign(control, { disabled: !mayWrite, title: mayWrite ? "" : "Needs an admin key" });
  }
  Object.assign(byId("role"), { hidden: false, textContent: mayWrite ? "Admin" : "Read-only" });

  // A host may let anyone look, and want a key only for changes.
  Object.assign(byId("sign-out"), { hidden: mayWrite && !hasKey(), textContent: hasKey() ? "Forget key" : "Enter key" });
  form.hidden = true;
  byId("node").hidden = byId("dashboard").hidden = false;
}
