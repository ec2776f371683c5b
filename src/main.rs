//! The `tangentless` command, which parses arguments, calls the library's public API and prints.
//!
//! This file dispatches to a subcommand. `cli` has every subcommand but `view`, and the code that
//! they share. `viewer` has `view`, which opens a window.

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
    after_help = "Exit status: 0 on success, 1 if a comparison or check failed, 2 on an error.\n\
        Set WGPU_BACKEND or WGPU_ADAPTER_NAME to choose the graphics adapter."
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
    /// Render a model offscreen to a .png, .exr or .pfm file
    Render(cli::render::Arguments),
    /// Check the GPU's rendering of a model against the CPU reference renderer
    Verify(cli::verify::Arguments),
    /// Measure the shading error from dropping a model's tangents, and the bytes saved
    Audit(cli::audit::Arguments),
    /// Convert a model's normal maps so that they need no tangents, and drop the tangents
    Rebake(cli::rebake::Arguments),
    /// Compare two images, or two folders of images
    Diff(cli::diff::Arguments),
    /// Check any renderer's images against stored reference images
    Snapshot(cli::snapshot::Arguments),
    /// Render the cases of a suite file, and check each against its reference
    Test(cli::suite::Arguments),
    /// Accept or reject failed snapshots one by one, in a browser
    Review(cli::review::Arguments),
    /// Run a Rust package's tests, and list the reference images that none of them uses
    Orphans(cli::orphans::Arguments),
    /// Open a model in a window
    #[cfg(feature = "viewer")]
    View(viewer::Arguments),
    /// Print the shader library, to paste into your own shaders
    Shader(cli::shader::Arguments),
    /// Write test models (.glb), with cameras and expected normals, to check any renderer
    Cases(cli::cases::Arguments),
    /// Test the normal mapping of a WGSL or GLSL fragment shader, and diagnose failures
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

    // A driver or a dependency may panic, and scripts must still get a documented exit status.
    let result = std::panic::catch_unwind(|| command.run(output))
        .unwrap_or_else(|_panic| Err("stopped by the internal error above".into()));
    match result {
        Ok(status) => status.into(),
        Err(error) => {
            print_error(error);
            Status::Stopped.into()
        }
    }
}

/// Mesa looks for Wayland even when rendering offscreen, and in a container libwayland then prints
/// "error: XDG_RUNTIME_DIR is invalid or not set". With the variable set to a path that is not a
/// folder, the search fails silently.
#[expect(
    unsafe_code,
    reason = "setting an environment variable is unsafe only while other threads run"
)]
fn quieten_wayland() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has started.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/dev/null") };
    }
}
