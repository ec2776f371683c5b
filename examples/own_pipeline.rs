//! Your own wgpu pipeline, using only the WGSL: `cargo run --example own_pipeline [OUT.png]`.

mod common;

use tangentless::glam::Vec3;
use tangentless::gpu::Headless;
use tangentless::wgpu::BindingResource;

const SHADER: &str = "
@group(0) @binding(0) var normal_map: texture_2d<f32>;
@group(0) @binding(1) var map_sampler: sampler;

struct Varyings {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) uv: vec2<f32>,
}

// Two quads that face the camera. The left one's UVs are mirrored, and v runs down as in glTF.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    let xy = vec2(f32(index / 2u) - 1.0, 1.0 - 2.0 * f32(index % 2u));
    let normal = vec3(0.0, 0.0, 1.0);
    let uv = vec2(abs(xy.x), 0.5 - 0.5 * xy.y);
    return Varyings(vec4(xy, 0.5, 1.0), vec3(xy, -2.0), normal, uv);
}

@fragment
fn fragment(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
    let mapped = tl_decode_normal(textureSample(normal_map, map_sampler, in.uv).rgb, vec2(1.0));
    let side = select(-1.0, 1.0, front);
    // WebGPU's window y runs down, so the winding is -1 on a front face.
    let normal = side * tl_normal(in.position, tl_v_up(in.uv), in.normal, mapped, -side);
    return vec4(normal * 0.5 + 0.5, 1.0);
}";

fn main() -> tangentless::Result<()> {
    let gpu = Headless::new()?;
    let device = gpu.device();
    let pipeline = common::strip_pipeline(device, &[tangentless::shader::WGSL, SHADER].concat());

    // One texel, tilted toward +u and up: (0.36, 0.48, 0.8).
    let normal_map = common::linear_texture(&gpu, [1, 1], &[173, 189, 230, 255]);
    let sampler = device.create_sampler(&Default::default());
    let resources = [
        BindingResource::TextureView(&normal_map),
        BindingResource::Sampler(&sampler),
    ];
    let bindings = common::bind_group(device, &pipeline.get_bind_group_layout(0), resources);

    let image = common::draw(&gpu, |pass| {
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.draw(0..6, 0..1);
    })?;
    common::assert_shows(&image, [64, 128], Vec3::new(-0.36, 0.48, 0.8) * 0.5 + 0.5);
    common::assert_shows(&image, [192, 128], Vec3::new(0.36, 0.48, 0.8) * 0.5 + 0.5);
    Ok(())
}
