//! The machines and circuits that one configuration has in service, and the limits of each.
//!
//! A discrete row is so many identical *units*. A continuous row is one unit of its whole size.
//! Its capacity is given for one MW, so the limits that follow from it are multiplied by that size.
//! What its row gives in MW or Mvar, such as a set point, is for the whole unit as it stands.

use crate::case::{
    AssetId, Case, Configuration, GeneratorId, Interval, LineId, LinkId, OperatingCost, StageId,
    State,
};

#[derive(Clone, Copy)]
pub(crate) struct InService<'a> {
    pub case: &'a Case,
    pub stage: StageId,
    pub configuration: &'a Configuration,
}

impl InService<'_> {
    pub fn units(&self, asset: AssetId) -> f64 {
        self.case
            .in_service(asset, self.stage, self.configuration)
            .into()
    }

    /// The units of a discrete asset, and the MW of a continuous one.
    pub fn size(&self, asset: AssetId) -> f64 {
        self.case
            .size_in_service(asset, self.stage, self.configuration)
    }

    /// How many times over one unit is what its row describes.
    pub fn scale(&self, asset: AssetId) -> f64 {
        match self.case.units(asset).sizing {
            Some(_) => self.size(asset),
            None => 1.0,
        }
    }

    /// What one unit can give while it runs. Under linear commitment, that is with any share of it
    /// running that its row allows.
    pub fn output_range(&self, id: GeneratorId, state: &State) -> Interval {
        let generator = &self.case.generators[id];
        let mut range = generator.output_range(state);
        if let Some(commitment) = &generator.extras.linear_commitment {
            let fewest = commitment.least_share.at(state);
            let most = commitment.most_share.at(state);
            let lower = (range.lower * fewest).min(range.lower * most);
            let upper = (range.upper * fewest).max(range.upper * most);
            range = Interval::new(lower, upper);
        }
        range.times(self.scale(AssetId::Generator(id)))
    }

    /// Of one circuit. It is infinite if there is no limit.
    pub fn rating_mw(&self, id: LineId, state: &State) -> f64 {
        self.usable_mw(id, state, self.case.lines[id].rating_mw)
    }

    pub fn emergency_rating_mw(&self, id: LineId, state: &State) -> f64 {
        self.usable_mw(id, state, self.case.lines[id].emergency_rating_mw)
    }

    fn usable_mw(&self, id: LineId, state: &State, rating_mw: f64) -> f64 {
        let share = self.case.lines[id].max_share.as_ref();
        if rating_mw.is_infinite() {
            return rating_mw;
        }
        rating_mw * self.scale(AssetId::Line(id)) * share.map_or(1.0, |share| share.at(state))
    }

    /// The cost of one unit that is in service, from that of its row.
    pub fn cost(&self, asset: AssetId, of_row: &OperatingCost) -> OperatingCost {
        let scale = self.scale(asset);
        let mut cost = of_row.clone();
        cost.per_mw2h /= scale;
        for piece in &mut cost.pieces {
            piece.start *= scale;
            piece.end *= scale;
            piece.intercept *= scale;
        }
        cost
    }

    /// What one unit of a link can send.
    pub fn link_range(&self, id: LinkId, state: &State) -> Interval {
        let range = self.case.links[id].range_in(state);
        range.times(self.scale(AssetId::Link(id)))
    }
}
