"""Compares gridplan with Switch itself on small random studies.

    pip install switch_model highspy
    python benches/switch_random.py SCRATCH --count 300

Each study is kept in SCRATCH with Switch's answer, so a second run repeats only gridplan's part. With --export, HiGHS
solves the model that gridplan exports, which tells a fault of the translation from one of the search.
"""

from __future__ import annotations

import argparse
import collections
import json
import math
import random
import subprocess
import sys
from pathlib import Path

import highspy
from pyomo.environ import SolverFactory, value
from switch_model import solve

TOLERANCE = 1e-5
HOURS_PER_YEAR = 8766
CORE = "timescales financials balancing.load_zones energy_sources.properties generators.core.build generators.core.dispatch"
FUELS = ["Gas", "Coal", "Wood"]

Cell = str | float | None


class Study:
    """The tables, modules and options of one random study."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.tables: dict[str, list[dict[str, Cell]]] = collections.defaultdict(list)
        self.modules = CORE.split()
        self.options = ["--retire " + self.random.choice(["late", "late", "mid", "early"])]
        self.periods: list[int] = []
        self.series: dict[str, list[int]] = {}
        self.points: list[int] = []
        self.zones = ["North", "South", "East"][: self.random.randint(1, 3)]
        self.projects: list[str] = []
        self.add_time()
        self.add_zones()
        self.has_commitment = self.chance(0.45)
        commitment = ["commit.operate", "commit.fuel_use"] if self.has_commitment else ["no_commit"]
        self.modules += ["generators.core." + name for name in commitment]
        self.has_whole_units = self.uses("generators.core.gen_discrete_build", 0.15)
        self.add_fuels()
        self.add_lines()
        self.add_plants()
        self.add_hydro()
        self.add_policies()
        self.add_reserves()

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def between(self, low: float, high: float) -> float:
        return float(f"{self.random.uniform(low, high):.3g}")

    def maybe(self, probability: float, low: float, high: float) -> float | None:
        return self.between(low, high) if self.chance(probability) else None

    def uses(self, module: str, probability: float) -> bool:
        if self.chance(probability):
            self.modules.append(module)
        return module in self.modules

    def add(self, table: str, **cells: Cell) -> dict[str, Cell]:
        self.tables[table].append(cells)
        return cells

    def add_time(self) -> None:
        start, counts_end = 2020, self.chance(0.5)
        self.add("financials", base_financial_year=2018, interest_rate=self.between(0.02, 0.08),
                 discount_rate=self.random.choice([0, 0.04, 0.07]))
        for _ in range(self.random.randint(1, 3)):
            years, count = self.random.choice([5, 5, 10]), self.random.randint(1, 3)
            period = start + self.random.choice([0, 0, 2])
            self.periods.append(period)
            self.add("periods", period=period, period_start=start, period_end=start + years - counts_end)
            weights = [0 if index and self.chance(0.15) else self.between(1, 3) for index in range(count)]
            duration = self.random.choice([1, 2, 4])
            for index, weight in enumerate(weights):
                name, length = f"day{index}_{period}", self.random.randint(1, 5)
                scale = years * HOURS_PER_YEAR * weight / sum(weights) / (length * duration)
                self.add("timeseries", timeseries=name, ts_period=period, ts_duration_of_tp=duration, ts_num_tps=length,
                         ts_scale_to_period=scale)
                self.series[name] = [len(self.points) + 1 + step for step in range(length)]
                self.points += self.series[name]
                for point in self.series[name]:
                    self.add("timepoints", timepoint_id=point, timestamp=f"t{point}", timeseries=name)
            start += years

    def add_zones(self) -> None:
        self.has_local_grid = self.chance(0.5)
        if self.has_local_grid:
            self.modules.insert(self.random.choice([3, 6]), "transmission.local_td")
        self.uses("balancing.unserved_load", 0.5)
        self.add("lost_load_cost", unserved_load_penalty=self.between(100, 900))
        self.uses("balancing.demand_response.simple", 0.2)
        for zone in self.zones:
            self.add("load_zones", zone=zone, existing_local_td=self.between(0, 90),
                     local_td_annual_cost_per_mw=self.maybe(0.8, 1e4, 6e4), local_td_loss_rate=self.maybe(0.5, 0, 0.1),
                     zone_balancing_area=self.random.choice("AAB"))
            for period in self.periods:
                self.add("zone_coincident_peak_demand", zone=zone, period=period,
                         zone_expected_coincident_peak_demand=self.between(60, 130))
            for point in self.points:
                self.add("loads", zone=zone, timepoint=point, zone_demand_mw=self.between(30, 100))
                self.add("dr_data", zone=zone, timepoint=point, dr_shift_down_limit=self.maybe(0.8, 0, 25),
                         dr_shift_up_limit=self.maybe(0.6, 0, 20))

    def add_fuels(self) -> None:
        pricing = self.random.choice(["simple", "simple_per_timepoint", "markets"])
        self.modules.append("energy_sources.fuel_costs." + pricing)
        for source in ["Solar", "Wind", "Water", "Earth", "Electricity"]:
            self.add("non_fuel_energy_sources", energy_source=source)
        for fuel in FUELS:
            self.add("fuels", fuel=fuel, co2_intensity=self.between(0.05, 0.1), f_rps_eligible=int(fuel == "Wood"),
                     upstream_co2_intensity=-0.05 if fuel == "Wood" else self.maybe(0.3, 0, 0.01))
            if pricing == "markets" and (fuel == "Coal" or self.chance(0.5)):
                self.add_market(fuel)
                continue
            table, key, column, times = "fuel_cost", "period", "fuel_cost", self.periods
            if pricing == "simple_per_timepoint":
                table, key, column, times = "fuel_cost_per_timepoint", "timepoint", "fuel_cost_per_timepoint", self.points
            for zone in self.zones:
                for time in times:
                    if fuel == "Gas" or self.chance(0.9):
                        self.add(table, load_zone=zone, fuel=fuel, **{key: time, column: self.between(2, 8)})

    def add_market(self, fuel: str) -> None:
        market = fuel + "_market"
        self.add("regional_fuel_markets", regional_fuel_market=market, fuel=fuel)
        for zone in self.zones[: None if fuel == "Gas" else 2]:
            self.add("zone_to_regional_fuel_market", zone=zone, market=market)
        for period in self.periods:
            for tier in range(2):
                is_open = tier == 1 and (fuel == "Gas" or self.chance(0.5))
                self.add("fuel_supply_curves", regional_fuel_market=market, period=period, tier=tier,
                         unit_cost=self.between(1, 4) + 3 * tier,
                         max_avail_at_cost=None if is_open else self.between(2e5, 3e6))

    def add_lines(self) -> None:
        if len(self.zones) == 1 or self.uses("transmission.copperplate", 0.2):
            return
        self.modules += ["transmission.transport.build", "transmission.transport.dispatch"]
        self.add("trans_params", trans_capital_cost_per_mw_km=self.between(300, 1500), trans_lifetime_yrs=30)
        for index, zone in enumerate(self.zones):
            for other in self.zones[:index]:
                self.add("transmission_lines", line=f"{zone}-{other}", trans_lz1=zone, trans_lz2=other,
                         trans_length_km=self.between(20, 200), trans_efficiency=self.between(0.9, 1),
                         existing_trans_cap=self.maybe(0.6, 0, 20) or 0, trans_derating_factor=self.maybe(0.4, 0.6, 1),
                         trans_terrain_multiplier=self.maybe(0.3, 1, 2), trans_new_build_allowed=int(self.chance(0.7)))

    def add_plants(self) -> None:
        has_storage = self.uses("generators.extensions.storage", 0.45)
        for zone in self.zones:
            # One plant that can always be built keeps most studies feasible.
            backstop = self.add_project(zone, "Gas", is_plain=True)
            backstop.update(gen_full_load_heat_rate=11, gen_variable_om=20)
        for _ in range(self.random.randint(1, 3)):
            self.add_thermal(self.add_project(self.random.choice(self.zones), self.random.choice(FUELS + ["multiple"])))
        if self.chance(0.3):
            self.add_project(self.random.choice(self.zones), "Earth").update(gen_is_baseload=1)
        for source in self.random.sample(["Solar", "Wind"], self.random.randint(1, 2)):
            project = self.add_project(self.random.choice(self.zones), source)
            project.update(gen_is_variable=1, gen_is_distributed=int(self.chance(0.3)))
            for point in self.points:
                self.add("variable_capacity_factors", project=project["project"], timepoint=point,
                         gen_max_capacity_factor=self.maybe(0.8, 0, 1.05) or 0)
        if has_storage:
            self.add_storage(self.add_project(self.random.choice(self.zones), "Electricity"))

    def add_project(self, zone: str, source: str, is_plain: bool = False) -> dict[str, Cell]:
        name = f"{source}_{len(self.projects)}"
        self.projects.append(name)
        project = self.add("gen_info", project=name, gen_tech=source, gen_energy_source=source, gen_load_zone=zone,
                           gen_max_age=self.random.choice([5, 8, 10, 15, 30]), gen_is_variable=0,
                           gen_variable_om=self.between(0, 6), gen_connect_cost_per_mw=self.between(0, 5e4),
                           gen_forced_outage_rate=self.maybe(0.6, 0, 0.1), gen_scheduled_outage_rate=self.maybe(0.5, 0, 0.1))
        years = [year for year in self.periods if is_plain or self.chance(0.75)]
        if not is_plain:
            project.update(gen_capacity_limit_mw=self.maybe(0.5, 60, 150), gen_min_build_capacity=self.maybe(0.08, 10, 50),
                           gen_unit_size=10 if self.has_whole_units and self.chance(0.6) else None)
            has_lumps = project["gen_min_build_capacity"] or project["gen_unit_size"]
            if source != "Electricity" and not has_lumps and self.chance(0.25):
                project[self.random.choice(["gen_can_suspend", "gen_can_retire_early"])] = 1
            for year in self.random.sample([2005, 2014, 2019, 2023, self.periods[-1]], self.random.randint(0, 2)):
                self.add("gen_build_predetermined", project=name, build_year=year,
                         build_gen_predetermined=self.random.choice([10, 20, 30]))
                years = sorted({*years, year})
        fixed_om = self.maybe(0.5, 5e3, 6e4)
        for year in years:
            self.add("gen_build_costs", project=name, build_year=year, gen_overnight_cost=self.between(2e5, 1.2e6),
                     gen_fixed_om=fixed_om or self.between(0, 9e4))
        return project

    def add_thermal(self, project: dict[str, Cell]) -> None:
        name = project["project"]
        project.update(gen_full_load_heat_rate=self.between(6, 10), gen_is_baseload=int(self.chance(0.2)))
        if project["gen_energy_source"] == "multiple":
            for fuel in self.random.sample(FUELS, 2):
                self.add("gen_multiple_fuels", project=name, fuel=fuel)
        if self.chance(0.25):
            project.update(gen_ccs_capture_efficiency=self.between(0.5, 0.95), gen_ccs_energy_load=self.between(0.05, 0.3))
        if not self.has_commitment:
            return
        project.update(gen_min_load_fraction=self.maybe(0.8, 0.2, 0.9), gen_startup_fuel=self.maybe(0.6, 0, 9),
                       gen_startup_om=self.maybe(0.6, 0, 60), gen_min_uptime=self.maybe(0.5, 0, 9),
                       gen_min_downtime=self.maybe(0.5, 0, 9))
        if self.chance(0.3):
            project.update(gen_min_load_fraction=None, gen_full_load_heat_rate=None)
            curve = [(40, None, None, self.between(250, 450)), (40, 70, 5, None), (70, 100, 9, None)]
            for start, end, slope, fuel_use in curve:
                self.add("gen_inc_heat_rates", GENERATION_PROJECT=name, power_start_mw=start, power_end_mw=end,
                         incremental_heat_rate_mbtu_per_mwhr=slope, fuel_use_rate_mmbtu_per_h=fuel_use)
        # Switch takes bounds only for timepoints in which the project can be in service.
        if self.chance(0.4) and {row["build_year"] for row in self.rows_of("gen_build_costs", name)} >= set(self.periods):
            varies = 0 if project["gen_min_downtime"] else 0.3
            for point in self.points:
                self.add("gen_timepoint_commit_bounds", project=name, timepoint=point,
                         gen_min_commit_fraction=self.maybe(0.3, 0, 0.4), gen_max_commit_fraction=self.maybe(varies, 0.5, 1),
                         gen_min_load_fraction_TP=self.maybe(0.3, 0, 0.7))

    def rows_of(self, table: str, project: Cell) -> list[dict[str, Cell]]:
        return [row for row in self.tables[table] if row["project"] == project]

    def add_storage(self, project: dict[str, Cell]) -> None:
        hours = self.maybe(0.4, 1, 6)
        project.update(gen_storage_efficiency=self.between(0.7, 1), gen_store_to_release_ratio=self.maybe(0.4, 0.5, 1.5),
                       gen_storage_energy_to_power_ratio=hours, gen_storage_max_cycles_per_year=self.maybe(0.3, 0.01, 0.3))
        for row in self.rows_of("gen_build_costs", project["project"]):
            row.update(gen_overnight_cost=self.between(2e4, 2e5), gen_storage_energy_overnight_cost=self.between(5e3, 5e4),
                       gen_storage_energy_fixed_om=self.maybe(0.5, 0, 2e3))
        for row in self.rows_of("gen_build_predetermined", project["project"]):
            row.update(build_gen_energy_predetermined=None if hours else self.between(10, 90))

    def add_hydro(self) -> None:
        if self.uses("generators.extensions.hydro_simple", 0.25):
            name = self.add_project(self.random.choice(self.zones), "Water")["project"]
            for series in self.series:
                self.add("hydro_timeseries", project=name, timeseries=series,
                         hydro_min_flow_mw=self.maybe(0.6, 0, 5) or 0, hydro_avg_flow_mw=self.between(5, 25))
        elif self.uses("generators.extensions.hydro_system", 0.25):
            self.add_river()

    def add_river(self) -> None:
        self.add("spillage_penalty", spillage_penalty=self.random.choice([0, 1e-4, 100]))
        nodes = ["Lake", "Weir", "Pool", "Sea"]
        for node in nodes:
            self.add("water_nodes", node=node, wn_is_sink=int(node == "Sea"), wnode_constant_inflow=self.maybe(0.7, 2, 9),
                     wnode_constant_consumption=self.maybe(0.3, 0, 1))
        for point in self.points:
            self.add("water_node_tp_flows", node="Lake", timepoint=point, wnode_tp_inflow=self.between(4, 20),
                     wnode_tp_consumption=self.maybe(0.3, 0, 2))
            self.add("reservoir_tp_data", reservoir="Lake", timepoint=point, res_min_vol_tp=self.maybe(0.3, 0.02, 0.04),
                     res_max_vol_tp=self.maybe(0.3, 0.07, 0.1))
            self.add("min_eco_flows", connection="Weir_Pool", timepoint=point, min_eco_flow=self.maybe(0.5, 0, 3))
        for reservoir in ["Lake", "Pool"]:
            self.add("reservoirs", reservoir=reservoir, res_min_vol=self.maybe(0.7, 0, 0.02),
                     res_max_vol=self.between(0.1, 0.4))
            for series in self.series:
                initial = self.maybe(0.5, 0.05, 0.06)
                self.add("reservoir_ts_data", reservoir=reservoir, timeseries=series, res_initial_vol=initial,
                         res_final_vol=initial and self.maybe(0.6, 0.045, 0.065))
        for upper, lower in zip(nodes, nodes[1:]):
            connection = f"{upper}_{lower}"
            self.add("water_connections", connection=connection, water_node_from=upper, water_node_to=lower,
                     wc_capacity=self.maybe(0.5, 15, 40))
            if upper == "Lake" or self.chance(0.5):
                project = self.add_project(self.random.choice(self.zones), "Water")
                self.add("hydro_generation_projects", project=project["project"], hydro_efficiency=self.between(0.5, 2),
                         hydraulic_location=connection)
                if "generators.extensions.storage" in self.modules and self.chance(0.6):
                    project.update(gen_storage_efficiency=self.between(0.7, 0.95),
                                   gen_store_to_release_ratio=self.maybe(0.5, 0.3, 1.2))

    def add_policies(self) -> None:
        self.uses("policies.carbon_policies", 0.4)
        self.uses("policies.rps_simple", 0.25)
        for period in self.periods:
            self.add("carbon_policies", period=period, carbon_cost_dollar_per_tco2=self.maybe(0.5, 0, 80),
                     carbon_cap_tco2_per_yr=self.maybe(0.6, 1.5e5 * len(self.zones), 4e5 * len(self.zones)))
            self.add("rps_targets", period=period, rps_target=self.between(0, 0.4))

    def add_reserves(self) -> None:
        if self.uses("balancing.planning_reserves", 0.25):
            for requirement, zones in [("all", self.zones), ("first", self.zones[:1])]:
                self.add("planning_reserve_requirements", requirement=requirement,
                         prr_cap_reserve_margin=self.maybe(0.7, 0, 0.3),
                         prr_enforcement_timescale=self.random.choice(["peak_load", "all_timepoints"]))
                for zone in zones:
                    self.add("planning_reserve_requirement_zones", requirement=requirement, zone=zone)
            for point in self.points:
                self.add("reserve_capacity_value", project=self.projects[0], timepoint=point,
                         gen_capacity_value=self.maybe(0.5, 0.5, 1))
            self.tables["gen_info"][-1]["gen_can_provide_cap_reserves"] = int(self.chance(0.7))
        if self.has_commitment and self.uses("balancing.operating_reserves.areas", 0.5):
            self.add_spinning_reserves()

    def add_spinning_reserves(self) -> None:
        self.modules.append("balancing.operating_reserves.spinning_reserves")
        if self.has_local_grid:
            self.options.append("--spinning-requirement-rule " + self.random.choice(["3+5", "Hawaii"]))
        if self.chance(0.7):
            self.options.append("--project-contingency")
        self.add("spinning_reserve_params", contingency_safety_factor=self.between(0.2, 1))
        for project in self.tables["gen_info"][len(self.zones) :]:
            project["gen_can_provide_spinning_reserves"] = int(self.chance(0.7))

    def write(self, folder: Path) -> None:
        inputs = folder / "inputs"
        inputs.mkdir(parents=True, exist_ok=True)
        for name, rows in self.tables.items():
            columns = list(dict.fromkeys(column for row in rows for column in row))
            cells = [["." if row.get(column) is None else str(row[column]) for column in columns] for row in rows]
            if rows:
                (inputs / f"{name}.csv").write_text("".join(",".join(line) + "\n" for line in [columns, *cells]))
        (inputs / "switch_inputs_version.txt").write_text("2.0.9\n")
        (inputs / "modules.txt").write_text("".join(f"switch_model.{module}\n" for module in self.modules))
        (folder / "options.txt").write_text("\n".join(self.options) + "\n")


def switch_cost(folder: Path) -> float:
    """Infinite if the study is infeasible, and NaN if Switch rejects its inputs."""
    options = (folder / "options.txt").read_text().split() if (folder / "options.txt").exists() else []
    try:
        model = solve.main(["--inputs-dir", str(folder / "inputs"), "--log-level", "error", *options], return_instance=True)
    except Exception as error:
        print(f"{folder}: Switch: {error}", file=sys.stderr)
        return math.nan
    for suffix in ["dual", "iis"]:
        model.del_component(suffix)
    results = SolverFactory("appsi_highs").solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    if str(results.solver.termination_condition) != "optimal":
        return math.inf
    model.solutions.load_from(results)
    return float(value(model.SystemCost))


def gridplan_cost(program: str, folder: Path, exports: bool) -> float | str:
    """The cost, which is infinite if there is no plan; or what gridplan says in its place."""
    model = folder / "model.mps"
    words = ["export", "--out", str(model)] if exports else ["plan", "--json", "--gap", "1e-6", "--threads", "1"]
    try:
        run = subprocess.run([program, *words, str(folder)], capture_output=True, text=True, timeout=30)
    except subprocess.TimeoutExpired:
        return "no answer in time"
    if run.returncode == 3:
        return math.inf
    if run.returncode != 0:
        return f"exit {run.returncode}: {run.stderr.strip()}"
    if not exports:
        return float(json.loads(run.stdout)["plans"][0]["cost"])
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(model))
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(highs.getObjectiveValue()) if is_solved else math.inf


def verdict(expected: float, found: float | str) -> str:
    if math.isnan(expected):
        return "rejected by Switch"
    if isinstance(found, str):
        return "refused" if "is not supported" in found else "failed"
    if not math.isclose(expected, found, rel_tol=TOLERANCE):
        return "different"
    return "same cost" if math.isfinite(expected) else "both infeasible"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--export", action="store_true")
    parser.add_argument("--gridplan", default="target/release/gridplan")
    arguments = parser.parse_args()
    tally: collections.Counter[str] = collections.Counter()
    for seed in range(arguments.first, arguments.first + arguments.count):
        folder = arguments.scratch / str(seed)
        answer = folder / "total_cost.txt"
        if not answer.exists():
            Study(seed).write(folder)
            answer.write_text(f"{switch_cost(folder)}\n")
        expected, found = float(answer.read_text()), gridplan_cost(arguments.gridplan, folder, arguments.export)
        outcome = verdict(expected, found)
        tally[outcome] += 1
        if outcome in ["refused", "failed", "different"]:
            print(f"{seed} {outcome}: Switch {expected}, gridplan {found}", flush=True)
    print(dict(tally))
    sys.exit(tally["failed"] + tally["different"] > 0)


if __name__ == "__main__":
    main()
