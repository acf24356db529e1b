"""Compares gridplan on random GenX cases with a linear program written from GenX's equations.

    python benches/random_genx.py GRIDPLAN FIRST_SEED COUNT [--plan] [--keep DIR]

The program here shares nothing with the reader: it has GenX's own variables, such as flows at the
middle of a line and virtual discharge. It is compared with HiGHS on `gridplan export`, and with
`--plan` also with `gridplan plan`. It needs highspy.
"""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import highspy

Record = dict[str, Any]
Expression = Any

HOURS = 6
PERIODS = 2
STEPS = range(HOURS * PERIODS)
# The representative period of each period of the year, and the periods that they were taken from.
CALENDAR = [0, 0, 1, 0, 1, 1]
OWN_PERIODS = [1, 4]
FUELS = {"gas": 0.053, "coal": 0.095, "hydrogen": 0.0}
TOLERANCE = 1e-6


@dataclass
class Stage:
    weights: list[float]
    demand: list[list[float]]
    prices: dict[str, list[float]]
    resources: list[Record]
    lines: list[Record]
    # A row for each zone, and the prices of breaking each kind of policy.
    zones: list[Record]
    penalties: dict[str, float | None]
    goals: Record


@dataclass
class Case:
    settings: Record
    years: list[int]
    stages: list[Stage] = field(default_factory=list)


SEGMENTS = [(1.0, 1.0), (0.3, 0.05), (0.05, 0.02)]
LOST_LOAD = 3000.0
DISCOUNT_RATE = 0.05
RESERVES = {
    "Reg_Req_Percent_Demand": 0.01,
    "Reg_Req_Percent_VRE": 0.1,
    "Rsv_Req_Percent_Demand": 0.05,
    "Rsv_Req_Percent_VRE": 0.1,
    "Unmet_Rsv_Penalty_Dollar_per_MW": 300,
    "Dynamic_Contingency": 0,
    "Static_Contingency_MW": 5,
}


class Dice(random.Random):
    def between(self, low: float, high: float) -> float:
        return round(self.uniform(low, high), 3)

    def flag(self, chance: float = 0.5) -> int:
        return int(self.random() < chance)

    def series(self, low: float, high: float) -> list[float]:
        return [self.between(low, high) for _ in STEPS]


def random_settings(dice: Dice) -> Record:
    settings: Record = {"UCommit": 2 * dice.flag(0.7), "CO2Cap": dice.randrange(4)}
    even = "NetworkExpansion StorageLosses EnergyShareRequirement IncludeLossesInESR MinCapReq"
    rare = "OperationalReserves CapacityReserveMargin MaxCapReq HydrogenMinimumProduction"
    settings |= {key: dice.flag() for key in even.split()}
    settings |= {key: dice.flag(0.4) for key in rare.split()}
    return settings | {
        "MultiStage": dice.flag(0.4),
        "DC_OPF": dice.flag(0.15),
        "Trans_Loss_Segments": dice.flag(0.85),
        "StorageVirtualDischarge": dice.flag(0.7),
        "HydrogenHourlyMatching": dice.flag(0.2),
    }


def random_resource(dice: Dice, kind: str, zones: int) -> Record:
    existing = dice.flag(0.6) * dice.between(10, 60)
    builds = dice.flag(0.8)
    return {
        "kind": kind,
        "series": [1.0 for _ in STEPS],
        "Zone": 1 + dice.randrange(zones),
        "New_Build": builds,
        "Can_Retire": dice.flag(0.6),
        "Existing_Cap_MW": existing,
        "Max_Cap_MW": dice.choice([-1, -1, -1, 0, existing + 40]),
        "Min_Cap_MW": dice.flag(0.2) * dice.between(0, existing + 10 * builds),
        "Inv_Cost_per_MWyr": dice.between(2e4, 9e4),
        "Fixed_OM_Cost_per_MWyr": dice.between(0, 5e4),
        "Var_OM_Cost_per_MWh": dice.between(0, 5),
        "WACC": dice.between(0, 0.08),
        "Capital_Recovery_Period": dice.choice([5, 12, 30]),
        "Lifetime": dice.choice([5, 10, 12, 40]),
        "Min_Retired_Cap_MW": dice.flag(0.15) * round(existing / 4, 3),
        "region": "here",
        "ESR_1": dice.flag(0.7 if kind in ("Vre", "Hydro") else 0.2) * dice.choice([1, 0.5]),
        "Derating_Factor_1": dice.flag(0.8) * dice.between(0.5, 1),
        "Min_Cap_1": dice.flag(0.4),
        "Max_Cap_1": dice.flag(0.3),
        "Qualified_Supply_1": dice.flag(0.6),
    }


def random_operation(dice: Dice) -> Record:
    return {
        "Min_Power": dice.flag() * dice.between(0, 0.4),
        "Ramp_Up_Percentage": dice.choice([1, 0.2, 0.5]),
        "Ramp_Dn_Percentage": dice.choice([1, 0.2, 0.5]),
    }


def random_offers(dice: Dice) -> Record:
    return {
        "Reg_Max": dice.flag(0.7) * dice.between(0.05, 0.3),
        "Rsv_Max": dice.flag(0.7) * dice.between(0.05, 0.5),
        "Reg_Cost": dice.flag(0.3) * dice.between(0, 3000),
        "Rsv_Cost": dice.flag(0.3) * dice.between(0, 3000),
    }


