"""A made-up network of any size: a ladder twenty buses wide, with losses and some congestion."""

import random
from pathlib import Path

WIDTH = 20


def write(case: Path, buses: int, states: int) -> None:
    draw = random.Random(1).uniform
    ends = [(bus, bus + 1) for bus in range(buses - 1)]
    ends += [(bus, bus + WIDTH) for bus in range(0, buses - WIDTH, 3)]
    tables = {
        "buses": ["bus", *map(str, range(buses))],
        "demand": ["bus,mw", *(f"{bus},{draw(5, 25)}" for bus in range(buses))],
        "generators": ["name,bus,pmax_mw,cost_per_mwh", *(f"g{bus},{bus},150,{draw(20, 80)}" for bus in range(0, buses, 5))],
        "lines": ["name,from,to,x_pu,r_pu,rating_mw", *(f"{a}-{b},{a},{b},{draw(0.05, 0.2)},0.01,80" for a, b in ends)],
        "blocks": ["block,hours,demand_scale", *(f"{block},{8760 / states},{draw(0.5, 1)}" for block in range(states))],
    }
    case.mkdir(exist_ok=True)
    (case / "case.toml").write_text("unserved_cost_per_mwh = 1000\n")
    for name, lines in tables.items():
        (case / f"{name}.csv").write_text("\n".join(lines))
