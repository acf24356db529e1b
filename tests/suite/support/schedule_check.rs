//! The manual's rules for a schedule, checked on its JSON from the case's own files. It shares no code with the product.
//! It knows cases of one stage and scenario, whose blocks are the periods, with one unit in each row.

use serde_json::Value;

use super::table::{Row, rows};
use super::{Folder, items, named, number};

const MW: f64 = 1e-4;

struct Check<'a> {
    case: &'a Folder,
    periods: &'a [Value],
    hours: Vec<f64>,
    ignored: &'a str,
}

/// `ignored` is what `--ignore` was given.
pub fn assert_keeps_every_rule(case: &Folder, result: &Value, ignored: &str) {
    let periods = items(&result["periods"]);
    let blocks = rows(case.path("blocks.csv"));
    assert_eq!(periods.len(), blocks.len());
    let check = Check {
        case,
        periods,
        hours: blocks.iter().map(|block| block.number("hours")).collect(),
        ignored,
    };
    let cost: f64 = check
        .table("generators")
        .iter()
        .map(|unit| check.unit(unit))
        .sum::<f64>()
        + check
            .table("reservoirs")
            .iter()
            .map(|plant| check.water(plant))
            .sum::<f64>();
    blocks
        .iter()
        .enumerate()
        .for_each(|(at, block)| check.network(at, block, result["network"] == "ac"));
    assert!(
        (cost - number(&result["cost"])).abs() <= 1e-6 * cost.abs().max(1.0),
        "{cost} is not {}",
        result["cost"]
    );
}

