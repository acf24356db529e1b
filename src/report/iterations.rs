//! The log of a search: a line for each Benders iteration. A dash is a figure not known yet.

use super::text::{decimals_for, fixed, percent};
use crate::benders::Iteration;
use crate::results::{finite, relative_gap};

/// Costs are accurate to 1e-7, so further digits would be noise.
const COST_DIGITS: i32 = 7;

pub(crate) fn header() -> String {
    aligned(
        [
            "Iteration",
            "Lower bound",
            "Best cost",
            "Gap",
            "Cuts",
            "Seconds",
        ]
        .map(str::to_owned),
    )
}

pub(crate) fn line(iteration: Iteration) -> String {
    let money =
        |value: f64| finite(value).map(|value| fixed(value, decimals_for(value, COST_DIGITS, 0)));
    let gap =
        finite(iteration.best_cost).and_then(|best| relative_gap(best, iteration.lower_bound));
    let or_dash = |figure: Option<String>| figure.unwrap_or("-".to_owned());
    aligned([
        iteration.number.to_string(),
        or_dash(money(iteration.lower_bound)),
        or_dash(money(iteration.best_cost)),
        or_dash(gap.map(percent)),
        iteration.cuts.to_string(),
        format!("{:.2}", iteration.seconds),
    ])
}

/// Lines are shown as they come, so the widths cannot be fitted to them.
fn aligned([number, bound, cost, gap, cuts, seconds]: [String; 6]) -> String {
    format!("{number:>9}  {bound:>17}  {cost:>17}  {gap:>11}  {cuts:>8}  {seconds:>8}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(lower_bound: f64, best_cost: f64) -> String {
        let line = line(Iteration {
            number: 3,
            lower_bound,
            best_cost,
            cuts: 12,
            seconds: 0.5,
        });
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_line_has_the_gap_once_it_has_both_bounds() {
        assert_eq!(words(1.5e6, 2e6), "3 1,500,000 2,000,000 25 % 12 0.50");
        assert_eq!(words(1.5e6, f64::INFINITY), "3 1,500,000 - - 12 0.50");
        assert_eq!(words(f64::NEG_INFINITY, 2e6), "3 - 2,000,000 - 12 0.50");
    }
}
