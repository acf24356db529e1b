//! The lists and attributes of PyPSA 1.4, so that each one in a file is read, known to be harmless,
//! or named to the user.

use std::collections::HashSet;

use super::network::{List, Network};
use crate::error::Problem;
use crate::input::files::headings::split_unit;

/// The release whose model this is, as its major and minor numbers.
const KNOWN_RELEASE: [u32; 2] = [1, 4];

/// A kind of component. Attributes are separated by spaces, and `~` marks those that may be series.
pub(super) struct Kind {
    pub list: &'static str,
    read: &'static [&'static str],
    /// Labels, data for an AC power flow, and what matters only with a feature that is refused.
    harmless: &'static [&'static str],
}

const COSTS: &str = "capital_cost overnight_cost discount_rate fom_cost active build_year lifetime";
const POWER: &str = "p_nom p_nom_extendable p_nom_min p_nom_max p_nom_mod p_nom_set";
const ENERGY: &str = "e_nom e_nom_extendable e_nom_min e_nom_max e_nom_mod e_nom_set";
const RATING: &str = "s_nom s_nom_extendable s_nom_min s_nom_max s_nom_mod s_nom_set";
const RUNNING: &str = "carrier p_set~ marginal_cost~ marginal_cost_quadratic~ ramp_limit_up~ \
    ramp_limit_down~ committable maintainable";
const UNIT: &str = "p_min_pu~ p_max_pu~ p_init ramp_limit_start_up ramp_limit_shut_down";
const COMMITMENT: &str = "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time \
    up_time_before down_time_before maintenance_duration maintenance_pu maintenance_events";
const STORING: &str = "bus sign standing_loss~ marginal_cost_storage~";
const CIRCUIT: &str = "bus0 bus1 type x r s_max_pu~ num_parallel v_ang_max";
/// These are numbered for each port: `bus2`, `efficiency2`, `rate0`.
const PORT: &str = "bus efficiency~ rate~ delay cyclic_delay";
const RESULTS: &str = "mu p q e state_of_charge p_dispatch p_store spill status start_up \
    shut_down maintenance maintenance_start loss marginal_price v_ang v_mag_pu sub_network x_pu \
    r_pu g_pu b_pu x_pu_eff r_pu_eff";

/// The lists of times and scenarios, each with all its columns.
pub(super) const TIME_LISTS: [(&str, &str); 3] = [
    (
        "snapshots",
        "period timestep snapshot name objective stores generators weightings",
    ),
    ("investment_periods", "period objective years"),
    ("scenario", "weight"),
];

/// Nothing in these lists can change the optimum.
pub(super) const HARMLESS_LISTS: [&str; 3] = ["shunt_impedances", "shapes", "sub_networks"];

