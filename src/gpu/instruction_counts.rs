//! What the renderer's lit shader costs on AMD's GPUs, with each frame and feature.
//!
//! The rest of the benchmark is in `tests/all/instruction_counts`. This part is here because the
//! renderer's shader variants are private.

#[path = "../../tests/all/instruction_counts/radv/mod.rs"]
mod radv;

use super::precision::Steps;
use super::shader_source::{tests::plain_variant, wgsl};
use super::target::Encoding;
use super::variant::{LayerVariant, MapVariant, Variant};
use crate::Frame;
use crate::scene::LayerKind;
use crate::scene::slot::Slot;
use crate::shader::{EXTRAS_WGSL, WGSL};

const PLAIN_COTANGENT: &str =
    include_str!("../../tests/all/instruction_counts/plain_cotangent.wgsl");

/// A name, and how that shader differs from [`usual_variant`].
type Row = (&'static str, fn(&mut Variant));

const ROWS: &[Row] = &[
    ("vertex_tangents", |variant| {
        variant.frame = Frame::Supplied;
        variant.layers[0].map.has_vertex_tangents = true;
    }),
    ("cotangent", |variant| variant.frame = Frame::Cotangent),
    ("one_call", |variant| variant.frame = Frame::Projected),
    ("derivative", |_| {}),
    ("no_winding", |variant| variant.winding = false),
    ("stretched", |variant| variant.stretched = true),
    ("guarded", |variant| {
        variant.steps = Steps::GuardedDerivatives
    }),
    ("from_edges", |variant| variant.steps = Steps::Edges),
    ("anisotropy", |variant| {
        variant.anisotropy = true;
        variant
            .slots
            .push((Slot::Anisotropy, MapVariant::default()));
    }),
    ("clearcoat", |variant| {
        let mut on_second_set = layer(LayerKind::TangentSpace);
        on_second_set.map.uv_set = 1;
        variant.clearcoat = true;
        variant.coat_layers.push(on_second_set);
    }),
    ("parallax", |variant| {
        variant.parallax_layer = Some(variant.layers.len());
        variant.layers.push(layer(LayerKind::Height));
        for_each_map(variant, |map| map.is_displaced = true);
    }),
    ("triplanar", |variant| {
        variant.frame = Frame::Projected;
        for_each_map(variant, |map| *map = MapVariant::triplanar());
    }),
    ("object_space", |variant| {
        variant.frame = Frame::Projected;
        variant.layers[0].kind = LayerKind::ObjectSpace;
    }),
    ("specular_aa", |variant| variant.specular_aa = true),
];

/// Colour, roughness and normal maps, under one light and ambient light, with tone mapping.
fn usual_variant() -> Variant {
    let slots = [Slot::BaseColor, Slot::MetalRough].map(|slot| (slot, MapVariant::default()));
    Variant {
        encoding: Encoding::SrgbDisplay,
        ambient: true,
        slots: slots.to_vec(),
        layers: vec![layer(LayerKind::TangentSpace)],
        ..plain_variant()
    }
}

fn layer(kind: LayerKind) -> LayerVariant {
    LayerVariant {
        map: MapVariant::default(),
        kind,
        two_channel: false,
    }
}

fn for_each_map(variant: &mut Variant, change: fn(&mut MapVariant)) {
    for (_, map) in &mut variant.slots {
        change(map);
    }
    for layer in &mut variant.layers {
        change(&mut layer.map);
    }
}

#[test]
#[ignore = "needs scripts/drivers navi21, or polaris10"]
fn the_lit_shader_compiles_with_each_feature() {
    let radv = radv::Radv::open();
    let cost_of = |library: &str, change: fn(&mut Variant)| {
        let mut variant = usual_variant();
        change(&mut variant);
        radv.fragment_cost(&wgsl(library, &variant).unwrap(), "fragment_main")
    };
    let library = [WGSL, EXTRAS_WGSL, PLAIN_COTANGENT].concat();

    // The baseline is our cotangent variant, with the engines' plain frame in place of ours.
    let ours = "tl_cotangent_frame_with_winding_grad(";
    assert!(library.contains(ours), "the library has no `{ours}`");
    let with_plain_frame = library
        .replace(ours, "unused_frame_grad(")
        .replace("plain_cotangent_frame_grad(", ours);
    let baseline = cost_of(&with_plain_frame, |variant| {
        variant.frame = Frame::Cotangent
    });

    radv.print_heading("The renderer's lit shader");
    baseline.print_row("plain_cotangent", baseline);
    for &(name, change) in ROWS {
        let cost = cost_of(&library, change);
        assert!(cost.instructions > 0, "{name} compiled to nothing");
        cost.print_row(name, baseline);
    }
}
