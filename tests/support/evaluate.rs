//! Runs shader library functions on a GPU, on inputs that a test computes.

use tangentless::glam::Vec4;
use tangentless::gpu::Headless;
use tangentless::wgpu::util::DeviceExt;
use tangentless::wgpu::{self, TextureFormat, TextureUsages};

use crate::passes::{draw_pass, texture, texture_descriptor};

/// The calls per row of the input and output textures.
const WIDTH: usize = 64;
/// Floats are passed as their bits, because every adapter can read and write this format.
const FORMAT: TextureFormat = TextureFormat::Rgba32Uint;

const ENTRY_POINTS: &str = "
@group(0) @binding(0) var inputs: texture_2d<u32>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(f32(index / 2u) * 4.0 - 1.0, f32(index % 2u) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4u {
    var input: array<vec4f, COUNT>;
    for (var index = 0; index < COUNT; index++) {
        let texel = vec2i(i32(pixel.x) * COUNT + index, i32(pixel.y));
        input[index] = bitcast<vec4f>(textureLoad(inputs, texel, 0));
    }
    return bitcast<vec4u>(evaluate(input));
}";

/// Runs `body` for each call. It reads the array `input` and returns a `vec4f`.
pub fn evaluate<const N: usize>(gpu: &Headless, body: &str, calls: &[[Vec4; N]]) -> Vec<Vec4> {
    let source = format!(
        "{}{}\nconst COUNT = {N};\nfn evaluate(input: array<vec4f, COUNT>) -> vec4f {{ {body} }}
        {ENTRY_POINTS}",
        tangentless::shader::WGSL,
        tangentless::shader::EXTRAS_WGSL
    );
    let pipeline = pipeline(gpu.device(), &source);
    gpu.check().unwrap();

    let rows = calls.len().div_ceil(WIDTH);
    let mut floats: Vec<f32> = calls.iter().flatten().flat_map(Vec4::to_array).collect();
    floats.resize(rows * WIDTH * N * 4, 0.0);
    let size = [(WIDTH * N) as u32, rows as u32];
    let descriptor = texture_descriptor(size, FORMAT, TextureUsages::TEXTURE_BINDING);
    let bytes = bytemuck::cast_slice(&floats);
    let inputs =
        gpu.device()
            .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), bytes);
    let group = gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry {
            binding: 0,
            resource: wgpu::BindingResource::TextureView(&inputs.create_view(&Default::default())),
        }],
    });

    let output = texture(
        gpu,
        [WIDTH as u32, rows as u32],
        FORMAT,
        TextureUsages::RENDER_ATTACHMENT,
    );
    let image = draw_pass(gpu, &output, None, |pass| {
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..3, 0..1);
    });
    image.pixels().take(calls.len()).map(Vec4::from).collect()
}

fn pipeline(device: &wgpu::Device, source: &str) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(FORMAT.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}
