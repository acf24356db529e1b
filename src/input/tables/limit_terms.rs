//! The limit terms table: what each limit sums. A row picks assets or buses, and weighs one quantity
//! of each.

use super::draft::Draft;
use super::energy_limits::bus_term;
use super::region::Region;
use super::scope::{find_stage, find_stage_in};
use super::term_quantity::TermQuantity;
use crate::case::{AssetId, BusId, Case, LimitTerm, Quantity, StageId};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, Rule, is_whole};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::Row;

pub(crate) const LIMIT_TERMS: Schema = Schema::new(
    "limit_terms",
    &["limit", "quantity"],
    &[&[
        "asset",
        "technology",
        "zone",
        "bus",
        "fuel",
        "weight",
        "profile",
        "lag",
        "stage",
        "of_stage",
    ]],
)
.added_later();

const LAG: Rule = Rule::new("a whole number of blocks", |blocks| {
    is_whole(blocks, -1e6, 1e6)
});

/// One row, as a term for each asset or bus that it picks.
pub(super) struct TermRow<'a> {
    pub quantity: TermQuantity,
    pub terms: Vec<LimitTerm>,
    /// The only stage in which it counts.
    pub stage: Option<StageId>,
    /// The stage whose capacity it reads, if that is not the limit's own.
    pub of_stage: Option<StageId>,
    pub row: Row<'a>,
}

impl TermRow<'_> {
    pub fn counts_in(&self, stage: StageId) -> bool {
        self.stage.is_none_or(|only| only == stage)
    }
}

pub(super) struct TermReader<'a> {
    draft: &'a Draft<'a>,
    quantities: Names<TermQuantity>,
    technologies: Names<()>,
}

/// Where the assets or buses of a term must be.
struct Place<'a> {
    region: Region<'a>,
    bus: Option<BusId>,
}

impl Place<'_> {
    fn has(&self, bus: BusId, case: &Case) -> bool {
        self.region.has(bus, case) && self.bus.is_none_or(|only| only == bus)
    }
}

impl<'a> TermReader<'a> {
    pub fn new(draft: &'a Draft) -> Self {
        let case = &draft.case;
        let in_use = case.assets().filter_map(|asset| case.technology(asset));
        Self {
            draft,
            quantities: TermQuantity::names(),
            technologies: Names::of("the technology of some asset", in_use),
        }
    }

