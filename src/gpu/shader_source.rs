//! Joins `shaders/renderer/` into the WGSL of one [`Variant`].
//!
//! Override constants would not do, since they leave unused vertex attributes and varyings in
//! place.

mod preprocessor;

use super::material_source::material_module;
use super::precision::Steps;
use super::target::Encoding;
use super::variant::Variant;
use crate::scene::LayerKind;
use crate::{Content, Error, ErrorKind, Frame, Result, View};
use preprocessor::{Flags, preprocess};

macro_rules! join_files {
    ($($name:literal),+ $(,)?) => {
        concat!($(include_str!(concat!("../../shaders/renderer/", $name, ".wesl"))),+)
    };
}

const RENDERER: &str = join_files![
    "data",
    "fragment",
    "frames",
    "layers",
    "lighting",
    "main",
    "maps",
    "math",
    "mesh_space",
    "output",
    "parallax",
    "pixel",
    "uniforms",
    "varyings",
    "vertex",
];

/// `library` is the text of the drop-in library and its extras.
pub(super) fn wgsl(library: &str, variant: &Variant) -> Result<String> {
    let source = [library, RENDERER, &material_module(variant)].join("\n");
    preprocess(&source, &flags(variant)).map_err(|problem| {
        let message = format!("the renderer's shader could not be preprocessed: {problem}");
        Error::new(ErrorKind::Gpu, message)
    })
}

fn flags(variant: &Variant) -> Flags {
    let content = variant.view.content();
    let for_display = matches!(variant.encoding, Encoding::Display | Encoding::SrgbDisplay);
    let triplanar = variant.texture_maps().any(|map| map.is_triplanar);
    let switches = [
        ("MIPMAPS", variant.mipmaps),
        ("AMBIENT", variant.ambient),
        ("TONE_MAP", variant.tone_mapping),
        ("DERIVATIVE", variant.frame == Frame::Derivative),
        ("COTANGENT", variant.frame == Frame::Cotangent),
        ("TANGENTS", variant.frame.uses_vertex_tangents()),
        ("BITANGENTS", variant.frame == Frame::Face),
        ("EDGES", variant.steps == Steps::Edges),
        ("GUARDED", variant.steps == Steps::GuardedDerivatives),
        ("STRETCHED", variant.stretched),
        ("WINDING", variant.winding),
        (
            "MESH_SPACE",
            variant.stretched || triplanar || variant.has_layer(LayerKind::ObjectSpace),
        ),
        (
            "MESH_POSITION",
            triplanar || (variant.stretched && variant.steps != Steps::Edges),
        ),
        ("TRIPLANAR", triplanar),
        ("HEIGHT_LAYERS", variant.has_layer(LayerKind::Height)),
        ("PARALLAX", variant.parallax_layer.is_some()),
        ("SPECULAR_AA", variant.specular_aa),
        ("ANISOTROPY", variant.anisotropy),
        ("CLEARCOAT", variant.clearcoat),
        ("FLAT", variant.flat),
        ("COLORS", variant.colors),
        ("SKIN", variant.skin),
        ("MORPH", variant.morph),
        ("UV1", variant.reads_uv_set(1)),
        ("UV2", variant.reads_uv_set(2)),
        ("UV3", variant.reads_uv_set(3)),
        ("UNLIT", variant.unlit),
        ("MASK", variant.mask),
        ("BLEND", variant.blend),
        ("OUTPUT_BITS", variant.encoding == Encoding::Bits),
        ("ENCODE_VECTOR", for_display && content == Content::Vectors),
        (
            "ENCODE_FRACTION",
            for_display && content == Content::Coordinates,
        ),
        (
            "ENCODE_SRGB",
            variant.encoding == Encoding::Display && content == Content::Color,
        ),
        (
            "UNDO_SRGB",
            variant.encoding == Encoding::SrgbDisplay && content != Content::Color,
        ),
    ];
    let views = View::ALL.iter().map(|&view| {
        let name = view.name().to_uppercase().replace('-', "_");
        (format!("VIEW_{name}"), view == variant.view)
    });
    let switches = switches.into_iter().map(|(name, on)| (name.to_owned(), on));
    switches.chain(views).collect()
}

#[cfg(test)]
pub(super) mod tests;