impl Check<'_> {
    fn table(&self, name: &str) -> Vec<Row> {
        rows(self.case.path(&format!("{name}.csv")))
    }

    fn rows_of(&self, table: &str, column: &str, name: &str) -> Vec<Row> {
        self.table(table)
            .into_iter()
            .filter(|row| row.text(column) == name)
            .collect()
    }

    fn start(&self, at: usize) -> f64 {
        self.hours[..at].iter().sum()
    }

    fn factor(&self, profile: &str, at: usize) -> f64 {
        if profile.is_empty() {
            1.0
        } else {
            self.table("profiles")[at].number(profile)
        }
    }

    fn assert_within_period_limits(&self, name: &str, mw: impl Fn(&Value) -> f64) {
        for limit in self.rows_of("period_limits", "asset", name) {
            let mw = mw(self
                .periods
                .iter()
                .find(|period| period["period"] == limit.text("period"))
                .unwrap());
            assert!(
                mw <= limit.limit("max_mw") + MW
                    && limit.get("min_mw").is_none_or(|least| mw >= least - MW)
            );
        }
    }

    /// Returns its cost.
    fn unit(&self, unit: &Row) -> f64 {
        let name = unit.text("name");
        let own = |period: &Value, field: &str| named(&period["units"], name)[field].clone();
        self.assert_within_period_limits(name, |period| number(&own(period, "mw")));
        let (segments, steps) = (
            self.rows_of("cost_segments", "generator", name),
            self.rows_of("start_costs", "generator", name),
        );
        let counts = |feature: &str| f64::from(!self.ignored.contains(feature));
        let least = unit.number("pmin_mw");

        let first = unit.get("initial_h");
        let (mut was_on, mut was_hot) = (
            first.map(|hours| hours > 0.0),
            first.map(|hours| hours > 0.0),
        );
        let mut changed_at = first.map_or(f64::NEG_INFINITY, |hours| -hours.abs());
        let mut before = if was_on == Some(false) {
            Some((0.0, 0.0))
        } else {
            unit.get("initial_mw").map(|mw| (mw, mw))
        };
        let mut cost = 0.0;
        for (at, period) in self.periods.iter().enumerate() {
            let (mw, state, place) = (
                number(&own(period, "mw")),
                own(period, "state"),
                format!("{name} in period {at}"),
            );
            let (top, hours, age) = (
                mw + number(&own(period, "reserve_mw")),
                self.hours[at],
                self.start(at) - changed_at,
            );
            let is_on = state == "online" || state == "held_online";
            let is_hot = is_on || state == "banked";
            let most = unit.number("pmax_mw") * self.factor(unit.text("profile"), at);
            assert!(
                if is_on {
                    mw >= least - MW && top <= most + MW
                } else {
                    top.abs() <= MW
                },
                "{place}: output"
            );
            assert!(is_on || unit.number("must_run") == 0.0, "{place}: must run");

            if is_on {
                let fitting = segments.iter().filter(|each| {
                    each.number("from_mw") - MW <= mw && mw <= each.number("to_mw") + MW
                });
                let linear = |row: &Row| row.number("cost_per_h") + row.number("cost_per_mwh") * mw;
                let piece = if segments.is_empty() {
                    0.0
                } else {
                    fitting.map(linear).fold(f64::INFINITY, f64::min)
                };
                cost += hours * (piece + linear(unit) + unit.number("cost_per_mw2h") * mw * mw);
            } else if is_hot {
                assert_ne!(was_hot, Some(false), "{place}: banked from cold");
                cost += hours * unit.get("banking_cost_per_h").unwrap();
            }
            if was_hot == Some(!is_hot) {
                let needed = if is_hot {
                    unit.number("min_down_h") + unit.number("start_lead_h")
                } else {
                    unit.number("min_up_h")
                };
                assert!(
                    age >= counts("min-times") * needed - 1e-6,
                    "{place}: minimum time"
                );
                let step = steps
                    .iter()
                    .rfind(|step| step.number("off_h") <= age)
                    .or(steps.first());
                let heating = step.map_or(0.0, |step| step.number("cost"))
                    + unit.number("cold_start_cost")
                        * (1.0 - (-age / unit.number("cooling_h")).exp());
                cost += counts("start-costs")
                    * if is_hot {
                        heating
                    } else {
                        unit.number("stop_cost")
                    };
                changed_at = self.start(at);
            }
            if is_on && was_on == Some(false) {
                cost += counts("start-costs") * unit.number("start_cost");
                assert!(top <= unit.limit("start_mw") + MW, "{place}: start");
            }
            if let Some((last_mw, last_top)) = before {
                let span = f64::midpoint(self.hours[at.saturating_sub(1)], hours);
                let above = |mw: f64, is_on: bool| mw - least * f64::from(is_on);
                let last = above(last_mw, was_on != Some(false));
                assert!(
                    above(top, is_on) - last <= span * unit.limit("ramp_up_mw_per_h") + MW,
                    "{place}: ramp up"
                );
                assert!(
                    last - above(mw, is_on) <= span * unit.limit("ramp_down_mw_per_h") + MW,
                    "{place}: ramp down"
                );
                assert!(
                    is_on || last_top <= unit.limit("stop_mw") + MW,
                    "{place}: stop"
                );
            }
            (was_on, was_hot, before) = (Some(is_on), Some(is_hot), Some((mw, top)));
        }
        cost
    }

    /// What a plant has released by some hour, which may be before the start.
    fn released_by(&self, plant: &Row, hour: f64) -> f64 {
        let whole = self.start(self.hours.len());
        if hour < 0.0 && plant.number("cyclic") == 1.0 {
            return self.released_by(plant, hour + whole) - self.released_by(plant, whole);
        }
        let release = |(at, period): (usize, &Value)| {
            let own = named(&period["reservoirs"], plant.text("generator"));
            (number(&own["discharge_per_h"]) + number(&own["spill_per_h"]))
                * (hour - self.start(at)).clamp(0.0, self.hours[at])
        };
        hour.min(0.0) * plant.number("earlier_release_per_h")
            + self.periods.iter().enumerate().map(release).sum::<f64>()
    }

    /// Returns the value of the water used.
    fn water(&self, plant: &Row) -> f64 {
        let (name, mut volume) = (plant.text("generator"), plant.number("volume"));
        let (upstream, tolerance) = (
            self.rows_of("reservoirs", "downstream", name),
            1e-3 * plant.number("discharge_per_mwh"),
        );
        for (at, period) in self.periods.iter().enumerate() {
            let passing = |plant: &Row, delay: f64| {
                self.released_by(plant, self.start(at + 1) - delay)
                    - self.released_by(plant, self.start(at) - delay)
            };
            volume += plant.number("inflow_per_h")
                * self.factor(plant.text("inflow_profile"), at)
                * self.hours[at]
                + upstream
                    .iter()
                    .map(|source| passing(source, source.number("delay_h")))
                    .sum::<f64>()
                - passing(plant, 0.0);
            let (own, unit) = (
                named(&period["reservoirs"], name),
                named(&period["units"], name),
            );
            let (mw, head) = (
                number(&unit["mw"]),
                volume / plant.get("area").unwrap_or(1.0),
            );
            let curve = plant.number("discharge_per_h")
                + plant.number("discharge_per_mwh") * mw
                + plant.number("discharge_per_mw2h") * mw * mw;
            let factor = plant.get("head_a0").unwrap_or(1.0)
                + plant.number("head_a1") * head
                + plant.number("head_a2") * head * head;
            let discharge = f64::from(unit["state"] == "online") * curve * factor;
            let is_within = |value: f64, least: f64, most: f64| {
                least - tolerance <= value && value <= most + tolerance
            };
            assert!(
                is_within(number(&own["volume"]), volume, volume),
                "{name} in period {at}: balance"
            );
            assert!(
                is_within(number(&own["discharge_per_h"]), discharge, discharge),
                "{name} in period {at}: curve"
            );
            assert!(is_within(
                volume,
                plant.number("min_volume"),
                plant.limit("max_volume")
            ));
            assert!(is_within(
                discharge,
                plant.number("min_discharge_per_h"),
                plant.limit("max_discharge_per_h")
            ));
            assert!(is_within(
                number(&own["spill_per_h"]),
                0.0,
                plant.limit("max_spill_per_h")
            ));
        }
        assert!(
            plant
                .get("end_volume")
                .is_none_or(|end| (end - volume).abs() <= tolerance),
            "{name}: end volume"
        );
        plant.number("water_value") * (plant.number("volume") - volume)
    }

    /// Each bus balances, with the flows that its voltages give.
    fn network(&self, at: usize, block: &Row, is_ac: bool) {
        let period = &self.periods[at];
        let held: f64 = items(&period["units"])
            .iter()
            .map(|unit| number(&unit["reserve_mw"]))
            .sum();
        assert!(
            held >= block.number("spinning_reserve_mw") - MW,
            "reserve in period {at}"
        );
        let field = |bus: &str, field: &str| number(&named(&period["buses"], bus)[field]);
        for bus in self.table("buses") {
            let (name, mut surplus) = (bus.text("bus"), 0.0);
            for unit in self.rows_of("generators", "bus", name) {
                surplus += number(&named(&period["units"], unit.text("name"))["mw"]);
            }
            for load in self.rows_of("demand", "bus", name) {
                surplus -= load.number("mw")
                    * block.get("demand_scale").unwrap_or(1.0)
                    * self.factor(load.text("profile"), at);
            }
            for (here, there) in [("from", "to"), ("to", "from")] {
                for line in self.rows_of("lines", here, name) {
                    let (other, r, x) =
                        (line.text(there), line.number("r_pu"), line.number("x_pu"));
                    let angle = (field(name, "angle_deg") - field(other, "angle_deg")).to_radians();
                    let sent = if is_ac {
                        let (v, w) = (field(name, "v_pu"), field(other, "v_pu"));
                        assert!(
                            bus.number("vmin_pu") - 1e-7 <= v && v <= bus.limit("vmax_pu") + 1e-7
                        );
                        100.0 * (r * v * v - v * w * (r * angle.cos() - x * angle.sin()))
                            / (r * r + x * x)
                    } else {
                        let (mw, loss) = (
                            100.0 * angle / x,
                            number(&named(&period["lines"], line.text("name"))["loss_mw"]),
                        );
                        assert!(loss == 0.0 || (loss - r * mw * mw / 100.0).abs() <= MW);
                        mw + if mw < 0.0 { loss } else { 0.0 }
                    };
                    assert!(sent.abs() <= line.limit("rating_mw") + MW);
                    self.assert_within_period_limits(line.text("name"), |period| {
                        number(&named(&period["lines"], line.text("name"))["mw"])
                    });
                    surplus -= sent;
                }
            }
            assert!(
                surplus.abs() <= 10.0 * MW,
                "bus {name} in period {at} is out by {surplus}"
            );
        }
    }
}
