//! The work that both renderers share: from a [`Scene`](crate::scene::Scene) and [`Settings`] to
//! posed triangles in eye space, and from finished pixels to an image.
//!
//! `audit` and `rebake` use its surfaces and its texture filtering too.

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

#[cfg(any(feature = "gpu", feature = "import"))]
pub(crate) use crate::scene::pose;
