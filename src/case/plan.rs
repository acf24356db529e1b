//! What is built: in one stage, and over the whole study.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::ids::{Id, Indexed, ProjectId, StageId};

/// A configuration for each stage. Its amounts fall only when a life ends.
pub(crate) type Plan = Indexed<StageId, Configuration>;

/// The amount of every project in one stage. It reads as the list of the projects' *counts* of
/// units, which is all that a discrete project has. A continuous project's count is 0.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) struct Configuration {
    counts: Indexed<ProjectId, u32>,
    /// By project, and then by carry-over. Those that are missing at the end are 0.
    sizes: Box<[Size]>,
}

impl Configuration {
    /// Its units, or its MW if it is continuous.
    pub fn amount(&self, project: ProjectId) -> f64 {
        f64::from(self.counts[project]) + self.size(project.index())
    }

    /// For a continuous project.
    pub fn set_size(&mut self, project: ProjectId, mw: f64) {
        self.set(project.index(), mw);
    }

    /// The value of one of the case's carry-overs.
    pub fn carried(&self, index: usize) -> f64 {
        self.size(self.counts.len() + index)
    }

    pub fn set_carried(&mut self, index: usize, value: f64) {
        self.set(self.counts.len() + index, value);
    }

    /// The same discrete choices, and nothing continuous.
    pub fn discrete(&self) -> Self {
        self.counts.iter().copied().collect()
    }

    fn size(&self, at: usize) -> f64 {
        self.sizes.get(at).map_or(0.0, |size| size.0)
    }

    fn set(&mut self, at: usize, value: f64) {
        if at >= self.sizes.len() {
            let mut sizes = self.sizes.to_vec();
            sizes.resize(self.counts.len().max(at + 1), Size(0.0));
            self.sizes = sizes.into();
        }
        self.sizes[at] = Size(value + 0.0);
    }
}

impl FromIterator<u32> for Configuration {
    fn from_iter<Counts: IntoIterator<Item = u32>>(counts: Counts) -> Self {
        Self {
            counts: counts.into_iter().collect(),
            sizes: Box::default(),
        }
    }
}

impl From<Vec<u32>> for Configuration {
    fn from(counts: Vec<u32>) -> Self {
        counts.into_iter().collect()
    }
}

impl Deref for Configuration {
    type Target = Indexed<ProjectId, u32>;

    fn deref(&self) -> &Self::Target {
        &self.counts
    }
}

impl Index<ProjectId> for Configuration {
    type Output = u32;

    fn index(&self, project: ProjectId) -> &u32 {
        &self.counts[project]
    }
}

impl IndexMut<ProjectId> for Configuration {
    fn index_mut(&mut self, project: ProjectId) -> &mut u32 {
        &mut self.counts[project]
    }
}

/// A number that can be sorted and hashed, so that configurations can be.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Size(f64);

impl Ord for Size {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Size {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Size {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Size {}

impl Hash for Size {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// In a checkpoint, a configuration with nothing continuous is the bare list of its counts.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Counts(Vec<u32>),
    Mixed {
        counts: Vec<u32>,
        sizes: Box<[Size]>,
    },
}

impl From<Stored> for Configuration {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::Counts(counts) => counts.into(),
            Stored::Mixed { counts, sizes } => Self {
                counts: counts.into(),
                sizes,
            },
        }
    }
}

impl From<Configuration> for Stored {
    fn from(Configuration { counts, sizes }: Configuration) -> Self {
        let counts = counts.to_vec();
        if sizes.is_empty() {
            Self::Counts(counts)
        } else {
            Self::Mixed { counts, sizes }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_alone_are_stored_as_a_list_and_sizes_survive_storing() {
        let mut configuration = Configuration::from(vec![2, 0]);
        assert_eq!(serde_json::to_string(&configuration).unwrap(), "[2,0]");
        configuration.set_size(ProjectId::new(1), 12.5);
        let stored = serde_json::to_string(&configuration).unwrap();
        let read: Configuration = serde_json::from_str(&stored).unwrap();
        assert_eq!(
            read.ids().map(|id| read.amount(id)).collect::<Vec<_>>(),
            [2.0, 12.5]
        );
    }
}
