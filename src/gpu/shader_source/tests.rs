//! Builds and validates the shader's variants with no device.

use std::collections::HashSet;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;

use super::*;
use crate::gpu::streams::{InstanceAttributes, Stream};
use crate::gpu::variant::{LayerVariant, MapVariant};
use crate::scene::slot::Slot;
use crate::shader::{EXTRAS_WGSL, WGSL};

pub fn plain_variant() -> Variant {
    Variant {
        view: View::Lit,
        encoding: Encoding::Floats,
        mipmaps: true,
        light_count: 1,
        ambient: false,
        tone_mapping: true,
        specular_aa: false,
        frame: Frame::Derivative,
        steps: Steps::Derivatives,
        stretched: false,
        winding: true,
        flat: false,
        colors: false,
        skin: false,
        morph: false,
        unlit: false,
        mask: false,
        blend: false,
        anisotropy: false,
        clearcoat: false,
        frame_map: MapVariant::default(),
        slots: Vec::new(),
        layers: Vec::new(),
        coat_layers: Vec::new(),
        parallax_layer: None,
    }
}

pub fn validated(variant: &Variant) -> naga::Module {
    let source = wgsl(&[WGSL, EXTRAS_WGSL].concat(), variant)
        .unwrap_or_else(|error| panic!("{variant:?}\n{error}"));
    let module = naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{variant:?}\n{}", error.emit_to_string(&source)));
    Validator::new(ValidationFlags::all(), Capabilities::default())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{variant:?}\n{}", error.emit_to_string(&source)));
    module
}

/// Changes one thing about a variant.
type Switch = fn(&mut Variant);

fn on_uv_set(uv_set: usize) -> MapVariant {
    MapVariant {
        uv_set,
        is_transformed: true,
        ..MapVariant::default()
    }
}

fn add_layer(variant: &mut Variant, kind: LayerKind, two_channel: bool, uv_set: usize) {
    let map = on_uv_set(uv_set);
    variant.layers.push(LayerVariant {
        map,
        kind,
        two_channel,
    });
}

/// The switches that change the attributes and varyings. They interact, so all combinations are tried.
const GEOMETRY: &[Switch] = &[
    |variant| variant.stretched = true,
    |variant| variant.flat = true,
    |variant| variant.skin = true,
    |variant| variant.morph = true,
    |variant| add_layer(variant, LayerKind::TangentSpace, false, 1),
    |variant| variant.slots.push((Slot::BaseColor, on_uv_set(2))),
    |variant| {
        variant
            .slots
            .push((Slot::BaseColor, MapVariant::triplanar()))
    },
];

/// The switches that change only the shading, each in lines of its own.
const SHADING: &[Switch] = &[
    |variant| variant.encoding = Encoding::Bits,
    |variant| variant.encoding = Encoding::Display,
    |variant| variant.encoding = Encoding::SrgbDisplay,
    |variant| variant.mipmaps = false,
    |variant| variant.light_count = 0,
    |variant| variant.light_count = crate::DirectionalLight::MAX_COUNT,
    |variant| variant.ambient = true,
    |variant| variant.tone_mapping = false,
    |variant| variant.colors = true,
    |variant| variant.unlit = true,
    |variant| variant.mask = true,
    |variant| variant.blend = true,
    |variant| variant.slots = Slot::ALL.map(|slot| (slot, on_uv_set(3))).to_vec(),
    |variant| add_layer(variant, LayerKind::TangentSpace, true, 0),
    |variant| add_layer(variant, LayerKind::ObjectSpace, false, 0),
    |variant| {
        variant.parallax_layer = Some(variant.layers.len());
        add_layer(variant, LayerKind::Height, false, 0);
    },
    |variant| {
        add_layer(variant, LayerKind::Height, false, 0);
        variant.layers.last_mut().unwrap().map = MapVariant::triplanar();
    },
    |variant| {
        variant.frame = Frame::Projected;
        add_layer(variant, LayerKind::TangentSpace, false, 0);
    },
    |variant| variant.specular_aa = true,
    |variant| variant.anisotropy = true,
    |variant| {
        variant.clearcoat = true;
        variant.coat_layers.clone_from(&variant.layers);
    },
];

