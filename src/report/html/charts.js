// Bars and lines on axes.

const MARGIN = { left: 62, right: 16, top: 24, bottom: 40 };

// Round ticks over a range, and the multiple in which they are written.
function ticks([low, high]) {
  if (!(high > low)) [low, high] = Number.isFinite(low) ? [low - (Math.abs(low) / 100 || 0), high + (Math.abs(high) / 100 || 1)] : [0, 1];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((step) => (high - low) / step <= 6);
  const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  const [divisor, multiple] = [[1e9, "billion "], [1e6, "million "], [1, ""]].find(([size]) => size === 1 || Math.max(high, -low) >= 2 * size);
  const values = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return { values, multiple, write: (value) => fixed(value / divisor, decimalsFor(step / divisor, 1)) };
}

const scale = (values, from, to) => (value) => from + ((to - from) * (value - values[0])) / (values.at(-1) - values[0]);

function frame(range, unit, width) {
  const height = 270;
  const { values, multiple, write } = ticks(range);
  const y = scale(values, height - MARGIN.bottom, MARGIN.top);
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" }, svg("text", { x: 0, y: 12 }, multiple + unit));
  for (const value of values) {
    chart.append(svg("line", { x1: MARGIN.left, x2: width - MARGIN.right, y1: y(value), y2: y(value), stroke: value ? "#e3e8ed" : "#8a96a3" }));
    chart.append(svg("text", { x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end" }, write(value)));
  }
  const label = (x, text, below = 16) => chart.append(svg("text", { x, y: height - MARGIN.bottom + below, "text-anchor": "middle" }, text));
  return { chart, y, label };
}

// Each series has a `name`, a `fill` and a value for each category.
function stackedBars(categories, series, unit, width = 500, title = "") {
  series = series.filter(({ values }) => values.some((value) => Math.abs(value) > 1e-9));
  const ends = categories.flatMap((_, at) => [Math.min, Math.max].map((side) => sum(series.map(({ values }) => side(0, values[at])))));
  const { chart, y, label } = frame(extent([0, ...ends]), unit, width);
  const slot = (width - MARGIN.left - MARGIN.right) / categories.length;
  const breadth = Math.min(0.76 * slot, 70);
  categories.forEach((category, at) => {
    const [middle, stacks] = [MARGIN.left + slot * (at + 0.5), [0, 0]];
    if (at % Math.ceil(36 / slot) === 0) label(middle, category);
    for (const { name, fill, values } of series.filter(({ values }) => values[at])) {
      const side = Number(values[at] > 0);
      const [top, bottom] = extent([y(stacks[side]), y((stacks[side] += values[at]))]);
      const place = { x: middle - breadth / 2, y: top, width: breadth, height: bottom - top };
      chart.append(svg("rect", { ...place, fill, stroke: "#fff", "stroke-width": 0.5 }, tip(`${name}, ${category}: ${figure(values[at])} ${unit}`)));
    }
  });
  label(width / 2, title, 34);
  return [chart, legend(series.map(({ name, fill }) => [name, fill]))];
}

// Each series has a `name`, a `fill` and `points` as [x, y]. It may be drawn in `steps`, or as `dots` alone.
function lineChart(series, across, unit, { width = 500, range, marks = [] } = {}) {
  const all = series.flatMap(({ points }) => points);
  const { chart, y, label } = frame(range ?? extent(all.map((point) => point[1])), unit, width);
  const { values, multiple, write } = ticks(extent(all.map((point) => point[0])));
  const x = scale(values, MARGIN.left, width - MARGIN.right);
  values.forEach((value) => label(x(value), write(value)));
  label(width / 2, multiple + across, 34);
  for (const mark of marks) {
    const line = { x1: x(mark), x2: x(mark), y1: MARGIN.top, y2: 270 - MARGIN.bottom };
    chart.append(svg("line", { ...line, stroke: "#8a96a3", "stroke-dasharray": "4 3" }, tip(`the plan changes at ${figure(mark)}`)));
  }
  for (const { name, fill, points, steps, dots } of series) {
    const path = points.map(([a, b], at) => (at === 0 ? `M${x(a)} ${y(b)}` : steps ? `H${x(a)}V${y(b)}` : `L${x(a)} ${y(b)}`));
    if (dots) filled(chart, {}, points.map(([a, b]) => svg("circle", { cx: x(a), cy: y(b), r: 5, fill }, tip(`${name}: ${figure(b)} at ${a}`))));
    else chart.append(svg("path", { d: path.join(""), fill: "none", stroke: fill, "stroke-width": 2 }, tip(name)));
  }
  return [chart, legend(series.filter(({ name }) => name).map(({ name, fill }) => [name, fill]))];
}

// Each row has a `name` and two `ends`, each as [what it is, its difference from the middle].
function tornado(rows, unit) {
  const [width, height, left] = [1000, 34 * rows.length + 44, 260];
  const { values, multiple, write } = ticks(extent([0, ...rows.flatMap(({ ends }) => ends.map((end) => end[1]))]));
  const x = scale(values, left + 60, width - 70);
  const text = (at, y, anchor, content) => svg("text", { x: at, y, "text-anchor": anchor }, content);
  const grid = values.map((value) => [
    svg("line", { x1: x(value), x2: x(value), y1: 0, y2: height - 40, stroke: value ? "#e3e8ed" : "#8a96a3" }),
    text(x(value), height - 24, "middle", write(value)),
  ]);
  const bars = rows.map(({ name, ends }, row) => [
    text(left - 10, 34 * row + 22, "end", name),
    ends.filter(([, change]) => change).map(([value, change]) => [
      svg("rect", { x: x(Math.min(0, change)), y: 34 * row + 7, width: Math.abs(x(change) - x(0)), height: 22, fill: colour(Number(change > 0)) }, tip(extra(change))),
      text(x(change) + 6 * Math.sign(change), 34 * row + 22, change > 0 ? "start" : "end", value),
    ]),
  ]);
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" }, grid, bars, text((left + width) / 2, height - 4, "middle", multiple + unit));
}
