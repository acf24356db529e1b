//! Columns, sheets and files that hold remarks for people.

const TITLES: [&str; 20] = [
    "note",
    "comment",
    "remark",
    "description",
    "source",
    "datasource",
    "memo",
    "info",
    "readme",
    "about",
    "nota",
    "comentario",
    "observacione",
    "descripción",
    "fuente",
    "remarque",
    "commentaire",
    "bemerkung",
    "bemerkungen",
    "kommentar",
];

/// Whether a title is one such as `Notes`, `comment 2` or `Source / remarks`, or begins with `#`.
pub(crate) fn is_title_of_notes(title: &str) -> bool {
    let is_listed = |words: &str| {
        let letters = words
            .to_lowercase()
            .replace(|letter: char| !letter.is_alphabetic(), "");
        TITLES.contains(&letters.strip_suffix('s').unwrap_or(&letters))
    };
    title.starts_with('#') || title.split(['/', '&']).all(is_listed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_are_known_by_their_whole_title() {
        for title in [
            "Notes",
            "comment 2",
            "Source / remarks",
            "Read me",
            "# owner",
        ] {
            assert!(is_title_of_notes(title), "{title}");
        }
        for title in ["", "node", "source_bus", "resource"] {
            assert!(!is_title_of_notes(title), "{title}");
        }
    }
}
