// The sections on ranked plans.

// What a plan does, in a few words.
function works({ builds }) {
  if (!builds.length) return "builds nothing";
  if (!builds.some((build) => build.continuous)) return `makes ${plural(sum(builds.map((build) => build.count)), "change")} to the system, the first in ${builds[0].stage}`;
  const total = (sign) => capacity(Object.fromEntries(["mw", "mwh"].map((unit) => [unit, sum(builds.map((build) => Math.max(0, sign * (build[unit] ?? 0))))])));
  return [["adds", total(1)], ["retires", total(-1)]].filter(([, amount]) => amount).map((words) => words.join(" ")).join(", and ");
}

function answer() {
  const [best, second] = result.plans;
  const searched = result.search.master != null;
  const saving = result.gap < 5e-10 ? "no plan costs less" : `no plan can save more than ${percent(result.gap)}`;
  return [
    html("p", { class: "lead" }, `${searched ? "The best plan" : "This plan"} ${works(best)}.`, searched && ` ${data.verdict}: ${saving}.`),
    cards([
      ["Total cost", money(best.cost), `${currency}, present value`, "cost"],
      ["Of which investment", money(best.investment), currency],
      searched && ["Lower bound", money(result.lower_bound), currency, "bound"],
      second && ["The next plan costs", extra(second.cost - best.cost), currency],
    ].filter(Boolean)),
  ];
}

function timeline(plan) {
  if (!plan.builds.length) return note("Nothing is built.");
  const hasUnits = plan.builds.some((build) => !build.continuous);
  const added = (build) => (build.continuous ? `${(build.mw || build.mwh) > 0 ? "+" : ""}${capacity(build)}` : `+${build.count}`);
  const rows = unique(plan.builds.map((build) => build.asset)).map((asset) => {
    const builds = plan.builds.filter((build) => build.asset === asset);
    const { mw, life_years } = data.network.projects.find((project) => project.name === asset);
    const serves = (year) => builds.some(({ stage }) => stage < year && year - stage < (life_years ?? Infinity));
    const cells = data.years.map((year) => {
      const build = builds.find(({ stage }) => stage === year);
      return build ? { text: added(build), class: "built" } : { text: "", class: serves(year) ? "serving" : null };
    });
    return [asset, ...(hasUnits ? [figure(mw)] : []), ...cells];
  });
  return table(["Project", ...(hasUnits ? ["MW a unit"] : []), ...data.years.map((year) => ({ text: year, style: "text-align:center" }))], rows);
}

// Two charts and a table for each carrier. Every stage has the same technologies in the same order.
function technologies(plan) {
  const stages = data.operation.plans[plan.rank - 1].map((at) => data.operation.stages[at].technologies);
  const carriers = unique(stages[0].map(({ carrier }) => carrier));
  return carriers.map((carrier) => {
    const own = stages.map((stage) => stage.filter((each) => each.carrier === carrier));
    const series = (value) => own[0].map(({ technology }, at) => ({ name: technology, fill: colour(at), values: own.map((stage) => value(stage[at])) }));
    const [divisor, unit] = own[0].some((each) => each.energy_mwh > 1e5) ? [1e3, "GWh a year"] : [1, "MWh a year"];
    const title = (words) => (carriers.length > 1 ? `${words}: ${carrier}` : words);
    const inService = own.flatMap((stage, at) => stage.filter((each) => each.capacity_mw || each.storage_mwh).map((each) => [data.years[at], each]));
    const rows = inService.map(([year, each]) => [year, each.technology, figure(each.capacity_mw || null), figure(each.storage_mwh), figure(each.kind === "store" ? null : each.energy_mwh / divisor)]);
    return rows.length > 0 && [
      pair(
        [title("Capacity"), stackedBars(data.years, series((each) => each.capacity_mw), "MW")],
        [title("Energy"), stackedBars(data.years, series((each) => each.energy_mwh / divisor), unit)],
      ),
      html("details", {}, html("summary", {}, "The figures"), table(["Stage", "Technology", "MW", "MWh of storage", unit], rows, [0, 1])),
    ];
  });
}

