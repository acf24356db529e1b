//! Why a case, a plan or a state is infeasible, in words.

use super::text::{megawatts, some_of};
use crate::study::{Cause, Shortfall};

const MOST_SHORTFALLS: usize = 8;
const MOST_NAMES: usize = 8;

pub(crate) fn render(headline: &str, shortfalls: &[Shortfall]) -> String {
    let mut text = format!("{headline}\n");
    for shortfall in shortfalls.iter().take(MOST_SHORTFALLS) {
        text += &describe(shortfall);
    }
    if shortfalls.len() > MOST_SHORTFALLS {
        text += &format!("  and {} more; --json lists them all\n", shortfalls.len() - MOST_SHORTFALLS);
    }
    text
}

fn describe(Shortfall { stage, mw, built, cause }: &Shortfall) -> String {
    match cause {
        Cause::ReserveMargin { required_mw } => format!(
            "  stage {stage}, with {built}: firm capacity is {} short of the {} that the reserve margin requires\n",
            megawatts(*mw),
            megawatts(*required_mw)
        ),
        Cause::Balance { state, buses, binding, generators_at_limit, .. } => {
            let mut text = format!("  {state}, with {built}: {} cannot be balanced\n", megawatts(*mw));
            let at_buses = |sign: f64| {
                buses
                    .iter()
                    .filter(|bus| bus.mw * sign > 0.0)
                    .map(|bus| format!("bus {} ({})", bus.bus, megawatts(bus.mw.abs())))
                    .collect()
            };
            let lists: [(&str, Vec<String>); 4] = [
                ("short at", at_buses(1.0)),
                ("surplus at", at_buses(-1.0)),
                ("lines and links at their limit:", binding.clone()),
                ("generators at their limit:", generators_at_limit.clone()),
            ];
            for (label, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
                text += &format!("    {label} {}\n", some_of(names.into_iter(), MOST_NAMES));
            }
            if buses.is_empty() {
                text += "    phase shifts or angle limits force this much flow round a loop that cannot carry it\n";
            }
            text
        }
    }
}
