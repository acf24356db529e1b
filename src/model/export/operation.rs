//! One subperiod's columns and rows, with names, and with build variables in place of sizes.

use super::linear_model::{OnePiece, Sense};
use crate::case::{AssetId, Interval, Product};
use crate::model::column::{Column, Inner, Role};
use crate::model::draft::SideRow;
use crate::model::network::Network;
use crate::model::program::{Objective, Program};
use crate::model::subperiod::Subperiod;

/// `builds` are the variables of the stage's decisions.
pub(super) fn write(
    whole: &mut OnePiece,
    network: &Network,
    subperiod: &Subperiod,
    builds: &[usize],
    tangents: u32,
) {
    let case = network.grid.case();
    let stage = &case.stages[network.grid.stage];
    let scenario = subperiod.states[0].scenario;
    let shared = format!("{}.{}", stage.year, case.scenarios[scenario]);
    // For each snapshot, and then for what belongs to none.
    let states = subperiod.states.iter();
    let mut suffixes: Vec<String> = states
        .map(|state| format!("{shared}.{}", case.blocks[state.block]))
        .collect();
    suffixes.push(shared);

    let origin = vec![0.0; builds.len()];
    let program = Program::new(network, &subperiod.states, &origin, Objective::Cost);
    let mut writer = Writer {
        whole,
        network,
        builds,
        weight: stage.weight * case.probabilities[scenario] * subperiod.mean_hours(),
        tangents,
        rows: vec![Vec::new(); program.rhs.len()],
    };
    for column in &program.columns {
        if let Some(name) = column_name(network, column.role) {
            writer.column(&format!("{name}.{}", suffixes[column.snapshot]), column);
        }
    }
    for (row, terms) in writer.rows.into_iter().enumerate() {
        let snapshot = network.snapshot_of(row);
        let name = format!("{}.{}", row_name(network, row), suffixes[snapshot]);
        whole.relation(&name, terms, Sense::Equal, program.rhs[row]);
    }
}

fn row_name(network: &Network, row: usize) -> String {
    let grid = &network.grid;
    let case = grid.case();
    if let Some((_, bus)) = network.balance(row) {
        return format!("balance.{}", case.buses[bus].name);
    }
    let Some(side) = row.checked_sub(network.first_side_row()) else {
        return format!("loop.{}", row % grid.rows_per_state() - grid.buses() + 1);
    };
    match network.side_rows[side] {
        SideRow::Asset(own) => format!("{}.{}", own.name, case.asset_name(own.asset)),
        SideRow::Limit { index, .. } => {
            format!("limit.{}", case.stages[grid.stage].limits[index].name)
        }
        SideRow::Security { .. } => unreachable!("security is refused"),
    }
}

/// `None` for a column that is no part of the physical model.
fn column_name(network: &Network, role: Role) -> Option<String> {
    let case = network.grid.case();
    let corridor = |at: u32| &network.grid.corridors[at as usize];
    let line = |at: u32| &case.lines[corridor(at).members[0].line].name;
    Some(match role {
        Role::Output(id, 0) => format!("output.{}", case.generators[id].name),
        Role::Output(id, piece) => {
            format!("output.{}.piece{}", case.generators[id].name, piece + 1)
        }
        Role::Transfer { asset, forward } => {
            let direction = match (asset, forward) {
                (AssetId::Storage(_), true) => "discharge",
                (AssetId::Storage(_), false) => "charge",
                (_, true) => "forward",
                (_, false) => "backward",
            };
            format!("{direction}.{}", case.asset_name(asset))
        }
        Role::Standby(link) => format!("standby.{}", case.links[link].name),
        Role::Level(store) => format!("level.{}", case.storage[store].name),
        Role::Flow {
            corridor: at,
            units,
        } => {
            let [from, to] = [corridor(at).from, corridor(at).to].map(|bus| &case.buses[bus].name);
            format!("flow.{}.{from}_to_{to}.with{units}", line(at))
        }
        Role::Gap(at) => format!("gap.{}", line(at)),
        Role::Shed(bus) => format!("shed.{}", case.buses[bus].name),
        Role::ShedInTier(bus, tier) => format!(
            "shed.{}.{}",
            case.buses[bus].name, case.shedding_tiers[tier as usize].name
        ),
        Role::Inner(asset, inner) => format!("{}.{}", inner_name(inner), case.asset_name(asset)),
        Role::Rating(at) => format!("rated.{}", line(at)),
        Role::Allowance => "allowance".to_owned(),
        Role::Tier => "bought".to_owned(),
        Role::Given => "given".to_owned(),
        Role::Burn(_) | Role::Slack { .. } => return None,
    })
}

