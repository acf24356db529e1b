//! The commands in the manual work as they are shown.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::*;

fn pages() -> Vec<PathBuf> {
    let manual = std::fs::read_dir(in_repository("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    manual.chain([in_repository("README.md")]).collect()
}

#[test]
fn each_pages_commands_run_in_an_empty_folder() {
    let program = Path::new(env!("CARGO_BIN_EXE_gridplan")).parent().unwrap();
    let path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for page in pages() {
        let (text, scratch) = (std::fs::read_to_string(&page).unwrap(), Folder::empty());
        let blocks = text
            .split("```sh\n")
            .skip(1)
            .filter_map(|rest| rest.split("```").next());
        // The others build gridplan, or need a cluster.
        for block in blocks.filter(|block| block.starts_with("gridplan")) {
            let run = finish(
                Command::new("bash")
                    .args(["-exc", block])
                    .env("PATH", &path)
                    .current_dir(scratch.path("")),
            );
            assert_eq!(run.code, 0, "{}: {}", page.display(), run.stderr);
            count += 1;
        }
    }
    assert!(count >= 10);
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let is_heading = |line: &str| {
                line.starts_with('#')
                    && line
                        .trim_start_matches(['#', ' '])
                        .to_lowercase()
                        .replace(' ', "-")
                        == anchor
            };
            let is_found = target.exists()
                && (anchor.is_empty()
                    || std::fs::read_to_string(target)
                        .unwrap()
                        .lines()
                        .any(is_heading));
            assert!(is_found, "{}: {link}", page.display());
        }
    }
}
