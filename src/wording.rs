//! Phrases that messages share.

/// A message names this many things, and counts the rest.
const MOST_NAMES: usize = 5;

/// The first few, and how many more there are.
pub(crate) fn some_of(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<&str> = names.iter().take(MOST_NAMES).map(AsRef::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// To three significant digits, for a figure that only has to show its size.
pub(crate) fn roughly(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
