//! Tables of text → [`Case`](crate::case::Case). Every format is checked here, and only here.
//!
//! Each table has a file, with its schema (its columns) and its reader. A reader adds to the
//! `Draft`, and `assemble.rs` calls the readers in order. Columns that several tables share have
//! files too: `units.rs`, `sizing.rs`, `flexibility.rs`, `commitment.rs`, `cost_curves.rs` and
//! `period_columns.rs`.
//!
//! - **To add a column,** list it in the table's schema and read it below. If it holds names and
//!   not numbers, its title also goes in `TEXT_COLUMNS` in `files/schema.rs`. A number
//!   that is read through `VaryingRow` can differ by stage, scenario and block.
//! - **To add a table,** copy a small one such as `reserves.rs`. List its schema in `catalog.rs`
//!   and call its reader in `assemble.rs`.
//! - **To add a kind of asset,** copy `storage.rs`, and list it in `ASSET_TABLES` as well.

mod agreement;
mod assemble;
pub(super) mod blocks;
pub(super) mod buses;
pub(super) mod calendar;
pub(super) mod capacity_margins;
mod capacity_rules;
mod carry_overs;
pub(super) mod catalog;
mod ceilings;
mod cells;
mod commitment;
mod conductors;
pub(super) mod contingencies;
pub(super) mod cost_curves;
pub(super) mod cost_segments;
mod dashes;
pub(super) mod demand;
mod doubts;
mod draft;
mod energy_limits;
mod fingerprint;
mod flexibility;
pub(super) mod fuel_tiers;
pub(super) mod fuels;
pub(super) mod generators;
pub(super) mod hydro;
pub(super) mod levels;
mod limit_rows;
pub(super) mod limit_terms;
pub(super) mod limits;
pub(super) mod lines;
pub(super) mod link_outputs;
pub(super) mod links;
pub(super) mod operating_reserves;
pub(super) mod overrides;
mod per_unit_tables;
mod period_columns;
pub(super) mod period_limits;
mod periods;
pub(super) mod profiles;
mod projects;
mod reactive;
mod region;
pub(super) mod reserves;
mod reservoirs;
pub(super) mod rules;
pub(super) mod scenarios;
pub(super) mod scope;
pub(super) mod settings;
pub(super) mod shares;
pub(super) mod shedding;
pub(super) mod shiftable;
mod sizing;
pub(super) mod stages;
pub(super) mod start_costs;
mod states;
pub(super) mod storage;
mod store_energy;
mod term_quantity;
mod units;
pub(super) mod variation;
mod varying_row;
