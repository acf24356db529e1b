//! A MATPOWER file → the tables of a case, read as MATPOWER's own DC model reads it.

mod fields;
mod syntax;

use std::collections::{HashMap, HashSet};

use petgraph::unionfind::UnionFind;

use self::fields::Fields;
use self::syntax::MatrixRow;
use super::number::{BASE, NOT_NEGATIVE};
use super::schema::{self, Schema};
use super::sheet::Findings;
use super::table::{cell, nonzero, unless, voltage};
use super::{Source, Table, limits};
use crate::error::{Error, Problem};

/// How many hours of operating cost a MATPOWER file's one state is charged.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Hours {
    /// None: a plan minimises construction cost alone.
    Default,
    /// A year's, as a new study needs; but none if the file has candidates, so that its optimum stays.
    ForStudy,
    Given(f64),
}

// Column positions, under MATPOWER's own names.
const BUS_I: usize = 0;
const BUS_TYPE: usize = 1;
const PD: usize = 2;
const QD: usize = 3;
const GS: usize = 4;
const BS: usize = 5;
const VM: usize = 7;
const VA: usize = 8;
const VMAX: usize = 11;
const VMIN: usize = 12;
const BUS_AREA: usize = 6;
const BASE_KV: usize = 9;
const GEN_BUS: usize = 0;
const PG: usize = 1;
const QG: usize = 2;
const QMAX: usize = 3;
const QMIN: usize = 4;
const VG: usize = 5;
const GEN_STATUS: usize = 7;
const PMAX: usize = 8;
const PMIN: usize = 9;
const PC1: usize = 10;
const PC2: usize = 11;
const F_BUS: usize = 0;
const T_BUS: usize = 1;
const BR_R: usize = 2;
const BR_X: usize = 3;
const BR_B: usize = 4;
const RATE_A: usize = 5;
const TAP: usize = 8;
const SHIFT: usize = 9;
const BR_STATUS: usize = 10;
const ANGMIN: usize = 11;
const ANGMAX: usize = 12;
const CONSTRUCTION_COST: usize = 13;
const DC_STATUS: usize = 2;
const DC_PF: usize = 3;
const DC_VF: usize = 7;
const DC_VT: usize = 8;
const DC_PMIN: usize = 9;
const DC_PMAX: usize = 10;
const DC_QMINF: usize = 11;
const LOSS0: usize = 15;
const LOSS1: usize = 16;
const MODEL: usize = 0;
const NCOST: usize = 3;
const COST: usize = 4;

const LOAD_BUS: f64 = 1.0;
const REFERENCE_BUS: f64 = 3.0;
const ISOLATED_BUS: f64 = 4.0;
const PIECEWISE: f64 = 1.0;
const POLYNOMIAL: f64 = 2.0;

pub(super) fn read(
    path: &str,
    text: &str,
    hours: Hours,
    findings: &Findings,
) -> Result<Source, Error> {
    limits::check_lines(path, text, b';')?;
    let fields = Fields::new(path, syntax::parse(path, text)?, findings);
    let candidates = fields.candidates();
    let hours = match hours {
        Hours::Given(hours) => NOT_NEGATIVE
            .check(hours)
            .map_err(|expected| Problem::new("--hours", expected).value(hours))?,
        Hours::ForStudy if candidates.is_empty() => 8760.0,
        Hours::Default | Hours::ForStudy => 0.0,
    };
    let mut base_mva = 100.0;
    if let Some(field) = fields.get("baseMVA") {
        match BASE.check(field.rows.first().map_or(f64::NAN, |row| row.values[0])) {
            Ok(value) => base_mva = value,
            Err(expected) => fields.reject(field.line, format!("mpc.baseMVA: {expected}")),
        }
    }

    let mut translation = Translation {
        fields: &fields,
        isolated: HashSet::new(),
        load_buses: HashSet::new(),
        tables: HashMap::new(),
    };
    translation.buses();
    // Without sound buses, every later row would be reported too.
    findings.check()?;
    translation.generators();
    translation.branches();
    translation.candidates(&candidates);
    translation.links();
    translation
        .table(&schema::BLOCKS, &["block", "hours"])
        .push(1, ["base".to_owned(), cell(hours)]);

    Ok(Source {
        tables: translation.tables.into_iter().collect(),
        ..Source::translating(path, base_mva, false)
    })
}

/// MATPOWER may write `Inf` where a case needs a number.
fn limit(value: f64) -> String {
    cell(if value.is_infinite() {
        1e9_f64.copysign(value)
    } else {
        value
    })
}

