//! The constraints of one stage, written once for every state, configuration and solver.
//!
//! The rows are the buses' balances, then the voltage law round each loop. A column is a group of identical
//! units, and its size is their number. A corridor under the voltage law has one column for each number of units
//! that it may have, of which a configuration selects one. Between configurations the sizes blend them, which gives
//! the convex hull of the choices; where a corridor is unbuilt, a gap column takes up the angle across it.

use super::Model;
use super::corridor::{self, Corridor};
use super::topology::{self, Loop};
use crate::case::*;
use crate::solver::Pattern;

/// What a column stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// One piece of a generator's cost curve.
    Output(GeneratorId, usize),
    /// One piece of a link's cost curve, in one direction.
    Transfer {
        link: LinkId,
        piece: usize,
        forward: bool,
    },
    /// A link's fixed loss and its cost at rest.
    Standby(LinkId),
    /// The flow in a corridor while it has this many units.
    Flow {
        corridor: usize,
        units: u32,
    },
    /// The angle across a corridor while it has none.
    Gap(usize),
    Shed(BusId),
    /// Power thrown away, which relaxes loss = r·f² to loss ≥ r·f².
    Burn(BusId),
    /// What a row lacks (`surplus` false) or has too much of, when a shortfall is measured.
    Slack {
        row: usize,
        surplus: bool,
    },
}

/// A number of units, as an affine function of the slots.
#[derive(Debug, Clone, Default)]
pub(crate) struct Size {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Size {
    fn one() -> Self {
        Self { constant: 1.0, terms: Vec::new() }
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        (self.constant + self.terms.iter().map(|&(slot, units)| units * point[slot]).sum::<f64>()).max(0.0)
    }
}

pub(crate) struct ColumnShape {
    pub role: Role,
    pub size: Size,
    first_entry: usize,
    last_entry: usize,
    first_pair: usize,
}

pub(crate) struct Network<'a> {
    pub model: &'a Model<'a>,
    pub stage: StageId,
    pub corridors: Vec<Corridor>,
    /// For each corridor with a gap column, the gap's range.
    pub(super) gaps: Vec<Interval>,
    pub columns: Vec<ColumnShape>,
    /// The right-hand side of each loop's row, which comes from phase shifts.
    pub(super) loop_rhs: Vec<f64>,
    /// The row from which on every loop passes through a corridor with no standing unit.
    pub(super) first_new_loop: usize,
    /// No feasible dispatch of the stage injects more than this.
    pub(super) supply_mw: f64,
    /// A typical marginal cost, for scaling.
    pub(super) typical_price: f64,
    pub(super) pattern: Pattern,
    rows: Vec<u32>,
    values: Vec<f64>,
    /// For each column and each pair of its entries, where their product goes in the pattern.
    pairs: Vec<u32>,
}

impl<'a> Network<'a> {
    pub fn new(model: &'a Model<'a>, stage: StageId) -> Self {
        let (case, buses) = (model.case, model.case.buses.len());
        let supply_mw = supply_mw(model, &case.stages[stage]);
        let corridors = corridor::gather(model, &case.stages[stage], supply_mw);
        let [mut loops, new_loops] = topology::cycle_basis(buses, &corridors);
        let first_new_loop = buses + loops.len();
        loops.extend(new_loops);

        let mut builder = Builder::new(model, &case.stages[stage]);
        builder.generators();
        builder.links();
        let (memberships, loop_rhs) = voltage_law(buses, &corridors, &loops);
        let spans = topology::angle_spans(buses, &corridors);
        let gaps =
            (0..corridors.len()).map(|at| builder.corridor(at, &corridors[at], &memberships[at], spans[at])).collect();
        builder.buses(&corridors);
        // With no flow at all the voltage law holds, unless something forces an angle.
        let forced = corridors.iter().any(|each| each.shift != 0.0 || each.range.nearest(0.0) != 0.0);
        builder.slacks(buses + if forced { loops.len() } else { 0 });

        let Builder { mut columns, rows, values, .. } = builder;
        let cliques = columns.iter().map(|column| &rows[column.first_entry..column.last_entry]);
        let pattern = Pattern::new(buses + loops.len(), cliques);
        let mut pairs = Vec::new();
        for column in &mut columns {
            column.first_pair = pairs.len();
            let rows = &rows[column.first_entry..column.last_entry];
            for (count, &row) in (1..).zip(rows) {
                pairs.extend(rows[..count].iter().map(|&other| pattern.position(row, other)));
            }
        }
        let typical_price = typical_price(case);
        Self {
            model,
            stage,
            corridors,
            gaps,
            columns,
            loop_rhs,
            first_new_loop,
            supply_mw,
            typical_price,
            pattern,
            rows,
            values,
            pairs,
        }
    }

