//! One state of a plan as a MATPOWER file, with a row for each unit. Buses are numbered in order,
//! and keep their names. Buses of other carriers than electricity are left out.

use crate::ac::{AcGrid, loads_mw, taken_at_ends};
use crate::case::{
    AssetId, BusId, Case, Control, Generator, GeneratorId, Indexed, Interval, Link, LinkId,
    OperatingCost, Stage, State,
};
use crate::model::Dispatch;
use crate::model::assets::link::lost_share;

/// MATPOWER has no infinite limits.
const UNLIMITED: f64 = 1e6;
/// MATPOWER takes a rating of 0 for no limit, so a real 0 is written as this.
const LEAST_RATING_MW: f64 = 1e-9;
/// The points of a cost curve must differ, so a unit with a fixed output is given this range.
const LEAST_RANGE_MW: f64 = 1e-6;

/// MATPOWER divides by the reactance, so a tie that has none is given this.
const LEAST_REACTANCE_PU: f64 = 1e-6;
/// A smaller reactance is the rounding of a zero.
const NEGLIGIBLE_REACTANCE_PU: f64 = 1e-12;
/// MATPOWER takes two angle limits of 0 for none, so they are written this far apart.
const LEAST_ANGLE_DEG: f64 = 1e-9;
/// MATPOWER takes a unit whose most output is exactly 0 for a load of constant power factor. One
/// whose reactive power is free is given this instead.
const LEAST_OUTPUT_MW: f64 = 1e-9;

// MATPOWER's types of bus.
const LOAD_BUS: f64 = 1.0;
const VOLTAGE_BUS: f64 = 2.0;
const REFERENCE_BUS: f64 = 3.0;
const ISOLATED_BUS: f64 = 4.0;

fn matrix(name: &str, rows: Vec<Vec<f64>>) -> String {
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cell = |value: f64| {
        (if value.is_finite() {
            value + 0.0
        } else {
            UNLIMITED.copysign(value)
        })
        .to_string()
    };
    let line = |row: &Vec<f64>| {
        (0..width).fold(String::new(), |line, at| {
            line + "\t" + &cell(row.get(at).copied().unwrap_or(0.0))
        }) + ";\n"
    };
    format!(
        "mpc.{name} = [\n{}];\n",
        rows.iter().map(line).collect::<String>()
    )
}

fn cost_row(cost: &OperatingCost, surcharge: f64, range: Interval) -> Vec<f64> {
    if let [only] = cost.pieces[..] {
        return vec![
            2.0,
            0.0,
            0.0,
            3.0,
            cost.per_mw2h,
            only.slope + surcharge,
            only.intercept,
        ];
    }
    let bends = cost
        .pieces
        .iter()
        .map(|piece| piece.start)
        .filter(|&mw| range.lower < mw && mw < range.upper);
    let points: Vec<f64> = [range.lower]
        .into_iter()
        .chain(bends)
        .chain([range.upper.max(range.lower + LEAST_RANGE_MW)])
        .flat_map(|mw| [mw, cost.linear_part(mw) + surcharge * mw])
        .collect();
    [vec![1.0, 0.0, 0.0, points.len() as f64 / 2.0], points].concat()
}

/// Stores, shed load, converters between carriers and the terminals of DC grids go into the loads,
/// at their power in `dispatch`.
pub(crate) fn render(grid: &AcGrid, stage: &Stage, state: &State, dispatch: &Dispatch) -> String {
    let case = grid.case;
    let rows = Rows {
        case,
        grid,
        state,
        dispatch,
        numbers: bus_numbers(case),
    };
    let machines = rows.machines();
    let mut text = format!(
        "function mpc = stage_{}\nmpc.version = '2';\nmpc.baseMVA = {};\n",
        stage.year, case.base_mva
    );
    text += &notes(grid);
    text += &matrix("bus", rows.buses(&machines));
    text += &matrix("gen", rows.generators(&machines));
    text += &matrix("branch", rows.branches());
    let costs = machines.iter().map(|machine| {
        let surcharge = machine.generator.surcharge(stage, state);
        let cost = grid
            .in_service
            .cost(AssetId::Generator(machine.id), &machine.generator.cost);
        cost_row(&cost, surcharge, machine.range_mw)
    });
    text += &matrix("gencost", costs.collect());
    let held_pu = rows.held_pu(&machines);
    let links = rows.dc_lines().into_iter();
    let dc_lines: Vec<DcLine> = links.flat_map(|id| rows.dc_line(id, &held_pu)).collect();
    if !dc_lines.is_empty() {
        text += "% MATPOWER uses these only after mpc = toggle_dcline(mpc, 'on').\n";
        text += &matrix("dcline", dc_lines.iter().map(DcLine::row).collect());
        text += &matrix(
            "dclinecost",
            dc_lines.iter().map(DcLine::cost_row).collect(),
        );
    }
    text += "mpc.bus_name = {\n";
    for bus in case.buses.iter().filter(|bus| bus.is_electric()) {
        text += &format!("\t'{}';\n", bus.name.replace('\'', "''"));
    }
    text + "};\n"
}

