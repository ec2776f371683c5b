//! Tangent-space maths on the CPU, in f64: the TBN of a triangle, and at any point on it.
//!
//! The GPU renderer's per-pixel frames do not need this module. It gives the CPU reference the
//! exact answers that the shaders estimate, and you can use it to test a shader of your own or to
//! write a baker. It needs no Cargo feature.
//!
//! 1. [`FaceFrame`] holds a triangle's ∂p/∂u and ∂p/∂v, from its positions and UVs.
//! 2. [`Basis`] is a TBN at one point. It combines those with the interpolated normal, by one of
//!    three formulas: [`derivative`](Basis::derivative), [`projected`](Basis::projected) or
//!    [`cotangent`](Basis::cotangent).
//! 3. [`Basis::to_eye`] takes a normal from a map to the space of the positions.
//!
//! [`averaged_tangents`] and [`Basis::from_vertex_tangent`] do the same with classic vertex
//! tangents.
//!
//! ```
//! use tangentless::frame::{Basis, FaceFrame};
//! use tangentless::glam::{DVec2, DVec3};
//!
//! // A triangle whose texture is mirrored: u decreases along +x.
//! let positions = [DVec3::ZERO, DVec3::X, DVec3::Y];
//! let uvs = [DVec2::ZERO, DVec2::NEG_X, DVec2::Y];
//! let face = FaceFrame::try_new(positions, uvs).unwrap();
//! let tbn = Basis::projected(&face, DVec3::Z);
//! assert_eq!(tbn.handedness(), -1.0);
//!
//! // So a normal that leans right in the map leans left on the surface.
//! let mapped = DVec3::new(0.6, 0.0, 0.8);
//! assert_eq!(tbn.to_eye(mapped), DVec3::new(-0.6, 0.0, 0.8));
//! ```

mod average;
mod basis;
mod face;
mod sign;
pub(crate) mod transform;

pub use average::averaged_tangents;
pub use basis::{Basis, gram_schmidt, normal_moments};
pub use face::FaceFrame;
pub use transform::normal_matrix;
