//! CO2 caps, each over some zones. Their emissions may come to
//!
//! ```text
//! Σ a mass,   or   Σ rate·(demand − shed + storage losses),   or   Σ rate·generation
//! ```

use super::zonal::{ZONE_LABELS, ZonalFiles, by_zone};
use crate::input::files::number::{ANY, FLAG};
use crate::input::formats::genx::inputs::folder::{File, Lists};
use crate::input::formats::genx::inputs::resource::Kind;
use crate::input::formats::genx::inputs::settings::Co2Cap;
use crate::input::formats::genx::output::{net_discharge, output};
use crate::input::formats::genx::tables::limit::{Limit, Term};
use crate::input::formats::genx::tables::stage_tables::StageTables;

pub(super) const FILES: ZonalFiles = ZonalFiles {
    zones: File {
        names: &["CO2_cap.csv"],
        columns: &[
            ZONE_LABELS,
            "CO_2_Cap_Zone_# CO_2_Max_Mtons_# CO_2_Max_tons_MWh_#",
        ],
    },
    slack: File {
        names: &["CO2_cap_slack.csv"],
        columns: &["CO2_Cap_Constraint PriceCap"],
    },
};

const TONNES_PER_MEGATONNE: f64 = 1e6;

pub(super) fn write(tables: &mut StageTables, kind: Co2Cap) {
    let stage = tables.stage;
    let pattern = if kind == Co2Cap::Mass {
        "CO_2_Max_Mtons_#"
    } else {
        "CO_2_Max_tons_MWh_#"
    };
    let columns = stage.policies.read(&FILES.zones, |sheet| {
        let count = sheet.count_of("CO_2_Cap_Zone_#");
        (
            by_zone(sheet, stage, "CO_2_Cap_Zone_#", count, FLAG),
            by_zone(sheet, stage, pattern, count, ANY),
        )
    });
    let (members, allowances) = columns.unwrap_or_default();
    for (cap, penalty) in FILES
        .penalties(stage, members.len())
        .into_iter()
        .enumerate()
    {
        let mut terms = Vec::new();
        let mut most_t = 0.0;
        for (zone, &allowance) in allowances[cap]
            .iter()
            .enumerate()
            .filter(|&(zone, _)| members[cap][zone] == 1.0)
        {
            if tables.emitting_zones.contains(&zone) {
                terms.push(Term::in_zone(tables.zone(zone), "emissions", 1.0));
            }
            match kind {
                Co2Cap::Mass => most_t += allowance * TONNES_PER_MEGATONNE,
                Co2Cap::RateOfDemand => terms.extend(consumption(tables, zone, -allowance)),
                Co2Cap::RateOfGeneration => terms.extend(generation(tables, zone, -allowance)),
            }
        }
        tables.add_limit(
            Limit::new(format!("CO2 cap {}", cap + 1), terms)
                .at_most(most_t)
                .unit("t")
                .penalty(penalty),
        );
    }
}

fn consumption(tables: &StageTables, zone: usize, weight: f64) -> Vec<Term> {
    let name = tables.zone(zone);
    let mut terms = vec![
        Term::in_zone(name, "demand", weight),
        Term::in_zone(name, "shed", -weight),
    ];
    if tables.study.settings.policies.storage_losses_in_co2_cap {
        let stores = tables
            .stage
            .in_zone(zone)
            .filter(|resource| resource.kind == Kind::Storage);
        terms.extend(stores.flat_map(|store| net_discharge(store, -weight)));
    }
    terms
}

fn generation(tables: &StageTables, zone: usize, weight: f64) -> Vec<Term> {
    let plants = tables
        .stage
        .in_zone(zone)
        .filter(|each| each.kind.is_generator() || each.kind == Kind::Hydro);
    plants.filter_map(|plant| output(plant, weight)).collect()
}
