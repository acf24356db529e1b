//! The whole study as one mixed-integer program, for another solver to check.
//!
//! It is the operating program of every state, with the build variables in place of the sizes. Squares are replaced
//! by evenly spaced tangents, so with losses or quadratic costs its optimum is a lower bound.

use std::collections::HashSet;
use std::sync::Arc;

use super::with_model;
use crate::case::{AssetId, Case, Id, StageId};
use crate::error::{Error, Problem};
use crate::operation::{
    Bundle, Column, Grid, Model, Objective, Program, Role, SideRow, bundled_networks,
};
use crate::options::{Options, Security};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sense {
    AtLeast,
    AtMost,
    Equal,
}

pub(crate) struct Variable {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
    pub is_integer: bool,
}

pub(crate) struct Relation {
    pub name: String,
    pub terms: Vec<(usize, f64)>,
    pub sense: Sense,
    pub rhs: f64,
}

#[derive(Default)]
pub(crate) struct OnePiece {
    /// The first is fixed at 1 and carries the objective's constant, on whose sign the file formats disagree.
    pub variables: Vec<Variable>,
    pub relations: Vec<Relation>,
    pub has_tangents: bool,
    names: HashSet<String>,
}

pub(crate) fn one_piece(case: &Case, options: &Options, tangents: u32) -> Result<OnePiece, Error> {
    with_model(case, options, |model, _| {
        if model.security != Security::None
            || case.risk.is_some()
            || model.adequacy_limits.are_set()
        {
            return Err(Problem::new(
                "export",
                "the one-piece model has no outages and no risk; expected a case without `security`, `max_lole`, `max_eens` and `cvar_weight`",
            )
            .into());
        }
        let mut whole = OnePiece::default();
        whole.variable("constant", 1.0, 1.0, 0.0);
        let mut builds: Vec<Vec<usize>> = Vec::new();
        for stage in case.stages.ids() {
            builds.push(whole.builds(model, stage, builds.last().map_or(&[], Vec::as_slice)));
            for (bundle, network) in bundled_networks(&Arc::new(Grid::new(model, stage))) {
                let program = Program::new(
                    &network,
                    &bundle.states,
                    &vec![0.0; model.layout.slots.len()],
                    Objective::Cost,
                );
                BundleWriter::new(&mut whole, program, &bundle, &builds[stage.index()])
                    .write(tangents);
            }
        }
        for rule in &case.rules {
            let builds = &builds;
            let terms = rule.terms.iter().flat_map(|term| {
                model
                    .layout
                    .slots_of(term)
                    .map(|slot| (builds[term.stage.index()][slot], term.coefficient))
            });
            whole.relation(
                &format!("rule.{}.{}", rule.name, case.stages[rule.stage].year),
                terms,
                Sense::AtMost,
                rule.most,
            );
        }
        Ok(whole)
    })
}

impl OnePiece {
    /// A unique name that both file formats accept.
    fn name(&mut self, wanted: &str) -> String {
        let plain: String = wanted
            .chars()
            .map(|c| {
                if c.is_ascii_alphanumeric() || c == '.' {
                    c
                } else {
                    '_'
                }
            })
            .take(200)
            .collect();
        let name = if self.names.contains(&plain) {
            format!("{plain}#{}", self.names.len())
        } else {
            plain
        };
        self.names.insert(name.clone());
        name
    }

    fn variable(&mut self, name: &str, lower: f64, upper: f64, cost: f64) -> usize {
        let name = self.name(name);
        self.variables.push(Variable {
            name,
            lower,
            upper,
            cost,
            is_integer: false,
        });
        self.variables.len() - 1
    }

    fn relation(
        &mut self,
        name: &str,
        terms: impl IntoIterator<Item = (usize, f64)>,
        sense: Sense,
        rhs: f64,
    ) {
        let (name, terms) = (
            self.name(name),
            terms
                .into_iter()
                .filter(|&(_, value)| value != 0.0)
                .collect(),
        );
        self.relations.push(Relation {
            name,
            terms,
            sense,
            rhs,
        });
    }