pub(super) const KINDS: &[Kind] = &[
    Kind {
        list: "buses",
        read: &["v_nom carrier x y country location"],
        harmless: &["type unit v_mag_pu_set v_mag_pu_min v_mag_pu_max control generator"],
    },
    Kind {
        list: "carriers",
        read: &["co2_emissions max_growth max_relative_growth"],
        harmless: &["color nice_name"],
    },
    Kind {
        list: "loads",
        read: &["bus p_set~ sign active"],
        harmless: &["carrier type q_set"],
    },
    Kind {
        list: "generators",
        read: &[
            POWER,
            COSTS,
            RUNNING,
            UNIT,
            "bus sign efficiency~ e_sum_min e_sum_max",
        ],
        harmless: &[COMMITMENT, "control type q_set weight"],
    },
    Kind {
        list: "links",
        read: &[POWER, COSTS, RUNNING, UNIT, PORT, "length"],
        harmless: &[COMMITMENT, "type terrain_factor"],
    },
    Kind {
        list: "processes",
        read: &[POWER, COSTS, RUNNING, UNIT, PORT],
        harmless: &[COMMITMENT, "type length terrain_factor"],
    },
    Kind {
        list: "storage_units",
        read: &[
            POWER,
            COSTS,
            RUNNING,
            STORING,
            "p_min_pu~ p_max_pu~ max_hours efficiency_store~ efficiency_dispatch~ inflow~",
            "spill_cost~ p_dispatch_set~ p_store_set~ state_of_charge_set~",
            "state_of_charge_initial state_of_charge_initial_per_period",
            "cyclic_state_of_charge cyclic_state_of_charge_per_period",
        ],
        harmless: &["control type q_set"],
    },
    Kind {
        list: "stores",
        read: &[
            ENERGY,
            COSTS,
            RUNNING,
            STORING,
            "e_min_pu~ e_max_pu~ e_set~ e_initial e_initial_per_period",
            "e_cyclic e_cyclic_per_period",
        ],
        harmless: &["type q_set"],
    },
    Kind {
        list: "lines",
        read: &[RATING, COSTS, CIRCUIT, "length carrier"],
        harmless: &["g b terrain_factor v_ang_min v_nom"],
    },
    Kind {
        list: "transformers",
        read: &[
            RATING,
            COSTS,
            CIRCUIT,
            "tap_ratio tap_position phase_shift~ phase_shift_min phase_shift_max",
        ],
        harmless: &["model g b tap_side v_ang_min"],
    },
    Kind {
        list: "global_constraints",
        read: &["type carrier_attribute sense constant investment_period bus"],
        harmless: &[],
    },
    Kind {
        list: "line_types",
        read: &["r_per_length x_per_length"],
        harmless: &["f_nom c_per_length i_nom mounting cross_section references"],
    },
    Kind {
        list: "transformer_types",
        read: &["s_nom vsc vscr phase_shift tap_neutral tap_step"],
        harmless: &["f_nom v_nom_0 v_nom_1 pfe i0 tap_side tap_min tap_max references"],
    },
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Static,
    MayVary,
    Harmless,
    Unknown,
}

impl Kind {
    pub fn named(list: &str) -> Option<&'static Self> {
        KINDS.iter().find(|kind| kind.list == list)
    }

    pub fn role(&self, attribute: &str) -> Role {
        let unnumbered = attribute.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_result = attribute.starts_with("mu_")
            || attribute.ends_with("_opt")
            || words(&[RESULTS]).any(|result| result == unnumbered);
        let has_ports = self.read.contains(&PORT);
        let title = if has_ports { unnumbered } else { attribute };
        if words(self.read).any(|word| word.strip_suffix('~') == Some(title)) {
            Role::MayVary
        } else if words(self.read).any(|word| word == title) || self.is_bus_limit(attribute) {
            Role::Static
        } else if is_result || words(self.harmless).any(|word| word == attribute) {
            Role::Harmless
        } else {
            Role::Unknown
        }
    }

    /// The attribute that an unknown title would be, but for its capitals and spaces.
    pub fn misspelt(&self, title: &str) -> Option<String> {
        let meant = title.to_lowercase().replace([' ', '-'], "_");
        let is_read = matches!(self.role(&meant), Role::Static | Role::MayVary);
        (is_read && self.role(title) == Role::Unknown).then_some(meant)
    }

    fn is_bus_limit(&self, attribute: &str) -> bool {
        self.list == "buses"
            && (attribute.starts_with("nom_min_") || attribute.starts_with("nom_max_"))
    }
}

fn words<'a>(groups: &'a [&'static str]) -> impl Iterator<Item = &'static str> + 'a {
    groups.iter().flat_map(|group| group.split_whitespace())
}

