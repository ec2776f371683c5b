//! Detecting from its pixels what a texture holds, and converting it to the form that the renderers
//! expect.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec4};

use super::options::Importer;
use crate::Image;
use crate::image::color::{linear_from_srgb, map_rgb};
use crate::image::{Samples, alpha};
use crate::scene::color_space::ColorSpace;
use crate::scene::slot::Slot;
use crate::scene::texture::TextureImage;
use crate::scene::{Material, Texture};

/// How far apart a pixel's channels may be while it still counts as grey. JPEG adds some colour
/// noise, whereas the channels of a flat normal are 0.5 apart.
const MAX_GREY_SPREAD: f32 = 0.1;

/// A grey image may have one coloured pixel in this many, such as a label or a border.
const PIXELS_PER_STRAY_COLOR: usize = 10;

/// A float map with x or y below this holds raw vectors in -1..1. The threshold is below zero
/// because resampling may make an encoded map undershoot.
const MIN_ENCODED_VALUE: f32 = -0.01;

/// Lossy compression leaves noise in an unused blue channel. The mean of that noise is below this.
const MAX_MEAN_BLUE_NOISE: f64 = 0.05;

/// The blue value that encodes z = 0. Every normal that points out of the surface has more.
const BLUE_OF_ZERO_Z: f32 = 0.5;

/// Converts colour maps from premultiplied to straight alpha, once per image. Maps that hold data
/// are left alone.
#[derive(Default)]
pub(super) struct StraightAlpha {
    by_source: HashMap<u64, Arc<TextureImage>>,
}

impl StraightAlpha {
    pub fn convert(&mut self, mut texture: Texture) -> Texture {
        let source = &texture.source;
        if source.image.is_premultiplied {
            let straight = self.by_source.entry(source.id).or_insert_with(|| {
                TextureImage::new(
                    source.name.clone(),
                    alpha::unpremultiply(source.image.clone()),
                )
            });
            texture.source = straight.clone();
        }
        texture
    }

    pub fn apply_to(&mut self, material: &mut Material) {
        for slot in Slot::ALL {
            if slot.color_space() == ColorSpace::Srgb {
                let texture = material.texture(slot).cloned();
                material.set_texture(slot, texture.map(|texture| self.convert(texture)));
            }
        }
    }
}

/// Whether the image is grey, as a height map is and a normal map is not.
pub(super) fn is_grey(image: &Image) -> bool {
    let is_colored = |&[r, g, b, _]: &[f32; 4]| r.max(g).max(b) - r.min(g).min(b) > MAX_GREY_SPREAD;
    let colored_count = image.pixels().filter(is_colored).count();
    colored_count * PIXELS_PER_STRAY_COLOR <= image.pixel_count()
}

pub(super) fn has_transparency(image: &Image) -> bool {
    image.pixels().any(|[.., alpha]| alpha < 1.0)
}

/// An 8-bit or 16-bit image whose pixels are `pixel(uv)`, with v up.
pub(crate) fn generate_sized(
    size: [u32; 2],
    sixteen_bits: bool,
    pixel: impl Fn(DVec2) -> DVec4,
) -> Image {
    // Adding a half makes the cast round to nearest, and the cast itself clamps.
    let to_u8 = |value: f64| (value * f64::from(u8::MAX) + 0.5) as u8;
    let to_u16 = |value: f64| (value * f64::from(u16::MAX) + 0.5) as u16;
    let samples = if sixteen_bits {
        Samples::U16(sample_each_texel(size, |uv| {
            pixel(uv).to_array().map(to_u16)
        }))
    } else {
        Samples::U8(sample_each_texel(size, |uv| {
            pixel(uv).to_array().map(to_u8)
        }))
    };
    Image::from_samples(size[0], size[1], samples)
}

/// Calls `rgba` at the centre of each texel, from the top row down.
fn sample_each_texel<T>([width, height]: [u32; 2], rgba: impl Fn(DVec2) -> [T; 4]) -> Vec<T> {
    let mut texels = Vec::with_capacity(width as usize * height as usize);
    for y in 0..height {
        let v = 1.0 - (f64::from(y) + 0.5) / f64::from(height);
        for x in 0..width {
            let u = (f64::from(x) + 0.5) / f64::from(width);
            texels.push(rgba(DVec2::new(u, v)));
        }
    }
    texels.into_flattened()
}

/// A normal map as the renderers read it: x and y in red and green, as `value * 0.5 + 0.5`.
pub(super) struct StandardNormalMap {
    pub source: Arc<TextureImage>,
    /// Whether z must be reconstructed from x and y.
    pub lacks_z: bool,
}

