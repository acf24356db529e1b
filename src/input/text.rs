//! Bytes on disk → text, and help with misspelt names.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Problem;

const LARGEST_FILE: u64 = 1 << 30;

/// A file's text with `\n` line ends, from UTF-8, UTF-16 or Windows-1252.
pub(super) fn read(path: &Path) -> Result<String, Problem> {
    let problem = |message: String| Problem::new(path.display(), message);
    let unreadable = |error: std::io::Error| problem(format!("cannot be read: {error}"));
    if std::fs::metadata(path).map_err(unreadable)?.len() > LARGEST_FILE {
        return Err(problem("is larger than the limit of 1 GiB".to_owned()));
    }
    let bytes = std::fs::read(path).map_err(unreadable)?;
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (guess_encoding(&bytes), 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if malformed || text.contains('\0') {
        return Err(problem("is not a text file; expected UTF-8, UTF-16 or Windows-1252".to_owned()));
    }
    // Old DOS programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The known name that looks most like `name`, and how alike they are, from 0 to 1.
pub(super) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<(&'a str, f64)> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        (strsim::jaro_winkler(&name, &other) + strsim::normalized_damerau_levenshtein(&name, &other)) / 2.0
    };
    known.into_iter().map(|other| (other, likeness(other))).max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(a.0)))
}

/// A clause that offers the nearest known name.
pub(super) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map(|(nearest, _)| format!(" (the nearest is \"{nearest}\")")).unwrap_or_default()
}
