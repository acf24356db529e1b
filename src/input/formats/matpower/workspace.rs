//! What the statements of a case file have defined so far: the struct's fields, and variables.

use std::collections::HashMap;

use crate::input::files::limits::MOST_CELLS;

pub(super) struct Field<'a> {
    pub name: &'a str,
    pub line: usize,
    /// A scalar is a matrix of one cell. Strings and cell arrays have no rows.
    pub rows: Vec<MatrixRow>,
    /// From a `%column_names%` comment before the field, as PowerModels writes it.
    pub column_names: Vec<&'a str>,
    pub text: Option<&'a str>,
    /// Whether it is a cell array with anything in it.
    pub has_cells: bool,
}

pub(super) struct MatrixRow {
    pub line: usize,
    pub values: Vec<f64>,
}

/// The value of an expression.
#[derive(Clone)]
pub(super) struct Matrix {
    /// At least 1.
    pub width: usize,
    /// Row by row.
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn scalar(value: f64) -> Self {
        Self {
            width: 1,
            values: vec![value],
        }
    }

    pub fn as_scalar(&self) -> Option<f64> {
        (self.values.len() == 1).then(|| self.values[0])
    }

    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for value in &mut self.values {
            *value = function(*value);
        }
        self
    }

    /// Cell by cell. `None` unless the shapes agree or one is a scalar.
    pub fn combine(mut self, other: Self, operation: fn(f64, f64) -> f64) -> Option<Self> {
        if let Some(right) = other.as_scalar() {
            return Some(self.map(|left| operation(left, right)));
        }
        if let Some(left) = self.as_scalar() {
            return Some(other.map(|right| operation(left, right)));
        }
        if (self.width, self.values.len()) != (other.width, other.values.len()) {
            return None;
        }
        for (left, right) in self.values.iter_mut().zip(other.values) {
            *left = operation(*left, right);
        }
        Some(self)
    }
}

/// Some cells of a field, such as `mpc.bus(:, [PD, QD])`. All of them exist.
pub(super) struct Part {
    field: usize,
    rows: Vec<usize>,
    columns: Vec<usize>,
}

/// Positions counted from 1, or `None` for all.
pub(super) type Subscript = Option<Vec<f64>>;

pub(super) struct Workspace<'a> {
    pub struct_name: &'a str,
    pub fields: Vec<Field<'a>>,
    pub variables: HashMap<String, Matrix>,
}

impl Workspace<'_> {
    /// `name` is in full, as in `mpc.bus`. `None` if there are no such cells.
    pub fn part(&self, name: &str, rows: Subscript, columns: Subscript) -> Option<Part> {
        let name = name.strip_prefix(self.struct_name)?.strip_prefix('.')?;
        let field = self.fields.iter().rposition(|field| field.name == name)?;
        let matrix = &self.fields[field].rows;
        let width = matrix.iter().map(|row| row.values.len()).min()?;
        let rows = positions(rows, matrix.len())?;
        let columns = positions(columns, width)?;
        let is_sound = (1..=MOST_CELLS).contains(&(rows.len() * columns.len()));
        is_sound.then_some(Part {
            field,
            rows,
            columns,
        })
    }

    pub fn get(&self, part: &Part) -> Matrix {
        let matrix = &self.fields[part.field].rows;
        let cells = |&row: &usize| {
            part.columns
                .iter()
                .map(move |&column| matrix[row].values[column])
        };
        Matrix {
            width: part.columns.len(),
            values: part.rows.iter().flat_map(cells).collect(),
        }
    }

    /// `None` if the shapes do not agree.
    pub fn set(&mut self, part: &Part, value: Matrix) -> Option<()> {
        let old = self.get(part);
        let count = old.values.len();
        let new = old
            .combine(value, |_, new| new)
            .filter(|new| new.values.len() == count)?;
        let matrix = &mut self.fields[part.field].rows;
        for (&row, values) in part.rows.iter().zip(new.values.chunks(new.width)) {
            for (&column, &value) in part.columns.iter().zip(values) {
                matrix[row].values[column] = value;
            }
        }
        Some(())
    }
}

/// Counted from 0.
fn positions(subscript: Subscript, extent: usize) -> Option<Vec<usize>> {
    let Some(numbers) = subscript else {
        return Some((0..extent).collect());
    };
    let position = |number: f64| {
        let exists = number.fract() == 0.0 && (1.0..=extent as f64).contains(&number);
        exists.then(|| number as usize - 1)
    };
    numbers.into_iter().map(position).collect()
}