def random_thermal(dice: Dice, zones: int) -> Record:
    plant = random_resource(dice, "Thermal", zones) | random_operation(dice) | random_offers(dice)
    plant |= {
        "Model": dice.choice([1, 1, 2]),
        "Fuel": dice.choice(["gas", "coal", "None"]),
        "Heat_Rate_MMBTU_per_MWh": dice.between(6, 11),
        "Cap_Size": 20,
        "Start_Cost_per_MW": dice.between(0, 60),
        "Start_Fuel_MMBTU_per_MW": dice.flag() * dice.between(1, 4),
        "Up_Time": dice.choice([0, 1, 2.5, 4]),
        "Down_Time": dice.choice([0, 1, 3]),
    }
    if dice.flag(0.3):
        plant["series"] = dice.series(0.3, 1)
    if dice.flag(0.25):
        plant |= {"CO2_Capture_Fraction": 0.9, "CO2_Capture_Fraction_Startup": 0.5}
        plant |= {"CCS_Disposal_Cost_per_Metric_Ton": 15, "Biomass": dice.flag(0.3)}
    elif dice.flag(0.3):
        plant |= {"PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h": 30, "PWFU_Load_Point_MW_1": 12}
        plant |= {"PWFU_Heat_Rate_MMBTU_per_MWh_1": 6, "PWFU_Heat_Rate_MMBTU_per_MWh_2": 8}
        return plant
    if dice.flag(0.25):
        plant |= {"MULTI_FUELS": 1, "Num_Fuels": 2, "Fuel1": "gas", "Fuel2": "hydrogen"}
        plant |= {"Heat_Rate1_MMBTU_per_MWh": 7, "Heat_Rate2_MMBTU_per_MWh": 8}
        plant |= {"Fuel2_Min_Cofire_Level": 0.1, "Fuel2_Max_Cofire_Level": 0.6}
        plant |= {"Fuel2_Min_Cofire_Level_Start": 0.3, "Fuel2_Max_Cofire_Level_Start": 1}
    return plant


def random_store(dice: Dice, zones: int, settings: Record) -> Record:
    store = random_resource(dice, "Storage", zones)
    store |= {
        "Model": dice.choice([1, 2]),
        "Inv_Cost_per_MWyr": dice.between(5e3, 2e4),
        "Fixed_OM_Cost_per_MWyr": dice.between(0, 5e3),
        "Existing_Cap_MWh": 2 * store["Existing_Cap_MW"],
        "Existing_Charge_Cap_MW": store["Existing_Cap_MW"] / 2,
        "Inv_Cost_per_MWhyr": dice.between(1e3, 1e4),
        "Fixed_OM_Cost_per_MWhyr": dice.between(0, 3e3),
        "Inv_Cost_Charge_per_MWyr": dice.between(1e3, 1e4),
        "Fixed_OM_Cost_Charge_per_MWyr": dice.between(0, 3e3),
        "Var_OM_Cost_per_MWh_In": dice.between(0, 1),
        "Self_Disch": dice.choice([0, 0.02]),
        "Eff_Up": dice.between(0.7, 1),
        "Eff_Down": dice.between(0.7, 1),
        "Min_Duration": dice.choice([0, 1]),
        "Max_Duration": dice.choice([3, 20]),
    }
    if not (settings["CapacityReserveMargin"] and settings["StorageVirtualDischarge"]):
        store |= random_offers(dice) | {"LDS": dice.flag(0.4)}
        store["Reg_Max"] *= store["Model"] == 1
    return store


def random_resources(dice: Dice, zones: int, settings: Record) -> list[Record]:
    def other(kind: str, high: float) -> Record:
        return random_resource(dice, kind, zones) | {"series": dice.series(0, high)}

    resources = [random_thermal(dice, zones) for _ in range(3)]
    if dice.flag(0.3):
        resources[0] |= {"Can_Retrofit": 1, "Can_Retire": 1, "Retrofit_Id": 7}
        resources[1] |= {"Retrofit": 1, "New_Build": 1, "Retrofit_Id": 7, "Min_Cap_MW": 0}
        resources[1] |= {"Retrofit_Efficiency": 0.8, "Inv_Cost_per_MWyr": 3000}
    for bins in dice.choice([[1, 1], [2, 0]]):
        resources.append(other("Vre", 1) | random_offers(dice) | {"Num_VRE_Bins": bins})
    resources += [random_store(dice, zones, settings) for _ in range(dice.randrange(3))]
    if dice.flag():
        hours = dice.choice([0, 1, 8])
        dam = other("Hydro", 0.9) | random_operation(dice) | random_offers(dice)
        dam |= {"Hydro_Energy_to_Power_Ratio": hours, "Eff_Down": dice.choice([1, 0.9])}
        resources.append(dam | {"LDS": dice.flag() * (hours > 0), "Min_Power": 0.1 * dice.flag()})
    if dice.flag(0.3):
        resources.append(other("Must_run", 0.4))
    if dice.flag(0.4):
        load = other("Flex_demand", 1) | {"New_Build": 0, "Can_Retire": 0, "Min_Cap_MW": 0}
        load |= {"Flexible_Demand_Energy_Eff": 0.9, "Var_OM_Cost_per_MWh_In": 2}
        load |= {"Max_Flexible_Demand_Delay": 2, "Max_Flexible_Demand_Advance": dice.flag()}
        resources.append(load)
    if dice.flag(0.4):
        maker = random_resource(dice, "Electrolyzer", zones) | random_operation(dice)
        maker |= {"Hydrogen_MWh_Per_Tonne": 50, "Hydrogen_Price_Per_Tonne": dice.between(0, 3e3)}
        resources.append(maker | {"H2_Demand_1": 1, "Max_Cap_MW": 100})
    for number, resource in enumerate(resources):
        resource["Resource"] = f"{resource['kind']}_{number}"
        # Without a bound, a negative cost at the margin could make the case unbounded.
        if resource["kind"] == "Thermal" and resource.get("Biomass"):
            resource["Max_Cap_MW"] = 120
    return resources


