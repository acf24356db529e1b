//! A worker's side of a cluster: it solves subperiods or blocks for the first process, until that ends.

use std::collections::HashMap;

use super::remote::{AnyReply, Reply, Request};
use super::stage::StageSubproblem;
use crate::case::{Id, StageId};
use crate::model::Model;
use crate::runtime::clock::{Clock, Halt};
use crate::runtime::cluster::Inbox;
use crate::solver::schur::HostedBlocks;

pub(crate) fn serve(model: &Model, inbox: &Inbox, clock: &Clock) {
    let mut subproblems: HashMap<u64, StageSubproblem> = HashMap::new();
    let mut blocks = HostedBlocks::default();
    inbox.serve(&model.case.fingerprint, |request| match request {
        Request::Blocks(letter) => Ok(AnyReply::Blocks(blocks.answer(&letter)?.into())),
        Request::Forget { subproblem } => {
            subproblems.remove(&subproblem);
            Ok(AnyReply::Subperiods(Reply::default()))
        }
        Request::Run {
            subproblem,
            stage,
            task,
            subperiods,
            seconds_left,
        } => {
            let own = subproblems
                .entry(subproblem)
                .or_insert_with(|| StageSubproblem::new(model, StageId::new(stage), clock));
            own.clock = clock.restarted().limited(seconds_left);
            let answers = match own.perform(&task, &subperiods) {
                Ok(answers) => Some(answers),
                Err(Halt::Stopped) => None,
                Err(Halt::Failed(error)) => return Err(error),
            };
            Ok(AnyReply::Subperiods(Reply {
                answers,
                work: own.work(),
                effort: own.work().effort,
            }))
        }
    });
}
