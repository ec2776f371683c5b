//! Draws a triangle whose normal is known, to catch a driver that renders wrongly with no error.
//! OpenGL can do that, and wgpu cannot detect it.

use glam::{DMat4, DVec3, Vec3};

use super::checked_device::CheckedDevice;
use super::offscreen::draw_scene;
use super::renderer::Renderer;
use crate::scene::{Alpha, Camera, Material, Mesh, Scene, Texture, Vertex};
use crate::{Error, ErrorKind, Image, Result, Settings, View};

const NORMAL: Vec3 = Vec3::new(0.36, 0.48, 0.8);
/// Far more than rounding error, and far less than the error from a missing binding.
const TOLERANCE: f32 = 0.02;

pub(super) fn run(device: &CheckedDevice, renderer: &mut Renderer) -> Result<()> {
    let camera = Camera::new().with_eye(DVec3::Z).with_target(DVec3::ZERO);
    let settings = Settings::new()
        .with_size(2, 2)
        .with_view(View::Normal)
        .with_camera(camera);
    let drawn = Vec3::from_slice(&draw_scene(device, renderer, &scene()?, &settings)?);
    if drawn.abs_diff_eq(NORMAL, TOLERANCE) {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::Gpu,
        format!(
            "{} draws a test triangle wrongly: its normal is {drawn}, not {NORMAL}. Choose another \
             adapter with WGPU_BACKEND or WGPU_ADAPTER_NAME, or draw on the CPU reference",
            device.adapter_name
        ),
    ))
}

/// One triangle that covers the whole image. It comes out right only if both uniform buffers and
/// two textures are bound correctly.
fn scene() -> Result<Scene> {
    let vertex = |[x, y]: [f32; 2]| Vertex {
        position: [x, y, 0.0],
        normal: [0.0, 0.0, 1.0],
        uv: [x, y],
    };
    let corners = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];
    let mesh = Mesh::new(corners.map(vertex).to_vec(), vec![[0, 1, 2]])?;
    let constant = |rgb: Vec3| Image::from_rgba_f32(1, 1, rgb.extend(1.0).to_array().to_vec());
    let material = Material::default()
        .with_alpha(Alpha::Mask(0.5))
        .with_color_map(Texture::new(constant(Vec3::ZERO)?))
        .with_normal_map(Texture::new(constant(NORMAL * 0.5 + 0.5)?), 1.0);
    let mut scene = Scene::new();
    scene.add(mesh, material, DMat4::IDENTITY);
    Ok(scene)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::Headless;

    #[test]
    fn an_adapter_that_draws_wrongly_is_named() {
        let gpu = Headless::new().unwrap();
        let mut renderer = gpu.renderer();
        run(&gpu.checked, &mut renderer).unwrap();

        renderer.plant_fault("mapped.xy * scale,", "-mapped.xy * scale,");
        let error = run(&gpu.checked, &mut renderer).unwrap_err().to_string();
        assert!(error.starts_with(gpu.adapter_name()), "{error}");
    }
}
