//! An Amiga emulator that serves AmigaDOS packets from native Rust handlers.

mod cli;
mod config;
mod firmware;
mod frontend;
mod platform;
mod terminal;
mod tracer;

/// The `portia` command. It lives in the library so that it can use what is private there.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
