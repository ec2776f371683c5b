//! A base map, a detail map on another UV set and a bump, added as surface gradients:
//! `cargo run --example layers [OUT.png]`.

mod common;

use tangentless::glam::Vec3;
use tangentless::gpu::Headless;

const SHADER: &str = "
struct Varyings {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) detail_uv: vec2<f32>,
}

// The detail's UVs are turned a quarter, and tile.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    let xy = vec2(2.0 * f32(index / 2u) - 1.0, 1.0 - 2.0 * f32(index % 2u));
    return Varyings(vec4(xy, 0.5, 1.0), vec3(xy, -2.0), xy * 0.5 + 0.5, 40.0 * vec2(xy.y, -xy.x));
}

// These three stand in for textures: a dome, ridges across u, and waves.
fn base_map(uv: vec2<f32>) -> vec3<f32> { return vec3(uv - 0.5, 1.0); }
fn detail_map(uv: vec2<f32>) -> vec3<f32> { return vec3(0.2 * cos(uv.x), 0.0, 1.0); }
fn height(uv: vec2<f32>) -> f32 { return sin(20.0 * uv.x); }

@fragment
fn fragment(in: Varyings) -> @location(0) vec4<f32> {
    let normal = vec3(0.0, 0.0, 1.0);
    // Only the front shows, and WebGPU's window y runs down.
    let winding = -1.0;
    let frame = tl_projected_frame_with_winding(in.position, in.uv, normal, winding);
    let detail_frame = tl_projected_frame_with_winding(in.position, in.detail_uv, normal, winding);

    let d = vec2(1.0 / 256.0, 0.0);
    let bump = tl_height_normal(height(in.uv - d), height(in.uv + d), height(in.uv - d.yx), height(in.uv + d.yx),
        d.xx, 0.01);
    let gradient = tl_surface_gradient(frame, base_map(in.uv))
        + tl_surface_gradient(detail_frame, detail_map(in.detail_uv))
        + tl_surface_gradient(frame, bump);
    return vec4(tl_resolve(normal, gradient) * 0.5 + 0.5, 1.0);
}";

fn main() -> tangentless::Result<()> {
    let gpu = Headless::new()?;
    let pipeline =
        common::strip_pipeline(gpu.device(), &[tangentless::shader::WGSL, SHADER].concat());
    let image = common::draw(&gpu, |pass| {
        pass.set_pipeline(&pipeline);
        pass.draw(0..4, 0..1);
    })?;

    // Slopes add. The detail's u runs up the image, so its tilt lands in y.
    let (u, v) = (200.5_f32 / 256.0, 1.0 - 46.5_f32 / 256.0);
    let expected = Vec3::new(
        u - 0.5 - 0.2 * (20.0 * u).cos(),
        v - 0.5 + 0.2 * (40.0 * (2.0 * v - 1.0)).cos(),
        1.0,
    );
    common::assert_shows(&image, [200, 46], expected.normalize() * 0.5 + 0.5);
    Ok(())
}
