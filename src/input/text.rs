//! Bytes on disk → text, and help with misspelt names.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits::{self, LARGEST_NETWORK_MIB, LARGEST_TABLE_MIB, LARGEST_TOML_MIB};
use crate::error::Problem;

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    let mebibytes = match path
        .extension()
        .unwrap_or_default()
        .to_ascii_lowercase()
        .to_str()
    {
        Some("toml") => LARGEST_TOML_MIB,
        Some("m" | "raw" | "json") => LARGEST_NETWORK_MIB,
        _ => LARGEST_TABLE_MIB,
    };
    let largest = mebibytes << 20;
    let unreadable =
        |error: std::io::Error| Problem::new(path.display(), format!("cannot be read: {error}"));
    let too_large = || {
        Problem::new(
            path.display(),
            format!("is larger than the limit of {mebibytes} MiB"),
        )
    };
    let (file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
    if file.metadata().map_err(unreadable)?.len() > largest {
        return Err(too_large());
    }
    // A pipe has no length to ask for.
    file.take(largest + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > largest {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

pub(super) fn read(path: &Path) -> Result<String, Problem> {
    let (source, bytes) = (path.display().to_string(), read_bytes(path)?);
    let text = decode(&source, &bytes)?;
    limits::check_lines(&source, &text, b'\n').map(|()| text)
}

/// Text with `\n` line ends, from UTF-8, UTF-16 or Windows-1252.
pub(super) fn decode(source: &str, bytes: &[u8]) -> Result<String, Problem> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let text = if encoding == UTF_8 {
        Some(decode_lines(&bytes[mark..]))
    } else {
        encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .map(String::from)
    };
    let text = text.filter(|text| !text.contains('\0'));
    let text = text.ok_or(Problem::new(
        source,
        "is not a text file; expected UTF-8, UTF-16 or Windows-1252",
    ))?;
    // Joined files have byte-order marks inside them, and text from a web page has spaces of no width.
    let text = text.replace(['\u{feff}', '\u{200b}'], "");
    // Old DOS programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |parity: usize| {
        bytes
            .iter()
            .take(200)
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (0, 2..) => UTF_16LE,
        (2.., 0) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Line by line, because rows get pasted in from programs that write another encoding.
fn decode_lines(bytes: &[u8]) -> String {
    let decode = |line| {
        std::str::from_utf8(line).map_or_else(
            |_| WINDOWS_1252.decode_without_bom_handling(line).0,
            Into::into,
        )
    };
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .map(decode)
        .collect()
}

/// The known name that looks most like `name`, and how alike they are, from 0 to 1.
pub(super) fn nearest<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, f64)> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        (strsim::jaro_winkler(&name, &other)
            + strsim::normalized_damerau_levenshtein(&name, &other))
            / 2.0
    };
    known
        .into_iter()
        .map(|other| (other, likeness(other)))
        .max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(a.0)))
}

/// A clause that offers the nearest known name.
pub(super) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known)
        .map(|(nearest, _)| format!(" (the nearest is \"{nearest}\")"))
        .unwrap_or_default()
}
