//! The shiftable table: demand that can be put off or brought forward within a day.
//!
//! Each row becomes a store. Putting demand off is its discharge, and making it up is its charge.

use super::draft::Draft;
use super::flexibility::require_days;
use super::overrides::Overrides;
use super::varying_row::VaryingRow;
use crate::case::{
    AssetId, Case, Exception, Id, ProfileId, Shifting, Storage, StorageExtras, StorageId, Units,
    Varying,
};
use crate::input::files::number::{ANY, FACTOR, NOT_NEGATIVE, POSITIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(crate) const SHIFTABLE: Schema = Schema::new(
    "shiftable",
    &["name", "bus", "mw"],
    &[&[
        "profile",
        "max_recovery_mw",
        "efficiency",
        "max_delay_h",
        "max_advance_h",
        "cost_per_mwh",
        "recovery_cost_per_mwh",
        "technology",
    ]],
)
.added_later();

pub(super) fn add_to(stores: &mut Vec<Storage>, draft: &mut Draft, overrides: &Overrides) {
    for row in rows(&draft.sheet(&SHIFTABLE)) {
        let id = StorageId::new(stores.len());
        stores.push(load(VaryingRow::new(row, "name", overrides), id, draft));
    }
}

fn load(row: VaryingRow, id: StorageId, draft: &mut Draft) -> Storage {
    require_days(row, "name", &draft.case);
    let mw = row.needed("mw", FACTOR);
    // Any power will do, since the shares are taken of it.
    let power_mw = if mw.usual > 0.0 { mw.usual } else { 1.0 };
    let profile = draft.names.profiles.find(*row, "profile");
    let put_off = most_put_off(row, mw, profile, power_mw);
    let efficiency = row.number("efficiency", POSITIVE).unwrap_or(1.0);
    let made_up = most_made_up(row, power_mw)
        .unwrap_or_else(|| (whole_backlog_share(&put_off, &draft.case) / efficiency).into());
    Storage {
        name: draft
            .names
            .assets
            .define(*row, "name", AssetId::Storage(id)),
        bus: draft.names.buses.resolve(*row, "bus"),
        power_mw,
        energy_mwh: f64::INFINITY,
        charge_efficiency: efficiency.into(),
        discharge_efficiency: 1.0.into(),
        cost_per_mwh: row.varying("cost_per_mwh", ANY, 0.0),
        capacity_credit: 0.0,
        extras: StorageExtras {
            technology: row.text("technology").map(str::to_owned),
            discharge_share: Some(put_off),
            charge_share: Some(made_up),
            charge_cost: row.varying("recovery_cost_per_mwh", ANY, 0.0),
            shifting: Some(Shifting {
                max_delay_h: row.number("max_delay_h", NOT_NEGATIVE),
                max_advance_h: row.number("max_advance_h", NOT_NEGATIVE),
            }),
            ..StorageExtras::default()
        },
        units: Units {
            existing: 1,
            ..Units::default()
        },
    }
}

/// `mw` × `profile` × any override of `discharge_share`, as a share of `power_mw`. Each state can
/// have only one profile, so only one of the three may bring one.
fn most_put_off(
    row: VaryingRow,
    mut mw: Varying,
    profile: Option<ProfileId>,
    power_mw: f64,
) -> Varying {
    mw.scale(1.0 / power_mw);
    if let Some(mut share) = row.optional("discharge_share", FACTOR, 1.0) {
        let reason = "discharge_share is overridden";
        row.refuse(&["profile"], reason);
        row.refuse_overrides(&["mw"], reason);
        share.scale(mw.usual);
        return share;
    }
    if profile.is_none() {
        return mw;
    }
    if mw.exceptions.iter().any(|each| each.profile.is_some()) {
        row.reject(
            "profile",
            "expected an empty cell, because an override of mw has a profile",
        );
    }
    let everywhere = Exception {
        stage: None,
        scenario: None,
        value: mw.usual,
        profile,
    };
    mw.exceptions.insert(0, everywhere);
    for each in &mut mw.exceptions {
        each.profile = profile;
    }
    mw
}

/// As a share of `power_mw`. `None` if there is no limit.
fn most_made_up(row: VaryingRow, power_mw: f64) -> Option<Varying> {
    if let Some(share) = row.complete("charge_share", FACTOR) {
        row.refuse(&["max_recovery_mw"], "charge_share is overridden");
        return Some(share);
    }
    let mut mw = row.complete("max_recovery_mw", FACTOR)?;
    mw.scale(1.0 / power_mw);
    Some(mw)
}

/// The share that clears, in a day's shortest block, all that can be put off in that day. As a
/// limit it cannot bind.
fn whole_backlog_share(put_off: &Varying, case: &Case) -> f64 {
    let mut longest = 0.0_f64;
    for day in &case.days {
        let durations = day.blocks.iter().map(|&(_, hours)| hours);
        let shortest = durations.clone().fold(f64::INFINITY, f64::min);
        longest = longest.max(durations.sum::<f64>() / shortest);
    }
    let shares = case.stages.iter().map(|stage| put_off.reach(&stage.states));
    longest * shares.fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{ONE_DAY, read_case};

    #[test]
    fn what_is_put_off_follows_the_profile_and_can_all_be_made_up_at_once() {
        let case = read_case(&[
            ONE_DAY,
            ("profiles", "block,cars\nday,0.5\nnight,1"),
            (
                "shiftable",
                "name,bus,mw,profile,efficiency\ncars,A,20,cars,0.5",
            ),
            ("overrides", "asset,column,stage,value\ncars,mw,2035,40"),
        ])
        .unwrap();
        let cars = case.storage.first().unwrap();
        let put_off = cars.extras.discharge_share.as_ref().unwrap();
        let states = case.stages.iter().flat_map(|stage| &stage.states);
        let mw: Vec<f64> = states
            .map(|state| cars.power_mw * put_off.at(state))
            .collect();
        assert_eq!(mw, [10.0, 20.0, 20.0, 40.0]);
        // 40 MW in each of two blocks, made up in one at an efficiency of a half.
        assert_eq!(
            cars.power_mw * cars.extras.charge_share.as_ref().unwrap().usual,
            160.0
        );
    }
}
