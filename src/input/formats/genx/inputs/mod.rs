//! The files of a GenX case, read by GenX's rules and in its words.

pub(super) mod demand;
pub(super) mod folder;
pub(super) mod fuels;
pub(super) mod network;
pub(super) mod resource;
mod resource_columns;
mod resource_files;
pub(super) mod settings;
pub(super) mod study;
mod yaml;
