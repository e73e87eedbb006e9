// Shows since when the counters run, and switches or resets them.

import { act } from "./action.js";
import { call } from "./api.js";
import { byId, show } from "./dom.js";

const switcher = byId("switch-counters");
let isCounting;

export function showCounters({ enabled, startTime }) {
  isCounting = enabled;
  byId("counters-off").hidden = enabled;
  show(byId("since"), `Figures of this process since ${new Date(startTime).toLocaleString()}`);
  show(switcher, enabled ? "Stop counting" : "Start counting");
}

switcher.onclick = () => act(switcher, async () => {
  const { enabled } = await call("PUT", "statistics/enabled", { enabled: !isCounting });
  return enabled ? "The counters run." : "The counters are stopped.";
});

byId("reset-counters").onclick = () => act(byId("reset-counters"), async () => {
  await call("DELETE", "statistics");
  return "The counters are at zero. The entries stay.";
});