fn inner_name(inner: Inner) -> &'static str {
    match inner {
        Inner::Committed => "committed",
        Inner::Started => "started",
        Inner::Stopped => "stopped",
        Inner::Reserve(Product::Up) => "reserve_up",
        Inner::Reserve(Product::Down) => "reserve_down",
        Inner::Reserve(Product::Regulation) => "regulation",
        Inner::Spill => "spill",
        Inner::OpeningLevel => "opening_level",
        Inner::Room => "room",
    }
}

struct Writer<'a> {
    whole: &'a mut OnePiece,
    network: &'a Network<'a>,
    builds: &'a [usize],
    /// The present value of 1 in the subperiod's objective.
    weight: f64,
    tangents: u32,
    rows: Vec<Vec<(usize, f64)>>,
}

/// factor·x²/size, of a column's variable x.
struct Square<'s> {
    name: String,
    column: &'s Column,
    variable: usize,
    factor: f64,
    /// One unit's values at which the tangents start and end.
    span: [f64; 2],
}

impl Writer<'_> {
    /// The part of factor × the column's size that depends on what is built.
    fn per_unit(&self, column: &Column, factor: f64) -> Vec<(usize, f64)> {
        let terms = self.network.size_of(column).terms.iter();
        terms
            .map(|&(decision, units)| (self.builds[decision], factor * units))
            .collect()
    }

    fn column(&mut self, name: &str, column: &Column) {
        let idle_cost = self.weight * column.fixed;
        self.whole
            .add_constant_cost(idle_cost * self.network.size_of(column).constant);
        for (built, cost) in self.per_unit(column, idle_cost) {
            self.whole.variables[built].cost += cost;
        }
        let variable = self.variable(name, column);
        let (rows, values) = self.network.entries(column.id);
        for (&row, &value) in rows.iter().zip(values) {
            self.rows[row as usize].push((variable, value));
        }

        let Interval { lower, upper } = column.range;
        let square = |label: &str, factor: f64, span: [f64; 2]| Square {
            name: format!("{label}.{name}"),
            column,
            variable,
            factor,
            span,
        };
        if column.quadratic * self.weight > 0.0 {
            self.above_tangents(
                square("square", column.quadratic, [lower, upper]),
                self.weight,
            );
        }
        if column.resistance > 0.0 {
            let backward = square("loss_back", column.resistance, [0.0, lower.min(0.0)]);
            let forward = square("loss", column.resistance, [0.0, upper.max(0.0)]);
            for (loss, &receiver) in [backward, forward].into_iter().zip(rows) {
                let loss = self.above_tangents(loss, 0.0);
                self.rows[receiver as usize].push((loss, -1.0));
            }
        }
    }

    /// A limit that depends on what is built is a row. Any other is a bound.
    fn variable(&mut self, name: &str, column: &Column) -> usize {
        let size = self.network.size_of(column);
        let Interval { lower, upper } = column.range;
        let is_bound = |limit: f64| size.terms.is_empty() || limit == 0.0;
        let bound = |limit: f64, none: f64| {
            if is_bound(limit) {
                limit * size.constant
            } else {
                none
            }
        };
        let bounds = [bound(lower, f64::NEG_INFINITY), bound(upper, f64::INFINITY)];
        let variable = self
            .whole
            .variable(name, bounds, self.weight * column.linear);
        for (limit, sense, label) in [
            (lower, Sense::AtLeast, "min"),
            (upper, Sense::AtMost, "max"),
        ] {
            if !is_bound(limit) {
                let terms = [(variable, 1.0)]
                    .into_iter()
                    .chain(self.per_unit(column, -limit));
                self.whole.relation(
                    &format!("{label}.{name}"),
                    terms,
                    sense,
                    limit * size.constant,
                );
            }
        }
        variable
    }

    /// A variable that stands for a square: it is above 2·factor·a·x − factor·a²·size at each a.
    fn above_tangents(&mut self, square: Square, cost: f64) -> usize {
        let Square {
            name,
            column,
            variable,
            factor,
            span: [from, to],
        } = square;
        let above = self.whole.variable(&name, [0.0, f64::INFINITY], cost);
        for step in 1..=self.tangents {
            let at = from + (to - from) * f64::from(step) / f64::from(self.tangents);
            let mut terms = vec![(above, 1.0), (variable, -2.0 * factor * at)];
            terms.extend(self.per_unit(column, factor * at * at));
            let least = -factor * at * at * self.network.size_of(column).constant;
            self.whole.relation(
                &format!("tangent{step}.{name}"),
                terms,
                Sense::AtLeast,
                least,
            );
        }
        self.whole.has_tangents = true;
        above
    }
}
