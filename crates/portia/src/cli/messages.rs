//! Portia's own words: what any of its crates says through `tracing` goes to stderr.

use std::fmt::{self, Write as _};
use std::io::{self, Write as _};

use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

/// Makes the process print events of the level `INFO` and above.
pub(super) fn install() {
    let ours = Targets::new().with_target("portia", Level::INFO);
    let subscriber = tracing_subscriber::registry().with(ours).with(Stderr);
    // A program that embeds the command may have its own, which is then the one to use.
    tracing::subscriber::set_global_default(subscriber).ok();
}

struct Stderr;

impl<S: Subscriber> Layer<S> for Stderr {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let is_packet = event.metadata().target() == portia_trace::LOG_TARGET;
        let mut line = String::from(if is_packet { "" } else { "portia: " });
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(line, "{value:?}"),
                _ if is_packet => Ok(()),
                name => write!(line, " {name}={value:?}"),
            };
        });
        line.push('\n');
        // One write keeps the line whole. If it fails, there is nobody left to tell.
        let _ = io::stderr().write_all(line.as_bytes());
    }
}
