"""Checks a plan outage by outage, with bus angles on SciPy's LP solver.

Only the intact dispatch comes from gridplan. After the loss of each circuit, each bus must still get the demand that was
served, and each but its two ends their losses too, with generators free to move.
"""

from __future__ import annotations

import csv
import itertools
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

sys.path.append(str(Path(__file__).parent / "baseline"))
from case import Asset, Case, State, read, table  # noqa: E402


def shortfall(case: Case, state: State, units: list[tuple[Asset, int]], drawn: list[float], shed: list[float]) -> float:
    """The least MW by which the buses cannot be balanced."""
    bounds: list[tuple[float, float]] = [(-np.inf, np.inf)] * case.buses
    entries: list[tuple[int, int, float]] = []
    rows = case.buses

    def column(low: float, high: float, *terms: tuple[int, float]) -> None:
        entries.extend((row, len(bounds), value) for row, value in terms)
        bounds.append((low, high))

    for asset, count in units:
        if count and asset.to is None:
            available = count * asset.limit * state.profiles[asset.profile]
            column(min(count * asset.pmin, available), available, (asset.bus, 1))
        elif count and asset.to is not None:
            column(-count * asset.limit, count * asset.limit, (asset.bus, -1), (asset.to, 1), (rows, asset.x / count))
            entries += [(rows, asset.bus, -1), (rows, asset.to, 1)]
            rows += 1
    for bus, mw in enumerate(shed):
        column(0, mw, (bus, 1))
    free = len(bounds)
    for bus, sign in itertools.product(range(case.buses), (1, -1)):
        column(0, np.inf, (bus, sign))
    i, j, values = zip(*entries)
    matrix = sparse.csr_matrix((values, (i, j)), shape=(rows, len(bounds)))
    costs = [0] * free + [1] * (len(bounds) - free)
    return float(linprog(costs, A_eq=matrix, b_eq=drawn + [0] * (rows - case.buses), bounds=bounds).fun)


def withdrawals(dispatch: dict[str, Any]) -> list[float]:
    drawn = {bus["bus"]: bus["demand_mw"] for bus in dispatch["buses"]}
    for line in dispatch["lines"]:
        drawn[line["to" if line["mw"] > 0 else "from"]] += line["loss_mw"]
    return list(drawn.values())


def worst_shortfall(gridplan: str, path: Path, plan: Path) -> float:
    """Over every state and circuit of a case with one scenario."""
    case, worst = read(path), 0.0
    builds = list(csv.DictReader(plan.read_text().splitlines()))
    blocks = [row["block"] for row in table(path, "blocks", [{"block": ""}])]
    for stage in case.stages:
        added = [(row["asset"], int(row["count"])) for row in builds if int(row["stage"]) <= stage.year]
        units = [(a, a.standing(stage.year) + sum(n for name, n in added if name == a.name)) for a in case.assets]
        for block, state in zip(blocks, stage.states, strict=True):
            flags = ["--plan", str(plan), "--stage", str(stage.year), "--security", "n-1", "--json"]
            command = [gridplan, "dispatch", str(path), *flags, *(["--block", block] if block else [])]
            dispatch = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
            drawn, shed = withdrawals(dispatch), [bus["unserved_mw"] for bus in dispatch["buses"]]
            for lost in (asset for asset, count in units if count and asset.to is not None):
                left = [(asset, count - (asset is lost)) for asset, count in units]
                ends = (lost.bus, lost.to)
                needs = [dispatch["buses"][bus]["demand_mw"] if bus in ends else mw for bus, mw in enumerate(drawn)]
                worst = max(worst, shortfall(case, state, left, needs, shed))
    return worst