struct Translation<'a> {
    fields: &'a Fields<'a>,
    isolated: HashSet<u64>,
    /// Where generators do not hold the voltage.
    load_buses: HashSet<u64>,
    tables: HashMap<&'static str, Table>,
}

impl<'a> Translation<'a> {
    fn table(&mut self, schema: &Schema, columns: &[&str]) -> &mut Table {
        self.tables
            .entry(schema.name)
            .or_insert_with(|| Table::new(self.fields.source, columns))
    }

    /// Whether a row counts: it is switched on, and none of its buses is isolated.
    fn in_service(&self, row: &MatrixRow, status: usize, buses: &[usize]) -> bool {
        if row.values[status].is_nan() {
            self.fields.reject(
                row.line,
                format!("the status, column {}, is NaN; expected 1 or 0", status + 1),
            );
        }
        row.values[status] > 0.0
            && !buses
                .iter()
                .any(|&bus| self.isolated.contains(&row.values[bus].to_bits()))
    }

    fn buses(&mut self) {
        let source = self.fields.source;
        let mut buses = Table::new(
            source,
            &[
                "bus",
                "kv",
                "zone",
                "reference",
                "shunt_mw",
                "shunt_mvar",
                "v_pu",
                "angle_deg",
                "vmin_pu",
                "vmax_pu",
            ],
        );
        let mut demand = Table::new(source, &["bus", "mw", "mvar"]);
        for MatrixRow { line, values } in self.fields.matrix("bus", BASE_KV + 1) {
            if values[BUS_TYPE] == ISOLATED_BUS {
                self.isolated.insert(values[BUS_I].to_bits());
                continue;
            }
            let reference = unless(values[BUS_TYPE] != REFERENCE_BUS, 1.0);
            let limits = [VMIN, VMAX].map(|column| {
                values
                    .get(column)
                    .map_or_else(String::new, |&limit| voltage(limit))
            });
            let ac = [
                nonzero(values[GS]),
                nonzero(values[BS]),
                unless(
                    values[VM] == 1.0 || voltage(values[VM]).is_empty(),
                    values[VM],
                ),
                nonzero(values[VA] % 360.0),
            ];
            buses.push(
                *line,
                [
                    cell(values[BUS_I]),
                    nonzero(values[BASE_KV]),
                    cell(values[BUS_AREA]),
                    reference,
                ]
                .into_iter()
                .chain(ac)
                .chain(limits),
            );
            self.load_buses
                .extend((values[BUS_TYPE] == LOAD_BUS).then_some(values[BUS_I].to_bits()));
            if values[PD] != 0.0 || values[QD] != 0.0 {
                demand.push(
                    *line,
                    [cell(values[BUS_I]), cell(values[PD]), nonzero(values[QD])],
                );
            }
        }
        self.tables
            .extend([(schema::BUSES.name, buses), (schema::DEMAND.name, demand)]);
    }

    fn generators(&mut self) {
        let columns = [
            "name",
            "bus",
            "pmax_mw",
            "pmin_mw",
            "cost_per_h",
            "cost_per_mwh",
            "cost_per_mw2h",
            "p_set_mw",
            "q_set_mvar",
            "v_set_pu",
            "qmin_mvar",
            "qmax_mvar",
        ];
        let mut table = Table::new(self.fields.source, &columns);
        let rows = self.fields.matrix("gen", PMIN + 1);
        let costs = self.cost_rows("gencost", rows.len());
        if self.fields.get("gencost").is_none() {
            self.fields.findings.warn(Problem::new(
                self.fields.source,
                "has no mpc.gencost, so generation is free",
            ));
        }
        for (index, row @ MatrixRow { line, values }) in rows.iter().enumerate() {
            if self.in_service(row, GEN_STATUS, &[GEN_BUS]) {
                let name = format!("gen {}", index + 1);
                let cost = self.cost(&name, costs.get(index));
                let cells = [
                    name,
                    cell(values[GEN_BUS]),
                    limit(values[PMAX]),
                    limit(values[PMIN]),
                ];
                let holds_voltage = !self.load_buses.contains(&values[GEN_BUS].to_bits());
                let set_points = [
                    cell(values[PG]),
                    unless(holds_voltage, values[QG]),
                    if holds_voltage {
                        voltage(values[VG])
                    } else {
                        String::new()
                    },
                ];
                let limits =
                    [QMIN, QMAX].map(|column| unless(values[column].is_infinite(), values[column]));
                table.push(
                    *line,
                    cells
                        .into_iter()
                        .chain(cost)
                        .chain(set_points)
                        .chain(limits),
                );
            }
        }
        self.tables.insert(schema::GENERATORS.name, table);
        self.warn_of_reactive_features(rows, costs);
    }

