//! What GenX calls a resource's output, as a term of a limit.

use super::inputs::resource::{Kind, Resource};
use super::tables::limit::Term;

/// For flexible demand that is what it makes up. An electrolyzer has none.
pub(super) fn output(resource: &Resource, weight: f64) -> Option<Term> {
    let quantity = match resource.kind {
        Kind::Thermal | Kind::Vre | Kind::MustRun => "generation",
        Kind::Hydro | Kind::Storage => "discharge",
        Kind::FlexibleDemand => "charge",
        Kind::Electrolyzer => return None,
    };
    Some(Term::of(&resource.name, quantity, weight))
}

/// What a store gives on balance, or what flexible demand puts off on balance.
pub(super) fn net_discharge(resource: &Resource, weight: f64) -> [Term; 2] {
    [
        Term::of(&resource.name, "discharge", weight),
        Term::of(&resource.name, "charge", -weight),
    ]
}
