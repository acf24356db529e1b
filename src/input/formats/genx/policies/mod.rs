//! The `policies` folder. A policy whose setting is off is not read, here or by GenX.

mod capacity_margins;
mod carbon;
mod energy_shares;
mod hourly_matching;
mod requirements;
mod zonal;

use super::tables::stage_tables::StageTables;

pub(super) fn write(tables: &mut StageTables) {
    let policies = &tables.study.settings.policies;
    let zonal = [
        &carbon::FILES,
        &energy_shares::FILES,
        &capacity_margins::FILES,
    ];
    let mut files = vec![
        &requirements::MINIMUM_FILE,
        &requirements::MAXIMUM_FILE,
        &requirements::HYDROGEN_FILE,
    ];
    files.extend(zonal.iter().flat_map(|each| [&each.zones, &each.slack]));
    tables.stage.policies.refuse_other_files(&files);

    if let Some(kind) = policies.co2_cap {
        carbon::write(tables, kind);
    }
    if policies.energy_shares {
        energy_shares::write(tables);
    }
    if policies.capacity_margins {
        capacity_margins::write(tables);
    }
    if policies.minimum_capacity {
        requirements::write_minimum_capacity(tables);
    }
    if policies.maximum_capacity {
        requirements::write_maximum_capacity(tables);
    }
    if policies.hydrogen_demand {
        requirements::write_hydrogen_demand(tables);
    }
    if policies.hourly_matching {
        hourly_matching::write(tables);
    }
}