    fn warn_of_reactive_features(&self, generators: &[MatrixRow], costs: &[MatrixRow]) {
        let first = |has: fn(&[f64]) -> bool| {
            generators
                .iter()
                .find(|row| row.values[GEN_STATUS] > 0.0 && has(&row.values))
        };
        let features = [
            (
                "capability curves",
                first(|row| {
                    row.get(PC1)
                        .zip(row.get(PC2))
                        .is_some_and(|(low, high)| low != high)
                }),
            ),
            (
                "the power factors of dispatchable loads",
                first(|row| row[PMIN] < 0.0 && row[PMAX] == 0.0 && row[QMIN] != row[QMAX]),
            ),
            ("the costs of reactive power", costs.get(generators.len())),
        ];
        for (feature, row) in features
            .into_iter()
            .filter_map(|(feature, row)| Some((feature, row?)))
        {
            let message = format!(
                "{feature} are not read, so a dispatch in AC may be cheaper than MATPOWER's"
            );
            self.fields
                .findings
                .warn(Problem::new(self.fields.source, message).line(row.line));
        }
    }

    fn links(&mut self) {
        let columns = [
            "name",
            "from",
            "to",
            "max_mw",
            "min_mw",
            "fixed_loss_mw",
            "loss_fraction",
            "cost_per_h",
            "cost_per_mwh",
            "cost_per_mw2h",
            "p_set_mw",
            "from_v_set_pu",
            "to_v_set_pu",
            "from_qmin_mvar",
            "from_qmax_mvar",
            "to_qmin_mvar",
            "to_qmax_mvar",
        ];
        let rows = self.fields.matrix("dcline", LOSS1 + 1);
        let costs = self.cost_rows("dclinecost", rows.len());
        for (index, row @ MatrixRow { line, values }) in rows.iter().enumerate() {
            if self.in_service(row, DC_STATUS, &[F_BUS, T_BUS]) {
                let name = format!("dcline {}", index + 1);
                let cost = self.cost(&name, costs.get(index));
                let ends = [
                    cell(values[F_BUS]),
                    cell(values[T_BUS]),
                    limit(values[DC_PMAX]),
                    limit(values[DC_PMIN]),
                ];
                let numbers = ends
                    .into_iter()
                    .chain([LOSS0, LOSS1].map(|column| cell(values[column])));
                let set_points = [
                    cell(values[DC_PF]),
                    voltage(values[DC_VF]),
                    voltage(values[DC_VT]),
                ];
                let ac = set_points
                    .into_iter()
                    .chain(values[DC_QMINF..LOSS0].iter().map(|&mvar| limit(mvar)));
                self.table(&schema::LINKS, &columns).push(
                    *line,
                    [name].into_iter().chain(numbers).chain(cost).chain(ac),
                );
            }
        }
    }

