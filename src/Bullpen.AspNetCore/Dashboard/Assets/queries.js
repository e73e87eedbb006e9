// The table of queries, each with why it is not stored.

import { byId, text } from "./dom.js";
import { duration, fromTimeSpan, none } from "./format.js";
import { figure, Table } from "./table.js";

const filter = byId("query-filter");
const onlyUncached = byId("only-uncached");
const time = field => query => query.executions === 0 ? null : fromTimeSpan(query[field]);
const showTime = milliseconds => milliseconds === null ? none : duration(milliseconds);
let queries = [];

const table = new Table(byId("queries"), {
  keyOf: query => query.query,
  sortBy: "Database runs",
  pageSize: 10,
  columns: [
    { title: "Query", className: "query", value: query => query.query, cell: query => text("code", "sql", query.query) },
    { title: "Status", className: "reason", value: query => query.reason ?? "", cell: status },
    figure("Hits", query => query.hits),
    figure("Misses", query => query.misses),
    figure("Database runs", query => query.executions),
    figure("Mean", time("meanTime"), showTime),
    figure("Longest", time("maxTime"), showTime),
  ],
});

function status({ reason }) {
  return reason ? text("span", "", text("span", "badge warn", "Not stored"), ` ${reason}`) : text("span", "badge good", "Cached");
}

export function showQueries(latest) {
  queries = latest;
  const wanted = filter.value.trim().toLowerCase();
  table.update(
    queries.filter(({ query, reason }) => (reason || !onlyUncached.checked) && `${query} ${reason ?? ""}`.toLowerCase().includes(wanted)),
    queries.length === 0 ? "No query has run since counting began." : "No query matches the filter.");
}

filter.oninput = onlyUncached.onchange = () => showQueries(queries);
