// Turns figures into text and back. Durations are in milliseconds.

const locale = "en-US";
const noBreak = "\u00a0";
const timeUnits = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const byteUnits = { GiB: 2 ** 30, MiB: 2 ** 20, KiB: 2 ** 10, B: 1 };
const threeDigits = new Intl.NumberFormat(locale, { maximumSignificantDigits: 3 });

export const none = "–";
export const count = new Intl.NumberFormat(locale).format;
export const compact = new Intl.NumberFormat(locale, { notation: "compact", maximumFractionDigits: 1 }).format;
export const counted = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;
export const share = (part, rest) => part + rest > 0 ? part / (part + rest) : null;
export const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);

// Rounded down, so that 100% means all.
export const percent = ratio => ratio === null ? none : `${Math.floor(ratio * 1000 + 1e-9) / 10}%`;

export function bytes(number) {
  const [unit, size] = Object.entries(byteUnits).find(([, size]) => number >= size) ?? ["B", 1];
  return `${threeDigits.format(number / size)}${noBreak}${unit}`;
}

export function duration(milliseconds) {
  const [unit, size] = Object.entries(timeUnits).find(([, size]) => milliseconds >= size) ?? ["ms", 1];
  return `${threeDigits.format(milliseconds / size)}${noBreak}${unit === "m" ? "min" : unit}`;
}

/** Such as "1h 30m", which parseDuration reads back. */
export function exactDuration(milliseconds) {
  const parts = [];
  for (const [unit, size] of Object.entries(timeUnits)) {
    if (milliseconds >= size) parts.push(Math.floor(milliseconds / size) + unit);
    milliseconds %= size;
  }
  return parts.join(" ");
}

export function parseDuration(input) {
  const part = /(\d+(?:\.\d+)?)\s*(ms|min|[dhms])\s*/g;
  const parts = [...input.matchAll(part)];
  return parts.length > 0 && input.replace(part, "") === ""
    ? Math.round(sum(parts, ([, number, unit]) => number * timeUnits[unit === "min" ? "m" : unit]))
    : null;
}

// A comma counts only between thousands: in much of the world "1,5" is one and a half.
const ungrouped = input => input.replace(/^[1-9]\d{0,2}(,\d{3})+(?![\d,])/, digits => digits.replaceAll(",", ""));

export const parseWhole = input => /^\d+$/.test(ungrouped(input)) ? Number(ungrouped(input)) : null;

export function parseBytes(input) {
  const [, number, prefix] = /^(\d+(?:\.\d+)?)\s*(?:([KMG])i?B|B)?$/i.exec(ungrouped(input)) ?? [];
  return number ? Math.round(number * byteUnits[prefix ? `${prefix.toUpperCase()}iB` : "B"]) : null;
}

/** Reads .NET's d.hh:mm:ss.fffffff. */
export function fromTimeSpan(span) {
  const [, days = 0, hours, minutes, seconds] = /^-?(?:(\d+)\.)?(\d+):(\d+):([\d.]+)$/.exec(span);
  return days * timeUnits.d + hours * timeUnits.h + minutes * timeUnits.m + Math.round(seconds * 1e7) / 1e4;
}

export const toTimeSpan = milliseconds =>
  `${Math.floor(milliseconds / timeUnits.d)}.${new Date(milliseconds % timeUnits.d).toISOString().slice(11, 23)}`;
