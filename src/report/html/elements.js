// Elements, tables and numbers. Strings always become text, never markup.

const data = JSON.parse(document.getElementById("data").textContent);
const result = data.result;
const currency = data.currency ?? "currency units";

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555", "#003f63", "#8a5f00", "#bbbbbb"];
const colour = (index) => COLOURS[index % COLOURS.length];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child != null && child !== false) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (text) => html("p", { class: "note" }, text);
const tip = (text) => svg("title", {}, text);
const section = (id, title, ...children) => html("section", { id }, html("h2", {}, title), children);
const pair = (...halves) => html("div", { class: "pair" }, halves.map(([title, ...rest]) => html("div", {}, html("h3", {}, title), rest)));
const cards = (items) =>
  html("div", { class: "cards" }, items.map(([title, value, unit, id]) => html("div", {}, title, html("strong", { id }, value), unit)));
const legend = (items) =>
  html("div", { class: "legend" }, items.map(([name, fill]) => html("span", {}, fill && html("i", { style: `background:${fill}` }), name)));

// A cell is its text, or {text, class, style}. The columns in `words` are aligned left.
function table(titles, rows, words = [0]) {
  const cell = (tag) => (value, column) => {
    const { text, ...attributes } = value?.text === undefined ? { text: value } : value;
    return html(tag, { class: words.includes(column) ? "words" : null, ...attributes }, text);
  };
  const head = html("thead", {}, html("tr", {}, titles.map(cell("th"))));
  return html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, rows.map((row) => html("tr", {}, row.map(cell("td")))))));
}

const formats = new Map();
function fixed(value, decimals = 0) {
  if (value == null) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  if (!formats.has(decimals)) formats.set(decimals, new Intl.NumberFormat("en", { ...digits, signDisplay: "negative" }));
  return formats.get(decimals).format(value);
}

const decimalsFor = (value, digits) => (value ? Math.min(9, Math.max(0, digits - 1 - Math.floor(Math.log10(Math.abs(value))))) : 0);
const figure = (value) => fixed(value, decimalsFor(value, 3));
const percent = (share) => `${Math.abs(share) < 5e-10 ? 0 : fixed(100 * share, decimalsFor(100 * share, 2))} %`;
const typicalCost = Math.abs(result.plans?.[0]?.cost ?? result.points?.find((point) => point.plans.length)?.plans[0].cost ?? result.cost ?? 0);
const money = (value) => fixed(value, typicalCost >= 1e7 ? 0 : Math.max(2, decimalsFor(typicalCost, 5)));
const extra = (value) => (value >= 0 ? "+" : "") + money(value);
const plural = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const extent = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
const unique = (values) => [...new Set(values)];
const capacity = ({ mw, mwh }) => [mw && `${figure(mw)} MW`, mwh && `${figure(mwh)} MWh`].filter(Boolean).join(" and ");
// A build, or what several plans have in common, in words.
const amountOf = (build) => (build.continuous ? `${capacity(build)} of ${build.asset}` : `${build.count} × ${build.asset}`);
const someOf = (words, most) => words.slice(0, most).join(", ") + (words.length > most ? ` and ${words.length - most} more` : "");
