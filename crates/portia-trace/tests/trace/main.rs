//! The rules of traces, without an emulator. `tests/whole/trace.rs` has the runs on a real ROM.

mod diff;
mod files;
mod filter;
mod recorder;

use std::path::Path;

use portia_trace::{Reader, Record, TraceError};
use serde_json::{Value, json};

const HEADER: &str = "{\"format\":\"portia-trace\",\"version\":1}\n";

/// A successful `FLUSH`, with these keys changed.
fn record(changes: Value) -> Record {
    let mut line = json!({
        "seq": 1, "task": "Copy", "handler": "Work", "action": "FLUSH", "args": {}, "res1": -1, "res2": 0,
    });
    let Value::Object(changes) = changes else {
        panic!("not an object")
    };
    line.as_object_mut().unwrap().extend(changes);
    serde_json::from_value(line).unwrap()
}

fn read(trace: impl AsRef<[u8]>) -> Result<Vec<Record>, TraceError> {
    Reader::new(Path::new("t.jsonl"), trace.as_ref())?.collect()
}
