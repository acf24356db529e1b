//! The demand table. Rows add up, each times its profile and its state's demand scale.

use super::buses::NOT_ELECTRIC;
use super::draft::Draft;
use super::scope::Scope;
use crate::case::{BusId, ProfileId, State};
use crate::input::files::number::POWER;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};

pub(crate) const DEMAND: Schema = Schema::new(
    "demand",
    &["bus", "mw"],
    &[&["stage", "scenario", "profile", "mvar", "mvar_profile"]],
)
.in_every_case();

struct Load {
    bus: BusId,
    mw: f64,
    mvar: Option<f64>,
    profile: Option<ProfileId>,
    scope: Scope,
    mvar_profile: Option<ProfileId>,
}

impl Load {
    fn read(row: Row, draft: &Draft) -> Self {
        let mut load = Self {
            bus: draft.names.buses.resolve(row, "bus"),
            mw: row.required_number("mw", POWER),
            mvar: row.number("mvar", POWER),
            profile: draft.names.profiles.find(row, "profile"),
            scope: Scope::read(row, draft),
            mvar_profile: draft.names.profiles.find(row, "mvar_profile"),
        };
        load.mvar_profile = load.mvar_profile.or(load.profile);
        load
    }

    fn add_to(&self, state: &mut State) {
        state.demand_mw[self.bus] += self.mw * state.factor(self.profile) * state.scale;
        if let Some(mvar) = self.mvar {
            if state.demand_mvar.is_empty() {
                state.demand_mvar = state.demand_mw.map(|_| 0.0);
            }
            state.demand_mvar[self.bus] += mvar * state.factor(self.mvar_profile) * state.scale;
        }
    }
}

pub(super) fn read(draft: &mut Draft) {
    for row in rows(&draft.sheet(&DEMAND)) {
        let load = Load::read(row, draft);
        if load.mvar.is_some_and(|mvar| mvar.abs() > 0.0) && draft.is_of_another_carrier(load.bus) {
            row.reject("mvar", NOT_ELECTRIC);
        }
        let mut largest_mw = 0.0_f64;
        for id in load.scope.stages(&draft.case) {
            let stage = &mut draft.case.stages[id];
            for state in stage.states.iter_mut().chain(&mut stage.periods) {
                if load.scope.covers(state.scenario) {
                    load.add_to(state);
                    largest_mw = largest_mw.max(state.demand_mw[load.bus].abs());
                }
            }
        }
        if POWER.check(largest_mw).is_err() {
            let message = format!(
                "with its scales and profile it comes to {largest_mw:e} MW; expected at most 1e9"
            );
            row.reject("mw", message);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::read_case;

    #[test]
    fn loads_add_up_with_their_scales_and_profiles_and_a_shunt_is_not_scaled() {
        let case = read_case(&[
            ("buses", "bus,shunt_mw\nA,1"),
            ("stages", "stage,demand_scale\n2035,2\n2030,1"),
            (
                "blocks",
                "block,hours,demand_scale\npeak,760,1\nbase,8000,0.5",
            ),
            ("profiles", "block,heat\npeak,1\nbase,0.25"),
            ("demand", "bus,mw,profile,stage\nA,100,,\nA,40,heat,2035"),
        ])
        .unwrap();
        let states = case.stages.iter().flat_map(|stage| &stage.states);
        let demands: Vec<f64> = states.map(|state| state.total_demand_mw()).collect();
        assert_eq!(demands, [101.0, 51.0, 281.0, 111.0]);
    }
}
