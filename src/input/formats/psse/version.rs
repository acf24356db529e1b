//! The version of a RAW file, which decides its sections and the positions of their fields.

use std::ops::RangeInclusive;

use super::records::{Record, Records};

const VERSIONS: RangeInclusive<u32> = 29..=36;
/// The position of REV in the first record.
const REV: usize = 2;
/// I, ID, STATUS, GL, BL and a name. A generator has many more.
const MOST_FIELDS_OF_A_SHUNT: usize = 6;

/// `data` begins after the titles.
pub(super) fn of(header: &Record, data: Records) -> u32 {
    let version = match header.number(REV, 0.0) as u32 {
        0 => unstated(header, data),
        stated => stated,
    };
    if !VERSIONS.contains(&version) {
        let (first, last) = VERSIONS.into_inner();
        let message = format!("this is RAW version {version}; expected {first} to {last}");
        header.reject(REV, message);
    }
    version
}

/// Up to version 30 the first record need not have a REV. Those versions have no fixed shunts, so
/// their generators come straight after the loads.
fn unstated(header: &Record, mut data: Records) -> u32 {
    let commented = in_comment(header.written);
    if !data.is_at_a_bus() && commented.is_none() {
        let message = "expected the RAW version here, since the records do not show it";
        header.reject(REV, message);
    }
    let third_section = (0..3).map(|_| data.singles("").unwrap_or_default()).last();
    let has_generators_third = (third_section.iter().flatten())
        .any(|record| record.field_count() > MOST_FIELDS_OF_A_SHUNT);
    let version = match commented {
        Some(version) if version < *VERSIONS.start() => return version,
        Some(version) if (version <= 30) == has_generators_third => return version,
        _ if has_generators_third => 30,
        _ => 33,
    };
    header.warn(format!(
        "no RAW version is given; by its sections, the file is read as version {version}"
    ));
    version
}

/// PSS/E signs its files with a comment such as `/ PSS/E-29.0` or `/ PSS(R)E 32 RAW`.
fn in_comment(line: &str) -> Option<u32> {
    let (_, signature) = line.split_once("PSS")?;
    let (_, release) = signature.split_once('E')?;
    let mut parts = (release.trim_start_matches(['-', ' '])).split(|c: char| !c.is_ascii_digit());
    parts.next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_gives_the_version_and_a_date_does_not() {
        assert_eq!(in_comment("0, 100 / PSS/E-29.0 THU, JUN 20"), Some(29));
        assert_eq!(in_comment("0, 100 / PSS(R)E 32 RAW"), Some(32));
        assert_eq!(in_comment("0, 100 / PSS/E case of JUNE 30"), None);
    }
}
