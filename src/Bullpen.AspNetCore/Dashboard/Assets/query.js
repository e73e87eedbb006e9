// The panel of one query.

import { byId, element, figures, show, text } from "./dom.js";
import { count, duration, fromTimeSpan, none, percent, share } from "./format.js";
import { whyItMisses } from "./misses.js";

const panel = byId("query");
const leadingTags = /^(--.*\n|\s)+/;
const plainColumns = /^SELECT [^(]*?(?=\sFROM\s)/;
const shorten = columns => columns.length > 60 ? `${columns.slice(0, 37)}…` : columns;
let queries = [];
let openText = null;

/** Its SQL without its tags, and without most of a long list of columns, which would hide what tells it from the others. */
export const gistOf = ({ query }) => query.replace(leadingTags, "").replace(plainColumns, shorten).replace(/\s+/g, " ");

/** What its developers would know it by. */
export function nameOf(query) {
  const tag = query.tags?.[0]?.replace(/^File: (.*[\\/])?/, "");
  const isSql = /^\s*(--|(SELECT|WITH)\s)/i.test(query.query);
  if (!isSql) return query.query;
  const tables = (query.dependencies ?? []).map(({ table }) => table).join(", ");
  return tag ?? query.endpoints?.[0] ?? (tables ? `Query of ${tables}` : "Query");
}

export function queryLink(query) {
  // A refresh keeps a button that looks the same, so the title is what ties it to its query.
  return element("button", { className: "link", title: query.query, onclick: event => open(event.currentTarget.title) }, nameOf(query));
}

export function showOpenQuery(latest) {
  queries = latest;
  const query = queries.find(each => each.query === openText);
  if (!query) return panel.close();

  const time = field => query.executions === 0 ? none : duration(fromTimeSpan(query[field]));
  const chips = (title, names) => names?.length > 0 && text("p", "chips", `${title} `, ...names.map(name => text("code", "", name)));
  show(byId("query-name"), nameOf(query));
  show(byId("query-sql"), query.query);
  show(byId("query-senders"),
    chips("Tagged", query.tags),
    chips("Sent by", query.endpoints),
    query.reason && text("p", "banner warn", `Not stored: ${query.reason}`));
  show(byId("query-figures"), ...figures({
    "Hit ratio": percent(share(query.hits, query.misses + query.bypasses)),
    "Hits": count(query.hits),
    "Misses": count(query.misses),
    "Bypasses": count(query.bypasses),
    "Database runs": count(query.executions),
    "Rows": count(query.rows),
    "Mean": time("meanTime"),
    "Longest": time("maxTime"),
  }));
  show(byId("query-misses"), ...whyItMisses(query));
  show(byId("query-tables"), ...query.dependencies?.length > 0
    ? [text("h3", "", "Depends on"), text("ul", "tables", ...query.dependencies.map(dependency))]
    : []);
}

function dependency({ table, isWholeTable, pinnedBy, suggestion }) {
  return text("li", "",
    text("b", "", table), " ",
    text("span", `badge ${isWholeTable ? "warn" : "good"}`, isWholeTable ? "Whole table" : `Rows by ${pinnedBy.join(", ")}`),
    suggestion && text("p", "muted", suggestion));
}

function open(query) {
  openText = query;
  panel.showModal();
  showOpenQuery(queries);
}