/// Comments that name what MATPOWER has no rows for.
fn notes(grid: &AcGrid) -> String {
    let case = grid.case;
    let mut text = String::new();
    for bus in case.buses.iter() {
        if let Some(carrier) = &bus.carrier {
            text += &format!(
                "% Left out, with all that is on it: the {carrier} bus {:?}.\n",
                bus.name
            );
        }
    }
    for name in grid.branches_outside() {
        text += &format!("% Only in the loads, at its power in this state: {name:?}.\n");
    }
    text
}

/// The electric buses count from 1.
fn bus_numbers(case: &Case) -> Indexed<BusId, f64> {
    let mut count = 0.0;
    let mut numbers = case.buses.map(|_| 0.0);
    for (id, bus) in case.buses.entries() {
        if bus.is_electric() {
            count += 1.0;
            numbers[id] = count;
        }
    }
    numbers
}

/// One unit of a generator.
#[derive(Clone, Copy)]
struct Machine<'a> {
    id: GeneratorId,
    generator: &'a Generator,
    /// How many units the generator has in service.
    units: f64,
    range_mw: Interval,
}

/// A row of `dcline`. MATPOWER gives its `to` end (1 − `loss_fraction`)·`mw` − `fixed_loss_mw`,
/// whichever way it runs.
struct DcLine {
    ends: [Terminal; 2],
    mw: f64,
    range_mw: Interval,
    fixed_loss_mw: f64,
    loss_fraction: f64,
    cost: OperatingCost,
    surcharge: f64,
    /// The part of the cost of each MWh that is paid whichever way it flows.
    toll: f64,
}

#[derive(Clone, Copy)]
struct Terminal {
    bus_number: f64,
    v_pu: f64,
    mvar: f64,
    range_mvar: Interval,
}

impl DcLine {
    /// Backwards, MATPOWER's formulas make power where the link loses it, and earn what it pays. So
    /// each direction of such a link gets a row. The first keeps the fixed loss and cost, and the
    /// reactive power.
    fn one_way_rows(self) -> Vec<Self> {
        let Interval { lower, upper } = self.range_mw;
        if lower >= 0.0 || (self.loss_fraction == 0.0 && self.toll == 0.0) {
            return vec![self];
        }
        let [from, to] = self.ends.map(|end| Terminal {
            mvar: 0.0,
            range_mvar: Interval::exactly(0.0),
            ..end
        });
        let backward = Self {
            ends: [to, from],
            mw: (-self.mw).max(0.0),
            range_mw: Interval::new((-upper).max(0.0), -lower),
            fixed_loss_mw: 0.0,
            loss_fraction: self.loss_fraction,
            cost: mirrored(&self.cost),
            // Mirrored, the toll would be earned.
            surcharge: 2.0 * self.toll - self.surcharge,
            toll: self.toll,
        };
        let forward = Self {
            mw: self.mw.max(0.0),
            range_mw: Interval::up_to(upper.max(0.0)),
            ..self
        };
        vec![forward, backward]
    }

    fn row(&self) -> Vec<f64> {
        let [from, to] = self.ends;
        // A negative limit holds at the `to` end, which supplies the fixed loss too.
        let limit = |mw: f64| {
            if mw < 0.0 {
                mw - self.fixed_loss_mw
            } else {
                mw
            }
        };
        vec![
            from.bus_number,
            to.bus_number,
            1.0,
            self.mw,
            self.mw * (1.0 - self.loss_fraction) - self.fixed_loss_mw,
            from.mvar,
            to.mvar,
            from.v_pu,
            to.v_pu,
            limit(self.range_mw.lower),
            limit(self.range_mw.upper),
            from.range_mvar.lower,
            from.range_mvar.upper,
            to.range_mvar.lower,
            to.range_mvar.upper,
            self.fixed_loss_mw,
            self.loss_fraction,
        ]
    }

