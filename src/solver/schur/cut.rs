//! The whole problem's Lagrangian, as a function of the variables, from those of its blocks.
//!
//! A bound is its least value with each variable anywhere in its own range. That can be far too low
//! where several variables together could make a size negative, as the stages' additions do to the
//! size 1 − u of an unbuilt circuit. So the condition that such a size is not negative gets a price.

use super::block::Lagrangian;
use super::parcel::Outline;
use super::problem::{Affine, Variable};

/// A cut with a slope in every variable.
struct Cut<'c> {
    variables: &'c [Variable],
    constant: f64,
    slopes: Vec<f64>,
}

/// `costs` scales the objective: 1 for a bound on it, 0 for a proof of infeasibility.
pub(super) fn gather<'o>(
    blocks: impl Iterator<Item = (&'o Outline, Lagrangian)>,
    sizes: &[Affine],
    variables: &[Variable],
    costs: f64,
) -> Affine {
    let mut cut = Cut {
        variables,
        constant: 0.0,
        slopes: variables.iter().map(|each| costs * each.cost).collect(),
    };
    let mut slopes = vec![0.0; sizes.len()];
    let mut prices = vec![0.0; sizes.len()];
    let mut has_price = vec![false; sizes.len()];
    for (outline, own) in blocks {
        cut.constant += own.constant;
        for (at, &size) in outline.sizes.iter().enumerate() {
            slopes[size as usize] += own.slopes[at];
            prices[size as usize] += own.size_prices[at].unwrap_or(0.0);
            has_price[size as usize] |= own.size_prices[at].is_some();
        }
    }

    // Where the variables' own limits keep a size from going negative, a price only weakens the bound.
    let limits = |at: usize| [variables[at].lower, variables[at].upper];
    let needs_price = |&at: &usize| has_price[at] && sizes[at].least(limits) < 0.0;
    let priced: Vec<usize> = (0..sizes.len()).filter(needs_price).collect();
    for (size, &slope) in sizes.iter().zip(&slopes) {
        cut.add(slope, size);
    }
    for &at in &priced {
        prices[at] = f64::max(prices[at], 0.0);
        cut.add(-prices[at], &sizes[at]);
    }
    // Far from the optimum these prices are rough. Each is moved in turn to where the bound is highest.
    for &at in priced.iter().chain(priced.iter().rev()) {
        let rise = cut.best_rise_in_price(&sizes[at], prices[at]);
        prices[at] += rise;
        cut.add(-rise, &sizes[at]);
    }
    Affine {
        constant: cut.constant,
        terms: cut.slopes.into_iter().enumerate().collect(),
    }
}

impl Cut<'_> {
    fn add(&mut self, factor: f64, size: &Affine) {
        self.constant += factor * size.constant;
        for &(variable, units) in &size.terms {
            self.slopes[variable] += factor * units;
        }
    }

    /// The bound is concave in a size's price, and bends only where a variable's slope passes zero.
    fn best_rise_in_price(&self, size: &Affine, price: f64) -> f64 {
        let part_of_bound = |rise: f64| {
            let least = |&(at, units): &(usize, f64)| {
                let slope = self.slopes[at] - rise * units;
                (slope * self.variables[at].lower).min(slope * self.variables[at].upper)
            };
            size.terms.iter().map(least).sum::<f64>() - rise * size.constant
        };
        let bends = size
            .terms
            .iter()
            .map(|&(at, units)| self.slopes[at] / units);
        let mut best = 0.0;
        for rise in bends
            .filter(|rise| rise.is_finite())
            .map(|rise| rise.max(-price))
        {
            if part_of_bound(rise) > part_of_bound(best) {
                best = rise;
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circuit_that_two_stages_could_each_build_is_counted_once() {
        // Doing without it costs 10, and building it 4 or 3. So no plan costs less than 3, while both
        // additions together would come to 10 − 6 − 7.
        let without = Affine {
            constant: 1.0,
            terms: vec![(0, -1.0), (1, -1.0)],
        };
        let additions = [4.0, 3.0].map(|cost| Variable {
            cost,
            lower: 0.0,
            upper: 1.0,
            is_unlimited: false,
            start: 0.2,
        });
        let outline = Outline {
            columns: 0..1,
            rows: Vec::new(),
            shared_rows: Vec::new(),
            sizes: vec![0],
            axes: vec![0],
        };
        let block = Lagrangian {
            constant: 0.0,
            slopes: vec![10.0],
            size_prices: vec![Some(0.5)],
        };
        let cut = gather([(&outline, block)].into_iter(), &[without], &additions, 1.0);
        assert_eq!(cut.least(|_| [0.0, 1.0]), 3.0);
    }
}
