//! Writes glTF and GLB files, for `rebake` and `cases`.
//!
//! A [`GltfBuilder`] starts empty or as a copy of a loaded document. Callers edit its JSON
//! directly and add vertex data with [`accessors`]. [`container`] then turns it into bytes.

pub(crate) mod accessors;
mod builder;
pub(crate) mod container;
mod image_file;
pub(crate) mod meshopt;

pub(crate) use builder::GltfBuilder;
pub(crate) use image_file::{ImageFile, MediaType, Origin};

/// GLB chunks, buffer views and a vertex attribute's elements start at multiples of this many
/// bytes.
pub(crate) const ALIGNMENT: usize = 4;