    /// One stage's build variables, by slot, given those of the stage before.
    fn builds(&mut self, model: &Model, stage: StageId, earlier: &[usize]) -> Vec<usize> {
        let case = model.case;
        let (year, most, costs) = (
            case.stages[stage].year,
            case.highest_counts(stage),
            case.holding_costs(stage),
        );
        let mut builds: Vec<usize> = Vec::new();
        for (index, slot) in model.layout.slots.iter().enumerate() {
            let unit = if model.layout.ranges[slot.project].len() > 1 {
                format!(".unit{}", slot.before + 1)
            } else {
                String::new()
            };
            let name = format!("{}{unit}.{year}", case.projects[slot.project].name);
            let built = self.variable(
                &format!("built.{name}"),
                0.0,
                slot.filled(most[slot.project]),
                costs[slot.project],
            );
            self.variables[built].is_integer = true;
            if slot.before > 0 {
                self.relation(
                    &format!("order.{name}"),
                    [(builds[index - 1], 1.0), (built, -1.0)],
                    Sense::AtLeast,
                    0.0,
                );
            }
            if let Some(&before) = earlier.get(index) {
                self.relation(
                    &format!("keep.{name}"),
                    [(built, 1.0), (before, -1.0)],
                    Sense::AtLeast,
                    0.0,
                );
            }
            builds.push(built);
        }
        builds
    }
}

struct BundleWriter<'a> {
    whole: &'a mut OnePiece,
    program: Program<'a>,
    builds: &'a [usize],
    /// The present value of one hour's cost.
    weight: f64,
    /// For each frame, and then for the side rows.
    suffixes: Vec<String>,
    rows: Vec<Vec<(usize, f64)>>,
}

impl<'a> BundleWriter<'a> {
    fn new(
        whole: &'a mut OnePiece,
        program: Program<'a>,
        bundle: &Bundle,
        builds: &'a [usize],
    ) -> Self {
        let (case, scenario) = (program.network.grid.case(), bundle.states[0].scenario);
        let stage = &case.stages[program.network.grid.stage];
        let shared = format!("{}.{}", stage.year, case.scenarios[scenario]);
        let suffixes = bundle
            .states
            .iter()
            .map(|state| format!("{shared}.{}", case.blocks[state.block]))
            .chain([shared.clone()])
            .collect();
        let weight = stage.weight * case.probabilities[scenario] * bundle.mean_hours();
        Self {
            whole,
            rows: vec![Vec::new(); program.rhs.len()],
            program,
            builds,
            weight,
            suffixes,
        }
    }

    fn write(mut self, tangents: u32) {
        for column in std::mem::take(&mut self.program.columns) {
            if let Some(name) = self.column_name(&column) {
                self.column(
                    &format!("{name}.{}", self.suffixes[column.frame]),
                    &column,
                    tangents,
                );
            }
        }
        for (row, terms) in std::mem::take(&mut self.rows).into_iter().enumerate() {
            let name = self.row_name(row);
            self.whole
                .relation(&name, terms, Sense::Equal, self.program.rhs[row]);
        }
    }

    fn row_name(&self, row: usize) -> String {
        let (network, grid, case) = (
            self.program.network,
            &self.program.network.grid,
            self.program.network.grid.case(),
        );
        let side = row
            .checked_sub(network.first_side_row())
            .map(|side| &network.side_rows[side]);
        let name = match (network.balance(row), side) {
            (Some((_, bus)), _) => format!("balance.{}", case.buses[bus].name),
            (_, Some(SideRow::Storage(id))) => format!("energy.{}", case.storage[*id].name),
            (_, Some(SideRow::Limit { index, .. })) => {
                format!("limit.{}", case.stages[grid.stage].limits[*index].name)
            }
            _ => format!("loop.{}", row % grid.rows_per_state() - grid.buses() + 1),
        };
        format!(
            "{name}.{}",
            self.suffixes[(row / grid.rows_per_state()).min(network.frames())]
        )
    }

