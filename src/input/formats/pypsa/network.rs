//! A PyPSA network as it was saved, whether in CSV files or in NetCDF: lists of components, each
//! with static columns and with series.

use std::collections::{BTreeMap, HashMap};

use crate::error::Problem;
use crate::input::files::findings::Findings;

/// The components of one kind. Snapshots, periods and scenarios are lists too.
#[derive(Default)]
pub(super) struct List {
    /// The file, for messages.
    pub source: String,
    pub names: Vec<String>,
    /// The line of each component, if the file has lines.
    pub lines: Vec<usize>,
    /// A cell for each component, or that many for each scenario in turn.
    pub columns: BTreeMap<String, Vec<String>>,
    pub series: BTreeMap<String, Series>,
}

/// One attribute over time.
pub(super) struct Series {
    pub source: String,
    /// By component: a value for each snapshot, or that many for each scenario in turn.
    pub values: BTreeMap<String, Vec<f64>>,
    /// How many snapshots it covers.
    pub length: usize,
}

pub(super) struct Network<'a> {
    pub path: String,
    pub lists: BTreeMap<String, List>,
    pub findings: &'a Findings,
    positions: HashMap<String, HashMap<String, usize>>,
}

impl<'a> Network<'a> {
    pub fn new(path: String, lists: BTreeMap<String, List>, findings: &'a Findings) -> Self {
        let mut positions = HashMap::new();
        for (kind, list) in &lists {
            let by_name = list.names.iter().cloned().zip(0..).collect();
            positions.insert(kind.clone(), by_name);
        }
        Self {
            path,
            lists,
            findings,
            positions,
        }
    }

    pub fn all(&self, kind: &str) -> Vec<Component<'_>> {
        match self.lists.get(kind) {
            Some(list) => list.components(self.findings),
            None => Vec::new(),
        }
    }

    pub fn find(&self, kind: &str, name: &str) -> Option<Component<'_>> {
        Some(Component {
            list: self.lists.get(kind)?,
            position: *self.positions.get(kind)?.get(name)?,
            findings: self.findings,
        })
    }

    /// The name of the bus that a component is connected to.
    pub fn bus_of<'c>(&self, component: Component<'c>, attribute: &str) -> &'c str {
        let name = component.text(attribute);
        if self.find("buses", name).is_none() {
            component.reject(attribute, "expected one of the network's buses");
        }
        name
    }

    pub fn carrier_of_bus(&self, name: &str) -> &str {
        let bus = self.find("buses", name);
        bus.map_or("AC", |bus| bus.text_or("carrier", "AC"))
    }
}

impl List {
    pub fn components<'a>(&'a self, findings: &'a Findings) -> Vec<Component<'a>> {
        let component = |position| Component {
            list: self,
            position,
            findings,
        };
        (0..self.names.len()).map(component).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Component<'a> {
    pub list: &'a List,
    pub position: usize,
    findings: &'a Findings,
}

impl<'a> Component<'a> {
    pub fn name(self) -> &'a str {
        &self.list.names[self.position]
    }

    /// Where a file has no lines, the one that it would have as CSV.
    pub fn line(self) -> usize {
        let line = self.list.lines.get(self.position);
        line.copied().unwrap_or(self.position + 2)
    }

    pub fn has(self, attribute: &str) -> bool {
        self.list.columns.contains_key(attribute)
    }

    /// One cell, or one for each scenario; none if the column is absent.
    fn cells(self, attribute: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let column = self.list.columns.get(attribute).into_iter().flatten();
        let own = column.skip(self.position).step_by(self.list.names.len());
        own.map(String::as_str)
    }

    pub fn text(self, attribute: &str) -> &'a str {
        self.text_or(attribute, "")
    }

    /// As in PyPSA, the default is for a column that is absent, and not for a blank cell.
    pub fn text_or(self, attribute: &str, default: &'a str) -> &'a str {
        let mut cells = self.cells(attribute);
        let first = cells.next().unwrap_or(default);
        if cells.any(|cell| cell != first) {
            self.reject(attribute, "expected the same in every scenario");
        }
        first
    }

    pub fn flag(self, attribute: &str, default: bool) -> bool {
        if !self.has(attribute) {
            return default;
        }
        match self.text(attribute).to_lowercase().as_str() {
            "true" | "1" | "1.0" => true,
            "false" | "0" | "0.0" | "" => false,
            _ => {
                self.reject(attribute, "expected True or False");
                default
            }
        }
    }

    /// One number, or one for each scenario.
    pub fn numbers(self, attribute: &str, default: f64) -> Vec<f64> {
        let read = |cell: &str| match cell.parse::<f64>() {
            Ok(number) if !number.is_nan() => number,
            Err(_) if !cell.is_empty() => {
                self.reject(attribute, "expected a number");
                default
            }
            _ => default,
        };
        let numbers: Vec<f64> = self.cells(attribute).map(read).collect();
        if numbers.is_empty() {
            return vec![default];
        }
        numbers
    }

    pub fn number_in(self, scenario: usize, attribute: &str, default: f64) -> f64 {
        let numbers = self.numbers(attribute, default);
        numbers[scenario % numbers.len()]
    }

    /// A number that a case cannot vary by scenario.
    pub fn number(self, attribute: &str, default: f64) -> f64 {
        let numbers = self.numbers(attribute, default);
        let first = numbers[0];
        let is_same = |other: &f64| *other == first || (other.is_nan() && first.is_nan());
        if !numbers.iter().all(is_same) {
            self.refuse(attribute, "a case cannot vary this by scenario");
        }
        first
    }

    pub fn lowest(self, attribute: &str, default: f64) -> f64 {
        let numbers = self.numbers(attribute, default);
        numbers.into_iter().fold(f64::INFINITY, f64::min)
    }

    pub fn highest(self, attribute: &str, default: f64) -> f64 {
        let numbers = self.numbers(attribute, default);
        numbers.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn series(self, attribute: &str) -> Option<&'a [f64]> {
        let series = self.list.series.get(attribute)?;
        series.values.get(self.name()).map(Vec::as_slice)
    }

    /// Input that is wrong.
    pub fn reject(self, attribute: &str, message: &str) {
        self.findings.problem(self.about(attribute, message));
    }

    /// Input that is right, but that a case cannot say.
    pub fn refuse(self, attribute: &str, message: &str) {
        self.findings.unsupported(self.about(attribute, message));
    }

    pub fn warn(self, attribute: &str, message: &str) {
        self.findings.warn(self.about(attribute, message));
    }

    fn about(self, attribute: &str, message: &str) -> Problem {
        if self.series(attribute).is_some() {
            let source = &self.list.series[attribute].source;
            return Problem::new(source, message).column(self.name());
        }
        let name = self.name().replace(char::is_control, " ");
        let mut problem = Problem::new(&self.list.source, format!("for \"{name}\", {message}"));
        if let Some(&line) = self.list.lines.get(self.position) {
            problem = problem.line(line);
        }
        if let Some(cell) = self.cells(attribute).next() {
            problem = problem.value(cell);
        }
        problem.column(attribute)
    }
}
