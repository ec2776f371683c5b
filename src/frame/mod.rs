//! Tangent maths on the CPU, in f64.
//!
//! The default path never runs this. It drives the reference renderer and the comparison frames.
//!
//! ```
//! use tangentless::frame::{Basis, FaceFrame};
//! use tangentless::glam::{DVec2, DVec3};
//!
//! let positions = [DVec3::ZERO, DVec3::X * 2.0, DVec3::Y];
//! let face = FaceFrame::try_new(positions, [DVec2::ZERO, DVec2::X, DVec2::Y]).unwrap();
//! assert_eq!(face.tangent(), DVec3::X * 2.0);
//! let basis = Basis::projected(&face, DVec3::Z);
//! assert_eq!(basis.to_eye(DVec3::Y), DVec3::Y);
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
