//! Tables that have been saved in a layout on which Switch itself would fail.
//!
//! A table that Switch does read keeps the meaning that it has there.

use crate::input::files::table::Table;

/// The columns of a file, as `File` lists them.
pub(super) struct Columns<'a> {
    pub keys: Vec<&'a str>,
    pub required: Vec<&'a str>,
    pub optional: Vec<&'a str>,
}

pub(super) fn has_other_separator(text: &str) -> bool {
    let header = text.trim_start().lines().next().unwrap_or_default();
    !header.contains(',') && header.trim_end().contains([';', '\t', '|'])
}

impl Columns<'_> {
    fn values(&self) -> impl Iterator<Item = &str> {
        self.required.iter().chain(&self.optional).copied()
    }

    pub fn lacks_required(&self, table: &Table) -> bool {
        self.required
            .iter()
            .any(|column| table.position_of(column).is_none())
    }

    /// Gives each title the letter case of its column. Returns whether any had another.
    pub fn respell(&self, table: &mut Table) -> bool {
        let mut has_changed = false;
        for column in self.values() {
            let titles = &mut table.header.cells;
            if !titles.iter().any(|title| title == column)
                && let Some(title) = titles
                    .iter_mut()
                    .find(|title| title.eq_ignore_ascii_case(column))
            {
                *title = column.to_owned();
                has_changed = true;
            }
        }
        has_changed
    }

    /// Where the keys are, if a column of values stands in the place of one, and each key is named
    /// in the title of exactly one other column.
    pub fn moved_keys(&self, table: &Table) -> Option<Vec<usize>> {
        let titles = &table.header.cells;
        let is_value = |title: &String| self.values().any(|column| column == title);
        if !titles.iter().take(self.keys.len()).any(is_value) {
            return None;
        }
        let position = |key: &&str| {
            let mut named = (0..titles.len()).filter(|&position| {
                !is_value(&titles[position]) && titles[position].to_lowercase().contains(key)
            });
            named.next().filter(|_| named.next().is_none())
        };
        self.keys.iter().map(position).collect()
    }
}
