// The panel of one region.

import { act } from "./action.js";
import { call, path } from "./api.js";
import { byId, element, figures, show, text } from "./dom.js";
import { bytes, count, counted, percent, share } from "./format.js";
import { whyItMisses } from "./misses.js";
import { showKeys } from "./region-keys.js";
import { applySettings, showSettings } from "./region-settings.js";
import { usesDisk, usesRedis } from "./tiers.js";

const panel = byId("region");
const answer = byId("region-answer");
let regions = [];
let node = null;
let openName = null;

export const kindOf = ({ kind }) => kind === "naturalId" ? "natural id" : kind;

export const regionLink = name => element("button", { className: "link", onclick: () => open(name) }, name);

/** Refreshes the figures alone: the settings may be half edited, and listing keys walks the whole region. */
export function showOpenRegion(statistics) {
  // Its settings and keys were another node's.
  if (statistics.node !== node) panel.close();
  ({ node, regions } = statistics);
  showFigures();
}

function showFigures() {
  const region = regions.find(({ name }) => name === openName);
  if (!region) return;

  const values = {
    "Hit ratio": percent(share(region.hits, region.misses)),
    "Hits": count(region.hits),
    "Misses": count(region.misses),
    "Puts": count(region.puts),
    "Entries": count(region.entries),
    "Size": bytes(region.bytes),
    "Refused fills": count(region.refusedFills),
    "Store failures": count(region.storeFailures),
    "Invalidated": count(region.removals.invalidated),
    "Expired": count(region.removals.expired),
    "Pushed out": count(region.removals.capacity),
    "Evicted": count(region.removals.evicted),
    ...(usesDisk(region) || usesRedis(region)) && { "Memory hits": count(region.memoryHits) },
    ...usesDisk(region) && { "Disk hits": count(region.diskHits), "Entries on disk": count(region.diskEntries), "Size on disk": bytes(region.diskBytes) },
    ...usesRedis(region) && { "Redis hits": count(region.sharedHits) },
  };
  show(byId("region-name"), region.name, " ", text("span", "badge", kindOf(region)));
  show(byId("region-figures"), ...figures(values));
  show(byId("region-misses"), ...whyItMisses(region));
}

function open(name) {
  openName = name;
  answer.replaceChildren();
  showFigures();
  showSettings(regions.find(region => region.name === name));
  showKeys(name);
  panel.showModal();
}

byId("settings").onsubmit = event => {
  event.preventDefault();
  act(event.submitter, async () => {
    const message = await applySettings(openName);
    await showKeys(openName);
    return message;
  }, answer);
};

byId("evict-region").onclick = () => act(byId("evict-region"), async () => {
  const { evicted } = await call("POST", path`evict/${openName}`);
  await showKeys(openName);
  return `Evicted ${counted(evicted, "entry", "entries")}.`;
}, answer);
