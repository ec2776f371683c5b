//! The options that several commands, and suite files, share.
//!
//! A new drawing or map option also needs a key in `suite/format.rs` and a line in the viewer's
//! `command.rs`. Both list every field, so a missing one is a compile error.

mod draw;
mod frame;
mod limits;
mod maps;
mod parse;
mod source;

pub(crate) use draw::{Device, DrawOptions};
pub(crate) use frame::FrameOption;
pub(crate) use limits::LimitOptions;
pub(crate) use maps::{BumpKind, MapOptions};
pub(crate) use parse::{one_of, parse_limit, parse_size};
pub(crate) use source::SourceFrame;
