//! The answers of the commands that write a case or a model: what was written.

/// A case that was written in gridplan's own format.
pub(crate) struct Conversion {
    pub tables: Vec<&'static str>,
    /// What was assumed or left out on the way.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A study that was written as one mixed-integer program.
pub(crate) struct ExportedModel {
    pub variables: usize,
    pub integers: usize,
    pub rows: usize,
    /// Whether tangents stand in for squares, which makes its optimum a lower bound.
    pub has_tangents: bool,
}
