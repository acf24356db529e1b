//! A search's cuts, priced configurations and plans, saved so that it can go on later.
//!
//! The file is two lines of JSON. The first says what it is, which study it belongs to, and the SHA-256 of the second.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::pricer::Scope;
use super::search::Search;
use crate::case::{Configuration, Plan};
use crate::error::{Error, Problem};
use crate::files::{hexadecimal, write_atomically};
use crate::operation::{Cut, Model, Operation};

const KIND: &str = "gridplan checkpoint";
const FORMAT: u32 = 1;
const LEAST_SECONDS_BETWEEN_SAVES: f64 = 1.0;
/// Saving may take one part in this many of a run's time.
const RUN_TO_SAVE_RATIO: f64 = 30.0;

#[derive(Serialize, Deserialize)]
struct Header {
    kind: String,
    format: u32,
    #[serde(default)]
    case: String,
    #[serde(default)]
    fingerprint: String,
    #[serde(default)]
    physics: String,
    #[serde(default)]
    sha256: String,
}

#[derive(Serialize, Deserialize)]
struct Body {
    /// `None` if it is infinite.
    lower_bound: Option<f64>,
    /// What each scenario counts for in the cuts.
    weights: Vec<f64>,
    stages: Vec<SavedStage>,
    plans: Vec<Vec<Vec<u32>>>,
}

#[derive(Serialize, Deserialize)]
struct SavedStage {
    groups: usize,
    cuts: Vec<(Scope, Cut)>,
    priced: Vec<(Vec<u32>, Operation)>,
}

pub(super) struct Checkpoint {
    path: PathBuf,
    /// The clock's reading at which the next save is due.
    due: f64,
}

/// The options that change what a plan costs, or which plans are allowed.
fn physics(search: &Search) -> String {
    let name = |value: Option<clap::builder::PossibleValue>| {
        value.map(|value| value.get_name().to_owned()).unwrap_or_default()
    };
    let Model { network, losses, security, case, .. } = search.model;
    let what_if: BTreeSet<&str> = search.rules[case.rules.len()..].iter().map(|rule| rule.name.as_str()).collect();
    let (network, security) = (name(network.to_possible_value()), name(security.to_possible_value()));
    let own = format!("--network {network} --losses {} --security {security}", if *losses { "on" } else { "off" });
    what_if.into_iter().fold(own, |all, flag| all + " " + flag)
}

impl Checkpoint {
    /// Resumes `search` from the file if there is one. Saves at once, so that a bad path shows before any work.
    pub fn open(path: &Path, search: &mut Search) -> Result<Self, Error> {
        let refuse = |cause: String| Problem::new(path.display(), cause);
        match std::fs::read(path) {
            Ok(bytes) => restore(decode(&bytes, search).map_err(refuse)?, search),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
            Err(error) => return Err(refuse(format!("cannot be read: {error}")).into()),
        }
        let mut checkpoint = Self { path: path.to_owned(), due: 0.0 };
        checkpoint.save(search)?;
        Ok(checkpoint)
    }

    pub fn is_due(&self, now: f64) -> bool {
        now >= self.due
    }

    pub fn save(&mut self, search: &Search) -> Result<(), Error> {
        let started = search.clock.seconds();
        let body = serde_json::to_string(&capture(search)).expect("the body is plain data") + "\n";
        let header = Header {
            kind: KIND.to_owned(),
            format: FORMAT,
            case: search.model.case.name.clone(),
            fingerprint: search.model.case.fingerprint.clone(),
            physics: physics(search),
            sha256: hexadecimal(&Sha256::digest(&body)),
        };
        let text = serde_json::to_string(&header).expect("the header is plain data") + "\n" + &body;
        let written = write_atomically(&self.path, text.as_bytes());
        let now = search.clock.seconds();
        self.due = now + LEAST_SECONDS_BETWEEN_SAVES.max(RUN_TO_SAVE_RATIO * (now - started));
        written
    }
}

