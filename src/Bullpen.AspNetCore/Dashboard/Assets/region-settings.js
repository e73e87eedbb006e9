// The form of a region's settings.

import { path } from "./api.js";
import { byId } from "./dom.js";
import { bytes, exactDuration, fromTimeSpan, parseBytes, parseDuration, parseWhole, toTimeSpan } from "./format.js";
import { callNode } from "./shown-node.js";

const fields = byId("settings").elements;
const showSpan = span => span ? exactDuration(fromTimeSpan(span)) : "";
const readSpan = input => parseDuration(input) === null ? null : toTimeSpan(parseDuration(input));
const size = label => ({ show: size => size ? bytes(size) : "", read: input => parseBytes(input || "0"), hint: `${label} must be a size such as 64 MiB, or empty.` });

// "read" gives null for text that it cannot understand. The server judges the range.
const settings = {
  maxEntries: { show: String, read: parseWhole, hint: "Most entries must be a whole number." },
  maxBytes: size("Most bytes"),
  maxDiskEntries: { show: number => String(number ?? ""), read: input => parseWhole(input || "0"), hint: "Disk entries must be a whole number, or empty." },
  maxDiskBytes: size("Disk bytes"),
  timeToLive: { show: showSpan, read: readSpan, hint: "Time to live must be a time such as 90s, 30m or 1h 30m." },
  timeToIdle: { show: showSpan, read: input => readSpan(["", "0"].includes(input) ? "0s" : input), hint: "Time to idle must be a time such as 90s or 5m, or empty." },
  eviction: { show: String, read: String },
};
const switches = ["eternal", "shared"];
let shown;

export function showSettings(region) {
  shown = region;
  for (const [name, { show }] of Object.entries(settings)) fields[name].value = show(region[name]);
  for (const name of switches) fields[name].checked = region[name];
  markInvalid([]);
  disableTimesIfEternal();
}

export async function applySettings(regionName) {
  const change = readChange();
  if (Object.keys(change).length === 0) return "Nothing was changed.";
  try {
    showSettings(await callNode("PATCH", path`regions/${regionName}`, change));
    return "The new settings are in force on this node.";
  } catch (error) {
    markInvalid(error.fields ?? []);
    throw error;
  }
}

// Only edited fields are sent, so a rounded figure or a colleague's change is not written over.
function readChange() {
  const change = Object.fromEntries(switches.filter(name => fields[name].checked !== shown[name]).map(name => [name, fields[name].checked]));
  for (const [name, { show, read, hint }] of Object.entries(settings)) {
    const input = fields[name].value.trim();
    if (fields[name].disabled || input === show(shown[name])) continue;
    change[name] = read(input);
    if (change[name] === null) {
      markInvalid([name]);
      throw new Error(hint);
    }
  }
  markInvalid([]);
  return change;
}

function markInvalid(names) {
  for (const name of [...Object.keys(settings), ...switches]) fields[name].ariaInvalid = String(names.includes(name));
}

function disableTimesIfEternal() {
  fields.timeToLive.disabled = fields.timeToIdle.disabled = fields.eternal.checked;
}

fields.eternal.onchange = disableTimesIfEternal;
