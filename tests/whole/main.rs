//! Whole-machine tests: the built command, a real ROM and real programs.

mod boot;
mod config;
mod console;
mod disks;
mod firmware;
mod plugin;
mod run;
mod snapshot;
#[allow(dead_code, unused_imports)]
mod support;
mod terminal;
mod trace;
