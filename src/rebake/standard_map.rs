//! A material's relief as glTF wants it: one normal map of three channels, with green up.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::import::maps::generate_sized;
use crate::import::resources::Resources;
use crate::scene::color_space::ColorSpace;
use crate::scene::layer::NormalEncoding;
use crate::scene::texture::TextureImage;
use crate::scene::{LayerKind, NormalLayer, Texture};

/// A normal that lies in the surface has no slope, so z is taken to be at least this.
const MIN_Z: f64 = 1.0 / 128.0;

pub(super) struct StandardMap {
    pub texture: Texture,
    pub scale: f64,
    /// Whether its texels differ from those of the file that it came from.
    pub is_rewritten: bool,
}

/// The image and the bits of the scale of each layer that goes into a map.
type Recipe = Vec<(u64, u64)>;

/// Makes each image once, however many materials need it.
#[derive(Default)]
pub(super) struct StandardMaps {
    made: HashMap<Recipe, Arc<TextureImage>>,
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
        let ingredient = |layer: &&NormalLayer| (layer.texture.source.id, layer.scale.to_bits());
        let recipe = layers.iter().map(ingredient).collect();
        let normal_at = |uv: DVec2| {
            let slopes: DVec2 = layers.iter().map(|layer| slopes_at(layer, uv)).sum();
            slopes.extend(1.0).normalize()
        };
        Some(StandardMap {
            texture: self.make(recipe, &layers, normal_at),
            scale: 1.0,
            is_rewritten: true,
        })
    }

    /// It keeps its scale. An object-space map stays one, to be converted with the mesh at hand.
    fn of_normal_map(&mut self, layer: &NormalLayer) -> StandardMap {
        // The importer leaves floats where it has undone a curve or a range.
        let is_standard =
            layer.encoding == NormalEncoding::default() && !layer.texture.source.image.is_float();
        let mut texture = layer.texture.clone();
        if !is_standard {
            let unscaled = layer.clone().with_scale(1.0);
            let recipe = vec![(texture.source.id, unscaled.scale.to_bits())];
            texture = self.make(recipe, &[layer], |uv| normal_at(&unscaled, uv));
        }
        StandardMap {
            texture,
            scale: layer.scale,
            is_rewritten: !is_standard,
        }
    }

    /// The first layer's texture, showing an image as large and as deep as any of theirs.
    fn make(
        &mut self,
        recipe: Recipe,
        layers: &[&NormalLayer],
        normal_at: impl Fn(DVec2) -> DVec3,
    ) -> Texture {
        let mut texture = layers[0].texture.clone();
        let make = || {
            let mut size = [1, 1];
            let mut sixteen_bits = false;
            for image in layers.iter().map(|layer| layer.texture.image()) {
                size = [size[0].max(image.width()), size[1].max(image.height())];
                sixteen_bits |= image.is_deep();
            }
            let texel_at = |uv| (normal_at(uv) * 0.5 + 0.5).extend(1.0);
            let image = generate_sized(size, sixteen_bits, texel_at);
            texture.source.recoded(image)
        };
        texture.source = self.made.entry(recipe).or_insert_with(make).clone();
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
                (false, _) => "is left out, since its normal map is laid out another way",
                (true, LayerKind::Height) => "becomes a normal map",
                (true, _) => "is added to its normal map",
            };
            resources.warn(format!(
                "glTF has no height maps, so that of material {material} {fate}"
            ));
        }
        combines
    });
    layers
}

fn normal_at(layer: &NormalLayer, uv: DVec2) -> DVec3 {
    let texel = layer.texture.sample_point(uv, ColorSpace::Linear);
    match layer.kind {
        LayerKind::ObjectSpace => layer.decode_object_normal(texel),
        _ => layer.decode_normal(texel),
    }
}

/// x/z and y/z of the layer's normal. Layers add in this form.
fn slopes_at(layer: &NormalLayer, uv: DVec2) -> DVec2 {
    if layer.kind != LayerKind::Height {
        let normal = normal_at(layer, uv);
        return normal.truncate() / normal.z.max(MIN_Z);
    }
    let texture = &layer.texture;
    let height = |texels: DVec2| {
        let moved = uv + texels / texture.size();
        texture.sample_point(moved, ColorSpace::Height).x
    };
    let fall = DVec2::from(DVec2::AXES.map(|axis| height(-axis) - height(axis)));
    fall * texture.size() * layer.scale / 2.0
}