def random_line(dice: Dice, start: int, end: int) -> Record:
    return {
        "Start_Zone": start,
        "End_Zone": end,
        "Line_Max_Flow_MW": dice.between(0, 30),
        "Line_Loss_Percentage": dice.flag(0.8) * dice.between(0.01, 0.1),
        "Line_Max_Reinforcement_MW": dice.choice([-1, 10, 50]),
        "Line_Reinforcement_Cost_per_MWyr": dice.between(2e3, 2e4),
        "Line_Max_Flow_Possible_MW": dice.choice([35, 100]),
        "WACC": 0.04,
        "Capital_Recovery_Period": 15,
        "DerateCapRes_1": 0.9,
        "CapRes_Excl_1": dice.choice([0, 1, -1]),
        "Line_Voltage_kV": 100,
        "Line_Reactance_Ohms": dice.between(20, 90),
        "Angle_Limit_Rad": 0.1,
    }


def random_zone(dice: Dice) -> Record:
    return {
        "CO_2_Cap_Zone_1": dice.flag(0.7),
        "CO_2_Max_Mtons_1": dice.between(0, 0.2),
        "CO_2_Max_tons_MWh_1": dice.between(0.02, 0.4),
        "ESR_1": dice.flag(0.7) * dice.between(0, 0.5),
        "CapRes_1": dice.flag(0.7) * dice.between(0.05, 0.3),
    }


def in_later_stage(dice: Dice, resource: Record) -> Record:
    """Costs, series and the freedom to build may differ by stage."""
    later = dict(resource)
    for column in ["Inv_Cost_per_MWyr", "Fixed_OM_Cost_per_MWyr", "Var_OM_Cost_per_MWh"]:
        later[column] = round(resource[column] * dice.between(0.5, 1.5), 3)
    if resource["kind"] in ("Vre", "Hydro") and dice.flag():
        later["series"] = dice.series(0, 1)
    if resource["kind"] != "Flex_demand" and "Retrofit_Id" not in resource and dice.flag(0.2):
        later["New_Build"] = 1 - resource["New_Build"]
    return later


def random_case(seed: int) -> Case:
    dice = Dice(seed)
    settings = random_settings(dice)
    case = Case(settings, dice.choice([[5, 5, 10], [10, 7]]) if settings["MultiStage"] else [1])
    zones = dice.choice([1, 2, 3])
    resources = random_resources(dice, zones, settings)
    ends = [(1, 2), (3, 2), (1, 3)][: [0, 1, 3][zones - 1]]
    lines = [random_line(dice, start, end) for start, end in ends]
    policies = ["CO2", "ESR", "CapRes", "Min", "Max", "H2"]
    penalties = {name: dice.choice([None, 80.0, 2e4]) for name in policies}
    for index in range(len(case.years)):
        weight = dice.choice([3000.0, 3000.0, 6000.0])
        prices = {"gas": dice.series(3, 6), "coal": [2.0 + index for _ in STEPS]}
        stage = Stage(
            weights=[weight, 8760 - weight],
            demand=[dice.series(20, 90 + 20 * index) for _ in range(zones)],
            prices=prices | {"hydrogen": [9.0 for _ in STEPS]},
            resources=[in_later_stage(dice, each) if index else each for each in resources],
            lines=lines,
            zones=[random_zone(dice) for _ in range(zones)],
            penalties=penalties,
            goals={"Min": dice.between(0, 90), "Max": dice.between(80, 200), "H2": 1.5},
        )
        case.stages.append(stage)
    return case


def write_table(path: Path, columns: dict[str, list[Any]]) -> None:
    """The columns may differ in length, as GenX's do."""
    path.parent.mkdir(parents=True, exist_ok=True)
    length = max(len(cells) for cells in columns.values())
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*(cells + [""] * (length - len(cells)) for cells in columns.values())))


def as_columns(records: list[Record], titles: Iterable[str] = ()) -> dict[str, list[Any]]:
    titles = list(titles) or list(dict.fromkeys(title for each in records for title in each))
    return {title: [each.get(title, "") for each in records] for title in titles}


def write_system(folder: Path, stage: Stage) -> None:
    demand: dict[str, list[Any]] = {
        "Voll": [LOST_LOAD],
        "Demand_Segment": [1, 2, 3],
        "Cost_of_Demand_Curtailment_per_MW": [cost for cost, _ in SEGMENTS],
        "Max_Demand_Curtailment": [share for _, share in SEGMENTS],
        "Rep_Periods": [PERIODS],
        "Timesteps_per_Rep_Period": [HOURS],
        "Sub_Weights": stage.weights,
        "Time_Index": [step + 1 for step in STEPS],
    }
    demand |= {f"Demand_MW_z{zone + 1}": mw for zone, mw in enumerate(stage.demand)}
    write_table(folder / "Demand_data.csv", demand)
    fuels = {fuel: [co2, *stage.prices[fuel]] for fuel, co2 in FUELS.items()}
    write_table(folder / "Fuels_data.csv", {"Time_Index": [0, *demand["Time_Index"]]} | fuels)
    series = {each["Resource"]: each["series"] for each in stage.resources}
    write_table(folder / "Generators_variability.csv", {"Time_Index": list(STEPS)} | series)
    write_table(folder / "Operational_reserves.csv", as_columns([RESERVES]))
    periods = {
        "Period_Index": [period + 1 for period in range(len(CALENDAR))],
        "Rep_Period": [OWN_PERIODS[day] + 1 for day in CALENDAR],
        "Rep_Period_Index": [day + 1 for day in CALENDAR],
    }
    write_table(folder / "Period_map.csv", periods)
    if stage.lines:
        network: dict[str, list[Any]] = {
            "Network_zones": [f"z{zone + 1}" for zone in range(len(stage.zones))],
            "Network_Lines": [line + 1 for line in range(len(stage.lines))],
        }
        write_table(folder / "Network.csv", network | as_columns(stage.lines))


