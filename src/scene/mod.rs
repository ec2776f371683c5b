//! Meshes, materials, textures, cameras and animation, as plain data.

pub(crate) mod animation;
pub(crate) mod bounds;
pub(crate) mod camera;
pub(crate) mod color_space;
pub(crate) mod constraints;
pub(crate) mod extents;
mod graph;
mod handles;
mod instance;
pub(crate) mod layer;
pub(crate) mod lobes;
pub(crate) mod material;
pub(crate) mod mesh;
mod mipmaps;
pub(crate) mod node;
pub(crate) mod pose;
pub(crate) mod record;
pub(crate) mod slot;
pub(crate) mod texture;

pub use camera::Camera;
pub use graph::Scene;
pub use handles::{InstanceId, MaterialId, MeshId};
pub use instance::Instance;
#[cfg(feature = "import")]
pub(crate) use instance::PrimitiveIndex;
pub use layer::{LayerKind, NormalLayer};
pub use material::{Alpha, Material};
pub use mesh::{Mesh, Vertex};
pub use texture::{Texture, Wrap};
