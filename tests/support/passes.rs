//! Helpers that make render passes, as an application that embeds the renderer would.

use tangentless::Image;
use tangentless::gpu::Headless;
use tangentless::wgpu::{self, TextureFormat, TextureUsages};

pub fn texture_descriptor(
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d {
            width,
            height,
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: usage | TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

pub fn texture(
    gpu: &Headless,
    size: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::Texture {
    gpu.device()
        .create_texture(&texture_descriptor(size, format, usage))
}

/// Records one pass that clears `color` to zero, with a depth attachment if a format is given.
pub fn record_pass(
    gpu: &Headless,
    color: &wgpu::Texture,
    depth_format: Option<TextureFormat>,
    record: impl FnOnce(&mut wgpu::RenderPass<'_>),
) -> wgpu::CommandBuffer {
    let size = [color.width(), color.height()];
    let depth = depth_format.map(|format| {
        texture(gpu, size, format, TextureUsages::RENDER_ATTACHMENT)
            .create_view(&Default::default())
    });
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    record(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &color.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        })],
        depth_stencil_attachment: depth.as_ref().map(|view| {
            wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    ..Default::default()
                }),
                stencil_ops: None,
            }
        }),
        ..Default::default()
    }));
    encoder.finish()
}

/// Runs [`record_pass`], and reads back what it drew.
pub fn draw_pass(
    gpu: &Headless,
    color: &wgpu::Texture,
    depth_format: Option<TextureFormat>,
    record: impl FnOnce(&mut wgpu::RenderPass<'_>),
) -> Image {
    gpu.queue()
        .submit([record_pass(gpu, color, depth_format, record)]);
    gpu.read(color).unwrap()
}
