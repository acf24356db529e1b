//! How many modules to offer of a modular asset that has no upper limit.
//!
//! A case needs a number of candidates, and that number must not change the optimum. There are two
//! ways to be sure. A limit on sizes may cap the asset outright. Or, for a generator, suppose that
//! it can never give more than P. A size K serves any such dispatch once K·a ≥ P in every snapshot
//! with an availability a > 0, and K·r ≥ P for every ramp r > 0. Any larger size can then be cut
//! down to K at no more cost, provided that no limit rewards size.
//!
//! P is the lesser of all that the network can take in the snapshot, and what would use up a whole
//! limit on energy or CO2 in that snapshot alone.
//!
//! Where neither way gives a number, the offer is generous, and a warning states it.

use std::cell::LazyCell;

use super::asset::{Asset, Class, Expansion, Size};
use super::constraints::Constraint;
use super::limits::Sense;
use super::network::Network;
use super::timeline::Timeline;
use super::values::Values;

/// The most candidates that a row may have.
const MOST_CANDIDATES: f64 = 10_000.0;

/// Where no number is sure, the modules on offer add up to this many times the peak demand, or for
/// a store to this many times the energy that is demanded in all the snapshots.
const OFFER_OVER_DEMAND: f64 = 20.0;

struct Study<'a> {
    network: &'a Network<'a>,
    time: &'a Timeline,
    assets: &'a [Asset<'a>],
    constraints: &'a [Constraint<'a>],
}

/// Gives each modular asset a finite number of modules, or else refuses its modules.
pub(super) fn bound(
    assets: &mut [Asset],
    constraints: &[Constraint],
    network: &Network,
    time: &Timeline,
) {
    let study = Study {
        network,
        time,
        assets,
        constraints,
    };
    let intake = LazyCell::new(|| study.most_intake());
    let bounded = |asset: &Asset| {
        let expansion = asset.expansion().filter(|_| asset.serves())?;
        let module = expansion
            .module
            .filter(|module| expansion.most > module * MOST_CANDIDATES)?;
        Some(match study.count(asset, expansion, module, &intake) {
            Some(count) => Expansion {
                most: count * module,
                ..expansion.clone()
            },
            None => Expansion {
                module: None,
                ..expansion.clone()
            },
        })
    };
    let expansions: Vec<Option<Expansion>> = assets.iter().map(bounded).collect();
    for (asset, expansion) in assets.iter_mut().zip(expansions) {
        if let Some(expansion) = expansion {
            asset.size = Size::Extendable(expansion);
        }
    }
}

