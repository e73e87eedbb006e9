// Shows since when the counters run, and switches or resets them.

import { act } from "./action.js";
import { byId, show } from "./dom.js";
import { callShown, showsAll } from "./shown-node.js";
import { whoIsMissing } from "./totals.js";

const switcher = byId("switch-counters");
let isCounting;

export function showCounters({ node, enabled, startTime }) {
  isCounting = enabled;
  byId("counters-off").hidden = enabled;
  show(byId("since"), `Figures of ${showsAll() ? "all nodes" : `node ${node}`} since ${new Date(startTime).toLocaleString()}`);
  show(switcher, enabled ? "Stop counting" : "Start counting");
}

switcher.onclick = () => act(switcher, async () => {
  const outcome = await callShown("PUT", "statistics/enabled", { enabled: !isCounting });
  return (outcome.total.enabled ? "The counters run." : "The counters are stopped.") + whoIsMissing(outcome);
});

byId("reset-counters").onclick = () => act(byId("reset-counters"), async () => {
  const outcome = await callShown("DELETE", "statistics");
  return `The counters are at zero. The entries stay.${whoIsMissing(outcome)}`;
});
