//! Which of the series make up the demand, whose peak must be kept.

use crate::error::{Error, Problem};
use crate::input::Series;

/// The series or files that are `wanted`. By default it is those called load or demand, or else
/// all.
pub(super) fn demand_series<'s>(
    series: &'s [Series],
    wanted: &[String],
) -> Result<Vec<&'s Series>, Error> {
    let is_named = |each: &Series, name: &String| each.name == *name || each.file == *name;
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
    let sounds_like_demand = |name: &str| {
        let words: Vec<String> = name
            .split(|letter: char| !letter.is_alphabetic())
            .map(str::to_lowercase)
            .collect();
        words
            .iter()
            .any(|word| ["load", "loads", "demand", "demanda"].contains(&word.as_str()))
            && !words.contains(&"factor".to_owned())
    };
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
    Ok(if demand.is_empty() {
        series.iter().collect()
    } else {
        demand
    })
}
