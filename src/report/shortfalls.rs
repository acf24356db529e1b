//! Why a case, a plan or a state is infeasible, in words.

use super::text::{fixed, megawatts, significant, some_of};
use crate::results::{Imbalance, Shortfall};

const MOST_SHORTFALLS: usize = 20;
const MOST_NAMES: usize = 8;

pub(crate) fn render(headline: &str, shortfalls: &[Shortfall]) -> String {
    let mut text = format!("{headline}\n");
    for shortfall in shortfalls.iter().take(MOST_SHORTFALLS) {
        text += &describe(shortfall);
    }
    if shortfalls.len() > MOST_SHORTFALLS {
        text += &format!(
            "  and {} more; --json lists them all\n",
            shortfalls.len() - MOST_SHORTFALLS
        );
    }
    text
}

fn describe(shortfall: &Shortfall) -> String {
    match shortfall {
        Shortfall::Balance(imbalance) => describe_imbalance(imbalance),
        Shortfall::ReserveMargin {
            stage,
            mw,
            built,
            rule,
            required_mw,
        } => {
            let (missing, required) = (megawatts(*mw), megawatts(*required_mw));
            format!(
                "  stage {stage}, with {built}: firm capacity is {missing} short of the {required} that {rule} requires\n"
            )
        }
        Shortfall::Adequacy {
            stage,
            mw,
            built,
            lole_hours,
            eens_mwh,
        } => format!(
            "  stage {stage}, with {built}: load is lost for {} h and {} MWh a year; the limit needs {} more that never fail\n",
            significant(*lole_hours),
            significant(*eens_mwh),
            megawatts(*mw)
        ),
        Shortfall::BrokenRule {
            stage,
            rule,
            excess: None,
        } => {
            format!("  stage {stage}: it breaks the rule \"{rule}\"\n")
        }
        Shortfall::BrokenRule {
            stage,
            rule,
            excess: Some(excess),
        } => {
            format!(
                "  stage {stage}: it exceeds {rule} by {}\n",
                fixed(*excess, 2)
            )
        }
        Shortfall::Limit { message, .. } => format!("  {message}\n"),
        Shortfall::Conflict { rules } => {
            let lead = if rules.len() == 1 {
                "this rule cannot be kept"
            } else {
                "these rules are in conflict"
            };
            rules.iter().fold(format!("  {lead}:\n"), |text, rule| {
                text + "    " + rule + "\n"
            })
        }
    }
}

fn describe_imbalance(
    Imbalance {
        state,
        built,
        mw,
        buses,
        binding,
        generators_at_limit,
        limits,
        outages,
        ..
    }: &Imbalance,
) -> String {
    let mut text = format!(
        "  {state}, with {built}: {} cannot be balanced\n",
        megawatts(*mw)
    );
    let at_buses = |sign: f64| {
        buses
            .iter()
            .filter(|bus| bus.mw * sign > 0.0)
            .map(|bus| format!("bus {} ({})", bus.bus, megawatts(bus.mw.abs())))
            .collect()
    };
    let lists: [(&str, Vec<String>); 6] = [
        ("short at", at_buses(1.0)),
        ("surplus at", at_buses(-1.0)),
        ("to withstand the loss of", outages.clone()),
        ("lines and links at their limit:", binding.clone()),
        ("generators at their limit:", generators_at_limit.clone()),
        ("limits that bind:", limits.clone()),
    ];
    for (label, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
        text += &format!("    {label} {}\n", some_of(names.into_iter(), MOST_NAMES));
    }
    if buses.is_empty() && limits.is_empty() && outages.is_empty() {
        text += "    phase shifts or angle limits force this much flow round a loop that cannot carry it\n";
    }
    text
}
