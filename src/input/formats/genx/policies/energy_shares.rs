//! Energy share requirements, such as a renewable portfolio standard. Over a year,
//!
//! ```text
//! Σ credit·output − what the tagged electrolyzers take ≥ Σ share·(demand + losses, if they count)
//! ```

use super::zonal::{ZONE_LABELS, ZonalFiles};
use crate::input::files::number::ANY;
use crate::input::formats::genx::electrolyzers::consumption;
use crate::input::formats::genx::inputs::folder::File;
use crate::input::formats::genx::inputs::resource::Kind;
use crate::input::formats::genx::network::half_of_loss;
use crate::input::formats::genx::output::{net_discharge, output};
use crate::input::formats::genx::tables::limit::{Limit, Term};
use crate::input::formats::genx::tables::stage_tables::StageTables;

pub(super) const FILES: ZonalFiles = ZonalFiles {
    zones: File {
        names: &["Energy_share_requirement.csv"],
        columns: &[ZONE_LABELS, "ESR_#"],
    },
    slack: File {
        names: &["Energy_share_requirement_slack.csv"],
        columns: &["ESR_Constraint PriceCap"],
    },
};

pub(super) fn write(tables: &mut StageTables) {
    let stage = tables.stage;
    let requirements = FILES.read(stage, "ESR_#", ANY);
    for (index, penalty) in FILES
        .penalties(stage, requirements.len())
        .into_iter()
        .enumerate()
    {
        let mut terms = Vec::new();
        for resource in &stage.resources {
            let credit = resource.tag("ESR_#", index);
            if credit > 0.0 {
                terms.push(output(resource, credit).unwrap_or_else(|| consumption(resource, -1.0)));
            }
        }
        for (zone, &share) in requirements[index]
            .iter()
            .enumerate()
            .filter(|&(_, &share)| share > 0.0)
        {
            terms.push(Term::in_zone(tables.zone(zone), "demand", -share));
            if tables.study.settings.policies.losses_in_energy_shares {
                terms.extend(losses(tables, zone, -share));
            }
        }
        tables.add_limit(
            Limit::new(format!("energy share {}", index + 1), terms)
                .at_least(0.0)
                .penalty(penalty),
        );
    }
}

/// Of a zone's stores, and of its ends of lines.
fn losses(tables: &StageTables, zone: usize, weight: f64) -> Vec<Term> {
    let stores = tables
        .stage
        .in_zone(zone)
        .filter(|resource| resource.kind == Kind::Storage);
    let lines = tables
        .stage
        .network
        .lines
        .iter()
        .enumerate()
        .filter(|(_, line)| line.ends.contains(&zone));
    let of_lines = lines.filter_map(|(position, _)| half_of_loss(tables, position, weight));
    stores
        .flat_map(|store| net_discharge(store, -weight))
        .chain(of_lines)
        .collect()
}
