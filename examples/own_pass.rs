//! Our renderer drawing into your pass, sharing its depth:
//! `cargo run --example own_pass [OUT.png]`.

mod common;

use tangentless::Settings;
use tangentless::glam::{DMat4, DVec3, Vec3, dcamera};
use tangentless::gpu::{Headless, Renderer};
use tangentless::import::Importer;
use tangentless::scene::Camera;

/// Something of your own: an orange band at the depth of the vase's axis.
const BAND: &str = "
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(2.0 * f32(index / 2u) - 1.0, 0.1 - 0.2 * f32(index % 2u), 0.75, 1.0);
}

@fragment
fn fragment() -> @location(0) vec4<f32> {
    return vec4(1.0, 0.5, 0.0, 1.0);
}";

fn main() -> tangentless::Result<()> {
    let gpu = Headless::new()?;
    let band = common::strip_pipeline(gpu.device(), BAND);
    let view = DMat4::from_translation(DVec3::new(0.0, 0.0, -3.0));
    let projection = dcamera::rh::proj::directx::perspective(0.8, 1.0, 1.0, 9.0);

    let scene = Importer::new().load_sample()?;
    let settings = Settings::new()
        .with_size(common::SIZE, common::SIZE)
        .with_camera(Camera::from_matrices(view, projection));
    let mut renderer =
        Renderer::new(gpu.device(), common::FORMAT).with_depth_format(common::DEPTH_FORMAT);
    renderer.prepare(gpu.device(), gpu.queue(), &scene, &settings)?;

    let image = common::draw(&gpu, |pass| {
        renderer.render(pass);
        pass.set_pipeline(&band);
        pass.draw(0..4, 0..1);
    })?;
    // The band shows beside the vase, and passes behind its front.
    common::assert_shows(&image, [4, 128], Vec3::new(1.0, 0.5, 0.0));
    assert_ne!(image.pixel(128, 128), image.pixel(4, 128));
    Ok(())
}
