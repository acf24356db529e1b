//! What is legal in a case, but probably a mistake.

use std::f64::consts::PI;

use petgraph::unionfind::UnionFind;

use super::assets::generator::Generator;
use super::assets::line::Line;
use super::assets::storage::Storage;
use super::ids::{AssetId, Id, ProjectId};
use super::rule::RuleKind;
use super::stage::Stage;
use super::study::Case;

/// No plant on earth is larger, in MW.
const LARGEST_PLANT: f64 = 25_000.0;
/// Power that is written in kW comes to this many times the peak demand, and more.
const FAR_ABOVE: f64 = 10.0;
/// No line has a larger reactance, in per unit on 100 MVA.
const LARGEST_REACTANCE: f64 = 2.0;
/// A generator that costs this much for each MWh stands for demand that is not served.
const BACKSTOP_COST: f64 = 500.0;
/// The most MW that a cell can hold, which therefore stands for no limit.
const NO_LIMIT_MW: f64 = 1e9;

fn about<'a>(kind: &str, mut names: impl Iterator<Item = &'a str>, doubt: &str) -> Option<String> {
    let (first, others) = (names.next()?, names.count());
    Some(if others == 0 {
        format!("{kind} {first}: {doubt}")
    } else {
        format!("{kind} {first} and {others} more: {doubt}")
    })
}

/// Whether a store has energy that no generator gave it.
fn is_a_source(store: &Storage) -> bool {
    let extras = &store.extras;
    !extras.inflow_mw.is(0.0)
        || !extras.inflow_share.is(0.0)
        || extras.initial_mwh.is_some_and(|mwh| mwh > 0.0)
}

