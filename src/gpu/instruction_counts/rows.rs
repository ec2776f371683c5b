//! The frames and features that are measured.

use crate::Frame;
use crate::gpu::precision::Steps;
use crate::gpu::shader_source::tests::plain_variant;
use crate::gpu::target::Encoding;
use crate::gpu::variant::{LayerVariant, MapVariant, Variant};
use crate::scene::LayerKind;
use crate::scene::slot::Slot;

pub struct Row {
    pub name: &'static str,
    /// `minimal.wgsl` has an entry point of that name.
    pub has_minimal: bool,
    /// How its lit shader differs from the usual one, if the renderer has the feature.
    change: Option<fn(&mut Variant)>,
}

impl Row {
    const fn new(name: &'static str, change: fn(&mut Variant)) -> Self {
        Self {
            name,
            has_minimal: true,
            change: Some(change),
        }
    }

    /// For what the renderer does not do.
    const fn only_minimal(name: &'static str) -> Self {
        Self {
            name,
            has_minimal: true,
            change: None,
        }
    }

    pub fn lit_variant(&self) -> Option<Variant> {
        let mut variant = usual_variant();
        self.change?(&mut variant);
        Some(variant)
    }
}

pub const ROWS: &[Row] = &[
    Row::new("vertex_tangents", |variant| {
        variant.frame = Frame::Supplied;
        variant.layers[0].map.has_vertex_tangents = true;
    }),
    Row::new("plain_cotangent", |variant| {
        variant.frame = Frame::Cotangent
    }),
    Row::new("cotangent", |variant| variant.frame = Frame::Cotangent),
    Row::new("one_call", |variant| variant.frame = Frame::Projected),
    Row::only_minimal("projected"),
    Row::new("derivative", |_| {}),
    Row::new("no_winding", |variant| variant.winding = false),
    Row::new("stretched", |variant| variant.stretched = true),
    Row::new("guarded", |variant| {
        variant.steps = Steps::GuardedDerivatives
    }),
    Row {
        has_minimal: false,
        ..Row::new("from_edges", |variant| variant.steps = Steps::Edges)
    },
    Row::new("anisotropy", |variant| {
        variant.anisotropy = true;
        variant
            .slots
            .push((Slot::Anisotropy, MapVariant::default()));
    }),
    Row::new("clearcoat", |variant| {
        let mut on_second_set = layer(LayerKind::TangentSpace);
        on_second_set.map.uv_set = 1;
        variant.clearcoat = true;
        variant.coat_layers.push(on_second_set);
    }),
    Row::new("parallax", |variant| {
        variant.parallax_layer = Some(variant.layers.len());
        variant.layers.push(layer(LayerKind::Height));
        for_each_map(variant, |map| map.is_displaced = true);
    }),
    Row::new("triplanar", |variant| {
        variant.frame = Frame::Projected;
        for_each_map(variant, |map| *map = MapVariant::triplanar());
    }),
    Row::new("object_space", |variant| {
        variant.frame = Frame::Projected;
        variant.layers[0].kind = LayerKind::ObjectSpace;
    }),
    Row::new("specular_aa", |variant| variant.specular_aa = true),
    Row::only_minimal("decal"),
    Row::only_minimal("two_sided_plain_cotangent"),
    Row::only_minimal("two_sided_one_call"),
    Row::only_minimal("two_sided_tl_winding"),
];

/// One light and the ambient one on colour, roughness and normal maps, tone-mapped for display.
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
