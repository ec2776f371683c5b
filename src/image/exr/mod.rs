//! OpenEXR files.
//!
//! The format stores premultiplied colour. Multiplying rounds the values and loses the colour of a
//! transparent pixel. Where that would happen, this crate also stores the straight colour in an
//! extra layer, so that an image opens exactly as it was saved.

mod channels;
mod read;
mod write;

pub(super) use read::decode;
pub(super) use write::encode;

/// An attribute that this crate writes in every file. Its text is one of the two below.
const ALPHA_ATTRIBUTE: &str = "tangentless:alpha";
const PREMULTIPLIED: &str = "premultiplied";
/// For data such as normals, whose alpha only says what was covered.
const STRAIGHT: &str = "straight";

const STRAIGHT_CHANNELS: [&str; 3] = ["straight.R", "straight.G", "straight.B"];
