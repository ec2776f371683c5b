//! The `tangentless` command: arguments and printing over the library's public API.
//!
//! This file chooses the subcommand. `cli` holds those that need no window and what all of them
//! share; `viewer` holds `view`, and builds on `cli`.

mod cli;
#[cfg(feature = "viewer")]
mod viewer;

use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use cli::output::{Output, exit_with_usage, filter_panic_messages, print_error};
use cli::{Result, Status};

/// Normal mapping with no precomputed tangents.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 success or match, 1 a comparison is over its limit, \
        2 the work was stopped.\nWGPU_BACKEND and WGPU_ADAPTER_NAME choose the adapter."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Draw a model offscreen to a .png, .exr or .pfm file
    Render(cli::render::Arguments),
    /// Draw on the GPU and on the CPU reference, and compare
    Verify(cli::verify::Arguments),
    /// Say what dropping its tangents costs an asset, and what it saves
    Audit(cli::audit::Arguments),
    /// Convert baked normal maps to the derivative frame and drop the tangents
    Rebake(cli::rebake::Arguments),
    /// Compare two images or two folders
    Diff(cli::diff::Arguments),
    /// Check any renderer's images against stored references
    Snapshot(cli::snapshot::Arguments),
    /// Run a snapshot suite
    Test(cli::suite::Arguments),
    /// Accept or reject failed snapshots one by one, in a browser
    Review(cli::review::Arguments),
    /// Run a Rust package's tests, and list the references that no `assert_snapshot!` names
    Orphans(cli::orphans::Arguments),
    /// Open a model in a window
    #[cfg(feature = "viewer")]
    View(viewer::Arguments),
    /// Print the drop-in shader library
    Shader(cli::shader::Arguments),
    /// Write the hard cases as .glb files with cameras and expected normals, for any renderer
    Cases(cli::cases::Arguments),
    /// Judge a WGSL or GLSL fragment shader on the hard cases
    Probe(cli::probe::Arguments),
}

impl Command {
    fn run(self, output: Output) -> Result<Status> {
        match self {
            Self::Render(arguments) => arguments.run(output),
            Self::Verify(arguments) => arguments.run(output),
            Self::Audit(arguments) => arguments.run(output),
            Self::Rebake(arguments) => arguments.run(output),
            Self::Diff(arguments) => arguments.run(output),
            Self::Snapshot(arguments) => arguments.run(output),
            Self::Test(arguments) => arguments.run(output),
            Self::Review(arguments) => arguments.run(output),
            Self::Orphans(arguments) => arguments.run(output),
            #[cfg(feature = "viewer")]
            Self::View(arguments) => arguments.run(),
            Self::Shader(arguments) => arguments.run(output),
            Self::Cases(arguments) => arguments.run(output),
            Self::Probe(arguments) => arguments.run(output),
        }
    }
}

fn main() -> ExitCode {
    quieten_wayland();
    filter_panic_messages();
    // A Unix shell expands `audit *.glb`. On Windows that is left to the program.
    let parsed = Arguments::try_parse_from(wild::args_os());
    let Arguments { command, json } = parsed.unwrap_or_else(|error| exit_with_usage(&error));
    // No output may replace a file that the command reads, whichever flag names it.
    tangentless::protect_inputs(&[] as &[&Path]);
    let output = if json { Output::Json } else { Output::Text };

    // A driver or a dependency may panic, and scripts must still get one of the three statuses.
    let result = std::panic::catch_unwind(|| command.run(output))
        .unwrap_or_else(|_panic| Err("the work was stopped by the fault above".into()));
    match result {
        Ok(status) => status.into(),
        Err(error) => {
            print_error(error);
            Status::Stopped.into()
        }
    }
}

/// Mesa looks for Wayland even offscreen, and libwayland prints "error: XDG_RUNTIME_DIR is invalid
/// or not set" on every run in a container. A folder that cannot exist fails the same search in
/// silence.
#[expect(
    unsafe_code,
    reason = "setting a variable is unsafe only beside other threads"
)]
fn quieten_wayland() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has started.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/dev/null") };
    }
}