    /// One cost row for each of `count` assets. A second set, for reactive power, may follow.
    fn cost_rows(&self, name: &str, count: usize) -> &'a [MatrixRow] {
        let rows = self.fields.matrix(name, COST);
        if !rows.is_empty() && count > 0 && rows.len() != count && rows.len() != 2 * count {
            self.fields.reject(
                rows[0].line,
                format!("mpc.{name} has {} rows; expected {count}", rows.len()),
            );
        }
        rows
    }

    /// The cells of the constant, linear and quadratic terms. A piecewise cost goes to its own table.
    fn cost(&mut self, asset: &str, row: Option<&MatrixRow>) -> [String; 3] {
        let Some(MatrixRow { line, values }) = row else {
            return Default::default();
        };
        let refuse = |cause: String| {
            self.fields
                .reject(*line, format!("the cost of {asset} {cause}"));
            Default::default()
        };
        let (model, count) = (values[MODEL], values[NCOST]);
        let length = if model == PIECEWISE {
            2.0 * count
        } else {
            count
        };
        if model != PIECEWISE && model != POLYNOMIAL {
            return refuse(format!(
                "has model {model}; expected 1 (piecewise) or 2 (polynomial)"
            ));
        }
        if count.fract() != 0.0 || !(0.0..=(values.len() - COST) as f64).contains(&length) {
            return refuse(format!(
                "has NCOST {count}, but {} numbers follow",
                values.len() - COST
            ));
        }
        let numbers = &values[COST..COST + length as usize];
        if model == PIECEWISE {
            let curves = self.table(&schema::COST_CURVES, schema::COST_CURVES.required);
            numbers.chunks(2).for_each(|point| {
                curves.push(*line, [asset.to_owned(), cell(point[0]), cell(point[1])])
            });
            return Default::default();
        }
        let term = |power: usize| numbers.iter().rev().nth(power).copied().unwrap_or(0.0);
        if let Some(degree) = (3..numbers.len()).rfind(|&power| term(power) != 0.0) {
            return refuse(format!(
                "is a polynomial of degree {degree}; expected at most a quadratic"
            ));
        }
        if term(2) < 0.0 {
            return refuse(format!(
                "is concave, with a quadratic term of {}; expected a convex cost",
                term(2)
            ));
        }
        [0, 1, 2].map(|power| nonzero(term(power)))
    }

    fn branches(&mut self) {
        let rows = self
            .fields
            .matrix("branch", BR_STATUS + 1)
            .iter()
            .enumerate();
        let rows: Vec<_> = rows
            .filter(|(_, row)| self.in_service(row, BR_STATUS, &[F_BUS, T_BUS]))
            .collect();
        for &(index, row) in &rows {
            self.line(format!("branch {}", index + 1), row, Default::default());
        }
        self.warn_of_joined_references(rows.iter().map(|&(_, row)| row));
    }

    /// Identical rows become one project, named after the first.
    fn candidates(&mut self, rows: &[MatrixRow]) {
        let mut projects: Vec<(usize, u32)> = Vec::new();
        let mut known: HashMap<Vec<u64>, usize> = HashMap::new();
        for (index, row) in rows
            .iter()
            .enumerate()
            .filter(|(_, row)| self.in_service(row, BR_STATUS, &[F_BUS, T_BUS]))
        {
            let key = row
                .values
                .iter()
                .map(|value| (value + 0.0).to_bits())
                .collect();
            let project = *known.entry(key).or_insert(projects.len());
            if project == projects.len() {
                projects.push((index, 0));
            }
            projects[project].1 += 1;
        }
        for (index, count) in projects {
            let offer = [
                count.to_string(),
                cell(rows[index].values[CONSTRUCTION_COST]),
            ];
            self.line(format!("ne_branch {}", index + 1), &rows[index], offer);
        }
    }

    fn line(&mut self, name: String, MatrixRow { line, values }: &MatrixRow, offer: [String; 2]) {
        let columns = [
            "name",
            "from",
            "to",
            "x_pu",
            "r_pu",
            "b_pu",
            "rating_mw",
            "tap",
            "shift_deg",
            "angle_min_deg",
            "angle_max_deg",
            "candidates",
            "capex",
        ];
        let [lowest, highest] =
            [ANGMIN, ANGMAX].map(|column| values.get(column).copied().unwrap_or(0.0));
        let unconstrained = lowest == 0.0 && highest == 0.0;
        let cells = [
            name,
            cell(values[F_BUS]),
            cell(values[T_BUS]),
            cell(values[BR_X]),
            nonzero(values[BR_R]),
            nonzero(values[BR_B]),
            unless(
                values[RATE_A] == 0.0 || values[RATE_A] == f64::INFINITY,
                values[RATE_A],
            ),
            nonzero(values[TAP]),
            nonzero(values[SHIFT]),
            unless(unconstrained || lowest <= -360.0, lowest),
            unless(unconstrained || highest >= 360.0, highest),
        ];
        self.table(&schema::LINES, &columns)
            .push(*line, cells.into_iter().chain(offer));
    }

    /// MATPOWER pins the angle of every reference bus, which constrains flows when an island has two.
    fn warn_of_joined_references<'r>(&self, branches: impl Iterator<Item = &'r MatrixRow>) {
        let buses = self.fields.matrix("bus", BASE_KV + 1);
        let positions: HashMap<u64, usize> = buses
            .iter()
            .map(|row| row.values[BUS_I].to_bits())
            .zip(0..)
            .collect();
        let mut islands = UnionFind::new(buses.len());
        for branch in branches {
            if let [Some(&from), Some(&to)] =
                [F_BUS, T_BUS].map(|end| positions.get(&branch.values[end].to_bits()))
            {
                islands.union(from, to);
            }
        }
        let mut anchored = HashSet::new();
        for (position, bus) in buses
            .iter()
            .enumerate()
            .filter(|(_, bus)| bus.values[BUS_TYPE] == REFERENCE_BUS)
        {
            if !anchored.insert(islands.find(position)) {
                let message = format!(
                    "bus {} is a second reference in its island; its angle is left free",
                    bus.values[BUS_I]
                );
                self.fields
                    .findings
                    .warn(Problem::new(self.fields.source, message).line(bus.line));
            }
        }
    }
}
