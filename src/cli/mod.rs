//! The subcommands that need no window, and what every subcommand shares.

// One module per subcommand, each with an `Arguments::run`.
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

// Code that the subcommands share.
mod batch;
pub(crate) mod error;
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

// Source files that the library compiles too, and does not make public.
#[path = "../files/paths.rs"]
mod paths;
#[path = "../files/unicode.rs"]
mod unicode;

pub(crate) use error::Result;
pub(crate) use status::Status;
