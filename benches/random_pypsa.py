"""Compares gridplan with PyPSA on small random networks that mix every feature of the PyPSA reader.

usage: random_pypsa.py PROGRAM FOLDER [--first SEED] [--count N] [--routes plan convert export]

Each network is saved in FOLDER with PyPSA's answer, and a later run reuses both. There are three routes to gridplan's
cost: `plan` on the network, `plan` on what `convert` writes, and HiGHS on what `export` writes. A difference on the
last is a fault of the reader or the model, and one on the others alone is a fault of the solver.
"""

from __future__ import annotations

import argparse
import json
import logging
import math
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import highspy
import numpy as np

GAP = 1e-6
TOLERANCE = 1e-5
SECONDS = 60
EXIT_INFEASIBLE = 3
PERIODS = [2020, 2030, 2035]
FUELS = ["gas", "coal", "wind"]

Attributes = dict[str, Any]


class RandomNetwork:
    """Every bus can shed load and dump power at a high price, so that most networks are feasible."""

    def __init__(self, seed: int) -> None:
        import pypsa  # Slow to load, and not needed for networks that are already saved.

        self.random = np.random.default_rng(seed)
        # Networks range from plain to crowded, so that a difference also shows in one that is easy to read.
        self.richness = self.number(0.2, 1.3)
        self.network: Any = pypsa.Network()
        self.periods = PERIODS[: self.pick(2, 3)] if self.random.random() < 0.4 else []
        self.has_scenarios = self.random.random() < 0.25
        self.buses = [f"bus {index}" for index in range(self.pick(1, 2, 3, 4))]
        self.add_time()
        self.add_carriers()
        self.add_buses()
        self.add_circuits()
        for index in range(self.pick(2, 3, 4)):
            self.add_generator(f"plant {index}")
        for index in range(self.pick(0, 1, 2)):
            self.add_link(f"link {index}")
        for index in range(self.pick(0, 0, 1, 2)):
            self.add_storage_unit(f"battery {index}")
        for index in range(self.pick(0, 0, 1, 2)):
            self.add_store(f"tank {index}")
        for index in range(self.pick(0, 1, 1, 2)):
            self.add_constraint(f"limit {index}")
        if self.has_scenarios:
            self.add_scenarios()

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share * self.richness)

    def pick(self, *choices: Any) -> Any:
        return choices[self.random.integers(len(choices))]

    def number(self, low: float, high: float) -> float:
        return round(float(self.random.uniform(low, high)), 3)

    def series(self, low: float, high: float) -> Any:
        return self.random.uniform(low, high, len(self.network.snapshots)).round(3)

    def varying(self, low: float, high: float) -> Any:
        return self.series(low, high) if self.chance(0.4) else self.number(low, high)

    def set_points(self, low: float, high: float) -> Any:
        """Given in a few snapshots only."""
        return np.where(self.series(0, 1) < 0.25, self.series(low, high), np.nan)

    def some(self, share: float, **attributes: Any) -> Attributes:
        return {name: value for name, value in attributes.items() if self.chance(share)}

    def add_time(self) -> None:
        network = self.network
        network.set_snapshots(range(self.pick(3, 4, 6)))
        weights = network.snapshot_weightings
        if self.chance(0.7):
            network.snapshot_weightings = weights.mul(self.varying(1, 4), axis=0)
        if self.periods:
            network.investment_periods = self.periods
            network.investment_period_weightings["objective"] = [self.number(1, 9) for _ in self.periods]
            network.investment_period_weightings["years"] = self.pick(1, 1, 5, self.number(2, 12))
        for kind in ("objective", "stores", "generators"):
            if self.chance(0.25):
                network.snapshot_weightings[kind] = self.varying(1, 4)

    def add_carriers(self) -> None:
        self.network.add("Carrier", ["AC", "DC", "heat", "water"])
        for fuel, tonnes in zip(FUELS, [0.2, 0.35, self.pick(0, 0, 0, -0.05)]):
            growth = self.some(0.3, max_growth=self.number(20, 90), max_relative_growth=self.number(0, 1))
            # Under pandas 3, PyPSA 1.4.0 holds each carrier to the least max_growth of them all, so only one has any.
            if np.isfinite(self.network.carriers.max_growth).any():
                growth = {}
            self.network.add("Carrier", fuel, co2_emissions=tonnes, **growth)

    def add_buses(self) -> None:
        network = self.network
        network.add("Bus", self.buses, v_nom=self.pick(110, 380), carrier="DC" if self.chance(0.15) else "AC")
        network.add("Bus", "heat", carrier="heat")
        for bus in [*self.buses, "heat"]:
            demand = self.series(-10 if self.chance(0.2) else 10, 100) if self.chance(2) else self.number(0, 60)
            network.add("Load", bus, bus=bus, p_set=demand, **self.some(0.05, sign=1, active=False))
            network.add("Generator", f"shed {bus}", bus=bus, p_nom=1000, marginal_cost=self.number(200, 400))
            network.add("Generator", f"dump {bus}", bus=bus, p_nom=1000, sign=-1, marginal_cost=self.number(5, 50))
        if not self.has_scenarios and self.chance(0.1):
            network.buses.loc[self.buses[0], f"nom_max_{self.pick(*FUELS)}"] = self.number(40, 90)

    def size(self, nominal: str) -> Attributes:
        """The attributes that say how large an asset is, and when it serves."""
        attributes = self.some(0.05, active=False)
        if self.periods:
            attributes |= self.some(0.5, build_year=self.pick(2010, 2020, 2025, 2030, 2035))
            if "build_year" in attributes:
                attributes |= self.some(0.7, lifetime=self.pick(5, 10, 12.5, 15, 30))
        if self.random.random() < 0.4:
            return attributes | {nominal: self.number(10, 90)}
        attributes |= {f"{nominal}_extendable": True, "capital_cost": self.number(10, 400)}
        attributes |= self.some(0.3, **{nominal: self.number(5, 50), f"{nominal}_min": self.number(0, 30)})
        attributes |= self.some(0.2, fom_cost=self.number(1, 50))
        if self.chance(0.15):
            attributes |= {f"{nominal}_mod": self.pick(10, 17.5, 30), f"{nominal}_max": self.number(60, 150)}
        elif self.chance(0.05):
            attributes[f"{nominal}_set"] = self.number(30, 60)
        elif self.chance(0.4):
            attributes[f"{nominal}_max"] = self.number(30, 150)
        if not self.periods and self.chance(0.15):
            rate = self.pick(0, 0.07)
            attributes |= {"overnight_cost": self.number(1e5, 2e6), "discount_rate": rate, "lifetime": 25}
            if self.has_scenarios:  # PyPSA fails in wording its warning about both costs.
                del attributes["capital_cost"]
        return attributes

    def running(self) -> Attributes:
        """What generators and links share."""
        attributes = self.some(0.25, ramp_limit_up=self.varying(0.1, 0.6), ramp_limit_down=self.varying(0.1, 0.6))
        attributes |= self.some(0.5, p_max_pu=self.varying(0.3, 1.05))
        attributes |= self.some(0.08, p_init=self.number(0, 10), ramp_limit_start_up=0.5, up_time_before=0)
        return attributes | self.some(0.04, p_set=self.set_points(2, 3))

    def add_circuits(self) -> None:
        pairs = [(first, second) for index, first in enumerate(self.buses) for second in self.buses[:index]]
        for index, (first, second) in enumerate(pairs):
            attributes = {"bus0": first, "bus1": second} | self.size("s_nom")
            attributes |= self.some(0.3, s_max_pu=self.varying(0.5, 1)) | self.some(0.1, v_ang_max=self.number(0.2, 3))
            if self.chance(0.2):
                attributes |= {"x": self.number(0.05, 0.2), "r": 0.01, "s_nom": self.number(40, 90)}
                attributes |= self.some(0.4, tap_ratio=self.number(0.9, 1.1), phase_shift=self.number(-0.2, 0.2))
                self.network.add("Transformer", f"transformer {index}", **attributes)
            elif self.random.random() < 0.85:
                attributes |= {"x": self.number(5, 30), "r": self.number(1, 5), "length": self.number(20, 90)}
                attributes |= self.some(0.2, type="Al/St 240/40 4-bundle 380.0", num_parallel=2)
                self.network.add("Line", f"line {index}", **attributes)

    def add_generator(self, name: str) -> None:
        attributes = self.size("p_nom") | self.running()
        attributes |= self.some(0.6, efficiency=self.varying(0.3, 0.6))
        attributes |= self.some(0.25, p_min_pu=self.varying(-0.1, 0.25))
        attributes |= self.some(0.1, e_sum_max=self.number(60, 400), e_sum_min=self.number(0, 30), sign=self.pick(0.5, 2))
        attributes["marginal_cost"] = self.varying(0, 90)
        self.network.add("Generator", name, bus=self.pick(*self.buses), carrier=self.pick(*FUELS), **attributes)

    def add_link(self, name: str) -> None:
        ends = [str(bus) for bus in self.random.permutation([*self.buses, "heat"])]
        attributes = {"bus0": ends[0], "bus1": ends[1]} | self.size("p_nom") | self.running()
        attributes |= self.some(0.4, marginal_cost=self.varying(0, 9), p_min_pu=self.varying(-1, 0.1))
        has_third = len(ends) > 2 and self.chance(0.4)
        if self.chance(0.2):
            attributes |= self.some(0.7, rate0=self.varying(-1.5, -1), rate1=self.varying(0.5, 1))
            attributes |= {"bus2": ends[2], "rate2": self.varying(-0.3, 0.3)} if has_third else {}
            self.network.add("Process", name, **attributes)
            return
        attributes |= self.some(0.7, efficiency=self.varying(0.5, 1), carrier="DC")
        attributes |= self.some(0.1, delay=self.pick(1, 2), cyclic_delay=False)
        attributes |= {"bus2": ends[2], "efficiency2": self.varying(-0.3, 0.4)} if has_third else {}
        self.network.add("Link", name, length=self.number(20, 90), **attributes)

    def storing(self, cyclic: str, initial: str) -> Attributes:
        """What storage units and stores share."""
        attributes = {"bus": self.pick(*self.buses, "heat"), "carrier": self.pick("water", "water", "water", "gas")}
        attributes |= self.some(0.5, **{cyclic: True, initial: self.number(0, 9)})
        attributes |= self.some(0.4, **{f"{cyclic}_per_period": True, f"{initial}_per_period": True})
        attributes |= self.some(0.3, standing_loss=self.varying(0, 0.05), marginal_cost=self.varying(0, 9))
        attributes |= self.some(0.15, marginal_cost_storage=self.varying(0, 2))
        return attributes | self.some(0.05, p_set=self.set_points(-1, 0), sign=self.pick(0.5, 2))

    def add_storage_unit(self, name: str) -> None:
        attributes = self.size("p_nom") | self.storing("cyclic_state_of_charge", "state_of_charge_initial")
        attributes |= self.some(0.7, max_hours=self.number(1, 8))
        attributes |= self.some(0.6, efficiency_store=self.varying(0.7, 1), efficiency_dispatch=self.varying(0.7, 1))
        attributes |= self.some(0.3, inflow=self.varying(0, 30), spill_cost=self.varying(0, 9))
        attributes |= self.some(0.2, p_min_pu=self.varying(-1, 0), p_max_pu=self.varying(0.4, 1))
        attributes |= self.some(0.05, p_dispatch_set=self.set_points(0, 1), p_store_set=self.set_points(0, 1))
        attributes |= self.some(0.15, state_of_charge_set=self.set_points(0, 9))
        self.network.add("StorageUnit", name, **attributes)

    def add_store(self, name: str) -> None:
        attributes = self.size("e_nom") | self.storing("e_cyclic", "e_initial")
        attributes |= self.some(0.25, e_min_pu=self.varying(-0.2, 0.2), e_max_pu=self.varying(0.6, 1))
        attributes |= self.some(0.1, e_set=self.set_points(3, 6))
        self.network.add("Store", name, **attributes)

    def add_constraint(self, name: str) -> None:
        kinds = [
            ("primary_energy", "co2_emissions", 500),
            ("primary_energy", "co2_emissions", 500),
            ("operational_limit", self.pick(*FUELS, "water"), 600),
            ("transmission_volume_expansion_limit", self.pick("AC", "DC", "AC, DC"), 6000),
            ("transmission_expansion_cost_limit", self.pick("AC", "DC", "AC, DC"), 30000),
        ]
        if not self.has_scenarios:
            kinds.append(("tech_capacity_expansion_limit", self.pick(*FUELS, "water"), 120))
        kind, carrier, most = self.pick(*kinds)
        sense = self.pick(">=", "==") if self.chance(0.2) else "<="
        attributes = {"type": kind, "carrier_attribute": carrier, "sense": sense, "constant": self.number(most / 10, most)}
        if self.periods and self.random.random() < 0.6:
            attributes["investment_period"] = self.pick(*self.periods)
        if kind == "tech_capacity_expansion_limit":
            attributes |= self.some(0.3, bus=self.buses[0])
        self.network.add("GlobalConstraint", name, **attributes)

    def add_scenarios(self) -> None:
        network = self.network
        network.set_scenarios({"low": 0.25, "high": 0.75})
        static = [
            (network.generators, "marginal_cost"),
            (network.generators, "capital_cost"),
            (network.generators, "p_nom"),
            (network.links, "efficiency"),
            (network.lines, "s_nom"),
            (network.stores, "e_nom"),
            (network.storage_units, "max_hours"),
            (network.carriers, "co2_emissions"),
            (network.global_constraints, "constant"),
        ]
        for table, attribute in static:
            if len(table) and self.chance(0.4):
                table.loc[table.index.get_level_values("scenario") == "low", attribute] *= self.number(0.6, 1)
        for series in (network.loads_t.p_set, network.generators_t.p_max_pu):
            if len(series.columns) and self.chance(0.7):
                series.loc[:, series.columns.get_level_values("scenario") == "low"] *= self.number(0.85, 1)


