// The table of queries, each with why it misses or is not stored.

import { byId, text } from "./dom.js";
import { duration, fromTimeSpan, none } from "./format.js";
import { causesOf, isPartOfValue, writeName } from "./misses.js";
import { gistOf, nameOf, queryLink } from "./query.js";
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
    { title: "Query", className: "query", value: nameOf, cell: identify },
    { title: "Status", className: "reason", value: query => query.reason ?? "", cell: status },
    figure("Hits", query => query.hits),
    figure("Misses", query => query.misses),
    figure("Database runs", query => query.executions),
    figure("Mean", time("meanTime"), showTime),
    figure("Longest", time("maxTime"), showTime),
  ],
});

function identify(query) {
  return text("div", "", queryLink(query), nameOf(query) !== query.query && text("code", "sql", gistOf(query)));
}

function status(query) {
  const explained = (tone, badge, why) => text("span", "", text("span", `badge ${tone}`, badge), ` ${why}`);
  if (isPartOfValue(query)) return text("span", "badge plain", "Part of a computed value");
  if (query.reason) return explained("warn", "Not stored", query.reason);
  if (query.misses <= Math.max(1, query.hits)) return text("span", "badge good", "Cached");

  const [{ cause, name }] = causesOf(query);
  const [write] = cause === "invalidated" ? query.invalidatedBy : [];
  return explained(cause === "firstRead" ? "plain" : "bad", "Mostly misses", write ? writeName(write) : name);
}

const searchText = ({ query, reason, tags = [], endpoints = [] }) => [query, reason ?? "", ...tags, ...endpoints].join(" ").toLowerCase();

export function showQueries(latest) {
  queries = latest;
  const wanted = filter.value.trim().toLowerCase();
  table.update(
    queries.filter(query => (query.reason || !onlyUncached.checked) && searchText(query).includes(wanted)),
    queries.length === 0 ? "No query has run since counting began." : "No query matches the filter.");
}

filter.oninput = onlyUncached.onchange = () => showQueries(queries);
