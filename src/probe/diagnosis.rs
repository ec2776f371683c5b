//! How wrong a shader's normals are, and the likely reason.

use std::fmt;

use glam::{DVec3, Vec4};

use crate::reference::{self, Rasterizer};
use crate::scene::Scene;
use crate::statistics::degrees_between;
use crate::{Image, Result, Settings, Statistics, View};

/// Tilted unequally along u and v, so that every wrong sign gives a different normal.
pub(super) const TEXEL: [u8; 4] = [166, 191, 231, 255];

/// A fault explains a picture if it predicts the median pixel to within this many degrees. The
/// usual faults lie tens of degrees apart.
const EXPLAINED: f64 = 2.0;

/// The likely reason for a wrong normal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The bitangent is reversed.
    FlippedGreen,
    /// Mirrored UVs or transforms are shaded as if they were not.
    LostHandedness,
    /// The frame depends on the direction of window y.
    FlippedY,
    /// The result is the vertex normal.
    MapIgnored,
    /// Back faces are wrong.
    BackFace,
    /// Stretched or sheared UVs give another frame than the one asked for.
    DifferentFrame,
    /// UVs that define no frame are not guarded against.
    DegenerateUvs,
    /// Very small or very large scenes overflow f32.
    Range,
    /// None of the others fits.
    Unknown,
    /// The `winding` that the shader gives the library has the wrong sign.
    WrongWinding,
    /// Handedness comes from the vertex normal, which on foliage lies in or behind the triangle.
    HandednessFromNormal,
}

/// What the reference draws of one case.
pub(super) struct Expectation {
    normals: Image,
    /// The tangent, the bitangent and the vertex normal.
    axes: [Image; 3],
    /// Those that any correct rasteriser draws.
    pixels: Vec<usize>,
}

fn vector_at(image: &Image, pixel: usize) -> DVec3 {
    Vec4::from(image.stored(pixel)).truncate().as_dvec3()
}

impl Expectation {
    pub fn new(scene: &Scene, settings: &Settings) -> Result<Self> {
        let draw = |view: View| reference::render(scene, &settings.clone().with_view(view));
        let normals = draw(View::Normal)?;
        let doubts = Rasterizer::new(scene, settings)?.ambiguities().doubts;
        let is_sure = |&pixel: &usize| doubts[pixel].is_none() && normals.stored(pixel)[3] > 0.0;
        Ok(Self {
            pixels: (0..doubts.len()).filter(is_sure).collect(),
            axes: [
                draw(View::Tangent)?,
                draw(View::Bitangent)?,
                draw(View::VertexNormal)?,
            ],
            normals,
        })
    }

    pub fn error_of(&self, drawn: &Image) -> Statistics {
        self.error_from(drawn, |pixel| vector_at(&self.normals, pixel))
    }

    fn error_from(&self, drawn: &Image, expected: impl Fn(usize) -> DVec3) -> Statistics {
        let error =
            |&pixel: &usize| degrees_between(expected(pixel), vector_at(drawn, pixel)) as f32;
        Statistics::of(self.pixels.iter().map(error).collect())
    }

    /// Whether the picture would be right if T and B were multiplied by these.
    fn is_explained_by(&self, drawn: &Image, tangent_factor: f64, bitangent_factor: f64) -> bool {
        let [x, y, z, _] = TEXEL.map(|byte| f64::from(byte) / 255.0 * 2.0 - 1.0);
        let predicted = |pixel: usize| {
            let [tangent, bitangent, normal] =
                self.axes.each_ref().map(|axis| vector_at(axis, pixel));
            tangent * x * tangent_factor + bitangent * y * bitangent_factor + normal * z
        };
        self.error_from(drawn, predicted).median < EXPLAINED
    }

    /// `suspect` is what the case was made to catch. Failing that, the picture must tell.
    pub fn diagnose(&self, drawn: &Image, suspect: Cause) -> Cause {
        let fits = |tangent: f64, bitangent: f64| self.is_explained_by(drawn, tangent, bitangent);
        match suspect {
            Cause::Unknown if fits(1.0, -1.0) => Cause::FlippedGreen,
            // The second is what the first becomes when v is flipped as well.
            Cause::Unknown if fits(-1.0, -1.0) || fits(-1.0, 1.0) => Cause::FlippedY,
            Cause::Unknown if fits(0.0, 0.0) => Cause::MapIgnored,
            _ => suspect,
        }
    }
}

impl Cause {
    /// The name in `probe --json`.
    pub fn code(self) -> &'static str {
        match self {
            Self::FlippedGreen => "flipped-green",
            Self::LostHandedness => "lost-handedness",
            Self::FlippedY => "flipped-y",
            Self::MapIgnored => "map-ignored",
            Self::BackFace => "back-face",
            Self::DifferentFrame => "different-frame",
            Self::DegenerateUvs => "degenerate-uvs",
            Self::Range => "range",
            Self::Unknown => "unknown",
            Self::WrongWinding => "wrong-winding",
            Self::HandednessFromNormal => "handedness-from-normal",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FlippedGreen => {
                "flipped green: B is reversed. glTF's v runs down and green points up, so B \
                 follows -v"
            }
            Self::LostHandedness => "lost handedness: B = N×T must take the sign of the UV chart",
            Self::FlippedY => {
                "flipped y: the frame turns with the direction of window y. Take signs from \
                 determinants"
            }
            Self::MapIgnored => "the normal map has no effect",
            Self::BackFace => "back faces: build the front's frame, then reverse the whole normal",
            Self::DifferentFrame => {
                "a different frame: stretched or sheared UVs tell the frames apart, so check \
                 which was asked for"
            }
            Self::DegenerateUvs => {
                "degenerate UVs: their derivatives are rounding noise, and must leave the vertex \
                 normal"
            }
            Self::Range => "f32 range: rescale the derivatives before multiplying them",
            Self::Unknown => "not one of the usual faults",
            Self::WrongWinding => {
                "wrong winding: `winding` must change sign on a back face, and with the direction \
                 of window y. `tl_winding` finds it under any convention"
            }
            Self::HandednessFromNormal => {
                "handedness from the normal: on foliage it must come from the winding, as in \
                 `tl_normal` and the `_with_winding` frames"
            }
        })
    }
}
