//! Code that the GPU renderer and the CPU reference share. It turns a
//! [`Scene`](crate::scene::Scene) and [`Settings`] into posed triangles in eye space, and finished
//! pixels into an image.
//!
//! `audit` and `rebake` also use its surfaces, to evaluate a TBN at any point of a mesh.

pub(crate) mod axes;
pub(crate) mod clip;
pub(crate) mod eye_scene;
pub(crate) mod facet;
mod framing;
pub(crate) mod grid;
mod light;
mod modes;
pub(crate) mod output;
pub(crate) mod sampling;
mod settings;
pub(crate) mod surface;
pub(crate) mod tangents;

pub use grid::SubpixelGrid;
pub use light::DirectionalLight;
pub use modes::{Filter, Frame, View};
pub use settings::Settings;
