//! Which of the series make up the demand, and which the supply that depends on the weather.

use crate::error::{Error, Problem};
use crate::input::{Series, composed};

const DEMAND: [&str; 4] = ["load", "loads", "demand", "demanda"];
const WEATHER: [&str; 10] = [
    "wind", "onwind", "offwind", "solar", "sun", "pv", "rtpv", "csp", "hydro", "inflow",
];
const NEITHER: [&str; 6] = ["price", "prices", "cost", "temperature", "temp", "co"];

fn has_word(name: &str, words: &[&str]) -> bool {
    name.to_lowercase()
        .split(|letter: char| !letter.is_alphabetic())
        .any(|word| words.contains(&word))
}

/// The series that are not `demand`, unless their names say that they are no power.
pub(super) fn supply_series<'s>(series: &'s [Series], demand: &[&Series]) -> Vec<&'s Series> {
    let is_supply = |each: &&Series| {
        demand.iter().all(|other| other.name != each.name)
            && !has_word(&each.name, &NEITHER)
            && !sounds_like_demand(&each.name)
            && each.values.iter().any(|&value| value > 0.0)
    };
    series.iter().filter(is_supply).collect()
}

fn sounds_like_demand(name: &str) -> bool {
    has_word(name, &DEMAND) && !has_word(name, &["factor"])
}

/// The series or files that are `wanted`. By default it is those called load or demand, or else
/// those not called after the weather or a price, or else all.
pub(super) fn demand_series<'s>(
    series: &'s [Series],
    wanted: &[String],
) -> Result<Vec<&'s Series>, Error> {
    let is_named = |each: &Series, name: &String| each.name == composed(name) || each.file == *name;
    let unknown = wanted
        .iter()
        .filter(|name| !series.iter().any(|each| is_named(each, name)));
    Error::check(
        unknown
            .map(|name| {
                Problem::new("--demand", "expected the name of a series or of a file").value(name)
            })
            .collect(),
    )?;
    // A file's name speaks for its columns only if none of them does.
    let is_usual = |each: &Series| {
        let mut in_its_file = series.iter().filter(|other| other.file == each.file);
        sounds_like_demand(&each.name)
            || (sounds_like_demand(&each.file)
                && !in_its_file.any(|other| sounds_like_demand(&other.name)))
    };
    let is_demand = |each: &&Series| {
        if wanted.is_empty() {
            is_usual(each)
        } else {
            wanted.iter().any(|name| is_named(each, name))
        }
    };
    let demand: Vec<&Series> = series.iter().filter(is_demand).collect();
    let may_be_demand =
        |each: &&Series| !has_word(&each.name, &WEATHER) && !has_word(&each.name, &NEITHER);
    let choices = [
        demand,
        series.iter().filter(may_be_demand).collect(),
        series.iter().collect(),
    ];
    Ok(choices
        .into_iter()
        .find(|choice| !choice.is_empty())
        .unwrap_or_default())
}
