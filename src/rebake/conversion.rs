//! Converts one image for all the primitives that use it.

use std::sync::Arc;

use glam::{DVec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::changes::{self, Overlap};
use super::layout::Layout;
use super::triangle::{MapUser, starting_point};
use super::{fit, gutters, quantize};
use crate::Image;
use crate::image::{Samples, color};
use crate::import::maps::generate_sized;
use crate::scene::color_space::ColorSpace;
use crate::scene::texture::TextureImage;
use crate::scene::{Texture, Wrap};
use crate::survey::vector_map::{VectorMap, Vectors};

/// An anisotropy map is often tiny and of one colour, but once converted it must vary across the
/// triangles. So it is enlarged to at least this size.
const MIN_DIRECTION_MAP_SIDE: u32 = 512;
/// A squared change below this is far under one 8-bit step.
const NO_CHANGE: f32 = 1e-6;

pub(super) struct Conversion {
    pub image: Arc<TextureImage>,
    pub overlap: Overlap,
}

/// `users` must not be empty, and must all read one image as the same kind of vector.
pub(super) fn convert(users: &[MapUser<'_>], sixteen_bits: bool) -> Conversion {
    let map = users[0].source;
    let original = &map.texture.source;
    let enlarged = match map.vectors {
        Vectors::Directions => enlarged(&map.texture, MIN_DIRECTION_MAP_SIDE),
        _ => None,
    };
    let layout = Layout::new(users, enlarged.as_ref().unwrap_or(&original.image));

    let mut changes = changes::at_centers(&layout);
    let tiles = map.texture.wrap.map(|wrap| wrap == Wrap::Repeat);
    gutters::spread(&mut changes, layout.width(), tiles);
    fit::refine(&layout, &mut changes.texels);

    let has_over_8_bits = !map.is_implicit && original.image.has_over_8_bits();
    let image = apply(
        layout.image,
        map,
        &changes.texels,
        sixteen_bits || has_over_8_bits,
    );
    Conversion {
        image: TextureImage::new(original.name.clone(), image),
        overlap: changes.overlap,
    }
}

/// The texture's image, resampled so that neither side is under `side`. `None` if neither is.
fn enlarged(texture: &Texture, side: u32) -> Option<Image> {
    let image = &texture.source.image;
    if image.width().min(image.height()) >= side {
        return None;
    }
    let size = [image.width().max(side), image.height().max(side)];
    let resample = |uv: DVec2| texture.sample_bilinear(uv, ColorSpace::Linear);
    Some(generate_sized(size, true, resample))
}

/// Returns the image with the changes added. Channels that hold no vector are copied.
fn apply(image: &Image, map: &VectorMap, changes: &[Vec3], sixteen_bits: bool) -> Image {
    let is_direction = map.vectors == Vectors::Directions;
    // Each texel's new vector, and its channels from 0 to 1.
    let texels = changes.par_iter().enumerate().map(|(index, &change)| {
        let old = Vec4::from(image.stored(index));
        let vector = within_unit_cube(starting_point(map, old) + Vec3A::from(change));
        let mut rgba = (vector * 0.5 + 0.5).extend(old.w);
        if is_direction {
            // Blue holds the strength of the anisotropy.
            rgba.z = old.z;
        }
        (vector, rgba.to_array())
    });
    let samples = if sixteen_bits {
        let words: Vec<[u16; 4]> = texels.map(|(_, rgba)| rgba.map(color::unorm16)).collect();
        Samples::U16(words.into_flattened())
    } else {
        let to_bytes = |((vector, rgba), change): ((Vec3A, [f32; 4]), &Vec3)| {
            let mut bytes = rgba.map(color::byte);
            if !is_direction && change.length_squared() >= NO_CHANGE {
                bytes[..3].copy_from_slice(&quantize::best_fit_bytes(vector));
            }
            bytes
        };
        let bytes: Vec<[u8; 4]> = texels.zip(changes).map(to_bytes).collect();
        Samples::U8(bytes.into_flattened())
    };
    Image::from_samples(image.width(), image.height(), samples)
}

/// Scales a vector down to fit, because clamping its components would change its direction.
fn within_unit_cube(vector: Vec3A) -> Vec3A {
    vector / vector.abs().max_element().max(1.0)
}
