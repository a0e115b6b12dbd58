//! The `portia` command.

fn main() -> std::process::ExitCode {
    portia::command_line()
}
