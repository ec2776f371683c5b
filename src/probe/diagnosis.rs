//! How wrong a shader's normals are, and the likely reason.

use std::fmt;

use glam::{DVec3, Vec4};

use crate::reference::{self, Rasterizer};
use crate::scene::Scene;
use crate::statistics::degrees_between;
use crate::{Image, Result, Settings, Statistics, View};

/// The normal map's only texel. It is tilted unequally along u and v, so that each sign error gives
/// a different normal.
pub(super) const TEXEL: [u8; 4] = [166, 191, 231, 255];

/// A fault counts as the cause if it predicts the shader's normals with a median error below this,
/// in degrees. The usual faults differ from each other by tens of degrees.
const MAX_PREDICTION_ERROR: f64 = 2.0;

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
    /// With stretched or sheared UVs, the shader's tangent frame is not the one that was asked for.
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

/// The CPU reference's images of one case.
pub(super) struct Expectation {
    normals: Image,
    /// The tangent, the bitangent and the vertex normal.
    axes: [Image; 3],
    /// The covered pixels on which all correct rasterisers agree.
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

    /// Whether `drawn` matches the expected normals once T and B are multiplied by these factors.
    fn is_explained_by(&self, drawn: &Image, tangent_factor: f64, bitangent_factor: f64) -> bool {
        let [x, y, z, _] = TEXEL.map(|byte| f64::from(byte) / 255.0 * 2.0 - 1.0);
        let predicted = |pixel: usize| {
            let [tangent, bitangent, normal] =
                self.axes.each_ref().map(|axis| vector_at(axis, pixel));
            tangent * x * tangent_factor + bitangent * y * bitangent_factor + normal * z
        };
        self.error_from(drawn, predicted).median < MAX_PREDICTION_ERROR
    }

    /// `suspect` is the fault that the case was made to catch. If that is `Unknown`, the usual sign
    /// errors are tried against the image.
    pub fn diagnose(&self, drawn: &Image, suspect: Cause) -> Cause {
        let fits = |tangent: f64, bitangent: f64| self.is_explained_by(drawn, tangent, bitangent);
        match suspect {
            Cause::Unknown if fits(1.0, -1.0) => Cause::FlippedGreen,
            // A flipped y reverses both T and B, or only T if v is flipped as well.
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
                "flipped green: the bitangent is reversed. In glTF, v runs down the image and \
                 green points up, so pass the UVs through `tl_v_up`"
            }
            Self::LostHandedness => {
                "lost handedness: the bitangent must change sign where the UVs or the transform \
                 are mirrored, so cross(N, T) alone is not enough"
            }
            Self::FlippedY => {
                "flipped y: the TBN matrix depends on whether window y points up or down. Multiply \
                 T and B by the sign of the derivatives' determinant, so that it cancels"
            }
            Self::MapIgnored => "the normal map has no effect: the result is the vertex normal",
            Self::BackFace => {
                "back faces are wrong: compute the shading normal as for the front face, and then \
                 negate it"
            }
            Self::DifferentFrame => {
                "a different frame: with stretched or sheared UVs the normals are not those of the \
                 frame that was asked for. Check that `--frame` names the one that the shader uses"
            }
            Self::DegenerateUvs => {
                "degenerate UVs: where the UVs are constant or lie on a line, they define no \
                 tangent, and the shader must return the vertex normal"
            }
            Self::Range => {
                "f32 range: in a very small or very large scene, products of the derivatives \
                 underflow or overflow. Rescale the derivatives before multiplying them"
            }
            Self::Unknown => "unknown: the normals match none of the usual faults",
            Self::WrongWinding => {
                "wrong winding: the `winding` argument has the wrong sign. It must flip on back \
                 faces and with the direction of window y. `tl_winding` computes it in any API"
            }
            Self::HandednessFromNormal => {
                "handedness from the normal: that fails on foliage, whose vertex normals lie in or \
                 behind the triangle. Take it from the triangle's winding, as `tl_normal` and the \
                 `_with_winding` functions do"
            }
        })
    }
}
