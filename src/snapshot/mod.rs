//! Stored reference images for `cargo test`.
//!
//! ```no_run
//! # let image = tangentless::Image::from_rgba8(1, 1, vec![0; 4])?;
//! tangentless::assert_snapshot!("teapot", &image);
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! `TANGENTLESS_BLESS=failing cargo test` writes the references that are missing or fail, and
//! `TANGENTLESS_BLESS=all` writes every one. `tangentless review` accepts failures one by one. None
//! of these works if `CI` is set.
//!
//! An adapter that has its own reference is judged by that alone. One that has none may match any
//! other's, unless a later blessing replaced that picture. [`Image::with_adapter`] names the
//! adapter, unless `TANGENTLESS_ADAPTER` does.
//!
//! `tangentless orphans` finds the references that no test names any more.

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
