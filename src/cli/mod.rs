//! The subcommands that need no window, and what every subcommand shares.

// One module a subcommand, each with an `Arguments` that can `run`.
pub(crate) mod audit;
pub(crate) mod cases;
pub(crate) mod diff;
pub(crate) mod orphans;
pub(crate) mod probe;
pub(crate) mod rebake;
pub(crate) mod render;
pub(crate) mod review;
pub(crate) mod shader;
pub(crate) mod snapshot;
pub(crate) mod suite;
pub(crate) mod verify;

// What they share.
pub(crate) mod error;
mod image_folder;
mod inputs;
pub(crate) mod load;
mod memory;
pub(crate) mod options;
pub(crate) mod output;
mod references;
mod reports;
pub(crate) mod shell;
mod status;
mod worker;

pub(crate) use error::Result;
pub(crate) use status::Status;
