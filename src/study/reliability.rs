//! How often the lights go out under a plan.

use serde::Serialize;

use super::composite::{self, Composite, Sampling};
use super::{Counter, RESULT_FORMAT, with_model};
use crate::case::{AssetId, Case, Plan};
use crate::error::Error;
use crate::operation::adequacy::{Adequacy, Indices};
use crate::options::Options;

#[derive(Debug, Serialize)]
pub(crate) struct ReliabilityResult {
    pub format: u32,
    pub stages: Vec<StageReliability>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub composite: Option<Composite>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct StageReliability {
    pub stage: i32,
    pub peak_mw: f64,
    #[serde(flatten)]
    pub indices: Indices,
}

/// Without a plan, nothing new is built.
pub(crate) fn reliability(
    case: &Case,
    plan: Option<&Plan>,
    sampling: Option<Sampling>,
    options: &Options,
    counter: Counter,
) -> Result<ReliabilityResult, Error> {
    let plan = plan
        .cloned()
        .unwrap_or_else(|| case.stages.map(|_| case.nothing_built()));
    let mut result = ReliabilityResult {
        format: RESULT_FORMAT,
        stages: Vec::new(),
        composite: None,
        warnings: case.warnings.clone(),
    };
    for (id, stage) in case.stages.entries() {
        let adequacy = Adequacy::new(case, id, &plan[id]);
        result.stages.push(StageReliability {
            stage: stage.year,
            peak_mw: stage.peak_mw(),
            indices: adequacy.indices(),
        });
        result.warnings.extend((!adequacy.is_exact).then(|| {
            format!(
                "stage {}: there are too many levels of available capacity to keep, so they were put on a fine grid",
                stage.year
            )
        }));
        if stage.states.iter().all(|state| state.expected_hours == 0.0) {
            result.warnings.push(format!(
                "stage {} has no hours, so its indices are 0",
                stage.year
            ));
        }
    }
    if case
        .generators
        .ids()
        .all(|id| case.units(AssetId::Generator(id)).outage_rate == 0.0)
    {
        result
            .warnings
            .push("no generator has an outage_rate, so none ever fails".to_owned());
    }
    if !case.storage.is_empty() || case.stages.iter().any(|stage| !stage.limits.is_empty()) {
        result.warnings.push(
            "limits on energy are left out: hydro and fuel never run short, and a store always gives its firm power"
                .to_owned(),
        );
    }
    if let Some(sampling) = sampling {
        let options = Options {
            losses: Some(false),
            ..options.clone()
        };
        result.composite = Some(with_model(case, &options, |model, _| {
            composite::sample(model, &plan, sampling, counter)
        })?);
    }
    Ok(result)
}
