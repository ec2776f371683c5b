//! The CPU reference's rendering of one case, in the three forms that the kit stores.

use glam::{DVec2, Vec4};

use super::IMAGE_SIDE;
use crate::gltf_writer::accessors::float_bytes;
use crate::image::color::{byte, unorm_from_snorm, unorm16};
use crate::scene::Scene;
use crate::statistics::degrees_between;
use crate::{Image, Result, Settings, reference};

/// How far another rasteriser may put an edge from ours, in pixels: one step of the coarsest
/// subpixel grid that Vulkan and OpenGL allow.
const EDGE_TOLERANCE: f64 = 1.0 / 16.0;
/// If a pixel's vector changes by more degrees than this when the image shifts by the tolerance,
/// the pixel lies on an edge between two tangent frames.
const MAX_DEGREES_WITHIN_TOLERANCE: f64 = 0.25;

pub(super) struct Expected {
    /// Row by row from the top. Each holds the vector, and in w a 1 if every correct rasteriser
    /// gives that vector, or else a 0.
    pixels: Vec<[f32; 4]>,
}

impl Expected {
    pub fn draw(scene: &Scene, settings: &Settings) -> Result<Self> {
        let image = reference::render(scene, settings)?;
        let mut pixels = Vec::from_iter(image.pixels().map(|[x, y, z, _]| [x, y, z, 1.0]));
        let vector_of = |pixel| Vec4::from(pixel).truncate().as_dvec3();
        let mut settings = settings.clone();
        for corner in [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]] {
            settings.shift = DVec2::from(corner) * EDGE_TOLERANCE;
            let shifted = reference::render(scene, &settings)?;
            for (pixel, other) in pixels.iter_mut().zip(shifted.pixels()) {
                let change = degrees_between(vector_of(*pixel), vector_of(other));
                pixel[3] *= f32::from(change <= MAX_DEGREES_WITHIN_TOLERANCE);
            }
        }
        Ok(Self { pixels })
    }

    /// The vectors as `v * 0.5 + 0.5`, in 16 bits.
    pub fn vectors(&self) -> Result<Image> {
        let encode = |&[x, y, z, _]: &[f32; 4]| [x, y, z, 1.0].map(unorm_from_snorm).map(unorm16);
        let samples = self.pixels.iter().flat_map(encode).collect();
        Image::from_rgba16(IMAGE_SIDE, IMAGE_SIDE, samples)
    }

    /// An image that is white where a pixel should be compared, and black elsewhere.
    pub fn mask(&self) -> Result<Image> {
        let encode = |&[.., mask]: &[f32; 4]| [mask, mask, mask, 1.0].map(byte);
        let samples = self.pixels.iter().flat_map(encode).collect();
        Image::from_rgba8(IMAGE_SIDE, IMAGE_SIDE, samples)
    }

    /// The vector and the mask, as four little-endian floats per pixel.
    pub fn floats(&self) -> Vec<u8> {
        float_bytes(&self.pixels)
    }
}