    /// A column's rows and coefficients. A circuit's first two are its `from` and `to` buses.
    pub fn entries(&self, column: usize) -> (&[u32], &[f64]) {
        let range = self.columns[column].first_entry..self.columns[column].last_entry;
        (&self.rows[range.clone()], &self.values[range])
    }

    /// The pattern's positions for the lower triangle of a column's outer product, row by row.
    pub(super) fn pairs(&self, column: usize) -> &[u32] {
        let ColumnShape { first_entry, last_entry, first_pair, .. } = self.columns[column];
        let count = last_entry - first_entry;
        &self.pairs[first_pair..first_pair + count * (count + 1) / 2]
    }
}

/// The most that any state can inject: no more than there is, nor than can be taken in. The second matters when a
/// backstop unit has a huge capacity, which would otherwise find its way into every big-M.
fn supply_mw(model: &Model, stage: &Stage) -> f64 {
    let (case, most) = (model.case, |units: &Units| f64::from(units.most(stage)));
    let links: f64 =
        case.links.iter().map(|link| (link.range_mw.reach() + link.fixed_loss_mw) * most(&link.units)).sum();
    let lossy = case.lines.iter().filter(|line| model.losses && line.r_pu * most(&line.units) > 0.0);
    let losses: f64 = lossy.map(|line| most(&line.units) * line.r_pu * line.rating_mw.powi(2) / case.base_mva).sum();
    let in_state = |state: &State| {
        let (mut given, mut taken) = (0.0, losses);
        for unit in case.generators.iter() {
            given += unit.output_range(state).upper.max(0.0) * most(&unit.units);
            taken -= unit.output_range(state).lower.min(0.0) * most(&unit.units);
        }
        for demand in state.demand_mw.iter() {
            (given, taken) = (given - demand.min(0.0), taken + demand.max(0.0));
        }
        f64::min(given, taken)
    };
    links + stage.states.iter().map(in_state).fold(0.0, f64::max)
}

/// The median of the marginal costs that are not zero, which a backstop unit at a huge price does not move.
fn typical_price(case: &Case) -> f64 {
    let generators = case.generators.iter().map(|unit| (&unit.cost, unit.pmax_mw.abs().min(1e3)));
    let costs = generators.chain(case.links.iter().map(|link| (&link.cost, link.range_mw.reach().min(1e3))));
    let marginal =
        costs.flat_map(|(cost, mw)| cost.pieces.iter().map(move |piece| piece.slope.abs() + cost.per_mw2h * mw));
    let mut prices: Vec<f64> = marginal.filter(|&price| price > 0.0).collect();
    prices.sort_by(f64::total_cmp);
    let median = prices.get(prices.len().saturating_sub(1) / 2).copied();
    median.or(case.unserved_cost_per_mwh.filter(|&price| price > 0.0)).unwrap_or(1.0)
}

/// For each corridor, the rows of its loops with the weight of its angle in them; and each loop's right-hand side.
/// A row is scaled by its largest reactance, so that it reads in MW like the balances.
fn voltage_law(buses: usize, corridors: &[Corridor], loops: &[Loop]) -> (Vec<Vec<(usize, f64)>>, Vec<f64>) {
    let mut memberships = vec![Vec::new(); corridors.len()];
    let rhs = (buses..).zip(loops).map(|(row, steps)| {
        let largest = steps.iter().map(|&(corridor, _)| corridors[corridor].reactance.abs()).fold(0.0, f64::max);
        let scale = if largest > 0.0 { 1.0 / largest } else { 1.0 };
        steps.iter().for_each(|&(corridor, sign)| memberships[corridor].push((row, sign * scale)));
        -scale * steps.iter().map(|&(corridor, sign)| sign * corridors[corridor].shift).sum::<f64>()
    });
    let rhs = rhs.collect();
    (memberships, rhs)
}

