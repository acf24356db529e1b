"""Converted networks, against the programs that define their formats or read them too."""

import csv
import itertools
import re

import numpy as np
import pypowsybl
import pypsa
import pytest
from conftest import DATA

# Otherwise it looks for updates when it loads a network.
pypsa.options.general.allow_network_requests = False

# A transformer's three buses, its identifier, and its CW, CZ and CM.
CODES = r"(?m)^((?: *\d+,){3} *)'[^']*'((?:, *\d){3})(?=,)"


def converted_cost(gridplan, folder, out):
    gridplan("convert", folder, "--out", out)
    return gridplan("plan", out, "--losses", "off", "--json")["plans"][0]["cost"]


def test_the_pypsa_sample_has_its_objective(gridplan, tmp_path):
    assert converted_cost(gridplan, DATA / "pypsa", tmp_path / "case") == pytest.approx(203_446_423.47, rel=1e-6)


def random_network(seed):
    """Two meshed islands with a link between them, and one bus alone. The seeds together use every standard type."""
    random, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(range(4))
    network.snapshot_weightings = network.snapshot_weightings.mul(random.uniform(1, 9, 4), axis=0)
    network.add("Carrier", "gas", co2_emissions=0.2)
    line_types, transformer_types = list(network.line_types.index[seed::8]), list(network.transformer_types.index[seed::8])
    for bus in range(9):
        network.add("Bus", f"b{bus}", v_nom=[380, 380, 380, 110][bus % 4])
        network.add("Load", f"b{bus}", bus=f"b{bus}", p_set=random.uniform(-5, 80, 4) if bus % 2 else 40)
        network.add("Generator", f"dear {bus}", bus=f"b{bus}", p_nom=400, p_min_pu=-0.2, marginal_cost=200 + 9 * bus)
    for first in (0, 4):
        a, b, c, low = (f"b{first + offset}" for offset in range(4))
        network.add("Generator", a, bus=a, p_nom=900, p_min_pu=0.01, marginal_cost=10 + first, carrier="gas", efficiency=0.5)
        network.add("Generator", f"wind {c}", bus=c, p_nom=60, p_max_pu=random.uniform(0, 1.1, 4))
        for ends in [(a, b), (b, c), (c, a), (a, c)]:
            physics = {"type": line_types.pop(), "length": 70, "num_parallel": 2} if line_types else {"x": 15, "r": 1}
            rating = {"s_nom": random.uniform(60, 200), "s_max_pu": 0.8}
            network.add("Line", "".join(ends), bus0=ends[0], bus1=ends[1], **rating, **physics)
        own = {"x": 0.1, "s_nom": 90, "tap_ratio": 1.06, "tap_side": seed % 2, "phase_shift": seed % 3}
        network.add("Transformer", low, bus0=b, bus1=low, **own)
        network.add("Transformer", f"other {low}", bus0=low, bus1=c, x=0.14, s_nom=70, tap_ratio=0.95, tap_side=1)
    for index, kind in enumerate(transformer_types * 2):
        ends = {"bus0": "b0", "bus1": "b8"} if kind == transformer_types[0] else {"bus0": "b4", "bus1": "b9"}
        network.add("Bus", ends["bus1"], overwrite=True)
        network.add("Transformer", f"typed {index}", type=kind, tap_position=index - 1, num_parallel=1 + index, **ends)
    network.add("Bus", "b9", overwrite=True)
    network.add("Generator", "far", bus="b9", p_nom=500, marginal_cost=1)
    network.add("Link", "one way", bus0="b1", bus1="b5", p_nom=50, efficiency=0.95, marginal_cost=0.5)
    network.add("Link", "both ways", bus0="b2", bus1="b7", p_nom=30, p_min_pu=-1)
    network.add("Line", "off", bus0="b0", bus1="b4", x=1, s_nom=999, active=False)
    if seed % 2:
        storage = {"max_hours": 6, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
        network.add("StorageUnit", "store", bus="b3", p_nom=20, **storage)
        network.add("GlobalConstraint", "cap", sense="<=", constant=4000)
    return network


@pytest.mark.parametrize("seed", range(8))
def test_networks_that_pypsa_exports_keep_their_objective(gridplan, tmp_path, seed):
    network = random_network(seed)
    if seed < 4:
        network.export_to_csv_folder(tmp_path / "network")
    assert network.optimize()[1] == "optimal"
    if seed >= 4:
        network.export_to_csv_folder(tmp_path / "network")
    assert converted_cost(gridplan, tmp_path / "network", tmp_path / "case") == pytest.approx(network.objective, rel=1e-6)


def rewrite(path, change):
    rows = list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
    if rows:
        rows = [row | change(row) for row in rows]
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


@pytest.mark.parametrize("file", sorted((DATA / "psse").glob("*.raw")), ids=lambda file: file.stem)
def test_raw_files_have_the_dc_flows_that_powsybl_finds(gridplan, tmp_path, file):
    # PowSyBl refuses a 0 for a transformer's default codes, and drops one whose identifier is taken.
    twins = itertools.count(1)
    text = re.sub(CODES, lambda match: f"{match[1]}'{next(twins)}'{match[2].replace('0', '1')}", file.read_text())
    file = tmp_path / file.name
    file.write_text(text)
    network = pypowsybl.network.load(str(file))
    # Each reader has its own model of a converter's losses, so DC lines are compared by hand below.
    network.remove_elements(list(network.get_hvdc_lines().index))
    solved = pypowsybl.loadflow.run_dc(network, pypowsybl.loadflow.Parameters(distributed_slack=False))
    outputs = {name.replace(" ", ""): -mw for name, mw in network.get_generators().p.fillna(0).items()}

    buses = network.get_bus_breaker_view_buses().bus_id
    slacks = {each.id: each.active_power_mismatch for island in solved for each in island.slack_bus_results}

    def fixed(row):
        mw = outputs["B{}-G{}".format(*row["name"].split()[1:])]
        return {"pmin_mw": mw - 1e-7, "pmax_mw": mw + 1e-7}

    def less_the_slack(row):
        return {"mw": float(row["mw"]) - slacks.pop(buses[f"B{row['bus']}"], 0)}

    gridplan("convert", file, "--out", tmp_path)
    (tmp_path / "links.csv").unlink(missing_ok=True)
    rewrite(tmp_path / "generators.csv", fixed)
    # Its DC model leaves out what shunts and magnetising currents draw.
    rewrite(tmp_path / "buses.csv", lambda row: {"shunt_mw": ""})
    with (tmp_path / "demand.csv").open("a") as demand:
        demand.writelines(f"{name[1:]},0\n" for name, bus in buses.items() if bus in slacks)
    rewrite(tmp_path / "demand.csv", less_the_slack)
    rewrite(tmp_path / "lines.csv", lambda row: {"rating_mw": "", "emergency_rating_mw": ""})
    ours = {line["name"]: line["mw"] for line in gridplan("dispatch", tmp_path, "--json")["lines"]}

    theirs = {}
    tables = [network.get_lines(), network.get_2_windings_transformers(), network.get_3_windings_transformers()]
    for name, row in (each for table in tables for each in table.iterrows()):
        kind, *buses, circuit = name.strip().split("-")
        name = f"{'line' if kind == 'L' else 'transformer'} {'-'.join(buses)} {circuit}"
        sides = {f"{name} winding {side}": row[f"p{side}"] for side in (1, 2, 3)} if len(buses) == 3 else {name: row.p1}
        theirs |= {name: mw for name, mw in sides.items() if not np.isnan(mw)}
    assert ours and {name: ours.get(name, 0) for name in theirs} == pytest.approx(theirs, abs=1e-4)
    assert set(ours) <= set(theirs)


def test_dc_lines_keep_to_their_schedules(gridplan):
    def link(name):
        return gridplan("dispatch", DATA / f"psse/{name}.raw", "--json")["links"][0]

    # 20 MW sent over 0.1 ohm to an inverter at 7.5 kV: 20 = 7.5·I + 0.1·I².
    current = (np.sqrt(7.5**2 + 0.4 * 20) - 7.5) / 0.2
    classic = link("two-terminal-hvdc_test")
    assert classic["from"] == "1002" and [classic["mw"], classic["loss_mw"]] == pytest.approx([20, 0.1 * current**2])
    # Each converter loses 1 MW, and 1.5 kW for each of 133.3 A.
    converters = link("vsc-hvdc_test")
    assert (converters["from"], converters["mw"], converters["loss_mw"]) == ("1002", pytest.approx(20), pytest.approx(2.4))
