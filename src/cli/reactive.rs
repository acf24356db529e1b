//! `gridplan reactive`.

use super::arguments::BuiltCase;
use super::delivery::Delivery;
use super::{Exit, output};
use crate::error::Error;
use crate::options::Options;
use crate::{report, study};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: BuiltCase,
    #[command(flatten)]
    delivery: Delivery,
}

pub(super) fn run(
    Arguments {
        case: built,
        delivery,
    }: Arguments,
) -> Result<Exit, Error> {
    let (case, plan) = built.load()?;
    delivery.prepare(&built.case)?;
    let result = study::reactive(&case, plan.as_ref(), &Options::default())?;
    delivery.publish(&case, &result, &result.warnings, || {
        report::alternating::reactive(&case, &result)
    })?;
    Ok(output::unless_short(
        result.cost.is_some(),
        "No reactive support was found that is enough:",
        &result.shortfalls,
    ))
}
