//! The exit codes.

#[derive(Clone, Copy)]
pub(super) enum Exit {
    Answer = 0,
    Failure = 1,
    BadInput = 2,
    Infeasible = 3,
    NoPlanYet = 4,
}
