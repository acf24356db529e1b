//! The studies that come with the program.

use std::path::Path;

use include_dir::{Dir, include_dir};

static CASES: Dir = include_dir!("$CARGO_MANIFEST_DIR/cases");

pub(crate) fn names() -> Vec<&'static str> {
    let mut names: Vec<_> = CASES
        .dirs()
        .filter_map(|folder| folder.path().to_str())
        .collect();
    names.sort_unstable();
    names
}

/// An example's files, by name.
pub(crate) fn files(name: &str) -> Vec<(&'static Path, &'static [u8])> {
    let files = CASES
        .get_dir(name)
        .into_iter()
        .flat_map(Dir::files)
        .filter(|file| !file.path().ends_with("expected.json"));
    files
        .filter_map(|file| Some((Path::new(file.path().file_name()?), file.contents())))
        .collect()
}
