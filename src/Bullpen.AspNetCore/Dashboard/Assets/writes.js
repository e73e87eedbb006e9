// The table of the writes that cause misses, each with the queries that it costs most.

import { byId, text } from "./dom.js";
import { count, none } from "./format.js";
import { writeName } from "./misses.js";
import { queryLink } from "./query.js";
import { figure, Table } from "./table.js";

const queriesShown = 3;

const table = new Table(byId("writes"), {
  keyOf: write => write.key,
  sortBy: "Misses",
  pageSize: 5,
  columns: [
    { title: "Write", className: "write", value: write => write.name, cell: write => text("b", "", write.name) },
    { title: "Node", className: "name muted", value: write => write.node ?? "", cell: write => write.node ?? none },
    { title: "Queries that miss", className: "victims", cell: victims },
    figure("Misses", write => write.misses),
  ],
});

function victims({ queries }) {
  const left = queries.length - queriesShown;
  const costliest = queries.toSorted((a, b) => b.misses - a.misses).slice(0, queriesShown);
  return text("ul", "",
    ...costliest.map(({ query, misses }) => text("li", "", queryLink(query), text("span", "muted", ` ${count(misses)}`))),
    left > 0 && text("li", "muted", `and ${count(left)} more`));
}

export function showWrites(queries) {
  const writes = new Map();
  for (const query of queries) {
    for (const write of query.invalidatedBy ?? []) {
      const name = writeName(write);
      const key = `${name} ${write.node}`;
      const total = writes.get(key) ?? { key, name, node: write.node, misses: 0, queries: [] };
      total.misses += write.misses;
      total.queries.push({ query, misses: write.misses });
      writes.set(key, total);
    }
  }

  byId("writes-card").hidden = writes.size === 0;
  table.update([...writes.values()], "");
}
