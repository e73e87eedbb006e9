// Lists what the counters suggest changing.

import { byId, show, text } from "./dom.js";
import { gistOf, nameOf, queryLink } from "./query.js";
import { regionLink } from "./region.js";

const kinds = {
  regionTooSmall: { title: "Region too small", isRegion: true },
  writtenMoreThanRead: { title: "Written more than read" },
  hotQueryNotCached: { title: "Hot query not cached" },
  rawSqlEmptiesCache: { title: "Raw SQL empties the cache" },
  triggerEmptiesCache: { title: "A trigger empties the cache" },
};

export function showAdvice(advice, queries) {
  show(byId("advice"), advice.length === 0
    ? text("p", "muted", "Nothing to change so far. Advice appears once there is enough traffic to judge by.")
    : text("ul", "advice", ...advice.map(each => describe(each, queries))));
}

function identify(kind, subject, queries) {
  if (kinds[kind]?.isRegion) return [regionLink(subject)];
  const query = queries.find(each => each.query === subject);
  return query ? [queryLink(query), nameOf(query) !== subject && text("code", "sql", gistOf(query))] : [text("code", "sql", subject)];
}

function describe({ kind, subject, evidence, setting, suggestion }, queries) {
  return text("li", "",
    text("h3", "", kinds[kind]?.title ?? kind),
    ...identify(kind, subject, queries),
    text("p", "muted", evidence),
    text("p", "", text("code", "chip", setting), ` ${suggestion}`));
}
