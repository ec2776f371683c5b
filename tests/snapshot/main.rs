//! The harness as a library. These tests need only the `snapshot` feature, and `.ci/run` also runs
//! them in a build that has no other.

#[path = "../support/folder.rs"]
#[allow(dead_code, reason = "the tests of the binary use the rest")]
mod folder;

mod assertion;
mod failures;
mod model;
mod references;
mod streaming;

use std::process::Command;

use folder::{Folder, Run, assert_says, forget_ci};
use tangentless::Image;
use tangentless::report::Entry;
use tangentless::snapshot::{Bless, Failure, Snapshots};

fn nan() -> Image {
    Image::from_rgba_f32(1, 1, vec![f32::NAN, 0.0, 0.0, 1.0]).unwrap()
}

/// Runs a test's body with `CI` and `TANGENTLESS_ADAPTER` unset, so that it can bless and name
/// adapters. If either is set, the test is run again in a child process without them.
fn outside_ci(body: impl FnOnce()) {
    let variables = ["CI", "TANGENTLESS_ADAPTER"];
    if variables
        .iter()
        .all(|name| std::env::var_os(name).is_none())
    {
        return body();
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    forget_ci(&mut command).args(["--exact", std::thread::current().name().unwrap()]);
    assert_says(Run::of(&mut command).exits(0).stdout, &[" 1 passed"]);
}

fn store(folder: &Folder, bless: Bless) -> Snapshots {
    Snapshots::new(folder.path("")).with_bless(bless, "the bless command")
}

/// Checks the snapshot `a`, as drawn by this adapter.
fn check(folder: &Folder, bless: Bless, adapter: &str, image: &Image) -> Entry {
    let image = image.clone().with_adapter(adapter);
    store(folder, bless).check("a", &image).unwrap()
}

/// Every failure in and below the folder.
fn failures_in(folder: &Folder) -> Vec<Failure> {
    let files = folder
        .files()
        .into_iter()
        .filter(|file| Failure::is_actual_image(file));
    files
        .map(|file| Failure::open(folder.path(&file)).unwrap())
        .collect()
}
