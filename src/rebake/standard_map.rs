//! Combines a material's normal and height maps into what glTF requires: one normal map with three
//! channels and green up.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::import::maps::generate_sized;
use crate::import::resources::Resources;
use crate::scene::color_space::ColorSpace;
use crate::scene::layer::NormalEncoding;
use crate::scene::texture::TextureImage;
use crate::scene::{LayerKind, NormalLayer, Texture};

/// A normal that lies in the surface has an infinite slope, so z is clamped to at least this.
const MIN_Z: f64 = 1.0 / 128.0;

pub(super) struct StandardMap {
    pub texture: Texture,
    pub scale: f64,
    /// Whether its texels differ from those of the file that it came from.
    pub is_rewritten: bool,
}

/// Identifies a generated image: for each layer in it, the image's id and the scale's bits.
type LayerKeys = Vec<(u64, u64)>;

/// Makes each image once, however many materials need it.
#[derive(Default)]
pub(super) struct StandardMaps {
    made: HashMap<LayerKeys, Arc<TextureImage>>,
}

impl StandardMaps {
    /// `None` if there are no layers. `material` is a name for warnings.
    pub fn of(
        &mut self,
        layers: &[NormalLayer],
        material: &str,
        resources: &mut Resources<'_>,
    ) -> Option<StandardMap> {
        let layers = layers_that_combine(layers, material, resources);
        let main = *layers.first()?;
        if layers.len() == 1 && main.kind != LayerKind::Height {
            return Some(self.of_normal_map(main));
        }
        let layer_key = |layer: &&NormalLayer| (layer.texture.source.id, layer.scale.to_bits());
        let keys = layers.iter().map(layer_key).collect();
        let normal_at = |uv: DVec2| {
            let slopes: DVec2 = layers.iter().map(|layer| slopes_at(layer, uv)).sum();
            slopes.extend(1.0).normalize()
        };
        Some(StandardMap {
            texture: self.make(keys, &layers, normal_at),
            scale: 1.0,
            is_rewritten: true,
        })
    }

    /// The map keeps its scale. An object-space map stays in object space, since converting it
    /// needs the mesh.
    fn of_normal_map(&mut self, layer: &NormalLayer) -> StandardMap {
        // The importer makes a float image when it has undone an sRGB curve or another range.
        let is_standard =
            layer.encoding == NormalEncoding::default() && !layer.texture.source.image.is_float();
        let mut texture = layer.texture.clone();
        if !is_standard {
            let unscaled = layer.clone().with_scale(1.0);
            let keys = vec![(texture.source.id, unscaled.scale.to_bits())];
            texture = self.make(keys, &[layer], |uv| normal_at(&unscaled, uv));
        }
        StandardMap {
            texture,
            scale: layer.scale,
            is_rewritten: !is_standard,
        }
    }

    /// The first layer's texture, with a new image that has the largest size and bit depth of any
    /// layer's.
    fn make(
        &mut self,
        keys: LayerKeys,
        layers: &[&NormalLayer],
        normal_at: impl Fn(DVec2) -> DVec3,
    ) -> Texture {
        let mut texture = layers[0].texture.clone();
        let make = || {
            let mut size = [1, 1];
            let mut sixteen_bits = false;
            for image in layers.iter().map(|layer| layer.texture.image()) {
                size = [size[0].max(image.width()), size[1].max(image.height())];
                sixteen_bits |= image.has_over_8_bits();
            }
            let texel_at = |uv| (normal_at(uv) * 0.5 + 0.5).extend(1.0);
            let image = generate_sized(size, sixteen_bits, texel_at);
            texture.source.reencoded(image)
        };
        texture.source = self.made.entry(keys).or_insert_with(make).clone();
        texture
    }
}

/// The normal map, if there is one, and then the other layers that can be baked into it.
fn layers_that_combine<'a>(
    layers: &'a [NormalLayer],
    material: &str,
    resources: &mut Resources<'_>,
) -> Vec<&'a NormalLayer> {
    let mut layers = Vec::from_iter(layers);
    layers.sort_by_key(|layer| layer.kind == LayerKind::Height);
    let Some(&main) = layers.first() else {
        return layers;
    };
    layers.retain(|&layer| {
        let combines = std::ptr::eq(layer, main)
            || (main.kind != LayerKind::ObjectSpace
                && layer.texture.mapping == main.texture.mapping);
        if layer.kind == LayerKind::Height {
            let fate = match (combines, main.kind) {
                (false, _) => {
                    "is left out, because its normal map has other UVs or is in object space"
                }
                (true, LayerKind::Height) => "becomes a normal map",
                (true, _) => "is merged into its normal map",
            };
            resources.warn(format!(
                "glTF has no height maps, so the one in material {material} {fate}"
            ));
        }
        combines
    });
    layers
}

fn normal_at(layer: &NormalLayer, uv: DVec2) -> DVec3 {
    let texel = layer.texture.sample_bilinear(uv, ColorSpace::Linear);
    match layer.kind {
        LayerKind::ObjectSpace => layer.decode_object_normal(texel),
        _ => layer.decode_normal(texel),
    }
}

/// The slopes x/z and y/z of the layer's normal. Layers are combined by adding their slopes.
fn slopes_at(layer: &NormalLayer, uv: DVec2) -> DVec2 {
    if layer.kind != LayerKind::Height {
        let normal = normal_at(layer, uv);
        return normal.truncate() / normal.z.max(MIN_Z);
    }
    let texture = &layer.texture;
    let height = |texels: DVec2| {
        let moved = uv + texels / texture.size();
        texture.sample_bilinear(moved, ColorSpace::Height).x
    };
    let fall = DVec2::from(DVec2::AXES.map(|axis| height(-axis) - height(axis)));
    fall * texture.size() * layer.scale / 2.0
}
