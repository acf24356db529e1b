//! The capacity margins table: firm supply above a zone's demand, in every block.
//!
//! As a limit: Σ credit × available MW + Σ credit × (discharge − charge) + net imports
//! − (1 + margin) × demand ≥ 0. A converter counts as an import or an export of electricity.

use std::collections::{BTreeMap, HashMap};

use super::draft::Draft;
use super::energy_limits::{bus_term, requirement};
use super::region::Region;
use super::scope::Scope;
use crate::case::{
    AssetId, BusId, Case, Id, LimitTerm, ProfileId, Quantity, ScenarioId, StageId, Varying,
};
use crate::input::files::number::{MARGIN, NOT_NEGATIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(crate) const CAPACITY_MARGINS: Schema = Schema::new(
    "capacity_margins",
    &["zone", "margin"],
    &[&["stage", "shortfall_cost"]],
)
.added_later();

#[derive(Clone, Copy)]
struct Margin {
    share: f64,
    shortfall_cost: Option<f64>,
}

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&CAPACITY_MARGINS);
    let mut margins = BTreeMap::new();
    for row in rows(&sheet) {
        row.require("zone", "a zone of the buses table, or all");
        let region = Region::read(row, draft);
        let margin = Margin {
            share: row.required_number("margin", MARGIN),
            shortfall_cost: row.number("shortfall_cost", NOT_NEGATIVE),
        };
        for stage in Scope::read(row, draft).stages(&draft.case) {
            margins.insert((stage, region), margin);
        }
    }
    let case = &mut draft.case;
    let mut products = Products {
        first: draft.profile_count,
        positions: HashMap::new(),
    };
    for ((stage, region), margin) in margins {
        for scenario in case.scenarios.ids() {
            let supply = Supply {
                case,
                region,
                stage,
                scenario,
            };
            let mut terms = supply.generation(&mut products);
            terms.extend(supply.storage());
            terms.extend(supply.imports());
            for bus in region.electric_buses(case) {
                terms.push(bus_term(bus, Quantity::Demand, -(1.0 + margin.share)));
            }
            let name = region.describe("the capacity margin");
            let mut limit = requirement(name, terms, 0.0, margin.shortfall_cost);
            limit.scenario = scenario;
            case.stages[stage].limits.push(limit);
        }
    }
    products.add_to(case);
}

/// What counts towards one zone's margin in one stage and scenario.
struct Supply<'a> {
    case: &'a Case,
    region: Region<'a>,
    stage: StageId,
    scenario: ScenarioId,
}

impl Supply<'_> {
    fn has(&self, bus: BusId) -> bool {
        self.region.has_electric(bus, self.case)
    }

    /// `number` × an asset's quantity.
    fn term(&self, asset: AssetId, quantity: Quantity, number: &Varying) -> LimitTerm {
        let mut last_first = number.exceptions.iter().rev();
        match last_first.find(|each| Scope::of(each).includes(self.stage, self.scenario)) {
            Some(each) => LimitTerm {
                profile: each.profile,
                ..LimitTerm::of(asset, quantity, each.value)
            },
            None => LimitTerm::of(asset, quantity, number.usual),
        }
    }

    fn generation(&self, products: &mut Products) -> Vec<LimitTerm> {
        let whole = Varying::from(1.0);
        let mut terms = Vec::new();
        for (id, generator) in self.case.generators.entries() {
            if self.has(generator.bus) && generator.capacity_credit > 0.0 {
                let share = generator.extras.max_share.as_ref().unwrap_or(&whole);
                let mut term = self.term(AssetId::Generator(id), Quantity::Capacity, share);
                term.weight *= generator.capacity_credit;
                term.profile = products.of(term.profile, generator.profile);
                terms.push(term);
            }
        }
        terms
    }

    fn storage(&self) -> Vec<LimitTerm> {
        let mut terms = Vec::new();
        for (id, store) in self.case.storage.entries() {
            let credit = store.capacity_credit;
            if self.has(store.bus) && credit > 0.0 {
                terms.push(LimitTerm::of(
                    AssetId::Storage(id),
                    Quantity::Output,
                    credit,
                ));
                terms.push(LimitTerm::of(
                    AssetId::Storage(id),
                    Quantity::Charge,
                    -credit,
                ));
            }
        }
        terms
    }

    /// A line or a plain link counts with what it is sent, before its losses.
    fn imports(&self) -> Vec<LimitTerm> {
        let mut terms = Vec::new();
        for (asset, [from, to], _) in self.case.branches() {
            let mut inward = -f64::from(self.has(from));
            match asset {
                AssetId::Link(id) if self.case.links[id].is_converter() => {
                    for (bus, efficiency) in &self.case.links[id].extras.outputs {
                        if self.has(*bus) {
                            terms.push(self.term(asset, Quantity::Flow, efficiency));
                        }
                    }
                }
                _ => inward += f64::from(self.has(to)),
            }
            if inward != 0.0 {
                terms.push(LimitTerm::of(asset, Quantity::Flow, inward));
            }
        }
        terms
    }
}

/// A term has one profile, so the product of two becomes a further profile of the case.
struct Products {
    /// The position of the first of them among the profiles.
    first: usize,
    positions: HashMap<[ProfileId; 2], usize>,
}

impl Products {
    fn of(&mut self, first: Option<ProfileId>, second: Option<ProfileId>) -> Option<ProfileId> {
        let (Some(first), Some(second)) = (first, second) else {
            return first.or(second);
        };
        let next = self.first + self.positions.len();
        Some(ProfileId::new(
            *self.positions.entry([first, second]).or_insert(next),
        ))
    }

    fn add_to(self, case: &mut Case) {
        if self.positions.is_empty() {
            return;
        }
        for stage in case.stages.as_mut_slice() {
            for state in stage.states.iter_mut().chain(&mut stage.periods) {
                let mut factors = state.factors.to_vec();
                factors.resize(self.first + self.positions.len(), 0.0);
                for (&[first, second], &position) in &self.positions {
                    factors[position] = state.factors[first] * state.factors[second];
                }
                state.factors = factors.into();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{read_case, terms_of};

    #[test]
    fn a_zone_counts_what_is_available_and_what_crosses_its_border() {
        let case = read_case(&[
            (
                "buses",
                "bus,zone,carrier\nA,north,\nB,south,\nH,north,hydrogen",
            ),
            ("profiles", "block,wind,upkeep\nyear,0.5,0.25"),
            (
                "generators",
                "name,bus,pmax_mw,profile,capacity_credit\nwind,A,200,wind,0.8\nfar,B,9,,",
            ),
            ("lines", "name,from,to,x_pu\ntie,A,B,0.1"),
            (
                "links",
                "name,from,to,max_mw,efficiency\nturbine,H,A,50,0.4",
            ),
            ("overrides", "asset,column,profile\nwind,max_share,upkeep"),
            ("capacity_margins", "zone,margin\nnorth,0.25"),
        ])
        .unwrap();
        let stage = &case.stages[case.last_stage()];
        let limit = &stage.limits[0];
        assert_eq!(
            terms_of(limit, &case),
            [
                "0.8 Capacity wind",
                "-1 Flow tie",
                "0.4 Flow turbine",
                "-1.25 Demand A"
            ]
        );
        assert_eq!(stage.states[0].factor(limit.terms[0].profile), 0.125);
    }
}
