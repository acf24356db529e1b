//! How a plan stands against each limit: the bound that matters, the room left, and its price.

use crate::benders::CostedPlan;
use crate::case::{AssetId, Case, Configuration, Interval, Limit, Plan, Rule, RuleKind, StageId};
use crate::model::LimitUse;
use crate::results::{LimitResult, Side};

/// A slack of less than this share of its limit is only the allowance for rounding in the rule.
const LEAST_SLACK: f64 = 1e-10;
/// Continuous sizes come this close to a rule that binds them, as a share of its terms.
const LEAST_SLACK_OF_SIZES: f64 = 1e-5;

/// The rules on what is built, and then the limits on operation.
pub(super) fn of_stage(case: &Case, costed: &CostedPlan, stage: StageId) -> Vec<LimitResult> {
    let mut results = Vec::new();
    for (position, rule) in case.rules.iter().enumerate() {
        if rule.stage == stage {
            let price = costed.rule_prices.get(position).copied();
            results.extend(of_rule(case, rule, &costed.plan, price));
        }
    }
    let mut uses = costed.operations[stage].limits.clone();
    uses.sort_by_key(|each| each.index);
    for each in uses {
        results.extend(of_limit(case, stage, &costed.plan[stage], each));
    }
    results
}

/// `price` is in present value. A rule that binds whole units alone has none.
fn of_rule(case: &Case, rule: &Rule, plan: &Plan, price: Option<f64>) -> Option<LimitResult> {
    let stage = &case.stages[rule.stage];
    let (limit, unit, side) = match &rule.kind {
        RuleKind::Logic => return None,
        RuleKind::Budget { most } => (*most, case.currency.as_deref().unwrap_or(""), Side::AtMost),
        RuleKind::Reserve { required_mw } => (*required_mw, "MW", Side::AtLeast),
        RuleKind::Capacity {
            bound,
            is_lower,
            unit,
        } => {
            let side = if *is_lower {
                Side::AtLeast
            } else {
                Side::AtMost
            };
            (*bound, unit.as_str(), side)
        }
    };
    let present_value_of_one = match rule.kind {
        RuleKind::Budget { .. } => stage.discount,
        _ => stage.weight,
    };
    let slack = slack_of(case, rule, plan, limit);
    let binds_sizes = rule
        .terms
        .iter()
        .any(|term| case.projects[term.project].is_continuous());
    let price = price.filter(|_| binds_sizes && present_value_of_one > 0.0);
    // An interior-point solver leaves a trace of a price on a rule that has room.
    let price = price.map(|price| if slack > 0.0 { 0.0 } else { price });
    // A lower bound is written as an upper one on the negative of its sum.
    let sign = if side == Side::AtLeast { -1.0 } else { 1.0 };
    Some(LimitResult {
        name: rule.name.clone(),
        scenario: None,
        unit: unit.to_owned(),
        limit,
        slack,
        shadow_price: price.map(|price| sign * price / present_value_of_one + 0.0),
        side: Some(side),
        used: Some(limit - sign * slack),
    })
}

fn slack_of(case: &Case, rule: &Rule, plan: &Plan, limit: f64) -> f64 {
    let mut sizes = 0.0;
    for term in &rule.terms {
        if case.projects[term.project].is_continuous() {
            sizes += (term.coefficient * plan[term.stage].amount(term.project)).abs();
        }
    }
    let room = -rule.excess(|stage| &plan[stage]);
    let has_room = room > LEAST_SLACK * limit.abs() + LEAST_SLACK_OF_SIZES * sizes;
    if has_room { room } else { 0.0 }
}

/// `None` for a limit that has no finite bound.
fn of_limit(
    case: &Case,
    stage: StageId,
    configuration: &Configuration,
    usage: LimitUse,
) -> Option<LimitResult> {
    let limit = &case.stages[stage].limits[usage.index];
    let size = limit.per_unit_of.map_or(1.0, |generator| {
        case.size_in_service(AssetId::Generator(generator), stage, configuration)
    });
    let standing = Standing::new(limit, size, usage);
    // A limit on the whole horizon is shown by the part of it that this stage has in a year.
    let carried = limit.carried.iter();
    let carried: f64 = carried
        .map(|&(index, weight)| weight * configuration.carried(index))
        .sum();
    standing.bound.is_finite().then(|| LimitResult {
        name: limit.name.clone(),
        scenario: Some(case.scenarios[limit.scenario].clone()),
        unit: limit.unit.clone(),
        limit: standing.bound - carried,
        slack: standing.slack,
        shadow_price: Some(usage.shadow_price + 0.0),
        side: Some(standing.side),
        used: Some(usage.used - carried + 0.0),
    })
}

/// The bound of a limit that binds, or else the nearer one.
#[derive(Debug, PartialEq)]
struct Standing {
    side: Side,
    bound: f64,
    slack: f64,
}

impl Standing {
    /// The limit's range counts `size` times over.
    fn new(limit: &Limit, size: f64, usage: LimitUse) -> Self {
        let scaled = |end: f64| if end.is_finite() { end * size } else { end };
        let range = Interval::new(scaled(limit.range.lower), scaled(limit.range.upper));
        let is_upper = if usage.shadow_price == 0.0 {
            range.upper - usage.used <= usage.used - range.lower
        } else {
            range.lower.is_infinite() || (usage.shadow_price > 0.0 && range.upper.is_finite())
        };
        let (side, mut bound, outwards) = if is_upper {
            (Side::AtMost, range.upper, 1.0)
        } else {
            (Side::AtLeast, range.lower, -1.0)
        };
        // Only the solver knows which block is the tightest, and so what the profile is there.
        if let Some(room) = usage.room.filter(|_| limit.range_profile.is_some()) {
            bound = usage.used + outwards * room;
        }
        let room = outwards * (bound - usage.used);
        let binds = usage.shadow_price != 0.0 || room <= 0.0;
        let is_equation = limit.range.lower == limit.range.upper;
        Self {
            side: if is_equation { Side::Exactly } else { side },
            bound,
            slack: if binds { 0.0 } else { room },
        }
    }
}