/// Checks the shape of every list, and returns notes on what PyPSA itself would not use. `strangers`
/// are the files or variables that belong to no list.
pub(super) fn audit(network: &Network, strangers: Vec<String>, snapshots: usize) -> Vec<String> {
    let mut unknown = strangers;
    let mut notes = Vec::new();
    for kind in KINDS {
        let Some(list) = network.lists.get(kind.list) else {
            continue;
        };
        reject_bad_names(network, list);
        for title in list.columns.keys() {
            let without_unit = split_unit(title).map(|(name, _)| name);
            let with_unit = without_unit.and_then(|name| kind.misspelt(&name.to_uppercase()));
            let misspelt = kind.misspelt(title);
            // To pass over a carrier's emissions would void a cap on them, so that is refused.
            if let Some(meant) = &misspelt
                && kind.list != "carriers"
            {
                let message = format!("is not read, here or by PyPSA; is it meant to be {meant}?");
                notes.push(
                    Problem::new(&list.source, message)
                        .column(title)
                        .to_string(),
                );
            } else if let Some(meant) = misspelt.or(with_unit) {
                let message =
                    format!("PyPSA does not read this column; expected the title {meant}");
                network
                    .findings
                    .unsupported(Problem::new(&list.source, message).column(title));
            } else if kind.role(title) == Role::Unknown && kind.list != "carriers" {
                // A limit on primary energy may name any column of the carriers.
                unknown.push(format!("{}.{title}", kind.list));
            }
        }
        for (attribute, series) in &list.series {
            let problem = |message: String| Problem::new(&series.source, message);
            let role = kind.role(attribute);
            if role == Role::Unknown {
                unknown.push(format!("{}-{attribute}", kind.list));
            } else if role == Role::Static {
                let message = format!("{attribute} cannot vary over time");
                network.findings.unsupported(problem(message));
            } else if series.length != snapshots {
                let rows = series.length;
                let message =
                    format!("has {rows} rows; expected one for each of {snapshots} snapshots");
                network.findings.problem(problem(message));
            }
            let is_unlisted = |name: &&String| network.find(kind.list, name).is_none();
            for name in series.values.keys().filter(is_unlisted) {
                let lower = name.to_lowercase();
                let alike = list.names.iter().find(|own| own.to_lowercase() == lower);
                let hint = alike
                    .map(|own| format!("; is it meant to be {own:?}?"))
                    .unwrap_or_default();
                let message = format!("is not used, as it is not among the {}{hint}", kind.list);
                notes.push(problem(message).column(name).to_string());
            }
        }
    }
    for (kind, known) in TIME_LISTS {
        let titles = network
            .lists
            .get(kind)
            .into_iter()
            .flat_map(|list| list.columns.keys());
        let strange = titles.filter(|&title| !words(&[known]).any(|word| word == title));
        unknown.extend(strange.map(|title| format!("{kind}.{title}")));
    }
    notes.extend(remark_on_unknown(network, &unknown));
    notes
}

fn reject_bad_names(network: &Network, list: &List) {
    let mut seen = HashSet::new();
    for component in list.components(network.findings) {
        if component.name().is_empty() || !seen.insert(component.name()) {
            component.reject("name", "expected a name that no other in this list has");
        }
    }
}

/// What the known release does not define does nothing there, but may in a later one.
fn remark_on_unknown(network: &Network, unknown: &[String]) -> Option<String> {
    let release = network
        .all("network")
        .first()
        .map_or("", |about| about.text("pypsa_version"));
    let numbers: Vec<u32> = release.split('.').take(2).flat_map(str::parse).collect();
    let names = unknown.join(", ").replace(char::is_control, " ");
    if unknown.is_empty() {
        None
    } else if numbers.as_slice() > KNOWN_RELEASE.as_slice() {
        let [major, minor] = KNOWN_RELEASE;
        let message =
            format!("is from a PyPSA later than {major}.{minor}, and these are unknown: {names}");
        network
            .findings
            .unsupported(Problem::new(&network.path, message));
        None
    } else {
        Some(format!(
            "left out, as they are no part of PyPSA's model: {names}"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_are_numbered_and_results_are_harmless() {
        let links = Kind::named("links").unwrap();
        assert_eq!(links.role("efficiency3"), Role::MayVary);
        assert_eq!(links.role("bus3"), Role::Static);
        assert_eq!(links.role("p3"), Role::Harmless);
        assert_eq!(links.role("p_nom_opt"), Role::Harmless);
        assert_eq!(links.role("owner"), Role::Unknown);
    }
}
