//! The wgpu boilerplate that any renderer has, shared so that each example shows only its own idea.
//! Nothing here is particular to normal mapping.

#![allow(dead_code, reason = "each example uses only some of this")]

use tangentless::Image;
use tangentless::glam::{Vec3, Vec4};
use tangentless::gpu::Headless;
use tangentless::wgpu::util::DeviceExt;
use tangentless::wgpu::{self, Device, TextureFormat, TextureUsages, TextureView};

/// The width and height of the image that [`draw`] makes.
pub const SIZE: u32 = 256;
pub const FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
pub const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth24Plus;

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
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

/// A texture that one pass can draw to and another can read.
pub fn attachment(device: &Device, size: [u32; 2], format: TextureFormat) -> TextureView {
    let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
    let texture = device.create_texture(&texture_descriptor(size, format, usage));
    texture.create_view(&Default::default())
}

/// Uploads 8-bit RGBA texels that are not sRGB, as a normal map's are not.
pub fn linear_texture(gpu: &Headless, size: [u32; 2], rgba: &[u8]) -> TextureView {
    let descriptor = texture_descriptor(
        size,
        TextureFormat::Rgba8Unorm,
        TextureUsages::TEXTURE_BINDING,
    );
    gpu.device()
        .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), rgba)
        .create_view(&Default::default())
}

/// Binds the resources in order, from binding 0.
pub fn bind_group<'a>(
    device: &Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries: Vec<_> = (0..)
        .zip(resources)
        .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
        .collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &entries,
    })
}

pub fn shader_module(device: &Device, wgsl: &str) -> wgpu::ShaderModule {
    device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(wgsl.into()),
    })
}

/// A pipeline with no vertex buffers. It tests depth if it is given a depth format.
pub fn pipeline(
    device: &Device,
    module: &wgpu::ShaderModule,
    primitive: wgpu::PrimitiveState,
    format: TextureFormat,
    depth_format: Option<TextureFormat>,
) -> wgpu::RenderPipeline {
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        primitive,
        depth_stencil: depth_format.map(|format| wgpu::DepthStencilState {
            format,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(format.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}

/// A pipeline for [`draw`], whose vertex shader makes a triangle strip from the vertex index.
pub fn strip_pipeline(device: &Device, wgsl: &str) -> wgpu::RenderPipeline {
    let strip = wgpu::PrimitiveState {
        topology: wgpu::PrimitiveTopology::TriangleStrip,
        ..Default::default()
    };
    let module = shader_module(device, wgsl);
    pipeline(device, &module, strip, FORMAT, Some(DEPTH_FORMAT))
}

/// Begins a pass that clears colour to zero, and any depth to 1.
pub fn begin_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    color: &TextureView,
    depth: Option<&TextureView>,
) -> wgpu::RenderPass<'a> {
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: color,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        })],
        depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(wgpu::Operations {
                load: wgpu::LoadOp::Clear(1.0),
                store: wgpu::StoreOp::Discard,
            }),
            stencil_ops: None,
        }),
        ..Default::default()
    })
}

/// Runs one pass, reads it back, and saves it if the command line names a file.
pub fn draw(
    gpu: &Headless,
    record: impl FnOnce(&mut wgpu::RenderPass<'_>),
) -> tangentless::Result<Image> {
    let device = gpu.device();
    let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
    let color = device.create_texture(&texture_descriptor([SIZE; 2], FORMAT, usage));
    let color_view = color.create_view(&Default::default());
    let depth = attachment(device, [SIZE; 2], DEPTH_FORMAT);

    let mut encoder = device.create_command_encoder(&Default::default());
    record(&mut begin_pass(&mut encoder, &color_view, Some(&depth)));
    gpu.queue().submit([encoder.finish()]);

    let image = gpu.read(&color)?;
    if let Some(path) = std::env::args_os().nth(1) {
        image.save(path)?;
    }
    Ok(image)
}

/// Panics unless the pixel shows this colour, to within rounding.
pub fn assert_shows(image: &Image, [x, y]: [u32; 2], expected: Vec3) {
    let shown = Vec4::from(image.pixel(x, y).unwrap_or_default()).truncate();
    assert!(
        shown.abs_diff_eq(expected, 0.01),
        "({x}, {y}) shows {shown}, not {expected}"
    );
}
