//! Normal mapping with no precomputed tangents.
//!
//! A fragment shader rebuilds each pixel's tangent and bitangent from the screen derivatives of
//! position and UV. This crate holds that [`shader`] library, a renderer built on it, a CPU
//! reference that checks the renderer, and an image-diff harness for any renderer.
//!
//! ```
//! # #[cfg(feature = "import")] {
//! use tangentless::{Settings, View, import::Importer};
//!
//! let scene = Importer::new().load_sample()?;
//! let settings = Settings::new().with_size(64, 64).with_view(View::Normal);
//! let normals = tangentless::reference::render(&scene, &settings)?;
//! assert_eq!(normals.pixel(0, 0), Some([0.0; 4]));
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! # Conventions
//!
//! - Space is right-handed with +y up. Eye space has +x right and +z toward the viewer.
//! - A triangle's front runs anticlockwise. A back face reverses the whole frame.
//! - u runs right and **v runs up** the image. Importers convert to this. A map's green points up.
//! - Matrices multiply column vectors, and angles are in degrees.
//! - Bad input gives an [`Error`], never a panic. Only snapshot assertions panic.
//!
//! # Features
//!
//! | Feature | Adds | wgpu |
//! |---|---|---|
//! | none | [`shader`], [`frame`] | no |
//! | `translate` | the shader library in GLSL, HLSL and MSL | no |
//! | `snapshot` | `Image`, `compare`, `snapshot`, `report` | no |
//! | `reference` | `scene`, `Settings`, `reference` | no |
//! | `import` | `import`, `audit`, `cases`, `doctor`, `rebake` | no |
//! | `gpu` | `gpu`, `probe`, `verify` | yes |
//! | `cli`, `viewer` (default) | the binary, and its window | yes |

// Scenes hold things that only the importer writes or only the GPU reads.
#![cfg_attr(not(all(feature = "gpu", feature = "import")), allow(dead_code))]

pub use glam;
#[cfg(feature = "gpu")]
pub use wgpu;

mod error;
pub mod frame;
pub mod shader;
pub use error::{Error, ErrorKind, Result};

#[cfg(feature = "snapshot")]
pub mod compare;
#[cfg(feature = "snapshot")]
mod files;
#[cfg(feature = "snapshot")]
mod image;
#[cfg(feature = "snapshot")]
pub mod report;
#[cfg(feature = "snapshot")]
pub mod snapshot;
#[cfg(feature = "snapshot")]
mod statistics;
#[cfg(feature = "snapshot")]
pub use {
    self::image::{Content, Image},
    files::protect_inputs,
    statistics::Statistics,
};

#[cfg(feature = "reference")]
mod drawing;
#[cfg(feature = "reference")]
pub mod reference;
#[cfg(feature = "reference")]
pub mod scene;
#[cfg(feature = "reference")]
pub use drawing::{DirectionalLight, Filter, Frame, Settings, SubpixelGrid, View};

#[cfg(feature = "import")]
pub mod audit;
#[cfg(feature = "import")]
pub mod cases;
#[cfg(feature = "import")]
pub mod doctor;
#[cfg(feature = "import")]
mod gltf_writer;
#[cfg(feature = "import")]
pub mod import;
#[cfg(feature = "import")]
pub mod rebake;
#[cfg(feature = "import")]
mod scatter;
#[cfg(feature = "import")]
mod survey;

#[cfg(feature = "gpu")]
pub mod gpu;
#[cfg(feature = "gpu")]
pub mod probe;
#[cfg(feature = "gpu")]
pub mod verify;