def write_policies(folder: Path, stage: Stage) -> None:
    zonal = [
        ("CO2", "CO2_cap", ["CO_2_Cap_Zone_1", "CO_2_Max_Mtons_1", "CO_2_Max_tons_MWh_1"]),
        ("ESR", "Energy_share_requirement", ["ESR_1"]),
        ("CapRes", "Capacity_reserve_margin", ["CapRes_1"]),
    ]
    for policy, name, titles in zonal:
        write_table(folder / f"{name}.csv", as_columns(stage.zones, titles))
        if stage.penalties[policy]:
            write_table(folder / f"{name}_slack.csv", {"PriceCap": [stage.penalties[policy]]})
    goals = [
        ("Min", "Minimum_capacity_requirement", "Min_MW"),
        ("Max", "Maximum_capacity_requirement", "Max_MW"),
        ("H2", "Hydrogen_demand", "Hydrogen_Demand_kt"),
    ]
    for policy, name, title in goals:
        price = {"PriceCap": [stage.penalties[policy]]} if stage.penalties[policy] else {}
        write_table(folder / f"{name}.csv", {title: [stage.goals[policy]]} | price)


def write_case(folder: Path, case: Case) -> None:
    horizon = {"NumStages": len(case.years), "StageLengths": case.years}
    horizon |= {"WACC": DISCOUNT_RATE, "Myopic": 0}
    (folder / "settings").mkdir(parents=True)
    for name, settings in [("genx", case.settings), ("multi_stage", horizon)]:
        lines = [f"{key}: {value}\n" for key, value in settings.items()]
        (folder / f"settings/{name}_settings.yml").write_text("".join(lines))
    for index, stage in enumerate(case.stages):
        own = folder / f"inputs/inputs_p{index + 1}" if case.settings["MultiStage"] else folder
        write_system(own / "system", stage)
        write_policies(own / "policies", stage)
        for kind in {each["kind"] for each in stage.resources}:
            columns = as_columns([each for each in stage.resources if each["kind"] == kind])
            del columns["kind"], columns["series"]
            write_table(own / f"resources/{kind}.csv", columns)
        lives = as_columns(stage.resources, ["Resource", "Lifetime", "Capital_Recovery_Period"])
        write_table(own / "resources/Resource_multistage_data.csv", lives)


def earlier(step: int, hours: int = 1) -> int:
    """A period wraps round. Negative hours look ahead."""
    return step - step % HOURS + (step - hours) % HOURS


