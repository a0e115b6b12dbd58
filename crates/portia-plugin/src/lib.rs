//! An Amiga expansion board that serves AmigaDOS packets from Rust handlers.
