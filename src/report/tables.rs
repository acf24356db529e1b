//! Results and cases as tidy tables, for CSV files and workbooks.

use rust_xlsxwriter::{Format, Workbook, XlsxError};
use serde_json::{Map, Value, json};

use crate::case::Case;
use crate::input::schema::{CASE_TABLES, SETTINGS, holds_text};
use crate::input::{Source, csv_file};
use crate::study::Portraits;

pub(crate) struct Tidy {
    pub name: &'static str,
    columns: Vec<String>,
    rows: Vec<Vec<Value>>,
}

/// Each table, and the lists that lead to its rows in a result's JSON.
const TABLES: &[(&str, &[&str])] = &[
    ("summary", &[]),
    ("plans", &["plans"]),
    ("builds", &["plans", "builds"]),
    ("stages", &["plans", "stages"]),
    ("limits", &["plans", "stages", "limits"]),
    ("points", &["points"]),
    ("point_plans", &["points", "plans"]),
    ("point_builds", &["points", "plans", "builds"]),
    ("regret", &["regret", "plans"]),
    ("regret_builds", &["regret", "plans", "builds"]),
    ("changes", &["changes"]),
    ("chosen", &["chosen"]),
    ("relief", &["chosen", "relief"]),
    ("rejected", &["rejected"]),
    ("adequacy", &["stages"]),
    ("composite", &["composite", "stages"]),
    ("composite_buses", &["composite", "stages", "buses"]),
    ("shortfalls", &["shortfalls"]),
    ("ac_check", &["plans", "stages", "ac_check"]),
    ("overloads", &["plans", "stages", "ac_check", "overloads"]),
    (
        "voltage_violations",
        &["plans", "stages", "ac_check", "voltage_violations"],
    ),
    ("periods", &["periods"]),
    ("period_units", &["periods", "units"]),
    ("period_reservoirs", &["periods", "reservoirs"]),
    ("period_buses", &["periods", "buses"]),
    ("period_lines", &["periods", "lines"]),
    ("period_links", &["periods", "links"]),
    ("period_storage", &["periods", "storage"]),
    ("banks", &["builds"]),
    ("switching", &["switching"]),
];

/// The fields by which a row is known in the tables below it.
const KEYS: [&str; 8] = [
    "period", "block", "point", "rank", "plan", "stage", "asset", "name",
];

/// The plain fields of an object. Those of an inner one get its name before theirs.
fn flatten(prefix: &str, value: &Value, row: &mut Map<String, Value>) {
    match value {
        Value::Object(fields) => fields.iter().for_each(|(name, value)| {
            flatten(
                &if prefix.is_empty() {
                    name.clone()
                } else {
                    format!("{prefix}_{name}")
                },
                value,
                row,
            )
        }),
        Value::Array(ends) if prefix.ends_with("_interval") => ["low", "high"]
            .iter()
            .zip(ends)
            .for_each(|(end, value)| flatten(&format!("{prefix}_{end}"), value, row)),
        Value::Array(_) => {}
        plain => _ = row.insert(prefix.to_owned(), plain.clone()),
    }
}

fn collect(
    value: &Value,
    path: &[&str],
    keys: &Map<String, Value>,
    rows: &mut Vec<Map<String, Value>>,
) {
    match (value, path.split_first()) {
        (Value::Array(items), _) => items
            .iter()
            .for_each(|item| collect(item, path, keys, rows)),
        (Value::Object(_), None) => {
            let mut row = keys.clone();
            flatten("", value, &mut row);
            rows.push(row);
        }
        (Value::Object(fields), Some((next, rest))) => {
            let own = fields
                .iter()
                .filter(|(name, _)| KEYS.contains(&name.as_str()))
                .map(|(name, value)| (name.clone(), value.clone()));
            collect(
                &value[next],
                rest,
                &keys.clone().into_iter().chain(own).collect(),
                rows,
            );
        }
        _ => {}
    }
}

impl Tidy {
    fn new(name: &'static str, result: &Value, path: &[&str]) -> Option<Self> {
        let (mut rows, mut columns) = (Vec::new(), Map::new());
        collect(result, path, &Map::new(), &mut rows);
        rows.iter()
            .flat_map(Map::keys)
            .for_each(|column| _ = columns.entry(column).or_insert(Value::Null));
        let columns: Vec<String> = columns.into_iter().map(|(column, _)| column).collect();
        let rows: Vec<Vec<Value>> = rows
            .iter()
            .map(|row| {
                columns
                    .iter()
                    .map(|column| row.get(column).cloned().unwrap_or_default())
                    .collect()
            })
            .collect();
        (!rows.is_empty()).then_some(Self {
            name,
            columns,
            rows,
        })
    }

    pub fn to_csv(&self) -> Vec<u8> {
        let text = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        csv_file::write(
            std::iter::once(self.columns.clone())
                .chain(self.rows.iter().map(|row| row.iter().map(text).collect())),
        )
    }
}

