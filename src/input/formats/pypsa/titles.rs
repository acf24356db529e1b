//! Lists whose titles have been retyped or moved, so that PyPSA itself would fail on them.
//!
//! A folder that PyPSA does read keeps the meaning that it has there.

use std::collections::HashSet;

use super::attributes::{Kind, Role, TIME_LISTS};
use super::network::List;
use super::saved::Saved;
use crate::error::Problem;
use crate::input::files::findings::Findings;

/// PyPSA fails on a component that lacks one of these.
const CONNECTIONS: [&str; 3] = ["bus", "bus0", "bus1"];

/// Takes the names from the column `name`, if an attribute has been moved before it.
pub(super) fn find_names(
    kind: &Kind,
    list: &mut List,
    first_title: &str,
    findings: &Findings,
) -> Result<(), Problem> {
    let attribute = kind.misspelt(first_title).unwrap_or(first_title.to_owned());
    if kind.role(&attribute) == Role::Unknown || attribute == "name" {
        return Ok(());
    }
    let title = list
        .columns
        .keys()
        .find(|title| title.eq_ignore_ascii_case("name"))
        .cloned();
    let Some(names) = title.and_then(|title| list.columns.remove(&title)) else {
        return Ok(());
    };
    // PyPSA takes the first column for the names. It fails if they repeat, if that leaves a
    // component without its bus, or if no bus then has a name that the components know.
    let first: HashSet<&String> = list.names.iter().collect();
    let pypsa_fails = first.len() < list.names.len()
        || CONNECTIONS.contains(&attribute.as_str())
        || (kind.list == "buses" && !names.iter().any(|name| first.contains(name)));
    let about = |message| Problem::new(&list.source, message).line(1).column("name");
    if !pypsa_fails {
        return Err(about(
            "expected this column first, where PyPSA looks for the names",
        ));
    }
    findings.warn(about("is read as the names, though PyPSA needs them first"));
    let values = std::mem::replace(&mut list.names, names);
    list.add_column(first_title, values);
    Ok(())
}

/// Reads every title as the attribute that it spells, if a connection is among those misspelt.
pub(super) fn respell(saved: &mut Saved, findings: &Findings) {
    let pypsa_fails = saved.lists.iter().any(|(name, list)| {
        misspelt(name, list)
            .iter()
            .any(|(_, meant)| CONNECTIONS.contains(&meant.as_str()))
    });
    if !pypsa_fails {
        return;
    }
    for (name, list) in &mut saved.lists {
        let mut respelt = Vec::new();
        for (title, meant) in misspelt(name, list) {
            if !list.columns.contains_key(&meant)
                && let Some(cells) = list.columns.remove(&title)
            {
                list.columns.insert(meant.clone(), cells);
                respelt.push(meant);
            }
        }
        if !respelt.is_empty() {
            let message = format!(
                "its titles are read as {}, though PyPSA needs them spelt so",
                respelt.join(", ")
            );
            findings.warn(Problem::new(&list.source, message));
        }
    }
}

/// Each title that spells an attribute which the list lacks, with that attribute.
fn misspelt(name: &str, list: &List) -> Vec<(String, String)> {
    let meant = |title: &String| {
        let lower = title.to_lowercase();
        match Kind::named(name) {
            Some(kind) => kind.misspelt(title),
            None => {
                let (_, known) = TIME_LISTS.iter().find(|(own, _)| *own == name)?;
                known.split(' ').any(|word| word == lower).then_some(lower)
            }
        }
    };
    let pairs = list
        .columns
        .keys()
        .filter_map(|title| Some((title.clone(), meant(title)?)));
    pairs
        .filter(|(_, meant)| !list.columns.contains_key(meant))
        .collect()
}
