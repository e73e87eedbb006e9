// Says which tier answers the hits, and what each holds.

import { byId, meter, text } from "./dom.js";
import { bytes, count, none, percent, sum } from "./format.js";
import { Table } from "./table.js";

export const usesDisk = region => Boolean(region.maxDiskEntries || region.maxDiskBytes || region.diskHits);
export const usesRedis = region => Boolean(region.shared || region.sharedHits);

// No node knows how much lies in Redis.
const tiers = [
  { name: "Memory", isUsedBy: () => true, hits: "memoryHits", entries: "entries", bytes: "bytes" },
  { name: "Disk", isUsedBy: usesDisk, hits: "diskHits", entries: "diskEntries", bytes: "diskBytes" },
  { name: "Redis", isUsedBy: usesRedis, hits: "sharedHits" },
];
const total = (title, field, format) => ({ title, numeric: true, cell: tier => tier[field] === null ? none : format(tier[field]) });

const table = new Table(byId("tiers"), {
  keyOf: tier => tier.name,
  columns: [
    { title: "Tier", cell: tier => tier.name },
    total("Share of hits", "share", share => text("span", "ratio", meter(share, "good"), text("span", "", percent(share)))),
    total("Hits", "hits", count),
    total("Entries", "entries", count),
    total("Size", "bytes", bytes),
  ],
});

export function showTiers(regions) {
  const all = field => field ? sum(regions, region => region[field]) : null;
  const used = tiers.filter(({ isUsedBy }) => regions.some(isUsedBy));
  byId("tiers-card").hidden = used.length < 2;
  table.update(used.map(tier => ({
    name: tier.name,
    share: all("hits") > 0 ? all(tier.hits) / all("hits") : null,
    hits: all(tier.hits),
    entries: all(tier.entries),
    bytes: all(tier.bytes),
  })), "");
}
