//! Packs maps that are separate files in an MTL into the channels of one image.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec4;

use crate::image::Samples;
use crate::import::maps;
use crate::scene::color_space::ColorSpace;
use crate::scene::texture::TextureImage;
use crate::scene::{Texture, Wrap};

/// What the first and the second map are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Merge {
    ColorAndMask,
    RoughnessAndMetalness,
    /// There is no first map.
    RoughnessAlone,
}

/// The cache key of one input map: the id of its image, and its wrap modes, which decide how edge
/// texels are filtered.
type Input = (u64, [Wrap; 2]);

/// Makes each merged image once, however many materials ask for it.
#[derive(Default)]
pub(super) struct MergedMaps {
    images: HashMap<(Merge, Option<Input>, Input), Arc<TextureImage>>,
}

impl MergedMaps {
    pub fn color_with_mask(&mut self, color: Option<&Texture>, mask: &Texture) -> Texture {
        self.merge(Merge::ColorAndMask, color, mask)
    }

    /// Two grey maps in glTF's layout: roughness in green, and metalness in blue.
    pub fn metal_rough(
        &mut self,
        roughness: Option<&Texture>,
        metallic: Option<&Texture>,
    ) -> Option<Texture> {
        Some(match metallic {
            Some(metallic) => self.merge(Merge::RoughnessAndMetalness, roughness, metallic),
            None => self.merge(Merge::RoughnessAlone, None, roughness?),
        })
    }

    /// The result has the first map's UV transform and wrap modes.
    fn merge(&mut self, merge: Merge, first: Option<&Texture>, second: &Texture) -> Texture {
        let input = |texture: &Texture| (texture.source.id, texture.wrap);
        let image = self
            .images
            .entry((merge, first.map(input), input(second)))
            .or_insert_with(|| merged_image(merge, first, second));
        Texture {
            source: image.clone(),
            ..first.unwrap_or(second).clone()
        }
    }
}

/// The result has the size of the larger map. A missing first map counts as white.
fn merged_image(merge: Merge, first: Option<&Texture>, second: &Texture) -> Arc<TextureImage> {
    let texel: fn(DVec4, DVec4) -> DVec4 = match merge {
        // The mask is read from its alpha if it has any, since it is often the colour map itself.
        Merge::ColorAndMask if maps::has_transparency(second.image()) => {
            |color, mask| color.with_w(mask.w)
        }
        Merge::ColorAndMask => |color, mask| color.with_w(mask.x),
        Merge::RoughnessAndMetalness => |rough, metal| DVec4::new(1.0, rough.x, metal.x, 1.0),
        Merge::RoughnessAlone => |_, rough| DVec4::ONE.with_y(rough.x),
    };
    let template = first.unwrap_or(second);
    let larger = std::cmp::max_by_key(template.image(), second.image(), |image| {
        image.pixel_count()
    });
    let sixteen_bits = !matches!(larger.samples, Samples::U8(_));
    let image = maps::generate_sized([larger.width(), larger.height()], sixteen_bits, |uv| {
        // `Linear` leaves the values as they are stored, so an sRGB colour stays sRGB.
        let sample = |texture: &Texture| texture.sample_bilinear(uv, ColorSpace::Linear);
        texel(first.map_or(DVec4::ONE, sample), sample(second))
    });
    TextureImage::new(template.source.name.clone(), image)
}
