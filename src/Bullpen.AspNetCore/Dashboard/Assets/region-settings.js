// The form of a region's settings.

import { path } from "./api.js";
import { byId } from "./dom.js";
import { bytes, counted, exactDuration, fromTimeSpan, parseBytes, parseDuration, parseWhole, toTimeSpan } from "./format.js";
import { callShown, showsAll } from "./shown-node.js";
import { differingIn, settingName, whoIsMissing } from "./totals.js";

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
let differing = [];

export function showSettings(region, unequal = showsAll() ? differingIn(region.name) : []) {
  shown = region;
  differing = unequal;
  Object.assign(byId("settings-differ"), {
    hidden: differing.length === 0,
    textContent: `The nodes differ in: ${differing.map(settingName).join(", ")}. Apply gives them all the values above.`,
  });
  for (const [name, { show }] of Object.entries(settings)) fields[name].value = show(region[name]);
  for (const name of switches) fields[name].checked = region[name];
  markInvalid([]);
  disableTimesIfEternal();
}

export async function applySettings(regionName) {
  const change = readChange();
  if (Object.keys(change).length === 0) return "Nothing was changed.";
  try {
    const outcome = await callShown("PATCH", path`regions/${regionName}`, change);
    showSettings(outcome.total, (outcome.differences ?? []).map(each => each.setting));
    const where = showsAll() ? counted(outcome.nodes.length, "node") : "this node";
    return `The new settings are in force on ${where}.${whoIsMissing(outcome)}`;
  } catch (error) {
    markInvalid(error.fields ?? []);
    throw error;
  }
}

// Only edited fields are sent, so a rounded figure or a colleague's change is not written over; and those in which the nodes differ.
function readChange() {
  const isDue = (name, isEdited) => isEdited || differing.includes(name);
  const dueSwitches = switches.filter(name => isDue(name, fields[name].checked !== shown[name]));
  const change = Object.fromEntries(dueSwitches.map(name => [name, fields[name].checked]));
  for (const [name, { show, read, hint }] of Object.entries(settings)) {
    const input = fields[name].value.trim();
    const isEdited = input !== show(shown[name]);
    if (fields[name].disabled || !isDue(name, isEdited)) continue;
    change[name] = isEdited ? read(input) : shown[name] ?? read(input);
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
