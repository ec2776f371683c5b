//! The CPU reference's rendering of one case, in the three forms that the kit stores.

use glam::{DVec2, DVec3, Vec4};

use super::IMAGE_SIDE;
use crate::gltf_writer::accessors::float_bytes;
use crate::image::color::{unorm_from_snorm, unorm16};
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
    /// Row by row from the top.
    pixels: Vec<Pixel>,
}

struct Pixel {
    vector: DVec3,
    /// Whether every correct rasteriser gives this vector.
    is_unambiguous: bool,
}

impl Expected {
    pub fn draw(scene: &Scene, settings: &Settings) -> Result<Self> {
        let to_pixel = |vector| Pixel {
            vector,
            is_unambiguous: true,
        };
        let centered = draw_vectors(scene, settings, DVec2::ZERO)?;
        let mut pixels = Vec::from_iter(centered.into_iter().map(to_pixel));
        for corner in [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]] {
            let shifted = draw_vectors(scene, settings, DVec2::from(corner) * EDGE_TOLERANCE)?;
            for (pixel, vector) in pixels.iter_mut().zip(shifted) {
                pixel.is_unambiguous &=
                    degrees_between(pixel.vector, vector) <= MAX_DEGREES_WITHIN_TOLERANCE;
            }
        }
        Ok(Self { pixels })
    }

    /// The vectors as `v * 0.5 + 0.5`, in 16 bits.
    pub fn vectors(&self) -> Result<Image> {
        let to_sample = |value: f32| unorm16(unorm_from_snorm(value));
        let mut samples = Vec::new();
        for pixel in &self.pixels {
            samples.extend(pixel.vector.as_vec3().to_array().map(to_sample));
            samples.push(u16::MAX);
        }
        Image::from_rgba16(IMAGE_SIDE, IMAGE_SIDE, samples)
    }

    /// An image that is white where a pixel should be compared, and black elsewhere.
    pub fn mask(&self) -> Result<Image> {
        let mut samples = Vec::new();
        for pixel in &self.pixels {
            let grey = if pixel.is_unambiguous { u8::MAX } else { 0 };
            samples.extend([grey, grey, grey, u8::MAX]);
        }
        Image::from_rgba8(IMAGE_SIDE, IMAGE_SIDE, samples)
    }

    /// The vector and the mask, as four little-endian floats per pixel.
    pub fn floats(&self) -> Vec<u8> {
        let to_floats = |it: &Pixel| {
            it.vector
                .as_vec3()
                .extend(f32::from(it.is_unambiguous))
                .to_array()
        };
        float_bytes(&Vec::from_iter(self.pixels.iter().map(to_floats)))
    }
}

/// The reference's vectors with the image shifted by `shift` pixels.
fn draw_vectors(scene: &Scene, settings: &Settings, shift: DVec2) -> Result<Vec<DVec3>> {
    let mut settings = settings.clone();
    settings.shift = shift;
    let image = reference::render(scene, &settings)?;
    let vector_of = |pixel| Vec4::from(pixel).truncate().as_dvec3();
    Ok(image.pixels().map(vector_of).collect())
}
