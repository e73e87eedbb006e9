// Draws the history with uPlot.

import { byId, show, text } from "./dom.js";
import { compact, none, percent } from "./format.js";
import { keptSeconds, record, samples } from "./history.js";

const height = 150;
const shortestSpan = 60;
const font = "11px system-ui, sans-serif";
let charts;

export function showCharts(statistics) {
  record(statistics, Date.now() / 1000);
  charts ??= [
    createChart(byId("ratio-chart"), [{ field: "ratio", label: "of look-ups", tone: "good" }], percent, () => [0, 1]),
    createChart(
      byId("saved-chart"),
      [{ field: "saved", label: "saved", tone: "good" }, { field: "sent", label: "sent", tone: "warn" }],
      compact,
      (_, __, most) => [0, Math.max(4, (most ?? 0) * 1.1)]),
  ];
  charts.forEach(draw => draw());
}

// Looked up at each draw, so that the canvas follows a change of theme.
const colour = (name, alpha = "") => () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim() + alpha;

const clock = seconds => new Date(seconds * 1000).toLocaleTimeString([], { hourCycle: "h23" });

function createChart(card, lines, format, range) {
  const area = card.querySelector(".plot");
  const axis = { font, stroke: colour("muted"), grid: { stroke: colour("line"), width: 1 }, ticks: { show: false } };
  const plot = new uPlot({
    width: area.clientWidth,
    height,
    padding: [10, 26, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    scales: { x: { range: timeRange }, y: { range } },
    axes: [
      { ...axis, size: 24, space: 90, grid: { show: false }, values: (_, ticks) => ticks.map(clock) },
      { ...axis, size: 46, space: 28, values: (_, ticks) => ticks.map(tick => format(tick)) },
    ],
    series: [{}, ...lines.map(({ tone }) => ({ stroke: colour(tone), fill: colour(tone, "1f"), width: 2, points: { size: 4, show: false, filter: lonePoints } }))],
    hooks: { setCursor: [({ cursor }) => showReadout(cursor.idx)] },
  }, [[], ...lines.map(() => [])], area);
  new ResizeObserver(() => area.clientWidth > 0 && plot.setSize({ width: area.clientWidth, height })).observe(area);

  function showReadout(index) {
    const sample = samples[index] ?? samples.at(-1);
    show(
      card.querySelector(".readout"),
      ...lines.map(({ field, label, tone }) => text("span", "", text("b", tone, sample[field] === null ? none : format(sample[field])), ` ${label}`)),
      sample !== samples.at(-1) && text("span", "", `at ${clock(sample.time)}`));
  }

  return () => {
    plot.setData([samples.map(sample => sample.time), ...lines.map(({ field }) => samples.map(sample => sample[field]))]);
    area.classList.toggle("idle", !samples.some(sample => lines.some(({ field }) => sample[field] !== null)));
    showReadout(plot.cursor.idx);
  };
}

function timeRange() {
  const end = samples.at(-1).time;
  return [end - Math.min(keptSeconds, Math.max(shortestSpan, end - samples[0].time)), end];
}

// A figure between two gaps has no line to show it.
function lonePoints(plot, series) {
  const values = plot.data[series];
  return [...values.keys()].filter(index => values[index] !== null && (values[index - 1] ?? values[index + 1] ?? null) === null);
}
