//! An Amiga emulator that serves AmigaDOS packets from native Rust handlers.

mod check;
mod cli;
mod config;
mod firmware;
mod frontend;
mod library;
mod platform;
mod session;
mod terminal;
mod tracer;

pub use library::{Output, Run};
pub use portia_dos as dos;
pub use portia_trace::{DeviceIo, Fault, Fields, Finding, Record, Value};
pub use session::Error;

/// The `portia` command. It lives in the library so that it can use what is private there.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
