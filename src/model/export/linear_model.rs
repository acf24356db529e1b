//! A mixed-integer linear program with named variables and rows, ready to be printed.

use std::collections::{HashMap, HashSet};

/// The file formats allow 255 characters, and a name may yet get a number to make it unique.
const LONGEST_NAME: usize = 200;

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
    /// The first is fixed at 1 and carries the objective's constant, on whose sign the file formats
    /// disagree.
    pub variables: Vec<Variable>,
    pub relations: Vec<Relation>,
    pub has_tangents: bool,
    names: HashSet<String>,
}

impl OnePiece {
    pub(super) fn new() -> Self {
        let mut whole = Self::default();
        whole.variable("constant", [1.0, 1.0], 0.0);
        whole
    }

    /// A unique name that both file formats accept.
    fn name(&mut self, wanted: &str) -> String {
        let plain = |c: char| {
            if c.is_ascii_alphanumeric() || c == '.' {
                c
            } else {
                '_'
            }
        };
        let mut name: String = wanted.chars().map(plain).take(LONGEST_NAME).collect();
        if self.names.contains(&name) {
            name = format!("{name}#{}", self.names.len());
        }
        self.names.insert(name.clone());
        name
    }

    pub(super) fn variable(&mut self, name: &str, [lower, upper]: [f64; 2], cost: f64) -> usize {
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

    pub(super) fn add_constant_cost(&mut self, cost: f64) {
        self.variables[0].cost += cost;
    }

    pub(super) fn relation(
        &mut self,
        name: &str,
        terms: impl IntoIterator<Item = (usize, f64)>,
        sense: Sense,
        rhs: f64,
    ) {
        let name = self.name(name);
        // A variable may be named only once in a row.
        let mut gathered: Vec<(usize, f64)> = Vec::new();
        let mut places = HashMap::new();
        for (variable, value) in terms {
            let place = *places.entry(variable).or_insert(gathered.len());
            match gathered.get_mut(place) {
                Some(known) => known.1 += value,
                None => gathered.push((variable, value)),
            }
        }
        gathered.retain(|&(_, value)| value != 0.0);
        let terms = gathered;
        self.relations.push(Relation {
            name,
            terms,
            sense,
            rhs,
        });
    }
}
