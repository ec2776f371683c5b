//! Normal mapping in a compute shader, from a visibility buffer, as a ray tracer or a meshlet
//! renderer would do it: `cargo run --example visibility_buffer [OUT.png]`.

#[path = "../common/mod.rs"]
mod common;

use bytemuck::cast_slice;
use tangentless::compare::{Limits, compare};
use tangentless::glam::{DMat4, DVec3, dcamera};
use tangentless::gpu::Headless;
use tangentless::import::Importer;
use tangentless::scene::{Camera, Mesh, Scene};
use tangentless::wgpu::util::{BufferInitDescriptor, DeviceExt};
use tangentless::wgpu::{self, BindingResource, BufferUsages, TextureFormat, TextureUsages};
use tangentless::{Content, Filter, Image, Settings, View};

const SIZE: u32 = 512;
const WORKGROUP_SIDE: u32 = 8;

/// What both passes read.
struct Geometry {
    module: wgpu::ShaderModule,
    /// The camera, the vertices and the indices.
    buffers: [wgpu::Buffer; 3],
    index_count: u32,
}

impl Geometry {
    fn resources(&self) -> impl Iterator<Item = BindingResource<'_>> {
        self.buffers.iter().map(wgpu::Buffer::as_entire_binding)
    }
}

fn main() -> tangentless::Result<()> {
    let gpu = Headless::new()?;
    let scene = vase()?;
    let (_, material) = scene.materials().next().expect("the sample has a material");
    let normal_map = material.normal_map().expect("the sample has a normal map");
    let view = DMat4::from_translation(DVec3::new(0.0, 0.0, -3.0)) * DMat4::from_rotation_y(0.5);
    let projection = dcamera::rh::proj::directx::perspective(0.8, 1.0, 1.0, 9.0);

    let geometry = upload(gpu.device(), &scene.meshes()[0], [view, projection]);
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    let visibility = record_triangles(gpu.device(), &mut encoder, &geometry);
    let normals = shade(
        &gpu,
        &mut encoder,
        &geometry,
        &visibility,
        normal_map.texture().image(),
    );
    gpu.queue().submit([encoder.finish()]);
    let deferred = gpu.read(&normals)?.with_content(Content::Vectors);
    if let Some(path) = std::env::args_os().nth(1) {
        deferred.save(path)?;
    }

    let settings = Settings::new()
        .with_size(SIZE, SIZE)
        .with_view(View::Normal)
        .with_filter(Filter::Bilinear)
        .with_camera(Camera::from_matrices(view, projection));
    let comparison = compare(
        &gpu.render(&scene, &settings)?,
        &deferred,
        &Limits::normals(),
    );
    println!("Compared with forward rendering: {comparison}");
    assert!(comparison.passed);
    Ok(())
}

/// The sample's first mesh alone, with back faces culled, which is all that this example's shader
/// can draw.
fn vase() -> tangentless::Result<Scene> {
    let sample = Importer::new().load_sample()?;
    let (_, material) = sample
        .materials()
        .next()
        .expect("the sample has a material");
    let mut scene = Scene::new();
    scene.add(
        sample.meshes()[0].clone(),
        material.clone().with_double_sided(false),
        DMat4::IDENTITY,
    );
    Ok(scene)
}

fn upload(device: &wgpu::Device, mesh: &Mesh, matrices: [DMat4; 2]) -> Geometry {
    let source = [tangentless::shader::WGSL, include_str!("shader.wgsl")].concat();
    let buffer = |contents: &[u8], usage: BufferUsages| {
        device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    };
    let camera = matrices.map(|matrix| matrix.as_mat4().to_cols_array());
    Geometry {
        module: common::shader_module(device, &source),
        buffers: [
            buffer(cast_slice(&camera), BufferUsages::UNIFORM),
            buffer(cast_slice(mesh.vertices()), BufferUsages::STORAGE),
            buffer(cast_slice(mesh.triangles()), BufferUsages::STORAGE),
        ],
        index_count: 3 * mesh.triangles().len() as u32,
    }
}

/// The raster pass. It returns the visibility buffer.
fn record_triangles(
    device: &wgpu::Device,
    encoder: &mut wgpu::CommandEncoder,
    geometry: &Geometry,
) -> wgpu::TextureView {
    let (format, depth_format) = (TextureFormat::R32Uint, TextureFormat::Depth32Float);
    let visibility = common::attachment(device, [SIZE; 2], format);
    let depth = common::attachment(device, [SIZE; 2], depth_format);
    let culling = wgpu::PrimitiveState {
        cull_mode: Some(wgpu::Face::Back),
        ..Default::default()
    };
    let pipeline = common::pipeline(
        device,
        &geometry.module,
        culling,
        format,
        Some(depth_format),
    );
    let layout = pipeline.get_bind_group_layout(0);
    let bindings = common::bind_group(device, &layout, geometry.resources());

    let mut pass = common::begin_pass(encoder, &visibility, Some(&depth));
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.draw(0..geometry.index_count, 0..1);
    visibility
}

/// The compute pass. It returns the shading normals.
fn shade(
    gpu: &Headless,
    encoder: &mut wgpu::CommandEncoder,
    geometry: &Geometry,
    visibility: &wgpu::TextureView,
    normal_map: &Image,
) -> wgpu::Texture {
    let device = gpu.device();
    let map_size = [normal_map.width(), normal_map.height()];
    let map = common::linear_texture(gpu, map_size, &normal_map.to_rgba8());
    let bilinear = device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u: wgpu::AddressMode::Repeat,
        address_mode_v: wgpu::AddressMode::Repeat,
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        ..Default::default()
    });
    let usage = TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC;
    let descriptor = common::texture_descriptor([SIZE; 2], TextureFormat::Rgba32Float, usage);
    let output = device.create_texture(&descriptor);

    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &geometry.module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let output_view = output.create_view(&Default::default());
    let images = [
        BindingResource::TextureView(visibility),
        BindingResource::TextureView(&map),
        BindingResource::Sampler(&bilinear),
        BindingResource::TextureView(&output_view),
    ];
    let layout = pipeline.get_bind_group_layout(0);
    let bindings = common::bind_group(device, &layout, geometry.resources().chain(images));

    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(SIZE / WORKGROUP_SIDE, SIZE / WORKGROUP_SIDE, 1);
    output
}
