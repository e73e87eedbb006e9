// The form of a region's settings.

import { call, path } from "./api.js";
import { byId } from "./dom.js";
import { bytes, exactDuration, fromTimeSpan, parseBytes, parseDuration, toTimeSpan } from "./format.js";

const fields = byId("settings").elements;
const showSpan = span => span ? exactDuration(fromTimeSpan(span)) : "";
const readSpan = input => parseDuration(input) === null ? null : toTimeSpan(parseDuration(input));

// "read" gives null for text that it cannot understand. The server judges the range.
const settings = {
  maxEntries: { show: String, read: input => /^\d[\d,]*$/.test(input) ? Number(input.replaceAll(",", "")) : null, hint: "Most entries must be a whole number." },
  maxBytes: { show: size => size ? bytes(size) : "", read: input => parseBytes(input || "0"), hint: "Most bytes must be a size such as 64 MiB, or empty." },
  timeToLive: { show: showSpan, read: readSpan, hint: "Time to live must be a time such as 90s, 30m or 1h 30m." },
  timeToIdle: { show: showSpan, read: input => readSpan(["", "0"].includes(input) ? "0s" : input), hint: "Time to idle must be a time such as 90s or 5m, or empty." },
  eviction: { show: String, read: String },
};
let shown;

export function showSettings(region) {
  shown = region;
  for (const [name, { show }] of Object.entries(settings)) fields[name].value = show(region[name]);
  fields.eternal.checked = region.eternal;
  markInvalid([]);
  disableTimesIfEternal();
}

export async function applySettings(regionName) {
  const change = readChange();
  if (Object.keys(change).length === 0) return "Nothing was changed.";
  try {
    showSettings(await call("PATCH", path`regions/${regionName}`, change));
    return "The new settings are in force.";
  } catch (error) {
    markInvalid(error.fields ?? []);
    throw error;
  }
}

// Only edited fields are sent, so a rounded figure or a colleague's change is not written over.
function readChange() {
  const change = fields.eternal.checked === shown.eternal ? {} : { eternal: fields.eternal.checked };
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
  for (const name of Object.keys(settings)) fields[name].ariaInvalid = String(names.includes(name));
}

function disableTimesIfEternal() {
  fields.timeToLive.disabled = fields.timeToIdle.disabled = fields.eternal.checked;
}

fields.eternal.onchange = disableTimesIfEternal;
