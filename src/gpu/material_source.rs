//! Generates the shader's `material` module, which declares a material's textures and the functions
//! that sample them.

use super::bindings::{TEXTURE_GROUP, texture_bindings};
use super::data_texture::DATA_WIDTH;
use super::variant::{LayerVariant, MapVariant, Variant};
use crate::DirectionalLight;
use crate::scene::LayerKind;
use crate::scene::slot::Slot;

pub(super) fn material_module(variant: &Variant) -> String {
    let mut items = vec![constants(variant)];
    items.extend(variant.texture_maps().enumerate().map(texture_declarations));
    items.extend(Slot::ALL.map(|slot| sampling_function(slot, variant)));
    let first_layer = variant.slots.len();
    let first_coat_layer = first_layer + variant.layers.len();
    items.push(normal_function("base", &variant.layers, first_layer));
    items.push(normal_function(
        "coat",
        &variant.coat_layers,
        first_coat_layer,
    ));
    items.extend(
        variant
            .parallax_layer
            .map(|layer| parallax_function(first_layer + layer)),
    );
    items.join("\n")
}

fn constants(variant: &Variant) -> String {
    // In `draw.maps`, the entry for the tangent frame's UVs comes after those of the textures.
    let frame_index = variant.texture_count();
    format!(
        "const MAP_COUNT = {}u;
         const FRAME_MAP = {};
         const LIGHT_COUNT = {}u;
         const MAX_LIGHTS = {}u;
         const DATA_WIDTH = {DATA_WIDTH}u;",
        frame_index + 1,
        map_value(frame_index, variant.frame_map),
        variant.light_count,
        DirectionalLight::MAX_COUNT,
    )
}

fn map_value(index: usize, map: MapVariant) -> String {
    let MapVariant {
        uv_set,
        is_transformed,
        has_vertex_tangents,
        is_displaced,
        ..
    } = map;
    format!("Map({index}u, {uv_set}u, {is_transformed}, {has_vertex_tangents}, {is_displaced})")
}

fn texture_declarations((index, map): (usize, MapVariant)) -> String {
    let [image, sampler] = texture_bindings(index);
    format!(
        "const MAP_{index} = {};
         @group({TEXTURE_GROUP}) @binding({image}) var image_{index}: texture_2d<f32>;
         @group({TEXTURE_GROUP}) @binding({sampler}) var sampler_{index}: sampler;",
        map_value(index, map)
    )
}

/// The three WGSL arguments that pass a texture: its `Map`, its image and its sampler.
fn texture_arguments(index: usize) -> String {
    format!("MAP_{index}, image_{index}, sampler_{index}")
}

/// Generates the function that samples one slot, such as `sample_base_color`.
fn sampling_function(slot: Slot, variant: &Variant) -> String {
    let value = match variant.slots.iter().position(|(read, _)| *read == slot) {
        Some(index) if variant.slots[index].1.is_triplanar => {
            format!("sample_triplanar(pixel, {})", texture_arguments(index))
        }
        Some(index) => format!("sample_map(pixel, {})", texture_arguments(index)),
        None => {
            let [r, g, b, a] = slot.empty_texel();
            format!("vec4f({r}, {g}, {b}, {a})")
        }
    };
    let name = slot.name();
    format!("fn sample_{name}(pixel: Pixel) -> vec4f {{ return {value}; }}")
}

/// Generates the call into `layers.wesl` that gives the shading normal from this layer alone.
fn layer_call((layer, index): (&LayerVariant, usize)) -> String {
    let texture = texture_arguments(index);
    let holds = match layer.kind {
        LayerKind::ObjectSpace => return format!("object_space_layer(pixel, {texture})"),
        LayerKind::TangentSpace if layer.two_channel => "TWO_CHANNEL_NORMALS",
        LayerKind::TangentSpace => "NORMALS",
        LayerKind::Height => "HEIGHTS",
    };
    let source = if layer.map.is_triplanar {
        "triplanar"
    } else {
        "uv"
    };
    format!("{source}_layer(pixel, {holds}, {texture})")
}

/// Generates `base_normal_of` or `coat_normal_of`. The layers' textures are numbered from `first`.
fn normal_function(name: &str, layers: &[LayerVariant], first: usize) -> String {
    let calls: Vec<String> = layers.iter().zip(first..).map(layer_call).collect();
    let value = match &calls[..] {
        [] => "unit(pixel.normal)".to_owned(),
        [only] => only.clone(),
        several => {
            let gradient = |call: &String| format!("tl_normal_gradient(pixel.normal, {call})");
            let gradients: Vec<String> = several.iter().map(gradient).collect();
            format!("tl_resolve(pixel.normal, {})", gradients.join(" + "))
        }
    };
    format!("fn {name}_normal_of(pixel: Pixel) -> vec3f {{ return {value}; }}")
}

fn parallax_function(index: usize) -> String {
    let texture = texture_arguments(index);
    format!(
        "fn parallax_shift_of(pixel: Pixel) -> vec2f {{ return parallax_shift(pixel, {texture}); }}"
    )
}