def save_and_solve(seed: int, folder: Path) -> Attributes:
    """PyPSA's answer is for the network as it reads it back. A cost of None means that it is infeasible."""
    import pypsa

    # Otherwise PyPSA asks GitHub for its latest release whenever it reads a network.
    pypsa.options.general.allow_network_requests = False
    drawn = RandomNetwork(seed)
    folder.mkdir(parents=True, exist_ok=True)
    name = "network.nc" if drawn.has_scenarios or seed % 2 else "network"
    export = drawn.network.export_to_netcdf if name.endswith(".nc") else drawn.network.export_to_csv_folder
    export(folder / name)
    network: Any = pypsa.Network(folder / name)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": GAP / 10}
    try:
        # This is `optimize()` without the slow copying of results into the network.
        model = network.optimize.create_model(multi_investment_periods=bool(drawn.periods))
        _, condition = model.solve(io_api="direct", **options)
    except Exception as error:  # PyPSA has many ways to refuse a mix of features.
        return {"network": name, "skipped": f"{type(error).__name__}: {error}"}
    if condition not in ("optimal", "infeasible"):
        return {"network": name, "skipped": condition}
    cost = model.objective.value + network.objective_constant if condition == "optimal" else None
    return {"network": name, "cost": cost}


class NoAnswer(Exception):
    """gridplan gave neither a cost nor a proof that there is none."""


