//! Snapshot tests for images: `cargo test` fails when your renderer's output changes.
//!
//! A test compares a rendered image with a *reference*, an image file committed beside the tests.
//! To *bless* an image is to store it as the new reference. This works with any renderer: the
//! `snapshot` Cargo feature does not depend on wgpu.
//!
//! # Your first snapshot
//!
//! Put your renderer's pixels, top row first, into an [`Image`](crate::Image), and give it a name
//! in [`assert_snapshot!`](crate::assert_snapshot):
//!
//! ```no_run
//! # fn render_teapot() -> Vec<u8> { [200, 120, 40, 255].repeat(64 * 64) }
//! // In a #[test] function:
//! let image = tangentless::Image::from_rgba8(64, 64, render_teapot()).unwrap();
//! tangentless::assert_snapshot!("teapot", &image);
//! ```
//!
//! 1. Run `cargo test`. It fails, since there is no reference yet, and writes the image to
//!    `tests/snapshots/failures/teapot.actual.png`.
//! 2. If that image is right, run `TANGENTLESS_BLESS=failing cargo test`. This writes
//!    `tests/snapshots/teapot.png`.
//! 3. Commit `tests/snapshots`. Its `failures` folder has its own `.gitignore`.
//!
//! # When a test fails
//!
//! The message gives the error, the worst region and the limits that would have passed. `failures`
//! gets the new image, a copy of the reference and a heat map of the error. Either fix the
//! renderer or, if the change is intended, update the reference:
//!
//! | Command | Effect |
//! |---|---|
//! | `tangentless review` | Shows each failure in a browser, to accept or reject |
//! | `TANGENTLESS_BLESS=failing cargo test` | Blesses each new or failing image |
//! | `TANGENTLESS_BLESS=all cargo test` | Blesses every image |
//!
//! All three are refused while the `CI` environment variable is set, so CI cannot bless a bug.
//! Have CI keep `failures` as an artefact: `tangentless review` also opens a downloaded copy.
//!
//! # Choosing how strict to be
//!
//! The default [`Limits`](crate::compare::Limits) pass rounding noise, but fail a one-pixel seam.
//! A third argument changes them. A name that ends in `.exr` or `.pfm` stores floats, which a PNG
//! would round to 8 bits.
//!
//! ```no_run
//! # let normals = tangentless::Image::from_rgba_f32(1, 1, vec![0.0, 0.0, 1.0, 1.0]).unwrap();
//! use tangentless::compare::Limits;
//!
//! // No 8×8 window of normals may be off by more than half a degree on average.
//! tangentless::assert_snapshot!("normals.exr", &normals, Limits::normals().with_window(0.5));
//! ```
//!
//! # Several GPUs and drivers
//!
//! Drivers differ slightly, so each *adapter* (a GPU and its driver) can have its own reference.
//! Name the adapter with [`Image::with_adapter`](crate::Image::with_adapter), or override the name
//! with `TANGENTLESS_ADAPTER`. This crate's renderers name it for you.
//!
//! An adapter that has its own reference must match that one. An adapter that has none may match
//! any other's, unless a later blessing replaced that image. Blessing on a second adapter writes
//! to `tests/snapshots/by-adapter`, which you commit too. To share one reference instead, use
//! [`Limits::with_cross_driver`](crate::compare::Limits::with_cross_driver).
//!
//! # Going further
//!
//! - `tangentless orphans` lists the references that no test uses, and `--prune` deletes them.
//! - [`Snapshots`] uses any folder, and can return results for a [report](crate::report).
//! - [`Failure`] reads a failure back, for a review tool of your own.

mod adapter;
mod assertion;
mod bless;
mod failure;
mod failure_files;
mod file_name;
mod name_log;
mod record;
mod references;
mod replaced;
mod snapshots;
mod store;
mod verdict;
mod writing;

pub use bless::Bless;
pub use failure::Failure;
pub use name_log::names_checked_by;
pub use snapshots::{Acceptance, Snapshots};

/// Panics unless the image matches `tests/snapshots/NAME.png` in the calling package.
///
/// A third argument gives the [`Limits`](crate::compare::Limits). See [`Snapshots::check`] for the rest.
#[macro_export]
macro_rules! assert_snapshot {
    ($name:expr, $image:expr $(, $limits:expr)? $(,)?) => {
        $crate::snapshot::Snapshots::new(
            ::std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join("snapshots"),
        )
        $(.with_limits($limits))?
        .assert($name, $image)
    };
}
