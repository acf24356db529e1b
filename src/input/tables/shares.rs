//! The shares table: the least part of a year's generation that a technology must give.
//!
//! As a limit on energy: share × all generation − the technology's generation ≤ 0. Only electricity
//! counts.

use super::draft::Draft;
use super::energy_limits::{add_to_every_scenario, at_most, generator_terms, yearly_limit};

use super::scope::by_stage;
use crate::case::{Case, Generator, Id, Quantity};
use crate::input::files::names::Names;
use crate::input::files::number::FRACTION;
use crate::input::files::schema::Schema;

pub(crate) const SHARES: Schema =
    Schema::new("shares", &["technology", "min_share"], &[&["stage"]]);

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&SHARES);
    let case = &mut draft.case;
    let in_use = case
        .generators
        .iter()
        .filter(|generator| !is_of_another_carrier(generator, case))
        .filter_map(|generator| generator.technology.as_deref());
    let technologies = Names::of("a technology of the generators table", in_use);
    let shares = by_stage(&sheet, case, "technology", |row| {
        let known = technologies.find(row, "technology");
        let share = row.required_number("min_share", FRACTION);
        known.map(|()| share)
    });
    for ((stage, technology), share) in shares {
        let weight = |generator: &Generator| {
            if is_of_another_carrier(generator, case) {
                return 0.0;
            }
            let counts = generator.technology.as_deref() == Some(technology);
            if counts { share - 1.0 } else { share }
        };
        let name = format!("the minimum share of {technology}");
        let terms = generator_terms(case, Quantity::Output, weight);
        add_to_every_scenario(case, stage, yearly_limit(name, "MWh", terms, at_most(0.0)));
    }
}

fn is_of_another_carrier(generator: &Generator, case: &Case) -> bool {
    let bus = case.buses.get(generator.bus.index());
    bus.is_some_and(|bus| !bus.is_electric())
}