/// Whether `Variant::of` can return it.
fn is_reachable(variant: &Variant) -> bool {
    let is_default = variant.frame == Frame::Derivative;
    let is_triplanar = variant.texture_maps().any(|map| map.is_triplanar);
    let deforms = variant.skin || variant.morph;
    !(variant.stretched && (!is_default || variant.skin))
        && !(variant.flat && is_default)
        && !(variant.steps == Steps::Edges && (deforms || is_triplanar))
}

/// Every frame and kind of step with every combination of the geometry's switches.
fn geometry_variants() -> Vec<Variant> {
    let mut variants = Vec::new();
    for frame in [
        Frame::Derivative,
        Frame::Projected,
        Frame::Cotangent,
        Frame::Face,
        Frame::Supplied,
    ] {
        for steps in [Steps::Derivatives, Steps::Edges, Steps::GuardedDerivatives] {
            for combination in 0..1 << GEOMETRY.len() {
                let view = View::Anisotropy;
                let mut variant = Variant {
                    view,
                    frame,
                    steps,
                    ..plain_variant()
                };
                for (bit, switch) in GEOMETRY.iter().enumerate() {
                    if combination >> bit & 1 == 1 {
                        switch(&mut variant);
                    }
                }
                variants.push(variant);
            }
        }
    }
    // Earlier versions of the frames differ in one function, which no texture or pose affects.
    let is_plain = |variant: &&Variant| variant.texture_count() == 0 && !variant.reads_pose_data();
    let earlier = variants.iter().filter(is_plain).map(|variant| Variant {
        winding: false,
        ..variant.clone()
    });
    variants.extend(Vec::from_iter(earlier));
    variants.retain(is_reachable);
    variants
}

/// Every view with each of the shading's switches alone, and with all but that one.
fn shading_variants() -> Vec<Variant> {
    let mut variants = Vec::new();
    for &view in View::ALL {
        for chosen in 0..SHADING.len() {
            let mut alone = Variant {
                view,
                ..plain_variant()
            };
            let mut all_others = alone.clone();
            for (index, switch) in SHADING.iter().enumerate() {
                switch(if index == chosen {
                    &mut alone
                } else {
                    &mut all_others
                });
            }
            variants.extend([alone, all_others]);
        }
    }
    variants
}

fn attribute_locations(module: &naga::Module) -> Vec<u32> {
    let vertex = module
        .entry_points
        .iter()
        .find(|entry| entry.name == "vertex_main");
    let attributes = &module.types[vertex.unwrap().function.arguments[0].ty];
    let naga::TypeInner::Struct { members, .. } = &attributes.inner else {
        panic!("the attributes are not a struct")
    };
    let location = |member: &naga::StructMember| match member.binding {
        Some(naga::Binding::Location { location, .. }) => Some(location),
        _ => None,
    };
    members.iter().filter_map(location).collect()
}

#[test]
fn every_variant_validates_and_reads_the_buffers_that_it_is_given() {
    let variants = [geometry_variants(), shading_variants()].concat();
    let states: HashSet<(String, bool)> = variants.iter().flat_map(flags).collect();
    assert_eq!(
        states.len(),
        2 * flags(&plain_variant()).len(),
        "a flag is never switched"
    );

    variants.par_iter().for_each(|variant| {
        let layouts = Stream::read_by(variant).map(Stream::layout);
        let given: Vec<u32> = layouts
            .chain([InstanceAttributes::layout()])
            .flat_map(|layout| layout.attributes)
            .map(|attribute| attribute.shader_location)
            .collect();
        assert_eq!(
            attribute_locations(&validated(variant)),
            given,
            "{variant:?}"
        );
    });
}

#[test]
fn the_default_shader_reads_32_bytes_a_vertex_and_no_tangent() {
    let streams: Vec<Stream> = Stream::read_by(&plain_variant()).collect();
    assert_eq!(streams, [Stream::Vertices]);
    assert_eq!(streams[0].layout().array_stride, 32);
}
