//! The command line.

/// Runs the `vsfv-gpu` command.
pub fn command_line() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
