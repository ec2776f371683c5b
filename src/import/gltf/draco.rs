//! Primitives compressed with Draco.

pub(crate) const NAME: &str = "KHR_draco_mesh_compression";