    /// The term that a row of the limits table carries itself. Its `stage` and `profile` are the
    /// limit's, and not the term's.
    pub fn read_plain<'r>(&self, row: Row<'r>) -> Option<TermRow<'r>> {
        let quantity = self.quantities.require(row, "quantity")?;
        let problems_before = self.draft.findings.count();
        let place = Place {
            region: Region::read(row, self.draft),
            bus: self.draft.names.buses.find(row, "bus"),
        };
        let terms = if quantity.is_of_buses() {
            self.bus_terms(row, quantity.quantity(), &place)
        } else {
            let assets = self.assets(row, quantity, &place).into_iter();
            assets
                .map(|asset| asset_term(asset, quantity, &self.draft.case))
                .collect()
        };
        if terms.is_empty() && self.draft.findings.count() == problems_before {
            row.warn(
                "quantity",
                "this term adds nothing, because nothing that it picks has this quantity",
            );
        }
        Some(TermRow {
            quantity,
            terms,
            stage: None,
            of_stage: None,
            row,
        })
    }

    /// A row of the limit terms table.
    pub fn read<'r>(&self, row: Row<'r>) -> Option<TermRow<'r>> {
        let weight = row.number("weight", ANY).unwrap_or(1.0);
        let profile = self.draft.names.profiles.find(row, "profile");
        let lag = row.number("lag", LAG).unwrap_or(0.0) as i32;
        let stage = find_stage(row, &self.draft.case.stages);
        let of_stage = find_stage_in(row, "of_stage", &self.draft.case.stages);
        let mut own = self.read_plain(row)?;
        match own.quantity.count() {
            Some(_) if lag != 0 => row.reject(
                "lag",
                "expected an empty cell, because a capacity is the same in all blocks",
            ),
            None if of_stage.is_some() => row.reject(
                "of_stage",
                "expected an empty cell, because this quantity is no capacity",
            ),
            _ => {}
        }
        for term in &mut own.terms {
            *term = LimitTerm {
                weight: term.weight * weight,
                profile,
                lag,
                ..*term
            };
        }
        own.terms.retain(|term| term.weight != 0.0);
        Some(TermRow {
            stage,
            of_stage,
            ..own
        })
    }

    /// Buses of other carriers count only where they are named, or the tier that covers them is.
    fn bus_terms(&self, row: Row, mut quantity: Quantity, place: &Place) -> Vec<LimitTerm> {
        let case = &self.draft.case;
        let mut buses = match place.bus {
            Some(bus) => vec![bus],
            None => place.region.electric_buses(case),
        };
        let mut unused = vec!["technology", "fuel"];
        if quantity != Quantity::Shed {
            unused.push("asset");
        } else if let Some(tier) = self.draft.names.tiers.find(row, "asset") {
            quantity = Quantity::ShedInTier(tier);
            buses = case.shedding_tiers[tier as usize].buses.clone();
        }
        for column in unused
            .into_iter()
            .filter(|column| row.text(column).is_some())
        {
            row.reject(
                column,
                "expected an empty cell, because this quantity belongs to buses",
            );
        }
        buses.retain(|&bus| place.has(bus, case));
        buses
            .into_iter()
            .map(|bus| bus_term(bus, quantity, 1.0))
            .collect()
    }

    /// Those that match every cell that is given, and have the quantity.
    fn assets(&self, row: Row, quantity: TermQuantity, place: &Place) -> Vec<AssetId> {
        let case = &self.draft.case;
        let technology = self
            .technologies
            .find(row, "technology")
            .and(row.text("technology"));
        let mut fuel = self
            .draft
            .names
            .fuels
            .find(row, "fuel")
            .and(row.text("fuel"));
        let mut is_named = technology.is_some();
        let mut assets: Vec<AssetId> = match row.text("asset") {
            None => case.assets().collect(),
            Some(name) if fuel.is_none() && self.means_a_fuel(row, name, quantity) => {
                fuel = Some(name);
                case.assets().collect()
            }
            Some(_) => {
                is_named = true;
                self.named_asset(row, quantity).into_iter().collect()
            }
        };
        assets.retain(|&asset| {
            quantity.belongs_to(asset, case)
                && place.has(home_bus(asset, case), case)
                && (technology.is_none() || case.technology(asset) == technology)
                && (fuel.is_none() || fuel_of(asset, case) == fuel)
                && (is_named || !is_shiftable(asset, case))
        });
        assets
    }

    fn named_asset(&self, row: Row, quantity: TermQuantity) -> Option<AssetId> {
        let asset = self.draft.names.assets.find(row, "asset")?;
        let title = row.text("quantity").unwrap_or_default();
        if !quantity.suits(asset) {
            row.reject(
                "asset",
                format!("expected a kind of asset that has the quantity {title}"),
            );
        } else if quantity.count().is_some() && !quantity.belongs_to(asset, &self.draft.case) {
            row.reject("asset", "expected an asset whose capacity has a limit");
        }
        Some(asset)
    }

    /// Whether the name in `asset` is that of a fuel, whose use is being summed.
    fn means_a_fuel(&self, row: Row, name: &str, quantity: TermQuantity) -> bool {
        if quantity.quantity() != Quantity::Fuel || !self.draft.names.fuels.has(name) {
            return false;
        }
        let case = &self.draft.case;
        if let Some(namesake @ AssetId::Generator(_)) = self.draft.names.assets.get(name) {
            let burners = case
                .assets()
                .filter(|&asset| fuel_of(asset, case) == Some(name));
            if !burners.eq([namesake]) {
                let message = "it is both a generator and a fuel; expected the fuel in the `fuel` \
                               column of limit_terms, and the generator too if only that is meant";
                row.reject("asset", message);
            }
        }
        true
    }
}

/// The energy of a store is a capacity of its own, or else in proportion to the store's power.
fn asset_term(asset: AssetId, quantity: TermQuantity, case: &Case) -> LimitTerm {
    let (TermQuantity::Energy(_), AssetId::Storage(id)) = (quantity, asset) else {
        return LimitTerm::of(asset, quantity.quantity(), 1.0);
    };
    let store = &case.storage[id];
    match store.extras.energy {
        Some(_) => LimitTerm::of(AssetId::Energy(id), Quantity::Capacity, 1.0),
        None => LimitTerm::of(asset, Quantity::Capacity, store.energy_mwh / store.power_mw),
    }
}

/// A branch is where its `from` bus is.
fn home_bus(asset: AssetId, case: &Case) -> BusId {
    match asset {
        AssetId::Generator(id) => case.generators[id].bus,
        AssetId::Line(id) => case.lines[id].from,
        AssetId::Link(id) => case.links[id].from,
        AssetId::Storage(id) | AssetId::Energy(id) => case.storage[id].bus,
    }
}

fn fuel_of(asset: AssetId, case: &Case) -> Option<&str> {
    match asset {
        AssetId::Generator(id) => case.generators[id].fuel.as_deref(),
        _ => None,
    }
}

/// To a planner such a load is no store, so it counts only where it or its technology is named.
fn is_shiftable(asset: AssetId, case: &Case) -> bool {
    matches!(asset, AssetId::Storage(id) if case.storage[id].extras.shifting.is_some())
}