// Those with a price come first, since a study may have thousands that do not bind.
function limits(plan) {
  const all = plan.stages.flatMap(({ stage, limits }) => (limits ?? []).map((limit) => ({ stage, ...limit })));
  if (!all.length) return "";
  const shown = [...all].sort((a, b) => !a.shadow_price - !b.shadow_price).slice(0, 60);
  const hasScenarios = unique(all.map(({ scenario }) => scenario).filter(Boolean)).length > 1;
  const signs = { at_most: "≤ ", at_least: "≥ ", exactly: "= " };
  const rows = shown.map(({ stage, name, scenario, unit, side, limit, used, slack, shadow_price }) =>
    [stage, hasScenarios && scenario ? `${name}, ${scenario}` : name, unit, (signs[side] ?? "") + figure(limit), figure(used), figure(slack), figure(shadow_price)]);
  return section(
    "limits",
    "Limits and their prices",
    note(`A price is what a bound one unit higher would save in a year, in ${currency}. It is negative where a lower bound binds.`),
    table(["Stage", "Limit", "In", "Bound", "The plan", "Slack", "Price"], rows, [0, 1, 2]),
    shown.length < all.length && note(`results.xlsx has all ${fixed(all.length)} limits.`),
  );
}

function costs(plan) {
  const parts = [["Investment", "investment"], ["Operation", "operation"], ["Unserved energy", "unserved"]];
  const series = parts.map(([name, part], at) => ({ name, fill: COLOURS[[0, 1, 5][at]], values: plan.stages.map((stage) => stage[part]) }));
  const row = (name, each) => [name, ...[...parts.map(([, part]) => each[part]), each.cost].map(money)];
  const indices = plan.stages[0].lole_hours == null ? [] : [["LOLE, h a year", "lole_hours"], ["EENS, MWh a year", "eens_mwh"]];
  const yearly = [["Losses, MWh a year", "losses_mwh"], ["Shed, MWh a year", "unserved_mwh"], ...indices];
  const rows = plan.stages.map((stage) => [...row(stage.stage, stage), ...yearly.map(([, field]) => figure(stage[field]))]);
  return [
    note(`Present values in ${currency}, at ${percent(data.discount_rate)} a year.`),
    stackedBars(data.years, series, currency, 1000),
    table(["Stage", ...parts.map(([name]) => name), "Total", ...yearly.map(([name]) => name)], [...rows, [...row("All", plan), ...yearly.map(() => "")]]),
  ];
}

// The sections that show one plan, with the controls that choose it and its stage.
function onePlan() {
  const plans = result.plans.slice(0, data.operation.plans.length);
  const choice = html("select", { id: "plan" }, plans.map((plan) => html("option", {}, `${plan.rank}: ${money(plan.cost)} ${currency}`)));
  const slider = html("input", { id: "stage", type: "range", min: 0, max: data.years.length - 1, value: data.years.length - 1 });
  const [year, map, details] = [html("output", { id: "year" }), html("div", { id: "map" }), html("div")];
  const showStage = () => {
    year.textContent = data.years[slider.value];
    map.replaceChildren(...networkMap(plans[choice.selectedIndex], Number(slider.value)));
  };
  const showPlan = () => {
    const plan = plans[choice.selectedIndex];
    showStage();
    details.replaceChildren(
      section("timeline", `What plan ${plan.rank} builds, and when`, timeline(plan)),
      section("technologies", "Generation by technology", technologies(plan)),
      section("costs", "Costs", costs(plan)),
      limits(plan),
      plan.stages[0].ac_check ? acChecks(plan) : "",
    );
  };
  choice.addEventListener("change", showPlan);
  slider.addEventListener("input", showStage);
  showPlan();
  const controls = html("div", { class: "controls" }, html("label", {}, "Plan", choice), html("label", {}, "Stage", slider, year));
  return [section("network", "The network", controls, map), details];
}

