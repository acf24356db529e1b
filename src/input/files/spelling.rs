//! Help with misspelt names.

/// Comparing takes quadratic time, and a name's beginning is enough to recognise it.
const LONGEST_COMPARED: usize = 100;

pub(crate) struct Nearest<'a> {
    pub name: &'a str,
    /// From 0, for nothing in common, to 1.
    pub similarity: f64,
}

/// The known name that looks most like `name`. Of equals, it is the first in the alphabet.
pub(crate) fn nearest<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<Nearest<'a>> {
    let name: String = name.to_lowercase().chars().take(LONGEST_COMPARED).collect();
    known
        .into_iter()
        .map(|other| Nearest {
            name: other,
            similarity: similarity(&name, &other.to_lowercase()),
        })
        .max_by(|a, b| {
            a.similarity
                .total_cmp(&b.similarity)
                .then(b.name.cmp(a.name))
        })
}

/// The mean of two measures: one favours a common beginning, and the other few edits.
fn similarity(first: &str, second: &str) -> f64 {
    (strsim::jaro_winkler(first, second) + strsim::normalized_damerau_levenshtein(first, second))
        / 2.0
}

/// Whether one letter is missing, added, changed, or swapped with its neighbour.
pub(crate) fn is_one_slip_from(name: &str, known: &str) -> bool {
    strsim::damerau_levenshtein(&name.to_lowercase(), known) == 1
}

/// A clause that offers the nearest known name.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    match nearest(name, known) {
        Some(nearest) => format!(" (the nearest is \"{}\")", nearest.name),
        None => String::new(),
    }
}
