// The page: the answer first, then its warnings, the details, and how to repeat the run.

const REPORTS = [["points", sweepReport], ["plans", planReport], ["periods", scheduleReport], ["switching", reactiveReport], ["stages", reliabilityReport]];
const [head, ...details] = REPORTS.find(([field]) => result[field])[1]();
const search = result.search ?? result.points?.[0].search;
const settings = ["master", "subproblem", "network", "losses", "security"].filter((name) => search?.[name] != null).map((name) => `${name} ${search[name]}`);
const footer = html(
  "footer",
  {},
  html("p", {}, `Made by gridplan ${data.version} with `, html("code", {}, data.command), settings.length > 0 && ` (${settings.join(", ")}).`),
  html("p", {}, "Fingerprint of the input: ", html("code", { id: "fingerprint" }, data.fingerprint)),
);
document.title = data.name;
const warnings = result.warnings.map((text) => html("p", { class: "warning" }, text));
const pointer = html("p", { class: "warning" }, html("a", { href: "#warnings" }, `${warnings.length} warnings`), " are listed at the end.");
const body = warnings.length > 2 ? [pointer, details, section("warnings", "Warnings", warnings)] : [warnings, details];
filled(document.querySelector("main"), {}, [html("h1", {}, data.name), head, body, footer]);
