//! A normal-mapped decal, projected onto a surface that has no UVs:
//! `cargo run --example decal [OUT.png]`.

mod common;

use tangentless::glam::{Vec2, Vec3};
use tangentless::gpu::Headless;
use tangentless::shader::{EXTRAS_WGSL, WGSL};

const SHADER: &str = "
struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) xy: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    let xy = vec2(2.0 * f32(index / 2u) - 1.0, 1.0 - 2.0 * f32(index % 2u));
    return Varyings(vec4(xy, 0.5, 1.0), xy);
}

// From eye space to the decal's box: 1.25 wide, 2 deep, and turned so that u runs along (0.8, 0.6).
const DECAL_FROM_EYE = mat4x4f(
    0.64, -0.48, 0.0, 0.0,
    0.48, 0.64, 0.0, 0.0,
    0.0, 0.0, 0.5, 0.0,
    0.0, 0.0, 1.0, 1.0,
);

// Stands in for the decal's normal map: a grid of rivets.
fn rivets(uv: vec2f) -> vec3f {
    let from_centre = (fract(uv * 3.0) - 0.5) * 2.0;
    return vec3(select(vec2(0.0), from_centre, length(from_centre) < 0.7), 1.0);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    // The side of a pipe, as a depth buffer and a normal buffer would give it.
    let normal = vec3(in.xy.x, 0.0, sqrt(1.0 - in.xy.x * in.xy.x));
    let position = vec3(in.xy, normal.z - 2.5);

    let decal = tl_decal(position, normal, DECAL_FROM_EYE);
    let gradient = tl_decal_gradient(decal, normal, rivets(decal.uv));
    let shading_normal = tl_resolve(normal, gradient);
    return vec4(shading_normal * 0.5 + 0.5, 1.0);
}";

/// The point of the image at a pixel's centre, and the pipe's normal there.
fn pipe_at([x, y]: [u32; 2]) -> (Vec2, Vec3) {
    let from_corner = (Vec2::new(x as f32, y as f32) + 0.5) / common::SIZE as f32;
    let point = (from_corner * 2.0 - 1.0) * Vec2::new(1.0, -1.0);
    (
        point,
        Vec3::new(point.x, 0.0, (1.0 - point.x * point.x).sqrt()),
    )
}

fn main() -> tangentless::Result<()> {
    let gpu = Headless::new()?;
    let pipeline = common::strip_pipeline(gpu.device(), &[WGSL, EXTRAS_WGSL, SHADER].concat());
    let image = common::draw(&gpu, |pass| {
        pass.set_pipeline(&pipeline);
        pass.draw(0..4, 0..1);
    })?;

    // Outside its box the decal changes nothing.
    let (_, normal) = pipe_at([40, 20]);
    common::assert_shows(&image, [40, 20], normal * 0.5 + 0.5);

    // The middle rivet is a dome, which leans the normal away from its centre however it is turned.
    let (point, normal) = pipe_at([136, 120]);
    let lean = (point * 0.8 * 3.0 * 2.0).extend(0.0);
    let expected = (normal + lean.reject_from(normal)).normalize();
    common::assert_shows(&image, [136, 120], expected * 0.5 + 0.5);
    Ok(())
}
