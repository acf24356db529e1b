//! What is wrong with a case, or worth a second look.

use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct CheckResult {
    pub format: u32,
    /// The case is valid if there are none.
    pub errors: Vec<Finding>,
    pub warnings: Vec<Finding>,
}

/// Its place is `None` as far as it has none.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Finding {
    /// As the terminal shows it, with its place.
    pub message: String,
    pub file: Option<String>,
    pub line: Option<usize>,
    /// The name of a column, or of a key in the settings.
    pub column: Option<String>,
}
