"""The RTS-GMLC source tables as a case, so that a reduced year can be priced beside the whole one.

Thermal units run at their mean cost at full output, with no commitment. Units whose series is not in the data are left out.
"""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

CALENDAR = ("Year", "Month", "Day", "Period")


def rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


def write(file: Path, header: Iterable[str], body: Iterable[Iterable[object]]) -> None:
    with file.open("w", newline="") as text:
        csv.writer(text).writerows([header, *body])


def series(source: Path) -> dict[str, list[str]]:
    tables = [rows(file) for file in sorted(source.glob("DAY_AHEAD_*.csv"))]
    return {name: [row[name] for row in table] for table in tables for name in table[0] if name not in CALENDAR}


def cost_per_mwh(unit: dict[str, str]) -> float:
    points = [float(unit[f"Output_pct_{k}"]) for k in range(4)]
    heat = points[0] * float(unit["HR_avg_0"])
    heat += sum((points[k] - points[k - 1]) * float(unit[f"HR_incr_{k}"]) for k in range(1, 4))
    return heat / 1000 * float(unit["Fuel Price $/MMBTU"]) + float(unit["VOM"])


def write_network(source: Path, case: Path) -> None:
    """Profiles are in MW, so a unit that follows one has a pmax_mw of 1, and a bus a share of its region's load."""
    case.mkdir()
    (case / "case.toml").write_text("unserved_cost_per_mwh = 3000\n")
    buses, profiles = rows(source / "bus.csv"), series(source)
    regions: Counter[str] = Counter()
    for bus in buses:
        regions[bus["Area"]] += int(float(bus["MW Load"]))
    write(case / "buses.csv", ["bus"], ([bus["Bus ID"]] for bus in buses))
    shares = ([bus["Bus ID"], float(bus["MW Load"]) / regions[bus["Area"]], bus["Area"]] for bus in buses)
    write(case / "demand.csv", ["bus", "mw", "profile"], shares)
    columns = ["UID", "From Bus", "To Bus", "X", "R", "Cont Rating"]
    lines = ([line[column] for column in columns] for line in rows(source / "branch.csv"))
    write(case / "lines.csv", ["name", "from", "to", "x_pu", "r_pu", "rating_mw"], lines)
    units: list[list[object]] = []
    for unit in rows(source / "gen.csv"):
        if unit["GEN UID"] in profiles:
            units.append([unit["GEN UID"], unit["Bus ID"], 1, 0, unit["GEN UID"]])
        elif unit["Fuel"] in ("Coal", "NG", "Oil", "Nuclear"):
            units.append([unit["GEN UID"], unit["Bus ID"], unit["PMax MW"], cost_per_mwh(unit), ""])
    write(case / "generators.csv", ["name", "bus", "pmax_mw", "cost_per_mwh", "profile"], units)


def write_hours(source: Path, case: Path) -> int:
    """A block for every hour. Returns their number."""
    profiles = series(source)
    hours = list(enumerate(zip(*profiles.values())))
    write(case / "blocks.csv", ["block", "hours"], ([hour, 1] for hour, _ in hours))
    write(case / "profiles.csv", ["block", *profiles], ([hour, *values] for hour, values in hours))
    return len(hours)