def run(program: Path, *arguments: object) -> str | None:
    """The standard output, or None if the case is infeasible."""
    try:
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        raise NoAnswer(f"no answer in {SECONDS} s") from None
    if done.returncode not in (0, EXIT_INFEASIBLE):
        raise NoAnswer(f"exit {done.returncode}: {done.stderr.strip()[:400]}")
    return done.stdout if done.returncode == 0 else None


def by_plan(program: Path, case: Path, _scratch: Path) -> float | None:
    output = run(program, "plan", case, "--losses", "off", "--gap", GAP, "--threads", 1, "--json")
    if output is None:
        return None
    result = json.loads(output)
    if result["status"] != "optimal":
        raise NoAnswer(f"{result['status']} with a gap of {result['gap']}")
    return float(result["plans"][0]["cost"])


def by_convert(program: Path, case: Path, scratch: Path) -> float | None:
    run(program, "convert", case, "--out", scratch / "case")
    return by_plan(program, scratch / "case", scratch)


def by_export(program: Path, case: Path, scratch: Path) -> float | None:
    if run(program, "export", case, "--losses", "off", "--out", scratch / "model.mps") is None:
        return None
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", GAP / 10)
    highs.readModel(str(scratch / "model.mps"))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise NoAnswer(highs.modelStatusToString(highs.getModelStatus()))
    return float(highs.getInfo().objective_function_value)


