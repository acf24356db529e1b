//! The program as a user runs it. One binary, because each one links HiGHS.

mod alternating;
mod cascades;
mod checkpoints;
mod claims;
#[cfg(feature = "mpi")]
mod cluster;
mod commands;
mod compatibility;
mod continuous_commands;
mod decisions;
mod faults;
mod files_in;
mod files_out;
mod genx_studies;
mod input_errors;
mod known_answers;
mod limits;
mod manual;
mod matpower;
mod numerics;
mod outside_data;
mod planners_model;
mod properties;
mod pypsa_studies;
mod reduce;
mod reliability;
mod schedules;
mod sized_operation;
mod support;
mod surprises;
mod sweeps;
mod switch_studies;
mod todays_properties;
mod todays_traps;
mod traps;
mod worked_examples;
