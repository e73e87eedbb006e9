// Pages through a region's keys.

import { path } from "./api.js";
import { byId, text } from "./dom.js";
import { bytes, count, duration, fromTimeSpan, none } from "./format.js";
import { callNode } from "./shown-node.js";
import { Table } from "./table.js";

const pageSize = 25;
let wanted;

const table = new Table(byId("keys"), {
  columns: [
    { title: "Key", className: "name", cell: entry => text("code", "", entry.key) },
    { title: "Tenant", className: "muted", cell: entry => entry.tenant ?? none },
    { title: "Age", numeric: true, cell: entry => duration(fromTimeSpan(entry.age)) },
    { title: "Size", numeric: true, cell: entry => bytes(entry.bytes) },
  ],
});

export async function showKeys(region, page = 1) {
  if (region !== wanted?.region) showPage({ items: [], total: 0, page }, "Loading…");
  const request = wanted = { region, page };
  try {
    const keys = await callNode("GET", path`regions/${region}/keys?page=${page}&pageSize=${pageSize}`);
    if (request !== wanted) return;

    // The region may have shrunk since the last page was shown.
    if (keys.items.length === 0 && page > 1) return await showKeys(region, Math.max(1, Math.ceil(keys.total / pageSize)));
    showPage(keys, "This region is empty.");
  } catch (error) {
    if (request === wanted) showPage({ items: [], total: 0, page }, error.message);
  }
}

function showPage({ items, total, page }, emptyText) {
  const skipped = (page - 1) * pageSize;
  table.update(items, emptyText);
  byId("key-range").textContent = total === 0 ? "" : `${count(skipped + 1)}–${count(skipped + items.length)} of ${count(total)}`;
  byId("keys-previous").disabled = page === 1;
  byId("keys-next").disabled = skipped + items.length >= total;
}

for (const [id, step] of Object.entries({ "keys-previous": -1, "keys-next": 1, "keys-reload": 0 })) {
  byId(id).onclick = () => showKeys(wanted.region, Math.max(1, wanted.page + step));
}
