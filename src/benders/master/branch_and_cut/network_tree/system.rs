//! A lossless network, with the circuits that may be added to it.
//!
//! Each state has its own *copy* of the buses and corridors, and the copies are listed state by
//! state. Where the copy does not matter, a corridor is known by its first.

/// The new circuits in each corridor.
pub(super) type Counts = Vec<u32>;

pub(super) struct System {
    pub states: usize,
    /// At each bus.
    pub demand_mw: Vec<f64>,
    pub sources: Vec<Source>,
    pub corridors: Vec<Corridor>,
    pub limits: Vec<Limit>,
    /// What every plan pays.
    pub fixed_cost: f64,
}

/// A piece of a generator's output, or load that may be shed.
pub(super) struct Source {
    pub bus: usize,
    pub least_mw: f64,
    pub most_mw: f64,
    pub cost_per_mw: f64,
}

/// Identical parallel circuits.
#[derive(Clone, Copy)]
pub(super) struct Corridor {
    pub ends: [usize; 2],
    /// These three are of one circuit.
    pub reactance: f64,
    pub rating_mw: f64,
    pub cost: f64,
    pub standing: u32,
    pub candidates: u32,
}

/// A rule on the new circuits, such as a budget.
pub(super) struct Limit {
    /// What a circuit of each corridor counts for.
    pub per_circuit: Vec<f64>,
    pub most: f64,
}

impl Corridor {
    /// The angle across it at which its circuits are full.
    pub fn widest_angle(&self) -> f64 {
        self.reactance * self.rating_mw
    }
}

impl System {
    pub fn corridors_per_state(&self) -> usize {
        self.corridors.len() / self.states
    }
    pub fn investment(&self, counts: &[u32]) -> f64 {
        let corridors = self.corridors.iter().zip(counts);
        corridors
            .map(|(each, &count)| each.cost * f64::from(count))
            .sum()
    }
    /// The median of a figure over the corridors where it is positive, or else 1.
    pub fn typical(&self, figure: impl Fn(&Corridor) -> f64) -> f64 {
        let mut figures: Vec<f64> = self.corridors.iter().map(figure).collect();
        figures.retain(|&figure| figure > 0.0);
        figures.sort_by(f64::total_cmp);
        figures.get(figures.len() / 2).copied().unwrap_or(1.0)
    }
}
