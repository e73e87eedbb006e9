// The table of regions, and evicting them all.

import { act } from "./action.js";
import { call } from "./api.js";
import { byId, meter, text } from "./dom.js";
import { bytes, count, counted, percent, share } from "./format.js";
import { kindOf, regionLink } from "./region.js";
import { showsAll } from "./shown-node.js";
import { figure, Table } from "./table.js";

const hitRatio = region => share(region.hits, region.misses);
const filter = byId("region-filter");
const confirmation = byId("confirm");
let regions = [];

const table = new Table(byId("regions"), {
  keyOf: region => region.name,
  sortBy: "Hits",
  pageSize: 25,
  columns: [
    { title: "Region", className: "name", value: region => region.name, cell: region => regionLink(region.name) },
    { title: "Kind", className: "muted", value: kindOf, cell: kindOf },
    figure("Hit ratio", hitRatio, ratio => text("span", "ratio", ratio !== null && meter(ratio, ratio < 0.5 ? "warn" : "good"), text("span", "", percent(ratio)))),
    figure("Hits", region => region.hits),
    figure("Misses", region => region.misses),
    figure("Invalidated", region => region.removals.invalidated),
    figure("Pushed out", region => region.removals.capacity),
    { ...figure("Entries", region => region.entries), cell: region => text("span", "", count(region.entries), !showsAll() && text("span", "muted", ` / ${count(region.maxEntries)}`)) },
    figure("Size", region => region.bytes, bytes),
  ],
});

export function showRegions(latest) {
  regions = latest;
  const wanted = filter.value.trim().toLowerCase();
  table.update(
    regions.filter(region => region.name.toLowerCase().includes(wanted)),
    regions.length === 0 ? "No regions yet. Mark an entity with [Cached], or a query with Cacheable()." : "No region matches the filter.");
}

filter.oninput = () => showRegions(regions);

byId("evict-all").onclick = () => {
  // Escape closes a dialog without setting this.
  confirmation.returnValue = "";
  confirmation.showModal();
};

confirmation.onclose = () => {
  if (confirmation.returnValue !== "evict") return;
  act(byId("evict-all"), async () => `Evicted ${counted((await call("POST", "evict-all")).evicted, "entry", "entries")}.`);
};