ROUTES = {"plan": by_plan, "convert": by_convert, "export": by_export}


def difference(program: Path, route: str, case: Path, expected: float | None) -> str | None:
    with tempfile.TemporaryDirectory() as scratch:
        try:
            found = ROUTES[route](program, case, Path(scratch))
        except NoAnswer as reason:
            # The reader may see by itself that a network is infeasible, and then it names the cause.
            return None if expected is None and "keep" in str(reason) else str(reason)
    if found is None or expected is None:
        agrees = found == expected
    else:
        agrees = math.isclose(found, expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return None if agrees else f"{found}, where PyPSA has {expected}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--routes", nargs="*", choices=list(ROUTES), default=list(ROUTES))
    options = parser.parse_args()
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")
    tally: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.count):
        folder = options.folder / str(seed)
        record = folder / "expected.json"
        if not record.exists():
            record.write_text(json.dumps(save_and_solve(seed, folder)))
        answer = json.loads(record.read_text())
        if "skipped" in answer:
            tally["without an answer from PyPSA"] += 1
            continue
        tally["infeasible" if answer["cost"] is None else "feasible"] += 1
        for route in options.routes:
            if fault := difference(options.program.resolve(), route, folder / answer["network"], answer["cost"]):
                print(f"seed {seed}, {route}: {fault}", flush=True)
                tally[f"differ by {route}"] += 1
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(tally.items())))
    return int(any(outcome.startswith("differ") for outcome in tally))


if __name__ == "__main__":
    sys.exit(main())