    fn cost_row(&self) -> Vec<f64> {
        cost_row(&self.cost, self.surcharge, self.range_mw)
    }
}

/// What a flow costs beyond no flow, as a function of its negative.
fn mirrored(cost: &OperatingCost) -> OperatingCost {
    let idle = cost.linear_part(0.0);
    let mut mirrored = cost.clone();
    mirrored.pieces.reverse();
    for piece in &mut mirrored.pieces {
        (piece.start, piece.end) = (-piece.end, -piece.start);
        piece.slope = -piece.slope;
        piece.intercept -= idle;
    }
    mirrored
}

/// Makes the rows of each matrix, with MATPOWER's columns in its order.
struct Rows<'a> {
    case: &'a Case,
    grid: &'a AcGrid<'a>,
    state: &'a State,
    dispatch: &'a Dispatch,
    numbers: Indexed<BusId, f64>,
}

impl<'a> Rows<'a> {
    fn machines(&self) -> Vec<Machine<'a>> {
        let mut machines = Vec::new();
        for (id, generator) in self.case.generators.entries() {
            let units = self.grid.units(AssetId::Generator(id));
            let machine = Machine {
                id,
                generator,
                units,
                range_mw: self.grid.in_service.output_range(id, self.state),
            };
            machines.extend(std::iter::repeat_n(machine, units as usize));
        }
        machines
    }

    fn is_dc_grid_terminal(&self, link: &Link) -> bool {
        self.case.buses[link.from].is_dc || self.case.buses[link.to].is_dc
    }

    /// The links between AC buses, each once for every unit.
    fn dc_lines(&self) -> Vec<LinkId> {
        let mut lines = Vec::new();
        for (id, link) in self.case.links.entries() {
            if !self.is_dc_grid_terminal(link) {
                let units = self.grid.units(AssetId::Link(id));
                lines.extend(std::iter::repeat_n(id, units as usize));
            }
        }
        lines
    }

    fn loads_mw(&self) -> Indexed<BusId, f64> {
        let mut loads = loads_mw(self.case, self.state, self.dispatch);
        for (id, link) in self.case.links.entries() {
            if self.is_dc_grid_terminal(link) && self.grid.units(AssetId::Link(id)) > 0.0 {
                let [at_from, at_to] = taken_at_ends(self.dispatch.links[id]);
                loads[link.from] += at_from;
                loads[link.to] += at_to;
            }
        }
        loads
    }

    /// An island's reference is the case's own, or else the bus of its largest generator. An island
    /// without a generator is held by a link, or at least kept whole if it has a load.
    fn bus_types(&self, machines: &[Machine], loads: &Indexed<BusId, f64>) -> Indexed<BusId, f64> {
        let case = self.case;
        let islands = &self.grid.islands;
        let mut types = case
            .buses
            .map(|bus| if bus.is_dc { ISOLATED_BUS } else { LOAD_BUS });
        for Machine { generator, .. } in machines {
            if generator.control.v_pu.is_some() {
                types[generator.bus] = types[generator.bus].max(VOLTAGE_BUS);
            }
        }
        let is_reference = |each: &Machine| case.buses[each.generator.bus].reference;
        let size = |each: &Machine| each.units * each.range_mw.upper;
        let mut preferred = machines.to_vec();
        preferred.sort_by(|a, b| {
            is_reference(b)
                .cmp(&is_reference(a))
                .then(size(b).total_cmp(&size(a)))
        });
        let generator_buses = preferred.iter().map(|each| each.generator.bus);
        let terminals = self
            .dc_lines()
            .into_iter()
            .flat_map(|id| [case.links[id].from, case.links[id].to]);
        let mut is_live = case.buses.map(|_| false);
        for bus in generator_buses.chain(terminals) {
            if !is_live[islands[bus]] {
                is_live[islands[bus]] = true;
                types[bus] = types[bus].max(REFERENCE_BUS);
            }
        }
        for (bus, &mw) in loads.entries() {
            is_live[islands[bus]] |= mw != 0.0;
        }
        for bus in case.buses.ids().filter(|&bus| !is_live[islands[bus]]) {
            types[bus] = ISOLATED_BUS;
        }
        types
    }

    fn buses(&self, machines: &[Machine]) -> Vec<Vec<f64>> {
        let loads = self.loads_mw();
        let types = self.bus_types(machines, &loads);
        let mut rows = Vec::new();
        for (id, bus) in self.case.buses.entries() {
            if !bus.is_electric() {
                continue;
            }
            let ac = &bus.ac;
            rows.push(vec![
                self.numbers[id],
                types[id],
                loads[id],
                self.state.served_mvar(id, self.dispatch.unserved_mw[id]),
                ac.shunt_mw,
                ac.shunt_mvar,
                1.0,
                ac.v_pu,
                self.dispatch.angles_deg[id],
                bus.kv.unwrap_or(0.0),
                1.0,
                ac.limits_pu.upper,
                ac.limits_pu.lower,
            ]);
        }
        rows
    }

    /// All the units at a bus hold the voltage of the first that has one.
    fn held_pu(&self, machines: &[Machine]) -> Indexed<BusId, Option<f64>> {
        let mut held_pu = self.case.buses.map(|_| None);
        for Machine { generator, .. } in machines {
            held_pu[generator.bus] = held_pu[generator.bus].or(generator.control.v_pu);
        }
        held_pu
    }

    fn generators(&self, machines: &[Machine]) -> Vec<Vec<f64>> {
        let held_pu = self.held_pu(machines);
        let mut rows = Vec::new();
        for &Machine {
            id,
            generator,
            units,
            range_mw,
        } in machines
        {
            let control = generator.control;
            let looks_like_a_load = range_mw.lower < 0.0 && range_mw.upper == 0.0;
            let has_mvar = control.range_mvar.reach() > 0.0 || control.mvar != 0.0;
            let most_mw = if looks_like_a_load && has_mvar {
                LEAST_OUTPUT_MW
            } else {
                range_mw.upper
            };
            rows.push(vec![
                self.numbers[generator.bus],
                self.dispatch.outputs_mw[id] / units,
                control.mvar,
                control.range_mvar.upper,
                control.range_mvar.lower,
                held_pu[generator.bus].unwrap_or(1.0),
                self.case.base_mva,
                1.0,
                most_mw,
                range_mw.lower,
            ]);
        }
        rows
    }

    fn branches(&self) -> Vec<Vec<f64>> {
        let rating = |mw: f64| {
            if mw.is_finite() {
                mw.max(LEAST_RATING_MW)
            } else {
                0.0
            }
        };
        let mut rows = Vec::new();
        for (id, line) in self.case.lines.entries() {
            let mut angles = line.angle_limits_deg.intersect(Interval::symmetric(360.0));
            if angles.reach() == 0.0 {
                angles = Interval::symmetric(LEAST_ANGLE_DEG);
            }
            let is_tie = line.x_pu.abs() < NEGLIGIBLE_REACTANCE_PU;
            let emergency_mw = self.grid.in_service.emergency_rating_mw(id, self.state);
            let row = vec![
                self.numbers[line.from],
                self.numbers[line.to],
                line.r_pu,
                if is_tie {
                    LEAST_REACTANCE_PU
                } else {
                    line.x_pu
                },
                line.b_pu,
                rating(self.grid.in_service.rating_mw(id, self.state)),
                rating(emergency_mw),
                rating(emergency_mw),
                line.tap,
                line.shift_deg,
                1.0,
                angles.lower,
                angles.upper,
            ];
            let circuits = self.grid.units(AssetId::Line(id));
            rows.extend(std::iter::repeat_n(row, circuits as usize));
        }
        rows
    }

    /// One unit of a link, with its losses made linear at its present flow.
    fn dc_line(&self, id: LinkId, held_pu: &Indexed<BusId, Option<f64>>) -> Vec<DcLine> {
        let link = &self.case.links[id];
        let mw = self.dispatch.links[id].mw / self.grid.units(AssetId::Link(id));
        let terminal = |bus: BusId, control: Control| Terminal {
            bus_number: self.numbers[bus],
            v_pu: held_pu[bus].or(control.v_pu).unwrap_or(1.0),
            mvar: control.mvar,
            range_mvar: control.range_mvar,
        };
        let [from, to] = link.converters.controls;
        let both_ways = DcLine {
            ends: [terminal(link.from, from), terminal(link.to, to)],
            mw,
            range_mw: self.grid.in_service.link_range(id, self.state),
            fixed_loss_mw: link.fixed_loss_mw,
            loss_fraction: lost_share(link, mw, self.case.base_mva),
            cost: self.grid.in_service.cost(AssetId::Link(id), &link.cost),
            surcharge: link.extras.further_cost.at(self.state),
            toll: link.extras.toll.at(self.state),
        };
        both_ways.one_way_rows()
    }
}