impl StandardNormalMap {
    /// Converts the image as the options say. An image that needs no conversion is shared, not
    /// copied.
    pub fn of(original: &Arc<TextureImage>, options: &Importer) -> Self {
        let mut source = original.clone();
        // This must come before any swizzle, since the sRGB curve is never applied to alpha.
        if options.srgb_encoded() {
            let curve = SrgbCurve::of(&source.image);
            source = with_each_pixel(&source, |pixel| curve.undo(pixel));
        }
        if options.x_in_alpha() {
            return Self {
                source: with_alpha_in_red(&source),
                lacks_z: true,
            };
        }
        let mut standard = Self::by_content(&source);
        // In an object-space map, low blue values are real: they are normals that point along -z.
        standard.lacks_z |= !options.object_space() && blue_is_only_noise(&source.image);
        standard
    }

    fn by_content(original: &Arc<TextureImage>) -> Self {
        let image = &original.image;
        if is_grey_and_alpha(image) {
            return Self {
                source: with_each_pixel(original, |[grey, _, _, alpha]| [grey, alpha, 0.0, 1.0]),
                lacks_z: true,
            };
        }
        let source = if holds_raw_vectors(image) {
            with_each_pixel(original, |pixel| map_rgb(pixel, |value| value * 0.5 + 0.5))
        } else {
            original.clone()
        };
        Self {
            source,
            lacks_z: image.pixels().all(|[_, _, blue, _]| blue == 0.0),
        }
    }
}

/// The sRGB curve that was applied to a normal map by mistake.
#[derive(Clone, Copy)]
pub(crate) struct SrgbCurve {
    /// Green was flipped after the curve was applied, so its curve is upside down.
    is_flipped_in_green: bool,
}

impl SrgbCurve {
    /// Detects whether green was flipped, from the green of the texels whose x is near zero.
    pub fn of(image: &Image) -> Self {
        /// The sRGB encoding of 0.5, which in a normal map means zero.
        const ENCODED_ZERO: f32 = 0.735;
        const TOLERANCE: f32 = 0.05;
        const SAMPLES: usize = 1 << 14;
        let is_zero = |value: f32| (value - ENCODED_ZERO).abs() < TOLERANCE;
        let mut upright = 0;
        let mut flipped = 0;
        // The step is odd so that the samples do not all fall in the same columns.
        for index in (0..image.pixel_count()).step_by((image.pixel_count() / SAMPLES) | 1) {
            let [red, green, ..] = image.stored(index);
            upright += usize::from(is_zero(red) && is_zero(green));
            flipped += usize::from(is_zero(red) && is_zero(1.0 - green));
        }
        Self {
            is_flipped_in_green: flipped > upright,
        }
    }

    /// Removes the curve from a pixel, without changing which way green points.
    pub fn undo(self, pixel: [f32; 4]) -> [f32; 4] {
        let mut linear = map_rgb(pixel, linear_from_srgb);
        if self.is_flipped_in_green {
            linear[1] = 1.0 - linear_from_srgb(1.0 - pixel[1]);
        }
        linear
    }
}

/// Whether blue holds nothing but compression noise, as when a two-channel map is saved as a JPEG.
fn blue_is_only_noise(image: &Image) -> bool {
    let mut total = 0.0;
    for [_, _, blue, _] in image.pixels() {
        if blue >= BLUE_OF_ZERO_Z {
            return false;
        }
        total += f64::from(blue.abs());
    }
    total < MAX_MEAN_BLUE_NOISE * image.pixel_count() as f64
}

/// A two-channel image file decodes as grey plus alpha.
fn is_grey_and_alpha(image: &Image) -> bool {
    image.pixels().all(|[r, g, b, _]| r == g && g == b) && has_transparency(image)
}

fn holds_raw_vectors(image: &Image) -> bool {
    image.is_float()
        && image
            .pixels()
            .any(|[x, y, ..]| x.min(y) < MIN_ENCODED_VALUE)
}

/// Moves alpha into red. The result is opaque, and has the same bit depth.
fn with_alpha_in_red(original: &TextureImage) -> Arc<TextureImage> {
    fn swizzle<T: Copy>(samples: &[T], opaque: T) -> Vec<T> {
        let (pixels, _) = samples.as_chunks();
        let moved = |&[_, green, blue, alpha]: &[T; 4]| [alpha, green, blue, opaque];
        pixels.iter().flat_map(moved).collect()
    }
    let image = &original.image;
    let samples = match &image.samples {
        Samples::U8(samples) => Samples::U8(swizzle(samples, u8::MAX)),
        Samples::U16(samples) => Samples::U16(swizzle(samples, u16::MAX)),
        Samples::F32(samples) => Samples::F32(swizzle(samples, 1.0)),
    };
    with_samples(original, samples)
}

fn with_each_pixel(
    original: &TextureImage,
    convert: impl Fn([f32; 4]) -> [f32; 4],
) -> Arc<TextureImage> {
    let samples = original.image.pixels().flat_map(convert).collect();
    with_samples(original, Samples::F32(samples))
}

fn with_samples(original: &TextureImage, samples: Samples) -> Arc<TextureImage> {
    let old = &original.image;
    let mut image = Image::from_samples(old.width(), old.height(), samples);
    image.is_widened = !old.has_over_8_bits();
    original.reencoded(image)
}
