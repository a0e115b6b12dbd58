//! An Amiga emulator that serves AmigaDOS packets from native Rust handlers.
