//! Portia's own words, which go to stderr.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish};

/// Prints a line. Unlike `eprintln!`, it survives a closed stderr.
pub(crate) fn notice(message: impl Display) {
    // In one write, so that the lines of runs that share a stderr do not mix.
    let _ = io::stderr().write_all(format!("portia: {message}\n").as_bytes());
}

/// Shows that work is going on, until the result is dropped. Only a terminal sees it.
pub(crate) fn spinner(activity: &'static str) -> ProgressBar {
    let spinner = ProgressBar::new_spinner();
    let spinner = spinner
        .with_message(activity)
        .with_finish(ProgressFinish::AndClear);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(100));
    }
    spinner
}
