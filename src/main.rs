//! The `tangentless` command: arguments and printing over the library's public API.

mod cli;

fn main() -> std::process::ExitCode {
    cli::run()
}
