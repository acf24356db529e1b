//! A little more of every continuous size, for a plan that has exactly enough.
//!
//! The best sizes leave no capacity to spare, and are known only to a solver's accuracy. With them
//! held fixed, a dispatch may miss by rounding, or leave an interior-point method no interior.

use super::ids::{Indexed, ProjectId};
use super::plan::{Configuration, Plan};
use super::study::Case;

/// The shares by which sizes are widened, in the order to try them. The first is within the accuracy
/// of a cost, and the second within a tenth of the default gap.
pub(crate) const SIZE_MARGINS: [f64; 2] = [3e-8, 1e-6];

impl Case {
    /// It builds this share more, and retires this share less, of every continuous project.
    pub(crate) fn widened(&self, configuration: &Configuration, share: f64) -> Configuration {
        let mut wider = configuration.clone();
        for (id, project) in self.projects.entries() {
            if project.is_continuous() {
                let factor = if project.retires {
                    1.0 - share
                } else {
                    1.0 + share
                };
                wider.set_size(id, factor * configuration.amount(id));
            }
        }
        wider
    }

    /// The same in every stage, but for the projects that a limit or a rule holds where they are.
    pub(crate) fn widened_plan(&self, plan: &Plan, share: f64) -> Plan {
        let mut wider = plan.map(|configuration| self.widened(configuration, share));
        let mut is_held = self.projects.map(|_| false);
        while self.hold_excesses(&wider, &mut is_held) {
            for (id, project) in self.projects.entries() {
                for stage in plan
                    .ids()
                    .filter(|_| is_held[id] && project.is_continuous())
                {
                    wider[stage].set_size(id, plan[stage].amount(id));
                }
            }
        }
        wider
    }

    /// Marks the projects that pass a limit or have a part in a broken rule. Returns whether any was
    /// not marked before.
    fn hold_excesses(&self, plan: &Plan, is_held: &mut Indexed<ProjectId, bool>) -> bool {
        let broken = self.rules.iter().filter(|rule| !rule.is_kept_by(plan));
        let in_rules = broken.flat_map(|rule| rule.terms.iter().map(|term| term.project));
        let over_limit = self.projects.ids().filter(|&id| {
            let mut stages = self.stages.iter();
            stages.any(|stage| plan[stage.id].amount(id) > self.projects[id].most_amount(stage))
        });
        let mut has_changed = false;
        for project in in_rules.chain(over_limit) {
            has_changed |= !std::mem::replace(&mut is_held[project], true);
        }
        has_changed
    }
}
