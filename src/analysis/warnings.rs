//! Warnings that several studies give.

use std::collections::BTreeSet;

use crate::benders::CostedPlan;
use crate::case::{Case, Id, LinkId, StorageId};
use crate::model::Unphysical;
use crate::wording::{roughly, some_of};

/// One for each thing that these plans do and no real plant can.
pub(super) fn unphysical(case: &Case, plans: &[CostedPlan]) -> Vec<String> {
    let years = plans.iter().flat_map(|plan| plan.operations.iter());
    let faults: BTreeSet<&Unphysical> = years.flat_map(|year| &year.unphysical).collect();
    let link = |at: usize| case.links[LinkId::new(at)].name.as_str();
    let mut stores = Vec::new();
    let mut two_way_links = Vec::new();
    let mut backward_links = Vec::new();
    for &fault in faults {
        match fault {
            Unphysical::StoreRunsBothWays(at) => {
                stores.push(case.storage[StorageId::new(at)].name.as_str())
            }
            Unphysical::LinkRunsBothWays(at) => two_way_links.push(link(at)),
            Unphysical::LinkMakesPower(at) => backward_links.push(link(at)),
        }
    }
    let kinds = [
        ("store", stores, "charges and discharges at once"),
        ("link", two_way_links, "runs both ways at once"),
        (
            "link",
            backward_links,
            "makes power by running backwards with an efficiency below 1",
        ),
    ];
    let mut warnings = Vec::new();
    for (kind, names, fault) in kinds.iter().filter(|(_, names, _)| !names.is_empty()) {
        warnings.push(format!(
            "{kind} {}: it {fault}; the study's model allows that, but real operation may cost more",
            some_of(names)
        ));
    }
    warnings
}

/// Local costs are worth a word if more than this share of the gap is at stake.
const SHARE_OF_GAP: f64 = 0.1;

/// One warning for all the listed plans whose cost is only an upper limit, unless too little is at
/// stake to matter beside the `gap`. The bounds carry it in any case.
pub(super) fn local_costs(case: &Case, plans: &[CostedPlan], gap: f64) -> Option<String> {
    let local = plans.iter().filter(|costed| costed.is_local());
    let worst = local.max_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty))?;
    let money = worst.uncertainty;
    if money <= SHARE_OF_GAP * gap * worst.cost.abs() {
        return None;
    }
    let mut states = worst
        .operations
        .entries()
        .flat_map(|(stage, year)| year.local_states.iter().map(move |&at| (stage, at)));
    let (stage, position) = states.next()?;
    let mut place = case.describe_state(stage, &case.stages[stage].states[position]);
    if let more @ 1.. = states.count() {
        place += &format!(" and {more} more");
    }
    let currency = case
        .currency
        .as_ref()
        .map_or(String::new(), |name| format!(" {name}"));
    Some(format!(
        "{place}: wasting power would pay, so the dispatch was found only locally, and a listed cost may be too high by up to {}{currency} ({} %); look there for output that cannot be turned down, or a congested loop",
        roughly(money),
        roughly(100.0 * money / worst.cost.abs())
    ))
}

/// For a state, given in words, whose cost is only an upper limit.
pub(super) fn local_optimum(state: &str) -> String {
    format!(
        "{state}: the convex relaxation burns power here, so losses were solved as equalities; that optimum may be only local"
    )
}

/// Adds those of `more` that have not been given yet.
pub(super) fn merge(warnings: &mut Vec<String>, more: &[String]) {
    for warning in more {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
}

/// "what: a, b, and 3 more". `None` if there are no names.
pub(super) fn naming(what: &str, names: &[impl AsRef<str>]) -> Option<String> {
    const MOST_SHOWN: usize = 8;
    if names.is_empty() {
        return None;
    }
    let shown: Vec<&str> = names.iter().take(MOST_SHOWN).map(AsRef::as_ref).collect();
    let mut warning = format!("{what}: {}", shown.join(", "));
    if names.len() > MOST_SHOWN {
        warning += &format!(", and {} more", names.len() - MOST_SHOWN);
    }
    Some(warning)
}