impl Case {
    pub(crate) fn doubts(&self) -> Vec<String> {
        [
            self.doubt_impedances(),
            self.doubt_sizes(),
            self.doubt_demand(),
            self.doubt_rate(),
            self.doubt_fractions(),
            self.doubt_hours(),
            self.doubt_reach(),
            self.doubt_free_projects(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn doubt_impedances(&self) -> Option<String> {
        let is_large = |line: &Line| line.x_pu.abs() * 100.0 / self.base_mva > LARGEST_REACTANCE;
        // Without losses, flows follow the ratios of the reactances, whatever unit they all have.
        if self.defaults.losses == Some(false) && self.lines.iter().all(is_large) {
            return None;
        }
        // Carrying its rating would take an angle of half a turn or more.
        let is_huge = |line: &&Line| {
            let rating_mw = line
                .units
                .sizing
                .as_ref()
                .map_or(line.rating_mw, |sizing| sizing.existing.usual);
            is_large(line) && line.x_pu.abs() * rating_mw / self.base_mva > PI
        };
        about(
            "line",
            self.lines
                .iter()
                .filter(is_huge)
                .map(|line| line.name.as_str()),
            "x_pu is very large; is it in ohms? Per unit is ohms × base_mva / kV²",
        )
    }

    fn doubt_sizes(&self) -> Option<String> {
        // In a study of continuous sizes, one row is often all of a region's plants of a kind.
        let is_of_fleets = self.is_continuous();
        let peak_mw = self.stages.iter().map(Stage::peak_mw).fold(0.0, f64::max);
        let largest_mw = if is_of_fleets {
            LARGEST_PLANT.max(FAR_ABOVE * peak_mw)
        } else {
            LARGEST_PLANT
        };
        let is_too_large = |&asset: &AssetId| {
            let is_electric = self
                .bus_of(asset)
                .is_some_and(|bus| self.buses[bus].is_electric());
            let sizing = self.units(asset).sizing.as_ref();
            let mw = sizing.map_or(self.unit_capacity(asset), |sizing| sizing.existing.usual);
            is_electric && mw > largest_mw && mw < NO_LIMIT_MW && !self.is_backstop(asset)
        };
        about(
            "unit",
            self.assets()
                .filter(is_too_large)
                .map(|asset| self.asset_name(asset)),
            "it is larger than any plant that exists; is its power in kW, and not MW?",
        )
    }

    fn is_backstop(&self, asset: AssetId) -> bool {
        matches!(asset, AssetId::Generator(id) if self.generators[id].cost.pieces[0].slope >= BACKSTOP_COST)
    }

    fn doubt_demand(&self) -> Option<String> {
        self.stages.iter().find_map(|stage| {
            let generators = self.generators.iter();
            let generation: f64 = generators
                .map(|each| each.pmax_mw * each.units.most_size(stage))
                .sum();
            let sources = self
                .storage
                .iter()
                .filter(|store| is_a_source(store) && store.units.most_size(stage) > 0.0);
            let supply = generation
                + sources
                    .map(|store| store.power_mw * store.units.most_size(stage))
                    .sum::<f64>();
            let (peak, year) = (stage.peak_mw(), stage.year);
            (peak > FAR_ABOVE * supply).then(|| {
                format!(
                    "stage {year}: demand peaks at {peak:.0} MW, and all generators together have \
                     {supply:.0} MW; is demand in kW?"
                )
            })
        })
    }

    fn doubt_rate(&self) -> Option<String> {
        let rate = self.discount_rate;
        (rate >= 1.0).then(|| {
            format!(
                "a discount_rate of {rate} is {} % a year; for {rate} %, write {}",
                100.0 * rate,
                rate / 100.0
            )
        })
    }

    fn doubt_fractions(&self) -> Option<String> {
        let margin = self
            .stages
            .iter()
            .flat_map(|stage| &stage.reserves)
            .map(|reserve| reserve.margin)
            .find(|&margin| margin >= 3.0);
        let overrun = |each: &&Generator| {
            self.stages
                .iter()
                .flat_map(|stage| &stage.states)
                .any(|state| state.factor(each.profile) > 3.0)
                && (each.pmax_mw > 1.0 || each.units.sizing.is_some())
        };
        let margin = margin.map(|margin| {
            format!(
                "a reserve_margin of {margin} is {} %; for {margin} %, write {}",
                100.0 * margin,
                margin / 100.0
            )
        });
        margin.or(about(
            "generator",
            self.generators
                .iter()
                .filter(overrun)
                .map(|each| each.name.as_str()),
            "its profile is far above 1; is that in per cent or MW?",
        ))
    }

    fn doubt_hours(&self) -> Option<String> {
        if self.conventions.has_year_of_any_length {
            return None;
        }
        let hours: f64 = self
            .stages
            .first()?
            .states
            .iter()
            .map(|state| state.expected_hours)
            .sum();
        // From 52 weeks to a leap year. With no hours at all, only investment is meant to count.
        (hours > 0.0 && !(8735.5..8784.5).contains(&hours)).then(|| {
            format!(
                "the blocks sum to {} hours, and a year has 8760; operation is costed for those hours alone",
                hours as f32
            )
        })
    }

    fn doubt_reach(&self) -> Option<String> {
        let mut islands = UnionFind::new(self.buses.len());
        let is_possible = |asset: AssetId| {
            let units = self.units(asset);
            units.existing + units.candidates > 0
                || self.stages.ids().any(|stage| self.can_serve(asset, stage))
        };
        for (asset, [from, to], _) in self.branches().filter(|&(asset, ..)| is_possible(asset)) {
            islands.union(from.index(), to.index());
            if let AssetId::Link(id) = asset {
                for (bus, _) in &self.links[id].extras.outputs {
                    islands.union(from.index(), bus.index());
                }
            }
        }
        let supplies = |asset: AssetId| match asset {
            AssetId::Storage(id) => is_a_source(&self.storage[id]),
            _ => true,
        };
        let mut is_supplied = vec![false; self.buses.len()];
        for asset in self
            .assets()
            .filter(|&asset| is_possible(asset) && supplies(asset))
        {
            if let Some(bus) = self.bus_of(asset) {
                is_supplied[islands.find(bus.index())] = true;
            }
        }
        let cut_off = self
            .buses
            .entries()
            .filter(|(id, _)| !is_supplied[islands.find(id.index())]);
        about(
            "bus",
            cut_off.map(|(_, bus)| bus.name.as_str()),
            "no generator can reach it, whatever is built",
        )
    }

    fn doubt_free_projects(&self) -> Option<String> {
        let mut names: Vec<&str> = Vec::new();
        for (id, project) in self.projects.entries() {
            let is_unlimited = !project.retires
                && project
                    .units
                    .sizing
                    .as_ref()
                    .is_some_and(|sizing| sizing.is_unlimited);
            if is_unlimited
                && self.is_free(id)
                && !self.is_held_by_a_limit(id)
                && !names.contains(&project.name.as_str())
            {
                names.push(&project.name);
            }
        }
        about(
            "project",
            names.into_iter(),
            "it has no limit, and its cost is 0 or less, so its size in a plan means nothing; \
             expected a cost, or a max_new_mw or max_new_mwh",
        )
    }

    /// Whether there is a stage in which it can be built for nothing, or at a gain.
    fn is_free(&self, id: ProjectId) -> bool {
        let project = &self.projects[id];
        let most_added = project
            .units
            .sizing
            .as_ref()
            .and_then(|sizing| sizing.most_added.as_ref());
        self.stages.iter().any(|stage| {
            project.most_amount(stage) > 0.0
                && project
                    .units
                    .latest_year
                    .is_none_or(|latest| stage.year <= latest)
                && most_added.is_none_or(|most| most.in_stage(stage.id).is_infinite())
                && self.cost_of_adding(stage.id, id) <= 0.0
        })
    }

    /// Such as a store's greatest duration, or a limit on its technology.
    fn is_held_by_a_limit(&self, project: ProjectId) -> bool {
        let limits = self
            .rules
            .iter()
            .filter(|rule| matches!(rule.kind, RuleKind::Capacity { .. }));
        limits
            .flat_map(|rule| &rule.terms)
            .any(|term| term.project == project && term.coefficient > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{ONE_DAY, read_case};

    fn doubts(tables: &[(&str, &str)]) -> Vec<String> {
        read_case(tables).unwrap().doubts()
    }

    #[test]
    fn a_study_of_fleets_tanks_and_converters_raises_no_doubt() {
        let found = doubts(&[
            ONE_DAY,
            ("buses", "bus,carrier\nA,\nH,hydrogen\nHeat,heat"),
            ("demand", "bus,mw\nA,60000"),
            (
                "generators",
                "name,bus,pmax_mw,capex_per_kw,cost_per_mwh\nwind,A,,900,\ngas,A,40000,,50\nshed,A,9e6,,9000",
            ),
            (
                "links",
                "name,from,to,efficiency,capex_per_kw\nelectrolyser,A,H,0.7,500",
            ),
            ("link_outputs", "link,bus,efficiency\nelectrolyser,Heat,0.2"),
            (
                "storage",
                "name,bus,unlimited_power,capex_per_kwh\ncavern,H,1,2",
            ),
        ]);
        assert_eq!(found, [""; 0]);
    }

    #[test]
    fn an_unlimited_project_that_costs_nothing_or_less_is_named() {
        for cost in ["0", "-5"] {
            let generators = format!("name,bus,annual_cost_per_mw\nwind,A,{cost}");
            let found = doubts(&[("generators", &generators)]);
            assert!(
                found[0].starts_with("project wind: it has no limit"),
                "{found:?}"
            );
            let limit = (
                "limits",
                "limit,quantity,asset,at_most\nland,capacity,wind,500",
            );
            assert_eq!(doubts(&[("generators", &generators), limit]), [""; 0]);
        }
    }
}