fn capture(search: &Search) -> Body {
    let stages = search.pricers.iter().map(|pricer| {
        let priced =
            pricer.known.iter().filter_map(|(counts, known)| Some((counts.to_vec(), known.operation()?.clone())));
        // The cuts that a stage begins with are made again on resuming.
        let learnt = pricer.cuts_since(pricer.first_cuts);
        SavedStage {
            groups: pricer.operator.groups(),
            cuts: learnt.iter().map(|each| (each.scope, each.cut.clone())).collect(),
            priced: priced.collect(),
        }
    });
    Body {
        lower_bound: Some(search.lower_bound()).filter(|bound| bound.is_finite()),
        weights: search.pricers.iter().take(1).flat_map(|pricer| pricer.operator.weights.to_vec()).collect(),
        stages: stages.collect(),
        plans: search
            .ranking
            .plans()
            .map(|ranked| ranked.plan.iter().map(|counts| counts.to_vec()).collect())
            .collect(),
    }
}

fn decode(bytes: &[u8], search: &Search) -> Result<Body, String> {
    let model = search.model;
    const ADVICE: &str = "name another file, or delete this one to start afresh";
    let (header, body) =
        bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |end| end + 1));
    let header = serde_json::from_slice::<Header>(header).ok().filter(|header| header.kind == KIND);
    let header = header.ok_or(format!("is not a gridplan checkpoint, or is damaged; {ADVICE}"))?;
    if header.format != FORMAT {
        return Err(format!("is a checkpoint of format {}, and this gridplan reads format {FORMAT}", header.format));
    }
    if header.fingerprint != model.case.fingerprint {
        return Err(format!(
            "is the checkpoint of another case, {:?}, or of this one before an edit; {ADVICE}",
            header.case
        ));
    }
    if header.physics != physics(search) {
        return Err(format!(
            "is a checkpoint made with {:?}, and this run has {:?}; {ADVICE}",
            header.physics,
            physics(search)
        ));
    }
    let intact = header.sha256 == hexadecimal(&Sha256::digest(body));
    let body = intact.then(|| serde_json::from_slice::<Body>(body).ok()).flatten().filter(|body| fits(body, model));
    body.ok_or(format!("is a damaged checkpoint; {ADVICE}"))
}

fn fits(body: &Body, model: &Model) -> bool {
    let case = model.case;
    let stage_fits = |(saved, stage): (&SavedStage, &crate::case::Stage)| {
        let in_scope = |scope| !matches!(scope, Scope::Group(group) if group >= saved.groups);
        let has_states = |operation: &Operation| {
            operation.local_states.iter().all(|&state| state < stage.states.len())
                && operation.limits.iter().all(|each| each.index < stage.limits.len())
        };
        saved.cuts.iter().all(|(scope, cut)| in_scope(*scope) && cut.coefficients.len() == model.layout.slots.len())
            && saved
                .priced
                .iter()
                .all(|(counts, operation)| counts.len() == case.projects.len() && has_states(operation))
    };
    body.weights.len() == case.scenarios.len()
        && body.stages.len() == case.stages.len()
        && body.stages.iter().zip(case.stages.iter()).all(stage_fits)
        && body.plans.iter().all(|plan| {
            plan.len() == case.stages.len() && plan.iter().all(|counts| counts.len() == case.projects.len())
        })
}

fn restore(body: Body, search: &mut Search) {
    for (saved, pricer) in body.stages.into_iter().zip(search.pricers.as_mut_slice()) {
        pricer.weigh(&body.weights.clone().into());
        for (scope, cut) in saved.cuts {
            if saved.groups == pricer.operator.groups() || !matches!(scope, Scope::Group(_)) {
                pricer.add(scope, cut);
            }
        }
        for (counts, operation) in saved.priced {
            let configuration = Configuration::from(counts);
            let knowledge = pricer.priced(&configuration, operation);
            pricer.known.insert(configuration, knowledge);
        }
    }
    for plan in body.plans {
        search.offer(&plan.into_iter().map(Configuration::from).collect::<Plan>());
    }
    search.advance(body.lower_bound.unwrap_or(f64::NEG_INFINITY));
}
