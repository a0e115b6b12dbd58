//! What a person sees and hears of the machine, and the keys and mouse that they work it with.

mod picture;
mod recorder;

pub(crate) use recorder::{RecordError, Recorder};
