// Lists what the counters suggest changing.

import { byId, show, text } from "./dom.js";
import { regionLink } from "./region.js";

const kinds = {
  regionTooSmall: { title: "Region too small", isRegion: true },
  writtenMoreThanRead: { title: "Written more than read", isRegion: true },
  hotQueryNotCached: { title: "Hot query not cached" },
  rawSqlEmptiesCache: { title: "Raw SQL empties the cache" },
  triggerEmptiesCache: { title: "A trigger empties the cache" },
};

export function showAdvice(advice) {
  show(byId("advice"), advice.length === 0
    ? text("p", "muted", "Nothing to change so far. Advice appears once there is enough traffic to judge by.")
    : text("ul", "advice", ...advice.map(describe)));
}

function describe({ kind, subject, evidence, setting, suggestion }) {
  return text("li", "",
    text("h3", "", kinds[kind]?.title ?? kind),
    kinds[kind]?.isRegion ? regionLink(subject) : text("code", "sql", subject),
    text("p", "muted", evidence),
    text("p", "", text("code", "chip", setting), ` ${suggestion}`));
}
