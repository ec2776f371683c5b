//! OpenEXR files.
//!
//! The format holds colour multiplied by its alpha. That rounds, and loses the colour of a clear
//! pixel, so where it would, a file of ours holds the straight colour too, in a layer of its own.

mod channels;
mod read;
mod write;

pub(super) use read::decode;
pub(super) use write::encode;

/// An attribute in every file of ours, whose text is one of the two below.
const ALPHA_ATTRIBUTE: &str = "tangentless:alpha";
const PREMULTIPLIED: &str = "premultiplied";
/// For data such as normals, whose alpha only says what was covered.
const STRAIGHT: &str = "straight";

const STRAIGHT_CHANNELS: [&str; 3] = ["straight.R", "straight.G", "straight.B"];
