//! The cases that open pages of the manual cost what those pages work out by hand.

use crate::support::*;

/// Each table is a line with its file's name, followed by a block of CSV.
fn case_on(page: &str) -> Folder {
    let case = Folder::empty();
    case.write("case.toml", "");
    let pieces: Vec<&str> = page.split("`\n```csv\n").collect();
    for pair in pieces.windows(2) {
        let name = pair[0].rsplit('`').next().unwrap();
        case.write(name, pair[1].split("```").next().unwrap());
    }
    case
}

fn stated_cost(page: &str) -> f64 {
    let (_, rest) = page.split_once("It costs **").unwrap();
    let (figure, _) = rest.split_once("**").unwrap();
    figure.replace(',', "").parse().unwrap()
}

#[test]
fn each_example_is_free_of_warnings_and_costs_what_its_page_says() {
    for name in ["docs/sizing.md", "docs/operation.md", "docs/policy.md"] {
        let page = std::fs::read_to_string(in_repository(name)).unwrap();
        let case = case_on(&page);
        assert_eq!(case.run("check", "").stderr, "", "{name}");
        let cost = costs(&case.run("plan", "--gap 1e-6 --json").answer())[0];
        assert!(
            (cost / stated_cost(&page) - 1.0).abs() <= 1e-6,
            "{name}: {cost}"
        );
    }
}
