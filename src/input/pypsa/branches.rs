//! PyPSA's lines, transformers and links.
//!
//! The two tables of standard types hold the figures of PyPSA 1.4, which credits pandapower and Oeding and Oswald.

use super::components::{Component, File};
use super::{BASE_MVA, Translation};
use crate::input::schema::{LINES, LINKS};
use crate::input::table::{cell, nonzero, unless};

fn standard(text: &str) -> File {
    File::parse("the standard types".to_owned(), text).expect("the table is sound")
}

/// `None` for a branch without a type.
fn type_of<'t>(branch: Component, types: &[Component<'t>]) -> Option<Component<'t>> {
    let name = Some(branch.text("type")).filter(|name| !name.is_empty())?;
    let found = types.iter().find(|each| each.name() == name).copied();
    if found.is_none() {
        branch.reject(
            "type",
            "expected one of PyPSA's standard types, or one of the folder's own",
        );
    }
    found
}

impl Translation<'_> {
    pub(super) fn lines(&mut self) {
        let (folder, standard) = (self.folder, standard(include_str!("line_types.csv")));
        let types = [folder.all("line_types"), folder.rows(&standard)].concat();
        for line in folder.active("lines") {
            let (own, length) = (
                ["r", "x"].map(|part| line.number(part, 0.0)),
                line.number("length", 0.0) / line.number("num_parallel", 1.0),
            );
            let ohms = type_of(line, &types).map_or(own, |kind| {
                ["r_per_length", "x_per_length"].map(|part| kind.number(part, 0.0) * length)
            });
            let (kv, is_dc) = self
                .buses
                .get(line.text("bus0"))
                .copied()
                .unwrap_or((1.0, false));
            let [r, x] = ohms.map(|ohms| ohms * BASE_MVA / (kv * kv));
            self.circuit(
                "lines",
                line,
                line.number("s_nom", 0.0),
                [("r_pu", cell(r)), ("x_pu", unless(is_dc, x))],
            );
        }
    }

    pub(super) fn transformers(&mut self) {
        let (folder, standard) = (self.folder, standard(include_str!("transformer_types.csv")));
        let types = [folder.all("transformer_types"), folder.rows(&standard)].concat();
        for each in folder.active("transformers") {
            let own = [
                ("r", 0.0),
                ("x", 0.0),
                ("s_nom", 0.0),
                ("tap_ratio", 1.0),
                ("phase_shift", 0.0),
            ]
            .map(|(name, default)| each.number(name, default));
            let (position, parallel) = (
                each.number("tap_position", 0.0),
                each.number("num_parallel", 1.0),
            );
            let [r, x, rating, tap, shift] = type_of(each, &types).map_or(own, |kind| {
                let [rating, impedance, r, neutral, step, shift] = [
                    "s_nom",
                    "vsc",
                    "vscr",
                    "tap_neutral",
                    "tap_step",
                    "phase_shift",
                ]
                .map(|name| kind.number(name, 0.0));
                let x = (impedance * impedance - r * r).sqrt();
                [
                    r / 100.0 / parallel,
                    x / 100.0 / parallel,
                    rating,
                    1.0 + (position - neutral) * step / 100.0,
                    shift,
                ]
            });
            if rating == 0.0 {
                each.reject(
                    "s_nom",
                    "expected more than 0, since the impedance is per unit on it",
                );
            }
            // In PyPSA's linear model the ratio multiplies the impedance, whichever side the tap is on.
            let cells = [
                ("r_pu", nonzero(r * BASE_MVA / rating)),
                ("x_pu", cell(x * BASE_MVA / rating)),
                ("tap", unless(tap == 1.0, tap)),
                ("shift_deg", nonzero(shift)),
            ];
            self.circuit("transformers", each, rating, cells);
        }
    }

    fn circuit<const N: usize>(
        &mut self,
        kind: &str,
        branch: Component,
        size: f64,
        physics: [(&str, String); N],
    ) {
        let (rating, widest) = (
            size * branch.number("s_max_pu", 1.0),
            branch.number("v_ang_max", f64::INFINITY),
        );
        let limits = [
            ("rating_mw", unless(rating.is_infinite(), rating)),
            ("angle_min_deg", unless(widest >= 360.0, -widest)),
            ("angle_max_deg", unless(widest >= 360.0, widest)),
        ];
        let cells = self
            .ends(kind, branch, "s_nom")
            .into_iter()
            .chain(physics)
            .chain(limits);
        self.source
            .table(&LINES)
            .push_named(branch.record.line, cells);
    }

    fn ends(&mut self, kind: &str, branch: Component, size: &str) -> [(&'static str, String); 3] {
        [
            ("name", self.name(kind, branch, size)),
            ("from", branch.text("bus0").to_owned()),
            ("to", branch.text("bus1").to_owned()),
        ]
    }

    pub(super) fn links(&mut self) {
        for link in self.folder.active("links") {
            let (size, efficiency) = (
                link.number("p_nom", 0.0).min(1e9),
                link.number("efficiency", 1.0),
            );
            let (least, most) = (
                size * link.number("p_min_pu", 0.0),
                size * link.number("p_max_pu", 1.0),
            );
            if !(efficiency > 0.0 && efficiency <= 1.0) {
                self.note(
                    "left out, since a link cannot give more than it takes",
                    link.name(),
                );
                continue;
            }
            if least < 0.0 && efficiency < 1.0 {
                self.note(
                    "these links lose power when they run backwards too, where in PyPSA they gain it",
                    link.name(),
                );
            }
            let cells = [
                ("max_mw", cell(most)),
                ("min_mw", cell(least)),
                ("loss_fraction", nonzero(1.0 - efficiency)),
                ("cost_per_mwh", nonzero(link.number("marginal_cost", 0.0))),
                (
                    "cost_per_mw2h",
                    nonzero(link.number("marginal_cost_quadratic", 0.0)),
                ),
            ];
            let cells = self.ends("links", link, "p_nom").into_iter().chain(cells);
            self.source
                .table(&LINKS)
                .push_named(link.record.line, cells);
        }
    }
}
