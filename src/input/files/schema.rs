//! The description of a table: its name and its columns.

/// No column's name is this long, however many spaces it is written with.
const LONGEST_TITLE: usize = 100;

pub(crate) struct Schema {
    pub name: &'static str,
    pub required: &'static [&'static str],
    /// In groups, so that tables can share some.
    pub optional: &'static [&'static [&'static str]],
    /// Whether further columns are allowed, each naming a profile.
    pub open: bool,
    pub is_in_every_case: bool,
    /// Whether it is newer than the format itself, so that an older case may hold something else
    /// under its name.
    pub is_added_later: bool,
    pub most_rows: usize,
}

impl Schema {
    /// A table that a case may leave out.
    pub const fn new(
        name: &'static str,
        required: &'static [&'static str],
        optional: &'static [&'static [&'static str]],
    ) -> Self {
        Self {
            name,
            required,
            optional,
            open: false,
            is_in_every_case: false,
            is_added_later: false,
            most_rows: usize::MAX,
        }
    }

    pub const fn open(self) -> Self {
        Self { open: true, ..self }
    }

    pub const fn in_every_case(self) -> Self {
        Self {
            is_in_every_case: true,
            ..self
        }
    }

    pub const fn added_later(self) -> Self {
        Self {
            is_added_later: true,
            ..self
        }
    }

    pub const fn at_most(self, most_rows: usize) -> Self {
        Self { most_rows, ..self }
    }

    /// The column that a title stands for, whatever its letter case and spaces.
    pub fn column(&self, title: &str) -> Option<&'static str> {
        let title = squeezed(title)?;
        self.columns().find(|column| has_letters(column, &title))
    }

    pub fn columns(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.required
            .iter()
            .chain(self.optional.iter().copied().flatten())
            .copied()
    }
}

/// Whether a title is this name, whatever its letter case and spaces.
pub(super) fn is_spelling_of(title: &str, name: &str) -> bool {
    squeezed(title).is_some_and(|title| has_letters(name, &title))
}

/// In lower case, and without what may stand between words.
fn squeezed(title: &str) -> Option<String> {
    let is_gap = |character: char| character.is_whitespace() || "_-&".contains(character);
    let title = title.get(..title.len().min(LONGEST_TITLE))?;
    Some(title.replace(is_gap, "").to_lowercase())
}

fn has_letters(name: &str, letters: &str) -> bool {
    name.bytes()
        .filter(|&byte| byte != b'_')
        .eq(letters.bytes())
}

/// The titles of the columns that hold names, in whichever table. Every other holds numbers.
const TEXT_COLUMNS: &[&str] = &[
    "period",
    "downstream",
    "inflow_profile",
    "mvar_profile",
    "name",
    "bus",
    "from",
    "to",
    "zone",
    "block",
    "scenario",
    "season",
    "day",
    "profile",
    "technology",
    "fuel",
    "conductor",
    "replaces",
    "asset",
    "rule",
    "other",
    "generator",
    "key",
    "date",
    "time",
    "sequence",
    "carrier",
    "commitment",
    "carries",
    "column",
    "link",
    "storage",
    "tier",
    "product",
    "limit",
    "unit",
    "over",
    "hours_profile",
    "quantity",
];

pub(crate) fn holds_text(column: &str) -> bool {
    TEXT_COLUMNS.contains(&column)
}
