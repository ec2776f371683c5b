//! Meshes, materials, textures and cameras, as plain data that any of the renderers can draw.
//!
//! A [`Scene`] holds [`Mesh`]es and [`Material`]s, and the [`Instance`]s that place one mesh with
//! one material in the world. A material's maps are [`Texture`]s, and those that perturb its normal
//! are wrapped in [`NormalLayer`]s. The [`Camera`] and the lights are not part of the scene: they
//! belong to the [`Settings`](crate::Settings) of each render.
//!
//! Build a scene as below, or load one with the `import` module, which also brings in node
//! hierarchies, skins, morph targets and animations. Nothing here holds a GPU resource.
//!
//! ```
//! use tangentless::glam::DMat4;
//! use tangentless::scene::{Material, Mesh, Scene, Texture, Vertex};
//! use tangentless::{Image, Settings, View, reference};
//!
//! // A square that faces +z. Its vertices have no tangents.
//! let vertex = |x, y| Vertex { position: [x, y, 0.0], normal: [0.0, 0.0, 1.0], uv: [x, y] };
//! let vertices = vec![vertex(0.0, 0.0), vertex(1.0, 0.0), vertex(1.0, 1.0), vertex(0.0, 1.0)];
//! let square = Mesh::new(vertices, vec![[0, 1, 2], [0, 2, 3]])?;
//!
//! // A normal map of one texel, which holds the normal (0.6, 0, 0.8).
//! let map = Texture::new(Image::from_rgba_f32(1, 1, vec![0.8, 0.5, 0.9, 1.0])?);
//! let mut scene = Scene::new();
//! scene.add(square, Material::new("tilted").with_normal_map(map, 1.0), DMat4::IDENTITY);
//!
//! let settings = Settings::new().with_size(16, 16).with_view(View::Normal);
//! let [x, _, z, _] = reference::render(&scene, &settings)?.pixel(8, 8).unwrap();
//! assert!((x - 0.6).abs() < 1e-4 && (z - 0.8).abs() < 1e-4);
//! # Ok::<(), tangentless::Error>(())
//! ```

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
