import { $, box, count, el, fill, number } from "./dom.js";

const height = 170;
const top = 10;
const base = height - 24;
let days = [];

const label = date => new Date(date).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const sum = (list, series) => list.reduce((total, day) => total + day[series], 0);

function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text != null) node.textContent = text;
  return node;
}

function grouped(size) {
  return Array.from({ length: Math.ceil(days.length / size) }, (_, i) => days.slice(i * size, (i + 1) * size))
    .map(group => ({ date: group[0].date, renewals: sum(group, "renewals"), expiries: sum(group, "expiries") }));
}

/** A round number whose half is whole. */
function ceiling(most) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(most, 1)));
  return [1, 2, 4, 6, 8, 10].map(step => step * unit).find(value => value >= Math.max(most, 2));
}

function draw() {
  const width = $("chart").clientWidth;
  if (!width || !days.length) return fill($("chart"), []);

  // Days are too thin to see on a phone.
  const size = width < 720 ? 7 : 1;
  const slots = grouped(size);
  const most = ceiling(Math.max(...slots.flatMap(slot => [slot.renewals, slot.expiries])));
  const left = 12 + 8 * number(most).length;
  const step = (width - left) / slots.length;
  const y = value => base - (base - top) * value / most;
  const first = days.find(day => day.expiries);
  const svg = shape("svg", {
    viewBox: `0 0 ${width} ${height}`,
    height,
    role: "img",
    "aria-label": `Bar chart of the next 90 days. Planned renewals: ${number(sum(days, "renewals"))}. Expiries: ${number(sum(days, "expiries"))}${first ? `, the first on ${label(first.date)}` : ""}. The table below has the figures.`,
  });
  for (const value of [0, most / 2, most]) {
    svg.append(shape("line", { x1: left, x2: width, y1: y(value), y2: y(value) }), shape("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, number(value)));
  }

  slots.forEach((slot, i) => {
    const x = left + i * step;
    const group = svg.appendChild(shape("g", {}));
    group.append(
      shape("title", {}, `${size > 1 ? "Week from " : ""}${label(slot.date)}: ${count(slot.renewals, "renewal")}, ${number(slot.expiries)} expiring`),
      shape("rect", { class: "slot", x, y: top, width: step, height: base - top }));
    ["renewals", "expiries"].forEach((series, place) => {
      const tall = Math.max(2, base - y(slot[series]));
      if (slot[series]) group.append(shape("rect", { class: series, x: x + step * (0.1 + 0.4 * place), y: base - tall, width: step * 0.38, height: tall, rx: 1 }));
    });
    if (i % (size > 1 ? 3 : 7) === 0 && x < width - 40) svg.append(shape("text", { x, y: height - 5 }, i ? label(slot.date) : "Today"));
  });
  fill($("chart"), [svg]);
}

export function showChart(list) {
  days = list;
  draw();
  fill($("chart-rows"), grouped(7).map(week =>
    box("tr", "", Object.assign(el("th", "", label(week.date)), { scope: "row" }), el("td", "", number(week.renewals)), el("td", "", number(week.expiries)))));
}

new ResizeObserver(() => requestAnimationFrame(draw)).observe($("chart"));
