//! The program as a user runs it. One binary, because each one links HiGHS.

mod checkpoints;
mod commands;
mod input_errors;
mod known_answers;
mod matpower;
mod outside_data;
mod properties;
mod support;
mod traps;
