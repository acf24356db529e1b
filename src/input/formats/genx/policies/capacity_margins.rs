//! Capacity reserve margins. In every hour, over the zones whose margin is not 0,
//!
//! ```text
//! Σ derating·firm power + Σ credit·flow + shedding beyond the first segment ≥ Σ (1 + margin)·demand
//! ```
//!
//! A resource counts wherever it stands, if it has a derating factor. These are limits, because the
//! capacity margins table of a case has one credit for each asset and one zone for each margin.

use super::zonal::{ZONE_LABELS, ZonalFiles};
use crate::input::files::number::ANY;
use crate::input::formats::genx::inputs::folder::File;
use crate::input::formats::genx::inputs::resource::Kind;
use crate::input::formats::genx::output::net_discharge;
use crate::input::formats::genx::tables::limit::{Limit, Term};
use crate::input::formats::genx::tables::stage_tables::StageTables;
use crate::input::formats::genx::{demand, network, storage};

pub(super) const FILES: ZonalFiles = ZonalFiles {
    zones: File {
        names: &["Capacity_reserve_margin.csv"],
        columns: &[ZONE_LABELS, "CapRes_#"],
    },
    slack: File {
        names: &["Capacity_reserve_margin_slack.csv"],
        columns: &["CRM_Constraint PriceCap"],
    },
};

pub(super) fn write(tables: &mut StageTables) {
    let stage = tables.stage;
    let margins = FILES.read(stage, "CapRes_#", ANY);
    if stage
        .network
        .lines
        .iter()
        .any(|line| line.margin_credits.len() < margins.len())
    {
        let message = "expected the columns DerateCapRes_ and CapRes_Excl_ in Network.csv for \
            each of its margins";
        return tables
            .study
            .findings
            .problem(stage.policies.about(&FILES.zones, message));
    }
    for (index, penalty) in FILES
        .penalties(stage, margins.len())
        .into_iter()
        .enumerate()
    {
        let mut terms = Vec::new();
        for (position, resource) in stage.resources.iter().enumerate() {
            terms.extend(firm_power(
                tables,
                position,
                resource.tag("Derating_Factor_#", index),
            ));
        }
        for (position, line) in stage.network.lines.iter().enumerate() {
            terms.push(network::flow(tables, position, line.margin_credits[index]));
        }
        for (zone, &margin) in margins[index]
            .iter()
            .enumerate()
            .filter(|&(_, &margin)| margin != 0.0)
        {
            let zone = tables.zone(zone);
            let shed =
                |segment| Term::in_zone(zone, "shed", 1.0).with("asset", &demand::tier(segment));
            terms.extend((1..stage.demand.segments.len()).map(shed));
            terms.push(Term::in_zone(zone, "demand", -(1.0 + margin)));
        }
        tables.add_limit(
            Limit::hourly(format!("capacity margin {}", index + 1), terms)
                .at_least(0.0)
                .penalty(penalty),
        );
    }
}

/// Of the resource at a position.
fn firm_power(tables: &mut StageTables, position: usize, derating: f64) -> Vec<Term> {
    let resource = &tables.stage.resources[position];
    let capacity = Term::of(&resource.name, "capacity", derating);
    match resource.kind {
        Kind::Thermal => vec![capacity],
        Kind::Vre | Kind::MustRun => vec![capacity.with("profile", &tables.availability(position))],
        Kind::Hydro => vec![Term::of(&resource.name, "discharge", derating)],
        Kind::FlexibleDemand => net_discharge(resource, derating).into(),
        Kind::Storage => [
            net_discharge(resource, derating).into(),
            storage::net_virtual_discharge(tables, position, derating),
        ]
        .concat(),
        Kind::Electrolyzer => Vec::new(),
    }
}