// Plans in columns, with the rows in `figures` and then each project on which they differ.
function sideBySide(plans, title, figures) {
  const when = (build) => (build.continuous ? `${capacity(build)} in ${build.stage}` : build.count > 1 ? `${build.count} in ${build.stage}` : build.stage);
  const schedule = (plan, asset) => plan.builds.filter((build) => build.asset === asset).map(when).join(", ") || "–";
  const assets = unique(plans.flatMap((plan) => plan.builds.map((build) => build.asset)));
  const differing = assets.filter((asset) => unique(plans.map((plan) => schedule(plan, asset))).length > 1);
  const cell = (plan, asset) => ({ text: schedule(plan, asset), class: schedule(plan, asset) === schedule(plans[0], asset) ? null : "differs" });
  const blocks = Array.from({ length: Math.ceil(plans.length / 6) }, (_, block) => plans.slice(6 * block, 6 * block + 6));
  const tables = blocks.map((some) => {
    const shown = differing.filter((asset) => some.some((plan) => cell(plan, asset).class));
    const rows = [...figures.map(([name, value]) => [name, ...some.map(value)]), ...shown.map((asset) => [asset, ...some.map((plan) => cell(plan, asset))])];
    return table(["", ...some.map(title)], rows);
  });
  return [note("Shaded cells differ from the first plan. Projects that are the same in all are left out."), tables];
}

function comparison() {
  const { plans } = result;
  const worst = (index) => (plan) => figure(extent(plan.stages.map((stage) => stage[index]))[1]);
  const figures = [[`Cost, ${currency}`, (plan) => money(plan.cost)], ["Above the best", (plan) => extra(plan.cost - plans[0].cost)]];
  if (plans[0].stages[0].lole_hours != null) figures.push(["Worst LOLE, h a year", worst("lole_hours")], ["Worst EENS, MWh a year", worst("eens_mwh")]);
  const more = data.listed > plans.length && note(`results.xlsx has all ${fixed(data.listed)} plans.`);
  return section("comparison", `The ${plans.length} best plans side by side`, sideBySide(plans, (plan) => `Plan ${plan.rank}`, figures), data.order != null && note(data.order), more);
}

function convergence() {
  const best = result.plans[0].cost;
  // The first bounds are far off, and would flatten the rest.
  const reach = Math.abs(best) * Math.max(0.03, 3 * result.gap) || 1;
  const points = (column) => data.trace.filter((step) => step[column] != null && Math.abs(step[column] - best) <= reach).map((step) => [step[0], step[column]]);
  const series = [{ name: "Best plan found", fill: colour(1), points: points(2) }, { name: "Lower bound", fill: colour(0), points: points(1) }];
  const steps = series.map((each) => ({ ...each, steps: true }));
  const end = { name: "The answer", fill: colour(5), dots: true, points: [[data.trace.at(-1)[0], best]] };
  const words = `No plan costs less than the lower bound. The search took ${figure(result.search.seconds)} s and ${plural(result.search.operating_solves, "operating solve")}.`;
  return section("convergence", "How the bounds closed", note(words), lineChart([...steps, end], "seconds", currency, { width: 1000 }));
}

function noPlan() {
  const cause = (each) => each.message ?? each.rule ?? each.rules?.join("; ") ?? each.buses?.map(({ bus }) => `bus ${bus}`).join(", ") ?? each.kind;
  const rows = (result.shortfalls ?? []).slice(0, 100).map((each) => [each.stage ?? "", each.block ?? "", cause(each), figure(each.mw)]);
  const words = result.status === "infeasible" ? "Nothing is feasible." : "The search was stopped before it found an answer.";
  return [html("p", { class: "lead" }, words), rows.length > 0 && table(["Stage", "Block", "What falls short", "MW"], rows, [0, 1, 2])];
}

function planReport() {
  if (!result.plans.length) return [noPlan()];
  return [answer(), onePlan(), result.plans.length > 1 && comparison(), result.chosen && reasons(), result.schedule?.cost != null && scheduleSections(result.schedule), result.search.master && convergence()];
}
