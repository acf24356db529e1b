//! What a project has become in the case, and the terms by which a limit can speak of it.
//!
//! Switch counts a project's output before its carbon capture takes a share, and a case counts it
//! after. The terms here are all in Switch's measure.

use super::fuels::Supply;
use super::project::Project;
use super::writer::{Factor, Term, Writer};

pub(super) struct Plant<'a> {
    pub project: &'a Project,
    /// Its rows in the generators or storage table.
    pub assets: Vec<String>,
    pub bus: String,
    /// The share of its capacity that runs in each timepoint, unless commitment decides that.
    pub running_share: Option<Vec<f64>>,
    /// One for each of its fuels.
    pub supplies: Vec<&'a Supply>,
    /// The meter of each of those, if its fuel use is not simply a heat rate.
    pub meters: Vec<String>,
}

impl Plant<'_> {
    pub fn terms(&self, quantity: &'static str, weight: impl Into<Factor>) -> Vec<Term> {
        let weight = weight.into();
        self.assets
            .iter()
            .map(|asset| Term::new(quantity, asset, weight.clone()))
            .collect()
    }

    /// Switch's `DispatchGen`.
    pub fn output(&self, weight: impl Into<Factor>) -> Vec<Term> {
        let quantity = if self.project.storage.is_some() {
            "discharge"
        } else {
            "generation"
        };
        self.terms(quantity, weight.into().times(1.0 / self.project.net_share))
    }

    /// Switch's `CommitGen`, times `scale` and a factor in each timepoint that is called `what`.
    pub fn running(
        &self,
        what: &str,
        scale: f64,
        factor: impl Fn(usize) -> f64,
        writer: &mut Writer,
    ) -> Vec<Term> {
        let shares = self.running_share.as_ref();
        let factors = self
            .project
            .in_service(|point| factor(point) * shares.map_or(1.0, |shares| shares[point]));
        let weight = writer.factor(&format!("{} {what}", self.project.name), &factors);
        self.terms(
            if shares.is_some() {
                "capacity"
            } else {
                "committed"
            },
            weight.times(scale),
        )
    }

    /// The most that it can give, times `scale`.
    pub fn available(&self, scale: f64, writer: &mut Writer) -> Vec<Term> {
        self.running(
            "available",
            scale,
            |point| self.project.capacity_factors[point],
            writer,
        )
    }
}