pub(crate) fn of_result(case: &Case, result: &Value, portraits: &Portraits) -> Vec<Tidy> {
    let (mut technologies, mut buses, mut branches, mut regrets) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (rank, stages) in (1..).zip(&portraits.plans) {
        for (stage, portrait) in case
            .stages
            .iter()
            .map(|stage| stage.year)
            .zip(stages.iter().map(|&at| &portraits.stages[at]))
        {
            technologies.push(json!({"rank": rank, "stage": stage, "rows": portrait.technologies}));
            let each_bus = case.buses.iter().enumerate().filter(|_| rank == 1);
            buses.extend(each_bus.map(|(at, bus)| json!({"stage": stage, "bus": bus.name, "peak_demand_mw": portrait.demand_mw[at], "peak_price": portrait.prices[at]})));
            branches.extend(case.branches().enumerate().filter(|_| rank == 1).map(|(at, (asset, ..))| json!({
"stage": stage, "name": case.asset_name(asset), "units": portrait.units[at], "peak_mw": portrait.flows_mw[at], "highest_loading": portrait.loadings[at],
})));
        }
    }
    for plan in result["regret"]["plans"].as_array().into_iter().flatten() {
        let costs = plan["costs"].as_array().into_iter().flatten().enumerate();
        regrets.extend(costs.map(
            |(at, cost)| json!({"plan": plan["plan"], "point": at + 1, "cost": cost, "regret": plan["regrets"][at]}),
        ));
    }
    let warnings = result["warnings"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|warning| json!({"warning": warning}))
        .collect();
    let further = [
        ("technologies", technologies, &["rows"][..]),
        ("buses", buses, &[]),
        ("lines", branches, &[]),
        ("regret_by_point", regrets, &[]),
        ("warnings", warnings, &[]),
    ];
    let further = further
        .into_iter()
        .filter_map(|(name, rows, path)| Tidy::new(name, &rows.into(), path));
    TABLES
        .iter()
        .filter_map(|&(name, path)| Tidy::new(name, result, path))
        .chain(further)
        .collect()
}

/// The names of all the tables that a result can have.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    TABLES.iter().map(|table| table.0).chain([
        "technologies",
        "buses",
        "lines",
        "regret_by_point",
        "warnings",
    ])
}

pub(crate) fn of_case(source: &Source) -> Vec<Tidy> {
    let settings = source
        .settings
        .parse::<toml::Table>()
        .unwrap_or_default()
        .into_iter()
        .flat_map(|(key, value)| match value {
            toml::Value::Table(inner) => inner
                .into_iter()
                .map(|(name, value)| vec![format!("{key}.{name}").into(), json!(value)])
                .collect(),
            plain => vec![vec![key.into(), json!(plain)]],
        });
    let settings = Tidy {
        name: SETTINGS.name,
        columns: SETTINGS.columns().map(str::to_owned).collect(),
        rows: settings.collect(),
    };
    let tables = CASE_TABLES.iter().filter_map(|schema| {
        let table = source.tables.get(schema.name)?;
        let used = table.used_columns(schema);
        let value = |cells: &[String], column: usize| match cells
            .get(column)
            .filter(|cell| !cell.is_empty())
        {
            None => Value::Null,
            Some(cell) => cell
                .parse::<f64>()
                .ok()
                .filter(|_| !holds_text(&table.header.cells[column]))
                .map_or_else(|| cell.as_str().into(), Value::from),
        };
        let rows = table.records.iter().map(|record| {
            used.iter()
                .map(|&column| value(&record.cells, column))
                .collect()
        });
        Some(Tidy {
            name: schema.name,
            columns: used
                .iter()
                .map(|&column| table.header.cells[column].clone())
                .collect(),
            rows: rows.collect(),
        })
    });
    std::iter::once(settings).chain(tables).collect()
}

/// A sheet's last row, from 0.
pub(crate) const MOST_SHEET_ROWS: usize = 1_048_575;

impl Tidy {
    pub fn fits_a_sheet(&self) -> bool {
        self.rows.len() <= MOST_SHEET_ROWS
    }
}

/// Text is written as text, so nothing in it is ever run as a formula.
pub(crate) fn workbook<'t>(
    tables: impl IntoIterator<Item = &'t Tidy>,
) -> Result<Vec<u8>, XlsxError> {
    let (mut book, bold) = (Workbook::new(), Format::new().set_bold());
    for table in tables {
        let sheet = book
            .add_worksheet()
            .set_name(table.name)?
            .set_freeze_panes(1, 0)?;
        sheet.write_row_with_format(0, 0, &table.columns, &bold)?;
        for (row, cells) in (1..).zip(&table.rows) {
            for (column, cell) in (0..).zip(cells) {
                match cell {
                    Value::Number(number) => {
                        sheet.write_number(row, column, number.as_f64().unwrap_or_default())?
                    }
                    Value::String(text) => sheet.write_string(row, column, text)?,
                    Value::Bool(switch) => sheet.write_boolean(row, column, *switch)?,
                    _ => continue,
                };
            }
        }
        sheet.autofit();
    }
    book.save_to_buffer()
}
