// Elements, tables and charts. Text only ever enters the page as text nodes, never as markup.

const standard = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const cents = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const tiny = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const HEIGHT = 210;
const MARGIN = { left: 46, right: 14, top: 8, bottom: 38 };

export const number = (value) => (Math.abs(value) < 1000 ? standard : whole).format(value);
export const money = (value) => (Math.abs(value) >= 0.01 || !value ? cents : tiny).format(value);
export const short = (value) => (Math.abs(value) < 1e8 ? number(value) : compact.format(value));
export const note = (text) => html("p", "muted", text);

export function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity));
  return element;
}

/** A column is [heading, the cell for a row, class]. */
export function table(rows, columns, whenEmpty) {
  if (!rows.length) return note(whenEmpty);
  const head = html("tr", "", columns.map(([heading, , kind]) => html("th", kind, heading)));
  const body = rows.map((row) => html("tr", "", columns.map(([, cell, kind]) => html("td", kind, cell(row)))));
  return html("table", "", html("thead", "", head), html("tbody", "", body));
}

export function legend(entries) {
  const entry = ([kind, ...label]) => html("span", "member", html("span", `key ${kind}`), label);
  return html("p", "", entries.map(entry));
}

function ticks(low, high, least) {
  const rough = Math.max((high - low) / 4, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Axes over the given ranges; `marks(x, y)` draws on them with the two scales. */
function chart({ width, title, across, left, right, top, leastStep }, marks) {
  const floor = HEIGHT - MARGIN.bottom;
  const x = (value) => MARGIN.left + ((value - left) / (right - left)) * (width - MARGIN.left - MARGIN.right);
  const y = (value) => floor - (value / top) * (floor - MARGIN.top);
  const label = (at, height, anchor, text) => svg("text", { x: at, y: height, "text-anchor": anchor }, text);
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": title },
    ticks(0, top, leastStep).map((value) => [
      svg("line", { x1: x(left), x2: x(right), y1: y(value), y2: y(value) }),
      label(MARGIN.left - 6, y(value) + 4, "end", compact.format(value)),
    ]),
    ticks(left, right, 1).map((at) => label(x(at), floor + 16, x(at) > width - 30 ? "end" : "middle", number(at))),
    label(x((left + right) / 2), HEIGHT - 4, "middle", across),
    marks(x, y),
  );
}

/** A series is {kind, points}, and a point is [x, y]. */
export function lines(series, options) {
  const points = series.flatMap((one) => one.points);
  const xs = points.map(([x]) => x);
  const top = Math.max(...points.map(([, y]) => y)) || 1;
  return chart({ ...options, left: Math.min(...xs), right: Math.max(...xs), top, leastStep: 0 }, (x, y) =>
    series.map((one) => svg("polyline", { class: one.kind, points: one.points.map(([a, b]) => [x(a), y(b)]).join(" ") })),
  );
}

/** A layer is {kind, counts}; bar i stands for the values above i times `step`, up to the next. */
export function stackedBars(layers, step, options) {
  const heights = layers[0].counts.map((_, i) => layers.reduce((sum, layer) => sum + layer.counts[i], 0));
  const range = { left: 0, right: (heights.length + 0.6) * step, top: Math.max(...heights), leastStep: 1 };
  // A bar of one whole number stands over that number.
  const shift = step === 1 ? 0.5 : 0;
  return chart({ ...options, ...range }, (x, y) =>
    heights.map((_, i) => {
      let below = 0;
      return layers.filter((layer) => layer.counts[i]).map(({ kind, counts }) => {
        const height = Math.max(y(0) - y(counts[i]), 2);
        below += height;
        const box = { x: x(i * step + shift), y: y(0) - below, width: (x(step) - x(0)) * 0.88, height };
        const tip = `${number(counts[i])} with a load above ${number(i * step)}, up to ${number((i + 1) * step)}`;
        return svg("rect", { class: kind, ...box }, svg("title", {}, tip));
      });
    }),
  );
}
