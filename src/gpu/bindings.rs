//! The renderer's bind groups, as `shaders/renderer/` declares them.

use wgpu::{
    BindGroup, BindGroupEntry, BindGroupLayout, BindGroupLayoutEntry, BindingResource, BindingType,
    Buffer, Device, ShaderStages,
};

use super::resources::LABEL;

pub(super) const UNIFORM_GROUP: u32 = 0;
pub(super) const TEXTURE_GROUP: u32 = 1;
pub(super) const POSE_GROUP: u32 = 2;
pub(super) const MESH_GROUP: u32 = 3;

/// The binding numbers of a material's texture with this index, and of its sampler.
pub(super) fn texture_bindings(index: usize) -> [u32; 2] {
    [2 * index as u32, 2 * index as u32 + 1]
}

fn entry(binding: u32, visibility: ShaderStages, ty: BindingType) -> BindGroupLayoutEntry {
    BindGroupLayoutEntry {
        binding,
        visibility,
        ty,
        count: None,
    }
}

fn texture_type(sample_type: wgpu::TextureSampleType) -> BindingType {
    BindingType::Texture {
        sample_type,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    }
}

/// The view's uniform buffer, and that of the draw calls, which is bound at a dynamic offset.
pub(super) fn uniform_entries() -> Vec<BindGroupLayoutEntry> {
    let uniform = |has_dynamic_offset: bool| BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset,
        min_binding_size: None,
    };
    vec![
        entry(0, ShaderStages::VERTEX_FRAGMENT, uniform(false)),
        entry(1, ShaderStages::VERTEX_FRAGMENT, uniform(true)),
    ]
}

pub(super) fn texture_entries(count: usize) -> Vec<BindGroupLayoutEntry> {
    let texture = texture_type(wgpu::TextureSampleType::Float { filterable: true });
    let sampler = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    let pair = |[texture_binding, sampler_binding]: [u32; 2]| {
        [
            entry(texture_binding, ShaderStages::FRAGMENT, texture),
            entry(sampler_binding, ShaderStages::FRAGMENT, sampler),
        ]
    };
    (0..count).map(texture_bindings).flat_map(pair).collect()
}

/// A bind group with one data texture, which holds either the pose's data or the mesh's.
pub(super) fn data_entries() -> Vec<BindGroupLayoutEntry> {
    let texture = texture_type(wgpu::TextureSampleType::Uint);
    vec![entry(0, ShaderStages::VERTEX, texture)]
}

/// wgpu deduplicates layouts that have the same entries, so there is no need to cache them.
pub(super) fn layout(device: &Device, entries: &[BindGroupLayoutEntry]) -> BindGroupLayout {
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: LABEL,
        entries,
    })
}

/// Binds one resource to each of `entries`, in order.
fn group<'a>(
    device: &Device,
    entries: &[BindGroupLayoutEntry],
    resources: impl IntoIterator<Item = BindingResource<'a>>,
) -> BindGroup {
    let bind = |(entry, resource): (&BindGroupLayoutEntry, _)| BindGroupEntry {
        binding: entry.binding,
        resource,
    };
    device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: LABEL,
        layout: &layout(device, entries),
        entries: &entries.iter().zip(resources).map(bind).collect::<Vec<_>>(),
    })
}

/// Each draw call sees `draw_size` bytes of `draws`, starting at its dynamic offset.
pub(super) fn uniform_group(
    device: &Device,
    globals: &Buffer,
    draws: &Buffer,
    draw_size: usize,
) -> BindGroup {
    let one_draw = BindingResource::Buffer(wgpu::BufferBinding {
        buffer: draws,
        offset: 0,
        size: wgpu::BufferSize::new(draw_size as u64),
    });
    group(
        device,
        &uniform_entries(),
        [globals.as_entire_binding(), one_draw],
    )
}

pub(super) fn texture_group(
    device: &Device,
    textures: &[(wgpu::TextureView, wgpu::Sampler)],
) -> BindGroup {
    let resources = textures.iter().flat_map(|(view, sampler)| {
        [
            BindingResource::TextureView(view),
            BindingResource::Sampler(sampler),
        ]
    });
    group(device, &texture_entries(textures.len()), resources)
}

pub(super) fn data_group(device: &Device, data: &wgpu::TextureView) -> BindGroup {
    group(
        device,
        &data_entries(),
        [BindingResource::TextureView(data)],
    )
}
