//! What is legal in a case, but probably a mistake.

use petgraph::unionfind::UnionFind;

use super::*;

/// No plant on earth is larger, in MW.
const LARGEST_PLANT: f64 = 25_000.0;

fn about<'a>(kind: &str, mut names: impl Iterator<Item = &'a str>, doubt: &str) -> Option<String> {
    let (first, others) = (names.next()?, names.count());
    Some(if others == 0 {
        format!("{kind} {first}: {doubt}")
    } else {
        format!("{kind} {first} and {others} more: {doubt}")
    })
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
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn doubt_impedances(&self) -> Option<String> {
        // Carrying its rating would take an angle of half a turn or more.
        let is_huge = |line: &&Line| {
            line.x_pu.abs() * 100.0 / self.base_mva > 2.0
                && line.x_pu.abs() * line.rating_mw / self.base_mva > std::f64::consts::PI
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
        let generators = self
            .generators
            .iter()
            .map(|each| (&each.name, each.pmax_mw));
        let sizes = generators.chain(self.storage.iter().map(|each| (&each.name, each.power_mw)));
        about(
            "unit",
            sizes
                .filter(|&(_, mw)| mw > LARGEST_PLANT)
                .map(|(name, _)| name.as_str()),
            "it is larger than any plant that exists; is its power in kW, and not MW?",
        )
    }

    fn doubt_demand(&self) -> Option<String> {
        self.stages.iter().find_map(|stage| {
let supply: f64 = self.generators.iter().map(|each| each.pmax_mw * f64::from(each.units.most(stage))).sum();
let (peak, year) = (stage.peak_mw(), stage.year);
(peak > 10.0 * supply).then(|| format!("stage {year}: demand peaks at {peak:.0} MW, and all generators together have {supply:.0} MW; is demand in kW?"))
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
                && each.pmax_mw > 1.0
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
        let is_possible = |units: &Units| units.existing + units.candidates > 0;
        let lines = self
            .lines
            .iter()
            .map(|line| (line.from, line.to, &line.units));
        for (from, to, _) in lines
            .chain(
                self.links
                    .iter()
                    .map(|link| (link.from, link.to, &link.units)),
            )
            .filter(|each| is_possible(each.2))
        {
            islands.union(from.index(), to.index());
        }
        let mut is_supplied = vec![false; self.buses.len()];
        self.generators
            .iter()
            .filter(|each| is_possible(&each.units))
            .for_each(|each| is_supplied[islands.find(each.bus.index())] = true);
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
}
