//! The `portia` command.

fn main() {}
