//! A row of `mpc.gencost` or `mpc.dclinecost` → an asset's cost columns, or its cost curve.

use super::columns::{COST, MODEL, NCOST, PIECEWISE, POLYNOMIAL};
use super::translation::Translation;
use super::workspace::MatrixRow;
use crate::input::formats::cells::cell;
use crate::input::tables::cost_curves::COST_CURVES;

#[derive(Default)]
pub(super) struct Polynomial {
    pub per_h: f64,
    pub per_mwh: f64,
    pub per_mw2h: f64,
}

impl Translation<'_> {
    /// A piecewise cost goes to the cost curves table, and leaves a polynomial of 0.
    pub(super) fn cost(&mut self, asset: &str, row: Option<&MatrixRow>) -> Polynomial {
        let Some(row) = row else {
            return Polynomial::default();
        };
        self.checked_cost(asset, row).unwrap_or_else(|cause| {
            self.fields
                .reject(row.line, format!("the cost of {asset} {cause}"));
            Polynomial::default()
        })
    }

    fn checked_cost(&mut self, asset: &str, row: &MatrixRow) -> Result<Polynomial, String> {
        let numbers = cost_numbers(&row.values)?;
        if row.values[MODEL] == POLYNOMIAL {
            return polynomial(numbers);
        }
        let curves = self.source.table(&COST_CURVES);
        for point in numbers.chunks(2) {
            let cells = [
                ("asset", asset.to_owned()),
                ("mw", cell(point[0])),
                ("cost_per_h", cell(point[1])),
            ];
            curves.push_named(row.line, cells);
        }
        Ok(Polynomial::default())
    }
}

/// The coefficients or points that a row says it has. Any further numbers are padding.
fn cost_numbers(values: &[f64]) -> Result<&[f64], String> {
    let model = values[MODEL];
    let count = values[NCOST];
    let length = match model {
        PIECEWISE => 2.0 * count,
        POLYNOMIAL => count,
        _ => {
            return Err(format!(
                "has model {model}; expected 1 (piecewise) or 2 (polynomial)"
            ));
        }
    };
    let numbers = &values[COST..];
    if count.fract() != 0.0 || !(0.0..=numbers.len() as f64).contains(&length) {
        return Err(format!(
            "has NCOST {count}, but {} numbers follow",
            numbers.len()
        ));
    }
    Ok(&numbers[..length as usize])
}

/// The coefficients begin with that of the highest power.
fn polynomial(coefficients: &[f64]) -> Result<Polynomial, String> {
    let term = |power: usize| coefficients.iter().rev().nth(power).copied().unwrap_or(0.0);
    if let Some(degree) = (3..coefficients.len()).rfind(|&power| term(power) != 0.0) {
        return Err(format!(
            "is a polynomial of degree {degree}; expected at most a quadratic"
        ));
    }
    let per_mw2h = term(2);
    if per_mw2h < 0.0 {
        return Err(format!(
            "is concave, with a quadratic term of {per_mw2h}; expected a convex cost"
        ));
    }
    Ok(Polynomial {
        per_h: term(0),
        per_mwh: term(1),
        per_mw2h,
    })
}