struct Builder<'a> {
    model: &'a Model<'a>,
    stage: &'a Stage,
    columns: Vec<ColumnShape>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl<'a> Builder<'a> {
    fn new(model: &'a Model<'a>, stage: &'a Stage) -> Self {
        Self { model, stage, columns: Vec::new(), rows: Vec::new(), values: Vec::new() }
    }

    fn column(&mut self, role: Role, size: Size, entries: impl IntoIterator<Item = (usize, f64)>) {
        let first_entry = self.rows.len();
        for (row, value) in entries {
            self.rows.push(row as u32);
            self.values.push(value);
        }
        self.columns.push(ColumnShape { role, size, first_entry, last_entry: self.rows.len(), first_pair: 0 });
    }

    /// Standing units plus those of a project that has a single slot.
    fn linear_size(&self, standing: u32, project: Option<ProjectId>) -> Size {
        let slot = project.map(|project| (self.model.layout.ranges[project].start, 1.0));
        Size { constant: f64::from(standing), terms: slot.into_iter().collect() }
    }

    /// `None` for an asset that can have no unit in this stage.
    fn asset_size(&self, asset: AssetId) -> Option<Size> {
        let units = self.model.case.units(asset);
        let project = self.model.case.project_of(asset).filter(|_| units.buildable(self.stage) > 0);
        (units.most(self.stage) > 0).then(|| self.linear_size(units.standing(self.stage), project))
    }

    fn generators(&mut self) {
        for (id, generator) in self.model.case.generators.entries() {
            let Some(size) = self.asset_size(AssetId::Generator(id)) else { continue };
            for piece in 0..generator.cost.pieces.len() {
                self.column(Role::Output(id, piece), size.clone(), [(generator.bus.index(), 1.0)]);
            }
        }
    }

    /// Each direction has its own columns, so that the loss falls at whichever end receives.
    fn links(&mut self) {
        for (id, link) in self.model.case.links.entries() {
            let Some(size) = self.asset_size(AssetId::Link(id)) else { continue };
            let (from, to, delivered) = (link.from.index(), link.to.index(), 1.0 - link.loss_fraction);
            for piece in 0..link.cost.pieces.len() {
                let transfer = |forward| Role::Transfer { link: id, piece, forward };
                self.column(transfer(true), size.clone(), [(from, -1.0), (to, delivered)]);
                self.column(transfer(false), size.clone(), [(from, -delivered), (to, 1.0)]);
            }
            self.column(Role::Standby(id), size, [(to, -1.0)]);
        }
    }

    /// Adds a corridor's columns, and returns the range of its gap.
    fn corridor(&mut self, index: usize, corridor: &Corridor, loops: &[(usize, f64)], span: Option<f64>) -> Interval {
        let ends = [(corridor.from.index(), -1.0), (corridor.to.index(), 1.0)];
        let (standing, offer) = (corridor.standing(), corridor.offer());
        if !corridor.obeys_voltage_law {
            let size = self.linear_size(standing, offer.map(|(project, _)| project));
            self.column(Role::Flow { corridor: index, units: standing }, size, ends);
            return Interval::ZERO;
        }
        let slots = offer.map_or(0..0, |(project, _)| self.model.layout.ranges[project].clone());
        let in_loops = |reactance: f64| loops.iter().map(move |&(row, weight)| (row, weight * reactance));
        // The gap is measured as the flow that would cause it, to keep it on the scale of the other columns.
        let gap_reactance = if corridor.reactance == 0.0 { 1.0 } else { corridor.reactance.abs() };
        for new in 0..=slots.len() {
            let units = standing + new as u32;
            // Exactly `new` units are built when that slot is filled and the next is not.
            let weight = f64::from(units.max(1));
            let filled = (new > 0).then(|| (slots.start + new - 1, weight));
            let next = (new < slots.len()).then(|| (slots.start + new, -weight));
            let size =
                Size { constant: if new == 0 { weight } else { 0.0 }, terms: filled.into_iter().chain(next).collect() };
            if units > 0 {
                let entries = ends.into_iter().chain(in_loops(corridor.reactance / weight));
                self.column(Role::Flow { corridor: index, units }, size, entries);
            } else if !loops.is_empty() {
                self.column(Role::Gap(index), size, in_loops(gap_reactance));
            }
        }
        let span = span.unwrap_or(0.0);
        Interval::new((-span - corridor.shift) / gap_reactance, (span - corridor.shift) / gap_reactance)
    }

    fn buses(&mut self, corridors: &[Corridor]) {
        let case = self.model.case;
        let mut receives_losses = case.buses.map(|_| false);
        for corridor in corridors.iter().filter(|corridor| corridor.resistance > 0.0) {
            (receives_losses[corridor.from], receives_losses[corridor.to]) = (true, true);
        }
        for bus in case.buses.ids() {
            if case.unserved_cost_per_mwh.is_some() && self.stage.states.iter().any(|state| state.demand_mw[bus] > 0.0)
            {
                self.column(Role::Shed(bus), Size::one(), [(bus.index(), 1.0)]);
            }
            if receives_losses[bus] {
                self.column(Role::Burn(bus), Size::one(), [(bus.index(), -1.0)]);
            }
        }
    }

    fn slacks(&mut self, rows: usize) {
        for row in 0..rows {
            self.column(Role::Slack { row, surplus: false }, Size::one(), [(row, 1.0)]);
            self.column(Role::Slack { row, surplus: true }, Size::one(), [(row, -1.0)]);
        }
    }
}
