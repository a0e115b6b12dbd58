//! libFuzzer around the target that `PORTIA_FUZZ_TARGET` names.

#![no_main]

use std::sync::LazyLock;

use portia_fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = std::env::var("PORTIA_FUZZ_TARGET").unwrap_or_default();
    let target = TARGETS.iter().find(|target| target.name == name);
    target.expect("PORTIA_FUZZ_TARGET names a target")
});

libfuzzer_sys::fuzz_target!(init: (TARGET.seeds)(), |input: &[u8]| (TARGET.run)(input));