    fn column_name(&self, column: &Column) -> Option<String> {
        let (grid, case) = (&self.program.network.grid, self.program.network.grid.case());
        let line = |corridor: usize| &case.lines[grid.corridors[corridor].members[0].line].name;
        Some(match column.role {
            Role::Output(id, 0) => format!("output.{}", case.generators[id].name),
            Role::Output(id, piece) => {
                format!("output.{}.piece{}", case.generators[id].name, piece + 1)
            }
            Role::Transfer { asset, forward } => {
                let words = if matches!(asset, AssetId::Storage(_)) {
                    ["charge", "discharge"]
                } else {
                    ["backward", "forward"]
                };
                format!("{}.{}", words[usize::from(forward)], case.asset_name(asset))
            }
            Role::Standby(link) => format!("standby.{}", case.links[link].name),
            Role::Level(store) => format!("level.{}", case.storage[store].name),
            Role::Flow { corridor, units } => {
                let [from, to] = [grid.corridors[corridor].from, grid.corridors[corridor].to]
                    .map(|bus| &case.buses[bus].name);
                format!("flow.{}.{from}_to_{to}.with{units}", line(corridor))
            }
            Role::Gap(corridor) => format!("gap.{}", line(corridor)),
            Role::Shed(bus) => format!("shed.{}", case.buses[bus].name),
            Role::Allowance => "allowance".to_owned(),
            Role::Burn(_) | Role::Slack { .. } => return None,
        })
    }

    fn column(&mut self, name: &str, column: &Column, tangents: u32) {
        let size = &self.program.network.sizes[column.id];
        let per_unit = |factor: f64| {
            size.terms
                .iter()
                .map(|&(slot, units)| (self.builds[slot], factor * units))
                .collect::<Vec<_>>()
        };
        self.whole.variables[0].cost += self.weight * column.fixed * size.constant;
        per_unit(self.weight * column.fixed)
            .into_iter()
            .for_each(|(built, cost)| self.whole.variables[built].cost += cost);

        let limits = [column.range.lower, column.range.upper];
        let is_constant = |limit: f64| size.terms.is_empty() || limit == 0.0;
        let bound = |limit: f64, otherwise: f64| {
            if is_constant(limit) {
                limit * size.constant
            } else {
                otherwise
            }
        };
        let (lower, upper) = (
            bound(limits[0], f64::NEG_INFINITY),
            bound(limits[1], f64::INFINITY),
        );
        let x = self
            .whole
            .variable(name, lower, upper, self.weight * column.linear);
        for (limit, sense, prefix) in [
            (limits[0], Sense::AtLeast, "min"),
            (limits[1], Sense::AtMost, "max"),
        ] {
            if !is_constant(limit) {
                let terms = [(x, 1.0)].into_iter().chain(per_unit(-limit));
                self.whole.relation(
                    &format!("{prefix}.{name}"),
                    terms,
                    sense,
                    limit * size.constant,
                );
            }
        }
        let (rows, values) = self.program.network.entries(column.id);
        rows.iter()
            .zip(values)
            .for_each(|(&row, &value)| self.rows[row as usize].push((x, value)));

        let mut square = |label: &str, factor: f64, (from, to): (f64, f64), cost: f64| {
            let above = self
                .whole
                .variable(&format!("{label}.{name}"), 0.0, f64::INFINITY, cost);
            for step in 1..=tangents {
                let at = from + (to - from) * f64::from(step) / f64::from(tangents);
                let terms = [(above, 1.0), (x, -2.0 * factor * at)]
                    .into_iter()
                    .chain(per_unit(factor * at * at));
                self.whole.relation(
                    &format!("tangent{step}.{label}.{name}"),
                    terms,
                    Sense::AtLeast,
                    -factor * at * at * size.constant,
                );
            }
            self.whole.has_tangents = true;
            above
        };
        if column.quadratic * self.weight > 0.0 {
            square(
                "square",
                column.quadratic,
                (limits[0], limits[1]),
                self.weight,
            );
        }
        if column.resistance > 0.0 {
            for (label, reach, bus) in [
                ("loss_back", limits[0].min(0.0), rows[0]),
                ("loss", limits[1].max(0.0), rows[1]),
            ] {
                let loss = square(label, column.resistance, (0.0, reach), 0.0);
                self.rows[bus as usize].push((loss, -1.0));
            }
        }
    }
}
