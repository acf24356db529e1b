//! What generators, links and processes have in common: a range of power, set points, ramps and
//! running costs. A case counts the power that arrives at the bus, which is PyPSA's times `sign`.

use super::asset::{Asset, Class, LARGEST_SIZE};
use super::limits::{Sense, Term};
use super::translation::{Row, Translation};
use super::values::Values;

/// Limits per unit that cross by less than this are equal, but for rounding. It is the tolerance of
/// the solvers that PyPSA uses.
const CROSSING_TOLERANCE: f64 = 1e-7;

/// The range of an asset's power, as shares of its capacity.
pub(super) struct Shares {
    pub least: Values,
    pub most: Values,
}

impl Asset<'_> {
    /// The name of its power in a limit.
    fn quantity(&self) -> &'static str {
        if self.class == Class::Generator {
            "generation"
        } else {
            "flow"
        }
    }

    /// With its commitment dropped, a unit may give anything down to 0.
    pub(super) fn shares(&self) -> Shares {
        let mut least = self.share("p_min_pu", 0.0);
        let most = self.share("p_max_pu", 1.0);
        if self.component.flag("committable", false) {
            least = least.map(|share| share.min(0.0));
        }
        if self.sign < 0.0 {
            return Shares {
                least: most.negated(),
                most: least.negated(),
            };
        }
        Shares { least, most }
    }

    /// The steps by which its power may rise and fall from one snapshot to the next, as shares of
    /// its capacity. A limit on starting or stopping alone gives a step of the whole capacity.
    pub(super) fn ramps(&self) -> [Values; 2] {
        let ramp = |attribute: &str, at_switching: &str| {
            let switching = self.values(at_switching, f64::NAN);
            let whole = |step: f64, switching: f64| {
                if step.is_nan() && !switching.is_nan() {
                    1.0
                } else {
                    step
                }
            };
            let steps = self.values(attribute, f64::NAN).zip(&switching, whole);
            self.per_size(&steps.map(|step| if step.is_finite() { step } else { f64::NAN }))
        };
        let up = ramp("ramp_limit_up", "ramp_limit_start_up");
        let down = ramp("ramp_limit_down", "ramp_limit_shut_down");
        if self.sign < 0.0 {
            [down, up]
        } else {
            [up, down]
        }
    }

    pub(super) fn refuse_whole_number_choices(&self) {
        let features = [
            (
                "committable",
                "a plan cannot commit whole units, and relaxing that would change the optimum",
            ),
            ("maintainable", "a plan cannot schedule maintenance"),
        ];
        for (attribute, reason) in features {
            if self.component.flag(attribute, false) {
                self.component.refuse(attribute, reason);
            }
        }
    }
}

impl Translation<'_> {
    /// Writes the costs, ramps and set points, and returns the range that is left to write.
    pub(super) fn dispatch(&mut self, row: &mut Row, asset: &Asset) -> Shares {
        asset.refuse_whole_number_choices();
        let cost = asset.values("marginal_cost", 0.0).over(asset.sign);
        self.vary(row, "cost_per_mwh", &cost, 0.0);
        quadratic_cost(row, asset);
        let mut shares = asset.shares();
        self.set_points(asset, &mut shares);
        self.uncross(asset, &mut shares);
        if asset.most().is_finite() || !asset.is_fixed() {
            self.write_ramps(row, asset, &shares);
            self.first_ramp(asset);
        }
        shares
    }

    fn set_points(&mut self, asset: &Asset, shares: &mut Shares) {
        let set_mw = asset
            .values("p_set", f64::NAN)
            .map(|power| power * asset.sign);
        let capacity = asset.most() * asset.sign.abs();
        if asset.is_fixed() && capacity > 0.0 && capacity < LARGEST_SIZE {
            // Both `max` and `min` pass over a set point that is not given.
            let set = set_mw.over(capacity);
            shares.least = shares.least.zip(&set, f64::max);
            shares.most = shares.most.zip(&set, f64::min);
        } else {
            let terms = vec![Term::new(asset.quantity(), &asset.name, 1.0)];
            self.limit_each_block(
                &format!("{} set point", asset.name),
                asset,
                terms,
                Sense::Equal,
                &set_mw,
            );
        }
    }

    /// Where the least is above the most, a case would lower it. PyPSA allows only a size of 0.
    fn uncross(&mut self, asset: &Asset, shares: &mut Shares) {
        let is_crossed =
            |&state: &usize| shares.least.at(state) > shares.most.at(state) + CROSSING_TOLERANCE;
        if let Some(state) = asset.states().find(is_crossed) {
            if !asset.is_fixed() {
                let name = format!("{} p_min_pu above p_max_pu", asset.name);
                self.limit_sizes(&name, vec![Term::size(asset, 1.0)], Sense::AtMost, 0.0);
            } else if asset.most() > 0.0 {
                let block = &self.time.blocks[state % self.time.snapshot_count()];
                let message = format!(
                    "no power keeps to this, p_max_pu and p_set together at snapshot {block}"
                );
                asset.component.reject("p_min_pu", &message);
            }
        }
        shares.least = shares.least.zip(&shares.most, f64::min);
    }

    fn write_ramps(&mut self, row: &mut Row, asset: &Asset, shares: &Shares) {
        // A step across the whole range cannot bind.
        let widest = shares.most.highest() - shares.least.lowest();
        let columns = ["ramp_up_share_per_h", "ramp_down_share_per_h"];
        for (column, steps) in columns.into_iter().zip(asset.ramps()) {
            if asset.states().any(|state| steps.at(state) < widest) {
                let per_hour = steps.zip(&self.durations(), |step, hours| step.min(widest) / hours);
                self.vary(row, column, &per_hour, f64::NAN);
                self.has_ramps = true;
                self.is_chronological = true;
            }
        }
    }

    /// The ramp from `p_init` into the very first snapshot.
    fn first_ramp(&mut self, asset: &Asset) {
        let before = asset
            .values("p_init", f64::NAN)
            .map(|power| power * asset.sign);
        if before.is_never_given() || asset.periods.start > 0 {
            return;
        }
        let before = before.zip(&self.time.only_in(0), |mw, is_first| {
            if is_first > 0.0 { mw } else { f64::NAN }
        });
        let [up, down] = asset.ramps();
        for (direction, steps, sense) in [
            ("up", up.negated(), Sense::AtMost),
            ("down", down, Sense::AtLeast),
        ] {
            let bound = before.zip(&steps, |mw, step| if step.is_nan() { step } else { mw });
            let steps = steps.map(|step| if step.is_nan() { 0.0 } else { step });
            let terms = vec![
                Term::new(asset.quantity(), &asset.name, 1.0),
                Term::new("capacity", &asset.name, steps),
            ];
            self.limit_each_block(
                &format!("{} first ramp {direction}", asset.name),
                asset,
                terms,
                sense,
                &bound,
            );
        }
    }
}

fn quadratic_cost(row: &mut Row, asset: &Asset) {
    let attribute = "marginal_cost_quadratic";
    match asset.constant(&asset.values(attribute, 0.0)) {
        Some(0.0) => {}
        Some(cost) if asset.is_fixed() => {
            row.number("cost_per_mw2h", cost / (asset.sign * asset.sign))
        }
        _ => asset.component.refuse(
            attribute,
            "a case has quadratic costs only if they are constant, and the size is fixed",
        ),
    }
}