class Program:
    """GenX's model over all stages."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.highs: Any = highspy.Highs()
        self.highs.silent()
        self.zero = 1.0 * self.highs.addVariable(lb=0, ub=0)
        self.cost = 1.0 * self.zero
        # What each capacity has added and retired, stage by stage, and what it now comes to.
        self.added: dict[str, list[Expression]] = defaultdict(list)
        self.retired: dict[str, list[Expression]] = defaultdict(list)
        self.capacity: dict[str, Expression] = {}

    def variable(self, lower: float = 0.0) -> Expression:
        return 1.0 * self.highs.addVariable(lb=lower)

    def hourly(self, lower: float = 0.0) -> list[Expression]:
        return [self.variable(lower) for _ in STEPS]

    def total(self, terms: Iterable[Expression]) -> Expression:
        return sum(terms, self.zero)

    def keep_between(self, least: float, expression: Expression, most: float) -> None:
        # highspy's own way of adding up a variable's coefficients leaves specks where they cancel.
        row: dict[int, float] = defaultdict(float)
        for column, coefficient in zip(expression.idxs, expression.vals):
            row[column] += coefficient
        constant = expression.constant or 0.0
        self.highs.addRow(least - constant, most - constant, len(row), list(row), list(row.values()))

    def at_most(self, low: Expression, high: Expression) -> None:
        self.keep_between(-highspy.kHighsInf, self.zero + low - high, 0)

    def equal(self, left: Expression, right: Expression) -> None:
        self.keep_between(0, self.zero + left - right, 0)

    def solve(self) -> float | None:
        for index in range(len(self.case.stages)):
            Year(self, index).write()
        self.highs.minimize(self.cost)
        return optimum(self.highs)


def optimum(highs: Any) -> float | None:
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(highs.getObjectiveValue()) if is_solved else None


class Year:
    """The investment and operation of one stage."""

    def __init__(self, program: Program, index: int) -> None:
        self.lp = program
        self.index = index
        self.years = program.case.years
        self.on = program.case.settings
        self.stage = program.case.stages[index]
        self.omega = [self.stage.weights[step // HOURS] / HOURS for step in STEPS]
        self.discount = (1 + DISCOUNT_RATE) ** -sum(self.years[:index])
        yearly = sum((1 + DISCOUNT_RATE) ** -year for year in range(self.years[index]))
        self.weight = self.discount * yearly
        # Sums that the assets add to, by name and by zone or hour.
        self.sums: dict[tuple[Any, ...], Expression] = defaultdict(lambda: program.zero)

    def add(self, key: tuple[Any, ...], term: Expression) -> None:
        self.sums[key] = self.sums[key] + term

    def pay(self, cost: Expression) -> None:
        self.lp.cost = self.lp.cost + self.weight * cost

    def over_year(self, hourly: list[Expression]) -> Expression:
        return self.lp.total(self.omega[step] * hourly[step] for step in STEPS)

    def invest(self, added: Expression, annuity: float, record: Record) -> None:
        if not self.on["MultiStage"]:
            return self.pay(annuity * added)
        payments = min(record["Capital_Recovery_Period"], sum(self.years[self.index :]))
        capex = sum(annuity / (1 + record["WACC"]) ** year for year in range(1, payments + 1))
        self.lp.cost = self.lp.cost + self.discount * capex * added

    def size(self, resource: Record, column: str, cost: str) -> Expression:
        lp, name = self.lp, resource["Resource"] + column
        before = lp.capacity.get(name, lp.zero + resource[f"Existing_{column}"])
        most = resource.get(f"Max_{column}", -1)
        added = lp.variable() if resource["New_Build"] and most != 0 else lp.zero
        retired = lp.variable() if resource["Can_Retire"] else lp.zero
        if resource.get("Can_Retrofit"):
            retrofitted = lp.variable()
            retired = retired + retrofitted
            self.add(("retrofit",), -1.0 * retrofitted)
        if resource.get("Retrofit"):
            self.add(("retrofit",), added * (1 / resource["Retrofit_Efficiency"]))
        lp.at_most(retired, before)
        total = lp.capacity[name] = before + added - retired
        if most > 0:
            lp.at_most(total, most)
        lp.at_most(resource.get(f"Min_{column}", 0), total)
        self.invest(added, resource[f"Inv_Cost_{cost}"], resource)
        self.pay(resource[f"Fixed_OM_Cost_{cost}"] * total)
        lp.added[name].append(added)
        lp.retired[name].append(retired)
        if self.on["MultiStage"] and resource["Can_Retire"]:
            stages = range(self.index + 1)
            ages = [sum(self.years[built + 1 : self.index + 1]) for built in stages]
            expired = [lp.added[name][at] for at in stages if ages[at] >= resource["Lifetime"]]
            least = (self.index + 1) * resource.get(f"Min_Retired_{column}", 0)
            lp.at_most(lp.total(expired) + least, lp.total(lp.retired[name]))
        return total

    def reserve(self, resource: Record, product: str, price: str) -> list[Expression]:
        if not (self.on["OperationalReserves"] and resource.get(f"{product}_Max")):
            return [self.lp.zero for _ in STEPS]
        held = self.lp.hourly()
        self.pay(resource[price] * self.lp.total(held))
        for step in STEPS:
            self.add((product, step), held[step])
        return held

    def reserves(self, resource: Record) -> tuple[list[Expression], list[Expression]]:
        regulation = self.reserve(resource, "Reg", "Rsv_Cost")
        return regulation, self.reserve(resource, "Rsv", "Reg_Cost")

    def within(
        self, resource: Record, power: list[Expression], low: list[Any], high: list[Any]
    ) -> tuple[list[Expression], list[Expression]]:
        regulation, spinning = self.reserves(resource)
        for t in STEPS:
            self.lp.at_most(low[t], power[t] - regulation[t])
            self.lp.at_most(power[t] + regulation[t] + spinning[t], high[t])
            self.lp.at_most(regulation[t], resource.get("Reg_Max", 0) * high[t])
            self.lp.at_most(spinning[t], resource.get("Rsv_Max", 0) * high[t])
        return regulation, spinning

    def dispatchable(self, resource: Record, power: list[Expression], size: Expression) -> None:
        low = [resource["Min_Power"] * size for _ in STEPS]
        self.within(resource, power, low, [share * size for share in resource["series"]])
        for t in STEPS:
            self.lp.at_most(power[t] - power[earlier(t)], resource["Ramp_Up_Percentage"] * size)
            self.lp.at_most(power[earlier(t)] - power[t], resource["Ramp_Dn_Percentage"] * size)

    def thermal(self, plant: Record, power: list[Expression], size: Expression) -> None:
        lp = self.lp
        if not (self.on["UCommit"] and plant["Model"] == 1):
            self.dispatchable(plant, power, size)
            return self.burn(plant, power, None, [lp.zero for _ in STEPS])
        running, started, stopped = lp.hourly(), lp.hourly(), lp.hourly()
        least, up, down = (
            plant[key] for key in ["Min_Power", "Ramp_Up_Percentage", "Ramp_Dn_Percentage"]
        )
        high = [plant["series"][t] * running[t] for t in STEPS]
        regulation, spinning = self.within(plant, power, [least * mw for mw in running], high)
        for t in STEPS:
            before, available = earlier(t), plant["series"][t]
            lp.at_most(started[t], size)
            lp.at_most(stopped[t], size)
            lp.equal(running[t], running[before] + started[t] - stopped[t])
            rise = power[t] + regulation[t] - power[before] - regulation[before]
            on = running[t] - started[t]
            jump_up = min(available, max(least, up)) * started[t] - least * stopped[t]
            jump_down = min(available, max(least, down)) * stopped[t] - least * started[t]
            lp.at_most(rise + spinning[t], up * on + jump_up)
            lp.at_most(spinning[before] - rise, down * on + jump_down)
            starts = (started[earlier(t, lag)] for lag in range(int(plant["Up_Time"])))
            stops = (stopped[earlier(t, lag)] for lag in range(int(plant["Down_Time"])))
            lp.at_most(lp.total(starts), running[t])
            lp.at_most(lp.total(stops), size - running[t])
        self.pay(plant["Start_Cost_per_MW"] * self.over_year(started))
        self.burn(plant, power, running, started)

    def burn(
        self, plant: Record, power: list[Any], running: list[Any] | None, started: list[Any]
    ) -> None:
        lp = self.lp
        for t in STEPS:
            to_start = plant["Start_Fuel_MMBTU_per_MW"] * started[t]
            if plant.get("MULTI_FUELS"):
                gas, hydrogen, start_gas, start_hydrogen = (lp.variable() for _ in range(4))
                lp.equal(gas * (1 / 7) + hydrogen * (1 / 8), power[t])
                lp.equal(start_gas + start_hydrogen, to_start)
                lp.at_most(0.1 * (gas + hydrogen), hydrogen)
                lp.at_most(hydrogen, 0.6 * (gas + hydrogen))
                lp.at_most(0.3 * to_start, start_hydrogen)
                self.use(plant, t, "gas", gas, start_gas)
                self.use(plant, t, "hydrogen", hydrogen, start_hydrogen)
            elif plant["Fuel"] != "None":
                mmbtu = plant["Heat_Rate_MMBTU_per_MWh"] * power[t]
                if running and "PWFU_Load_Point_MW_1" in plant:
                    mmbtu, units = lp.variable(), running[t] * (1 / plant["Cap_Size"])
                    lp.at_most(30 * units + 6 * power[t], mmbtu)
                    lp.at_most(6 * units + 8 * power[t], mmbtu)
                self.use(plant, t, plant["Fuel"], mmbtu, to_start)

    def use(self, plant: Record, step: int, fuel: str, running: Any, starting: Any) -> None:
        burnt = self.omega[step] * (running + starting)
        captured = plant.get("CO2_Capture_Fraction", 0) * running
        captured = captured + plant.get("CO2_Capture_Fraction_Startup", 0) * starting
        captured_t = self.omega[step] * FUELS[fuel] * captured
        self.pay(self.stage.prices[fuel][step] * burnt)
        self.pay(plant.get("CCS_Disposal_Cost_per_Metric_Ton", 0) * captured_t)
        emitted_t = (1 - plant.get("Biomass", 0)) * FUELS[fuel] * burnt - captured_t
        self.add(("co2", plant["Zone"]), emitted_t)

    def levels(self, store: Record, gains: list[Expression], energy: Any) -> list[Expression]:
        lp, kept = self.lp, 1 - store.get("Self_Disch", 0)
        level = lp.hourly()
        openings = [lp.variable() for _ in CALENDAR]
        for t in STEPS:
            is_opening = store.get("LDS") and t % HOURS == 0
            before = openings[OWN_PERIODS[t // HOURS]] if is_opening else level[earlier(t)]
            lp.equal(level[t], kept * before + gains[t])
            if energy is not None:
                lp.at_most(level[t], energy)
        for period, day in enumerate(CALENDAR if store.get("LDS") else []):
            first = day * HOURS
            change = level[first + HOURS - 1] - openings[OWN_PERIODS[day]]
            lp.equal(openings[(period + 1) % len(CALENDAR)], openings[period] + change)
            lp.at_most(openings[period], energy)
            for t in range(first, first + HOURS):
                shifted = kept * openings[period] + gains[first] + level[t] - level[first]
                lp.at_most(0, shifted)
                lp.at_most(shifted, energy)
        return level

    def storage(self, store: Record, power: list[Expression], size: Expression) -> list[Any]:
        """Returns its charge less its net virtual discharge."""
        lp, up, down = self.lp, store["Eff_Up"], store["Eff_Down"]
        energy = self.size(store, "Cap_MWh", "per_MWhyr")
        lp.at_most(store["Min_Duration"] * size, energy)
        lp.at_most(energy, store["Max_Duration"] * size)
        is_symmetric = store["Model"] == 1
        charger = size if is_symmetric else self.size(store, "Charge_Cap_MW", "Charge_per_MWyr")
        charge = self.charge(store)
        level = self.levels(store, [up * charge[t] - power[t] * (1 / down) for t in STEPS], energy)
        give = take = [lp.zero for _ in STEPS]
        if self.on["CapacityReserveMargin"] and self.on["StorageVirtualDischarge"]:
            give, take = lp.hourly(), lp.hourly()
            held = self.levels(store, [give[t] * (1 / down) - up * take[t] for t in STEPS], None)
            self.pay(self.over_year(give) + self.over_year(take))
            for t in STEPS:
                lp.at_most(held[t], level[t])
        (reg_out, spin_out), (reg_in, spin_in) = self.reserves(store), self.reserves(store)
        for t in STEPS:
            out, into = power[t] + reg_out[t] + spin_out[t] + give[t], charge[t] + reg_in[t]
            lp.at_most(reg_out[t] + reg_in[t], store.get("Reg_Max", 0) * size)
            lp.at_most(spin_out[t] + spin_in[t], store.get("Rsv_Max", 0) * size)
            lp.at_most(reg_out[t], power[t])
            lp.at_most(reg_in[t] + spin_in[t], charge[t])
            lp.at_most(out, size)
            lp.at_most(out, down * level[earlier(t)])
            lp.at_most(into + take[t] + is_symmetric * 1.0 * out, charger)
            if self.on["OperationalReserves"] and store.get("Reg_Max"):
                lp.at_most(up * into, energy - level[earlier(t)])
            self.add(("balance", store["Zone"], t), power[t] - charge[t])
            self.add(("matching", store["Zone"], t), -store["Qualified_Supply_1"] * charge[t])
        self.add(("storage losses", store["Zone"]), self.over_year(charge) - self.over_year(power))
        return [charge[t] - give[t] + take[t] for t in STEPS]

    def charge(self, resource: Record) -> list[Expression]:
        charge = self.lp.hourly()
        self.pay(resource["Var_OM_Cost_per_MWh_In"] * self.over_year(charge))
        return charge

    def hydro(self, dam: Record, power: list[Expression], size: Expression) -> None:
        lp, spill, hours = self.lp, self.lp.hourly(), dam["Hydro_Energy_to_Power_Ratio"]
        drawn = [power[t] * (1 / dam["Eff_Down"]) + spill[t] for t in STEPS]
        gains = [dam["series"][t] * size - drawn[t] for t in STEPS]
        level = self.levels(dam, gains, hours * size if hours else None)
        regulation, spinning = self.within(dam, power, [0 for _ in STEPS], [size for _ in STEPS])
        for t in STEPS:
            rise = power[t] + regulation[t] - power[earlier(t)] - regulation[earlier(t)]
            lp.at_most(rise + spinning[t], dam["Ramp_Up_Percentage"] * size)
            lp.at_most(spinning[earlier(t)] - rise, dam["Ramp_Dn_Percentage"] * size)
            lp.at_most(dam["Min_Power"] * size, power[t] + spill[t])
            lp.at_most(power[t], level[earlier(t)])

    def flexible(self, load: Record, made_up: list[Expression], size: Expression) -> list[Any]:
        """Returns what it puts off on balance."""
        lp, put_off, backlog = self.lp, self.charge(load), self.lp.hourly(-highspy.kHighsInf)
        for t in STEPS:
            cleared = load["Flexible_Demand_Energy_Eff"] * made_up[t]
            lp.equal(backlog[t], backlog[earlier(t)] + put_off[t] - cleared)
            lp.at_most(put_off[t], load["series"][t] * size)
            delay, advance = load["Max_Flexible_Demand_Delay"], load["Max_Flexible_Demand_Advance"]
            lp.at_most(backlog[t], lp.total(made_up[earlier(t, -1 - k)] for k in range(delay)))
            later = lp.total(put_off[earlier(t, -1 - k)] for k in range(advance))
            lp.at_most(-1.0 * backlog[t], later)
            self.add(("balance", load["Zone"], t), put_off[t] - made_up[t])
        return [put_off[t] - made_up[t] for t in STEPS]

    def electrolyzer(self, maker: Record, size: Expression) -> None:
        taken = self.lp.hourly()
        self.dispatchable(maker, taken, size)
        tonnes = self.over_year(taken) * (1 / maker["Hydrogen_MWh_Per_Tonne"])
        self.pay(-maker["Hydrogen_Price_Per_Tonne"] * tonnes)
        self.add(("H2",), tonnes)
        self.add(("ESR",), -float(maker["ESR_1"] > 0) * self.over_year(taken))
        for t in STEPS:
            self.add(("balance", maker["Zone"], t), -1.0 * taken[t])
            self.add(("matching", maker["Zone"], t), -1.0 * taken[t])

    def renewable(self, position: int, power: list[Expression], sizes: list[Expression]) -> None:
        resources = self.stage.resources
        bins = range(position, position + resources[position]["Num_VRE_Bins"])
        high = [self.lp.total(resources[at]["series"][t] * sizes[at] for at in bins) for t in STEPS]
        self.within(resources[position], power, [0 for _ in STEPS], high)

    def operate(self, position: int, sizes: list[Expression]) -> None:
        resource, size = self.stage.resources[position], sizes[position]
        kind, zone = resource["kind"], resource["Zone"]
        self.add(("Min",), resource["Min_Cap_1"] * size)
        self.add(("Max",), resource["Max_Cap_1"] * size)
        if kind == "Electrolyzer":
            return self.electrolyzer(resource, size)
        power = self.lp.hourly()
        firm = [share * size for share in resource["series"]]
        if kind == "Thermal":
            self.thermal(resource, power, size)
            firm = [size for _ in STEPS]
        elif kind == "Vre":
            self.renewable(position, power, sizes)
        elif kind == "Must_run":
            self.within(resource, power, firm, firm)
        elif kind == "Hydro":
            self.hydro(resource, power, size)
            firm = power
        elif kind == "Storage":
            firm = [given - taken for given, taken in zip(power, self.storage(resource, power, size))]
        else:
            firm = self.flexible(resource, power, size)
        self.pay(resource["Var_OM_Cost_per_MWh"] * self.over_year(power))
        self.add(("ESR",), resource["ESR_1"] * self.over_year(power))
        generates = float(kind not in ("Storage", "Flex_demand"))
        self.add(("generation", zone), generates * self.over_year(power))
        for t in STEPS:
            self.add(("balance", zone, t), generates * power[t])
            self.add(("CapRes", t), resource["Derating_Factor_1"] * firm[t])
            self.add(("matching", zone, t), resource["Qualified_Supply_1"] * power[t])

    def line(self, name: str, line: Record, angles: list[list[Expression]]) -> None:
        lp, start, end = self.lp, line["Start_Zone"], line["End_Zone"]
        rating = lp.capacity.get(name, line["Line_Max_Flow_MW"])
        most_added = line["Line_Max_Reinforcement_MW"]
        if self.on["NetworkExpansion"] and not self.on["DC_OPF"] and most_added > 0:
            added = lp.variable()
            rating = lp.capacity[name] = rating + added
            lp.at_most(added, most_added)
            self.invest(added, line["Line_Reinforcement_Cost_per_MWyr"], line)
            if self.on["MultiStage"]:
                lp.at_most(rating, line["Line_Max_Flow_Possible_MW"])
        for t in STEPS:
            forward, backward = lp.variable(), lp.variable()
            lp.at_most(forward + backward, rating)
            flow = forward - backward
            loss = self.on["Trans_Loss_Segments"] * line["Line_Loss_Percentage"]
            for zone, inflow in [(start, -1.0 * flow), (end, flow)]:
                self.add(("balance", zone, t), inflow - loss / 2 * (forward + backward))
                self.add(("line losses", zone), self.omega[t] * loss / 2 * (forward + backward))
            self.add(("CapRes", t), -line["CapRes_Excl_1"] * line["DerateCapRes_1"] * flow)
            if self.on["DC_OPF"]:
                angle = angles[start - 1][t] - angles[end - 1][t]
                lp.equal(flow, line["Line_Voltage_kV"] ** 2 / line["Line_Reactance_Ohms"] * angle)
                lp.at_most(angle, line["Angle_Limit_Rad"])
                lp.at_most(-1.0 * angle, line["Angle_Limit_Rad"])

    def zone(self, zone: int, policy: Record, demand: list[float]) -> None:
        lp = self.lp
        for t in STEPS:
            shed = [lp.variable() for _ in SEGMENTS]
            for mw, (cost, share) in zip(shed, SEGMENTS):
                lp.at_most(mw, share * demand[t])
                self.pay(self.omega[t] * cost * LOST_LOAD * mw)
            lp.at_most(lp.total(shed), demand[t])
            lp.equal(self.sums["balance", zone, t] + lp.total(shed), demand[t])
            self.add(("served", zone), self.omega[t] * (demand[t] - lp.total(shed)))
            if policy["CapRes_1"]:
                self.add(("CapRes", t), lp.total(shed[1:]) - (1 + policy["CapRes_1"]) * demand[t])
            if self.on["HydrogenHourlyMatching"]:
                lp.at_most(0, self.sums["matching", zone, t])
        storage_losses = self.sums["storage losses", zone]
        losses = self.on["IncludeLossesInESR"] * (storage_losses + self.sums["line losses", zone])
        self.add(("ESR",), -policy["ESR_1"] * (self.over_year(demand) + losses))
        used = self.sums["served", zone] + self.on["StorageLosses"] * storage_losses
        rate = policy["CO_2_Max_tons_MWh_1"]
        kinds = [0, 1e6 * policy["CO_2_Max_Mtons_1"], rate * used]
        allowed = [*kinds, rate * self.sums["generation", zone]][self.on["CO2Cap"]]
        self.add(("CO2",), policy["CO_2_Cap_Zone_1"] * (allowed - self.sums["co2", zone]))

    def require(self, policy: str, surplus: Expression, hours: float = 1.0) -> None:
        penalty = self.stage.penalties[policy]
        shortfall = self.lp.variable() if penalty else self.lp.zero
        self.pay(hours * (penalty or 0) * shortfall)
        self.lp.at_most(0, surplus + shortfall)

    def require_reserves(self) -> None:
        def is_offered(product: str) -> bool:
            offers = [each for each in self.stage.resources if each.get("Num_VRE_Bins") != 0]
            return any(each.get(f"{product}_Max") for each in offers)

        contingency_mw = RESERVES["Static_Contingency_MW"] if self.on["UCommit"] else 0
        for t in STEPS:
            demand = sum(zone[t] for zone in self.stage.demand)
            if is_offered("Reg"):
                self.lp.at_most(RESERVES["Reg_Req_Percent_Demand"] * demand, self.sums["Reg", t])
            if is_offered("Rsv"):
                unmet = self.lp.variable()
                self.pay(self.omega[t] * RESERVES["Unmet_Rsv_Penalty_Dollar_per_MW"] * unmet)
                needed = RESERVES["Rsv_Req_Percent_Demand"] * demand + contingency_mw
                self.lp.at_most(needed, self.sums["Rsv", t] + unmet)

    def write(self) -> None:
        stage, sums = self.stage, self.sums
        sizes = [self.size(resource, "Cap_MW", "per_MWyr") for resource in stage.resources]
        self.lp.equal(sums["retrofit",], 0)
        for position in range(len(sizes)):
            self.operate(position, sizes)
        angles = [self.lp.hourly(-highspy.kHighsInf) for _ in stage.zones]
        for number, line in enumerate(stage.lines):
            self.line(f"line {number}", line, angles)
        for number, policy in enumerate(stage.zones):
            self.zone(number + 1, policy, stage.demand[number])
        yearly = [
            ("CO2Cap", "CO2", sums["CO2",]),
            ("EnergyShareRequirement", "ESR", sums["ESR",]),
            ("MinCapReq", "Min", sums["Min",] - stage.goals["Min"]),
            ("MaxCapReq", "Max", stage.goals["Max"] - sums["Max",]),
            ("HydrogenMinimumProduction", "H2", sums["H2",] - 1e3 * stage.goals["H2"]),
        ]
        for setting, policy_name, surplus in yearly:
            if self.on[setting]:
                self.require(policy_name, surplus)
        for t in STEPS if self.on["CapacityReserveMargin"] else []:
            self.require("CapRes", sums["CapRes", t], self.omega[t])
        if self.on["OperationalReserves"]:
            self.require_reserves()


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False)


def exported_cost(gridplan: str, folder: Path) -> float | str | None:
    """None if there is no optimum, and a message if gridplan fails."""
    result = run(gridplan, "export", folder, "--out", folder / "model.mps")
    if result.returncode != 0:
        return None if result.returncode == 3 else result.stderr
    highs: Any = highspy.Highs()
    highs.silent()
    highs.readModel(str(folder / "model.mps"))
    highs.run()
    return optimum(highs)


def planned_cost(gridplan: str, folder: Path) -> float | str | None:
    flags = f"--json --threads 1 --time-limit 20 --gap {TOLERANCE / 2}"
    result = run(gridplan, "plan", folder, *flags.split())
    if result.returncode != 0:
        return None if result.returncode == 3 else f"exit {result.returncode}: {result.stderr}"
    return float(json.loads(result.stdout)["plans"][0]["cost"])


def agree(found: float | str | None, expected: float | None) -> bool:
    if isinstance(found, float) and expected is not None:
        return abs(found - expected) <= TOLERANCE * abs(expected)
    return found is None and expected is None


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare gridplan with GenX's equations.")
    parser.add_argument("gridplan")
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--plan", action="store_true", help="also compare `gridplan plan`")
    parser.add_argument("--keep", type=Path, help="an empty folder in which the cases stay")
    arguments = parser.parse_args()
    methods = [exported_cost, planned_cost] if arguments.plan else [exported_cost]
    failures = feasible = 0
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
            case, folder = random_case(seed), Path(arguments.keep or scratch) / f"seed-{seed}"
            write_case(folder, case)
            expected = Program(case).solve()
            feasible += expected is not None
            for method in methods:
                found = method(arguments.gridplan, folder)
                if not agree(found, expected):
                    failures += 1
                    print(f"seed {seed}, {method.__name__}: {found}; expected {expected}")
    print(f"{arguments.count} cases, {feasible} of them feasible: {failures} disagreements")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
