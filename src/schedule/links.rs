//! The links and converters in service. Their equations are those of [`link`].

use super::builder::Builder;
use super::copied::{self, CopiedPeriod};
use super::horizon::{Horizon, Step};
use crate::ac::is_inside;
use crate::case::{AssetId, Interval, LinkId};
use crate::model::assets::link;
use crate::model::{Dispatch, Role, Size};
use crate::solver::{Expression, Optimum};

pub(super) struct LinkVariables {
    pub id: LinkId,
    /// Whether the AC equations say what it gives to its buses, in place of its own columns.
    pub is_in_ac: bool,
    pub periods: Vec<CopiedPeriod>,
}

/// `losses` are the quadratic ones. The AC network has its own for its links, and it has no 0-1
/// variables.
pub(super) fn write(builder: &mut Builder, losses: bool, is_ac: bool) -> Vec<LinkVariables> {
    let horizon = builder.horizon;
    let case = horizon.case;
    let mut links = Vec::new();
    for (id, own) in case.links.entries() {
        let size = horizon.in_service().size(AssetId::Link(id));
        if size == 0.0 {
            continue;
        }
        let is_in_ac = is_ac && is_inside(case, AssetId::Link(id));
        let mut draft = copied::empty_draft(horizon, losses && !is_in_ac);
        let size = draft.size(Size::fixed(size));
        link::write(&mut draft, id, size);
        let periods = copied::copy(builder, &draft);
        let goes_one_way = !is_ac && !own.is_converter() && !case.conventions.allows_both_ways;
        for (at, period) in periods.iter().enumerate() {
            builder.costs[at].transfers += period.cost.clone();
            if let Some(limits) = period_limits(horizon, id, &horizon.steps[at]) {
                period.limit_transfer(&mut builder.program, limits);
            }
            if goes_one_way && period.needs_direction() {
                period.choose_direction(&mut builder.program);
            }
        }
        links.push(LinkVariables {
            id,
            is_in_ac,
            periods,
        });
    }
    links
}

/// What a period's own limits leave of the range of all a link's units, if they narrow it.
fn period_limits(horizon: &Horizon, id: LinkId, step: &Step) -> Option<Interval> {
    let range = horizon.in_service().link_range(id, step.state);
    let limits = horizon.limits(AssetId::Link(id), step);
    let left = Interval::new(range.nearest(limits.lower), range.nearest(limits.upper));
    (left != range).then(|| left.times(horizon.count(AssetId::Link(id))))
}

impl LinkVariables {
    /// The MW that all its units lose at `from` and at `to`.
    pub fn losses(&self, at: usize) -> [Expression; 2] {
        let period = &self.periods[at];
        let fixed = period.sum(|role| matches!(role, Role::Standby(_)));
        [period.loss(false), period.loss(true) + fixed]
    }

    pub fn read(&self, at: usize, optimum: &Optimum, dispatch: &mut Dispatch) {
        let [at_from, at_to] = self.losses(at);
        dispatch.links[self.id].mw = optimum.of(&self.periods[at].transfer());
        dispatch.links[self.id].loss_mw = optimum.of(&(at_from + at_to));
    }
}
