//! Totals of a trace: by handler, task, action, error and path.

use std::fmt::{self, Formatter};

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::Record;
use crate::line::Plain;

/// Past this many names in one table, the rest share a row.
const ROW_LIMIT: usize = 100_000;
const OTHERS: &str = "(others)";
const PATHS_SHOWN: usize = 10;

#[derive(Clone, Copy, Debug, Default, Serialize)]
struct Tally {
    packets: u64,
    failed: u64,
    bytes_read: u64,
    bytes_written: u64,
    device_requests: u64,
    took_us: u64,
}

impl Tally {
    fn add(&mut self, record: &Record) {
        let count = record.result.number("count").map_or(0, i64::unsigned_abs);
        let moved = |action| if record.action == action { count } else { 0 };
        let sums = [
            (&mut self.packets, 1),
            (&mut self.failed, record.failed().into()),
            (&mut self.bytes_read, moved("READ")),
            (&mut self.bytes_written, moved("WRITE")),
            (
                &mut self.device_requests,
                record.io_omitted.saturating_add(record.io.len() as u64),
            ),
            (&mut self.took_us, record.took_us),
        ];
        for (sum, more) in sums {
            *sum = sum.saturating_add(more);
        }
    }

    fn write_row(&self, f: &mut Formatter<'_>, name: &str) -> fmt::Result {
        let Self {
            packets,
            failed,
            bytes_read,
            bytes_written,
            device_requests,
            took_us,
        } = self;
        let (millis, name) = (*took_us as f64 / 1e3, Plain(name));
        writeln!(
            f,
            "{packets:>8} {failed:>7} {bytes_read:>11} {bytes_written:>11} {device_requests:>7} {millis:>11.3}  {name}"
        )
    }
}

#[derive(Debug, Default)]
struct Table(FxHashMap<String, Tally>);

impl Table {
    fn add(&mut self, name: &str, record: &Record) {
        if let Some(tally) = self.0.get_mut(name) {
            return tally.add(record);
        }
        let name = if self.0.len() < ROW_LIMIT {
            name
        } else {
            OTHERS
        };
        self.0.entry(name.into()).or_default().add(record);
    }

    /// The busiest first.
    fn rows(&self) -> Vec<(&String, &Tally)> {
        let mut rows: Vec<_> = self.0.iter().collect();
        rows.sort_by_key(|&(name, tally)| (std::cmp::Reverse(tally.packets), name));
        rows
    }

    fn write(&self, f: &mut Formatter<'_>, title: &str, most: usize) -> fmt::Result {
        if self.0.is_empty() {
            return Ok(());
        }
        writeln!(
            f,
            "\n packets  failed        read     written  device     time/ms  {title}"
        )?;
        self.rows()
            .into_iter()
            .take(most)
            .try_for_each(|(name, tally)| tally.write_row(f, name))
    }
}

impl Serialize for Table {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.rows())
    }
}

/// The totals of some records. They display as tables, and serialise with every row.
#[derive(Debug, Default, Serialize)]
pub struct Stats {
    total: Tally,
    first_us: Option<u64>,
    last_us: u64,
    handlers: Table,
    tasks: Table,
    actions: Table,
    errors: Table,
    paths: Table,
}

impl Stats {
    /// Counts a record.
    pub fn add(&mut self, record: &Record) {
        self.total.add(record);
        self.first_us = Some(record.time_us.min(self.first_us.unwrap_or(u64::MAX)));
        self.last_us = self
            .last_us
            .max(record.time_us.saturating_add(record.took_us));
        self.handlers.add(&record.handler, record);
        self.tasks.add(&record.task, record);
        self.actions.add(&record.action, record);
        if let Some(error) = record.failure() {
            self.errors.add(error, record);
        }
        if let Some(path) = &record.path {
            self.paths.add(path, record);
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Tally {
            packets, failed, ..
        } = self.total;
        let seconds = (self.last_us - self.first_us.unwrap_or(0)) as f64 / 1e6;
        let plural = if packets == 1 { "" } else { "s" };
        writeln!(
            f,
            "{packets} packet{plural} in {seconds:.3} emulated seconds; {failed} failed"
        )?;
        self.handlers.write(f, "handler", usize::MAX)?;
        self.tasks.write(f, "task", usize::MAX)?;
        self.actions.write(f, "action", usize::MAX)?;
        self.errors.write(f, "error", usize::MAX)?;
        self.paths.write(f, "busiest paths", PATHS_SHOWN)
    }
}
