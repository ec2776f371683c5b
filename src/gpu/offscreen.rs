//! Render passes whose result is read back as an image.

use glam::{DVec2, DVec4};
use wgpu::{TextureFormat, TextureUsages};

use super::checked_device::CheckedDevice;
use super::renderer::Renderer;
use super::resources::texture_descriptor;
use crate::drawing::grid::FOUR_SAMPLES_IN_EIGHTHS;
use crate::image::Samples;
use crate::scene::Scene;
use crate::{Error, Image, Result, Settings, View};

/// The most precise format that every adapter can draw to with this many samples per pixel.
pub(super) fn precise_format(samples: u32) -> TextureFormat {
    // GL may be unable to draw to Rgba32Float, and an integer format cannot be resolved.
    if samples == 1 {
        TextureFormat::Rgba32Uint
    } else {
        TextureFormat::Rgba16Float
    }
}

/// Describes the colour and depth attachments of one offscreen pass.
pub(super) struct Attachments {
    size: [u32; 2],
    samples: u32,
    format: TextureFormat,
    clear_color: DVec4,
    reversed_depth: bool,
}

impl Attachments {
    /// The colour attachment is cleared to zero.
    pub fn new(size: [u32; 2], samples: u32, format: TextureFormat) -> Self {
        Self {
            size,
            samples,
            format,
            clear_color: DVec4::ZERO,
            reversed_depth: false,
        }
    }

    /// Runs one pass and reads back what it drew.
    pub fn draw(
        &self,
        checked: &CheckedDevice,
        record: impl FnOnce(&mut wgpu::RenderPass<'_>),
    ) -> Result<Image> {
        let device = &checked.device;
        let limit = device.limits().max_texture_dimension_2d;
        if self.size.iter().any(|&side| side > limit) {
            return Err(Error::limit(format!(
                "this adapter cannot render an image that is over {limit} pixels wide or high"
            )));
        }
        let output = self.create(device, self.format, 1, TextureUsages::COPY_SRC);
        let mut encoder = device.create_command_encoder(&Default::default());
        record(&mut self.begin_pass(device, &mut encoder, &output));
        checked.queue.submit([encoder.finish()]);
        checked.read(&output)
    }

    fn create(
        &self,
        device: &wgpu::Device,
        format: TextureFormat,
        sample_count: u32,
        usage: TextureUsages,
    ) -> wgpu::Texture {
        let usage = usage | TextureUsages::RENDER_ATTACHMENT;
        device.create_texture(&wgpu::TextureDescriptor {
            sample_count,
            ..texture_descriptor("offscreen", self.size, format, usage)
        })
    }

    fn clear_value(&self) -> wgpu::Color {
        let encode = |value: f64| match self.format {
            TextureFormat::Rgba32Uint => (value as f32).to_bits().into(),
            _ => value,
        };
        let [r, g, b, a] = self.clear_color.to_array().map(encode);
        wgpu::Color { r, g, b, a }
    }

    /// Begins a pass that draws into `output`, or resolves into it under MSAA.
    fn begin_pass<'a>(
        &self,
        device: &wgpu::Device,
        encoder: &'a mut wgpu::CommandEncoder,
        output: &wgpu::Texture,
    ) -> wgpu::RenderPass<'a> {
        let scratch = |format: TextureFormat| {
            let texture = self.create(device, format, self.samples, TextureUsages::empty());
            texture.create_view(&Default::default())
        };
        let resolved = output.create_view(&Default::default());
        let multisampled = (self.samples > 1).then(|| scratch(self.format));
        let color = wgpu::RenderPassColorAttachment {
            view: multisampled.as_ref().unwrap_or(&resolved),
            depth_slice: None,
            resolve_target: multisampled.is_some().then_some(&resolved),
            ops: wgpu::Operations {
                load: wgpu::LoadOp::Clear(self.clear_value()),
                store: wgpu::StoreOp::Store,
            },
        };
        let depth = wgpu::RenderPassDepthStencilAttachment {
            view: &scratch(Renderer::DEPTH_FORMAT),
            depth_ops: Some(wgpu::Operations {
                load: wgpu::LoadOp::Clear(if self.reversed_depth { 0.0 } else { 1.0 }),
                store: wgpu::StoreOp::Discard,
            }),
            stencil_ops: None,
        };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(color)],
            depth_stencil_attachment: Some(depth),
            ..Default::default()
        })
    }
}

/// Renders the scene, and returns its RGBA values with MSAA resolved and alpha premultiplied.
pub(super) fn draw_scene(
    device: &CheckedDevice,
    renderer: &mut Renderer,
    scene: &Scene,
    settings: &Settings,
) -> Result<Vec<f32>> {
    renderer.format = match settings.view {
        // The lit view blends, which an integer format cannot do.
        View::Lit => TextureFormat::Rgba16Float,
        _ => precise_format(settings.samples),
    };
    renderer.prepare(&device.device, &device.queue, scene, settings)?;
    let attachments = Attachments {
        clear_color: settings.clear_color(),
        reversed_depth: renderer.views.iter().any(|view| view.reversed_depth),
        ..Attachments::new(settings.size, settings.samples, renderer.format)
    };
    let image = attachments.draw(device, |pass| renderer.render(pass))?;
    match image.samples {
        Samples::F32(samples) => Ok(samples),
        _ => Err(Error::invalid("the attachment does not hold floats")),
    }
}

/// [`draw_scene`] for an adapter with no MSAA. It draws once per sample, with the image shifted
/// to put that sample at the pixel's centre, and averages the results.
pub(super) fn draw_scene_supersampled(
    device: &CheckedDevice,
    renderer: &mut Renderer,
    scene: &Scene,
    settings: &Settings,
) -> Result<Vec<f32>> {
    settings.check(scene)?;
    renderer.warn(
        "this adapter has no MSAA, so each sample is drawn in a pass of its own: that is slower, \
         and also smooths textures a little",
    );
    let mut sum = Vec::new();
    for eighths in FOUR_SAMPLES_IN_EIGHTHS {
        let mut shifted = settings.clone().with_msaa(1);
        shifted.shift = 0.5 - DVec2::from(eighths.map(f64::from)) / 8.0;
        let samples = draw_scene(device, renderer, scene, &shifted)?;
        sum.resize(samples.len(), 0.0);
        for (total, value) in sum.iter_mut().zip(samples) {
            *total += value / FOUR_SAMPLES_IN_EIGHTHS.len() as f32;
        }
    }
    Ok(sum)
}
