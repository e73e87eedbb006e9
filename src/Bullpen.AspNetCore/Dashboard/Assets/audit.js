// Answers whether anything is stale, from this page's audit or else from all that were counted.

import { act } from "./action.js";
import { byId, show, text } from "./dom.js";
import { count, counted } from "./format.js";
import { callNode, shownNode, showsAll } from "./shown-node.js";

const keysShown = 12;
let own = null;

byId("audit").onclick = () => act(byId("audit"), async () => {
  own = { node: byId("node").textContent, result: await callNode("POST", "audit"), time: new Date(), staleCount: Infinity };
  show(byId("staleness"), ...describeOwn(own));
});

export function showStaleness({ node, auditCheckedCount, auditStaleCount }) {
  // A later audit's find, by the timer or a colleague, must not hide behind this page's older result.
  if (own) own.staleCount = Math.min(own.staleCount, auditStaleCount);
  if (own && (auditStaleCount > own.staleCount || node !== own.node)) own = null;
  show(byId("staleness"), ...(own ? describeOwn(own) : describeTotals(auditCheckedCount, auditStaleCount)));
}

function describeOwn({ result: { checked, skipped, stale }, time }) {
  const more = stale.length - keysShown;
  return [
    checked === 0 ? text("p", "headline muted", "Nothing compared") : verdict(stale.length),
    text("p", "", `The audit at ${time.toLocaleTimeString()}${showsAll() ? ` on node ${shownNode()}` : ""} compared ${entries(checked)} with the database.`),
    skipped > 0 && text("p", "muted", `It skipped ${entries(skipped)}: written meanwhile, or of another tenant or database.`),
    stale.length > 0 && text("p", "chips", ...stale.slice(0, keysShown).map(key => text("code", "", key)), more > 0 && `and ${count(more)} more`),
    stale.length > 0 && cause(),
  ];
}

function describeTotals(checked, stale) {
  return checked === 0
    ? [text("p", "headline muted", "Not audited"), text("p", "muted", "An audit compares a sample of entries with the database, and evicts those that differ.")]
    : [verdict(stale), text("p", "", `Audits have compared ${entries(checked)} with the database since counting began.`), stale > 0 && cause()];
}

const entries = number => counted(number, "entry", "entries");
const cause = () => text("p", "muted", "Something writes to the database past the cache.");
const verdict = stale => stale === 0
  ? text("p", "headline good", "None found")
  : text("p", "headline bad", `${count(stale)} stale`, text("small", "", " found and evicted"));
