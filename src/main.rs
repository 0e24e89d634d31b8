//! The `psmc` command.

fn main() -> std::process::ExitCode {
    psmc::run_command()
}
