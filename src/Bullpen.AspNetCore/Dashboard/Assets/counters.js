// Shows since when the counters run, and switches or resets them.

import { act } from "./action.js";
import { byId, show } from "./dom.js";
import { callNode } from "./shown-node.js";

const switcher = byId("switch-counters");
let isCounting;

export function showCounters({ node, enabled, startTime }) {
  isCounting = enabled;
  byId("counters-off").hidden = enabled;
  show(byId("since"), `Figures of node ${node} since ${new Date(startTime).toLocaleString()}`);
  show(switcher, enabled ? "Stop counting" : "Start counting");
}

switcher.onclick = () => act(switcher, async () => {
  const { enabled } = await callNode("PUT", "statistics/enabled", { enabled: !isCounting });
  return enabled ? "The counters run." : "The counters are stopped.";
});

byId("reset-counters").onclick = () => act(byId("reset-counters"), async () => {
  await callNode("DELETE", "statistics");
  return "The counters are at zero. The entries stay.";
});