impl Study<'_> {
    /// How many modules to offer, unless it would take too many.
    fn count(
        &self,
        asset: &Asset,
        expansion: &Expansion,
        module: f64,
        intake: &Values,
    ) -> Option<f64> {
        let modules_for = |size: f64| {
            let count = (size.max(expansion.least) / module).ceil();
            (count <= MOST_CANDIDATES).then_some(count)
        };
        let enough = self
            .sufficient_size(asset, intake)
            .min(self.allowed_size(asset));
        if let Some(count) = modules_for(enough) {
            return Some(count);
        }
        let nominal = asset.class.nominal();
        let attribute = format!("{nominal}_mod");
        let offer = self.generous_size(asset);
        let count = modules_for(offer + expansion.least).filter(|_| offer > 0.0);
        match count {
            Some(count) => {
                let message = format!(
                    "{count} modules are on offer; set {nominal}_max if a plan builds them all"
                );
                asset.component.warn(&attribute, &message);
            }
            None => {
                let message = format!(
                    "a case offers at most {MOST_CANDIDATES} modules, which may be too few; set {nominal}_max"
                );
                asset.component.refuse(&attribute, &message);
            }
        }
        count
    }

    /// A size far beyond what the loads could make use of.
    fn generous_size(&self, asset: &Asset) -> f64 {
        let demand = self.sum_over_loads(f64::abs);
        let needed = if asset.class == Class::Store {
            let energy = demand.times(&self.time.storage_hours);
            asset.states().map(|state| energy.at(state)).sum()
        } else {
            demand.highest()
        };
        OFFER_OVER_DEMAND * needed / asset.sign.abs()
    }

    fn sum_over_loads(&self, counted: impl Fn(f64) -> f64) -> Values {
        let mut total = Values::from(0.0);
        for load in self.network.all("loads") {
            if load.flag("active", true) {
                total = total.zip(&self.time.demand(load), |total, mw| total + counted(mw));
            }
        }
        total
    }

    fn size_constraints(&self) -> impl Iterator<Item = &Constraint<'_>> {
        self.constraints
            .iter()
            .filter(|constraint| !constraint.is_on_energy())
    }

    /// The most that a limit on sizes allows the asset, if all the others have none.
    fn allowed_size(&self, asset: &Asset) -> f64 {
        let mut allowed = f64::INFINITY;
        for constraint in self.size_constraints() {
            let weight = |asset: &Asset| constraint.weight(asset, 0, self.time).unwrap_or(0.0);
            let is_cap = constraint.sense != Sense::AtLeast
                && self.assets.iter().all(|other| weight(other) >= 0.0);
            if is_cap && weight(asset) > 0.0 {
                allowed = allowed.min(constraint.bounds[0] / weight(asset));
            }
        }
        allowed
    }

    /// A size beyond which a generator gains nothing.
    fn sufficient_size(&self, asset: &Asset, intake: &Values) -> f64 {
        if asset.class != Class::Generator || !self.only_gives(asset) || self.rewards_size(asset) {
            return f64::INFINITY;
        }
        let available = asset.shares().most;
        let output = intake.zip(&self.most_within_energy_limits(asset), f64::min);
        let output = output.zip(
            &available,
            |mw, share| if share > 0.0 { mw.max(0.0) } else { 0.0 },
        );
        let before = asset
            .component
            .numbers("p_init", 0.0)
            .into_iter()
            .map(|power| (power * asset.sign).abs());
        let widest_step = asset
            .states()
            .map(|state| output.at(state))
            .fold(0.0, f64::max)
            + before.fold(0.0, f64::max);
        let ramps = asset.ramps();
        let mut enough = 0.0_f64;
        for state in asset.states() {
            if available.at(state) > 0.0 {
                enough = enough.max(output.at(state) / available.at(state));
            }
            for step in ramps
                .iter()
                .map(|ramp| ramp.at(state))
                .filter(|&step| step > 0.0)
            {
                enough = enough.max(widest_step / step);
            }
        }
        enough / asset.sign.abs()
    }

    fn only_gives(&self, generator: &Asset) -> bool {
        let least = generator.shares().least;
        generator.states().all(|state| least.at(state) >= 0.0)
    }

    /// Whether some limit may be easier to keep with more of the asset.
    fn rewards_size(&self, asset: &Asset) -> bool {
        let is_floor = |constraint: &Constraint| {
            constraint.sense != Sense::AtMost && constraint.weight(asset, 0, self.time).is_some()
        };
        let carrier = self.network.find("carriers", asset.carrier);
        let bus = self.network.find("buses", asset.bus);
        self.size_constraints().any(is_floor)
            || carrier.is_some_and(|carrier| carrier.highest("max_relative_growth", 0.0) > 0.0)
            || bus.is_some_and(|bus| {
                bus.list
                    .columns
                    .keys()
                    .any(|title| title.starts_with("nom_min_"))
            })
    }

    /// The output that would use up a limit in one snapshot, where nothing can offset it.
    fn most_within_energy_limits(&self, generator: &Asset) -> Values {
        let time = self.time;
        let energy = time.by_scenario(&generator.component.numbers("e_sum_max", f64::INFINITY));
        let per_hour = |amount: f64, hours: f64| {
            if hours > 0.0 {
                amount / hours
            } else {
                f64::INFINITY
            }
        };
        let mut most = Values::from(f64::INFINITY);
        if generator.sign > 0.0 {
            most = energy.zip(&time.energy_hours, |energy, hours| {
                per_hour(energy * generator.sign, hours)
            });
        }
        for constraint in self.constraints {
            if !constraint.is_on_energy() || constraint.sense == Sense::AtLeast {
                continue;
            }
            let rate = |asset: &Asset| constraint.rate(asset, self.network, time);
            let only_adds = |asset: &Asset| {
                let rate = rate(asset);
                rate.is_always(0.0)
                    || (asset.class == Class::Generator
                        && rate.lowest() >= 0.0
                        && self.only_gives(asset))
            };
            if self.assets.iter().all(only_adds) {
                let periods = constraint.periods(time);
                let years = time.by_period(|period| {
                    if periods.contains(&period) {
                        time.periods[period].years
                    } else {
                        0.0
                    }
                });
                let per_mw = rate(generator).times(&years).times(&time.energy_hours);
                most = most.zip(
                    &time.by_scenario(&constraint.bounds).zip(&per_mw, per_hour),
                    f64::min,
                );
            }
        }
        most
    }

    /// The most that all buses together can take in each state. Lines lose nothing.
    fn most_intake(&self) -> Values {
        let mut total = self.sum_over_loads(|mw| mw);
        for asset in self.assets.iter().filter(|asset| asset.serves()) {
            let size = asset.most() * asset.sign.abs();
            let add = |total: f64, share: f64| {
                if share > 0.0 {
                    total + share * size
                } else {
                    total
                }
            };
            total = total.zip(&self.intake_share(asset), add);
        }
        total
    }

    /// The most that an asset can take from all buses together, as a share of its size.
    fn intake_share(&self, asset: &Asset) -> Values {
        match asset.class {
            Class::Line | Class::Transformer => 0.0.into(),
            Class::Generator => asset.shares().least.negated(),
            Class::StorageUnit => asset.share("p_min_pu", -1.0).negated(),
            Class::Store if asset.component.lowest("e_initial", 0.0) < 0.0 => f64::INFINITY.into(),
            Class::Store => {
                let range = asset.share("e_max_pu", 1.0).highest()
                    - asset.share("e_min_pu", 0.0).lowest().min(0.0);
                self.time.storage_hours.map(|hours| range / hours)
            }
            Class::Link | Class::Process => {
                let ports = asset.ports(self.network);
                if ports.iter().any(|port| port.delay > 0.0) {
                    return f64::INFINITY.into();
                }
                let lost = ports.iter().fold(Values::from(0.0), |lost, port| {
                    lost.zip(&port.rate, |lost, rate| lost - rate)
                });
                let shares = asset.shares();
                lost.times(&shares.most)
                    .zip(&lost.times(&shares.least), f64::max)
            }
        }
    }
}
