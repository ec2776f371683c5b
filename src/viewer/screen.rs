//! The window, and one frame drawn to it.

use std::ops::Range;
use std::sync::Arc;

use tangentless::gpu::{Headless, Renderer};
use tangentless::{Frame, Settings, View};
use wgpu::util::{DeviceExt, TextureBlitter, TextureBlitterBuilder};
use wgpu::{TextureFormat, TextureUsages};
use winit::dpi::PhysicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use winit::window::Window;

use super::overlay::{Canvas, FileDrop, Overlay};
use super::session::Session;
use super::surface::Surface;
use crate::cli::Result;
use crate::cli::output::warn_of_each;

/// The width of the largest square image that the library renders.
const MAX_SIDE: u32 = 8192;

pub(super) struct Screen {
    pub gpu: Headless,
    pub window: Arc<Window>,
    surface: Surface,
    /// One renderer per pane, so that each keeps the vertex tangents of its own frame.
    renderers: [Renderer; 2],
    overlay: Overlay,
    overlay_blitter: TextureBlitter,
}

/// A strip of the window that shows the scene with one tangent frame.
struct Pane {
    /// With `None`, each material is drawn in the frame that it was rebaked for, or the default
    /// one.
    frame: Option<Frame>,
    columns: Range<u32>,
}

impl Screen {
    pub fn open(event_loop: &ActiveEventLoop, [width, height]: [u32; 2]) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title("tangentless")
            .with_inner_size(PhysicalSize::new(width, height));
        let window = Arc::new(event_loop.create_window(attributes)?);
        let (surface, gpu) = Surface::open(event_loop, window.clone())?;
        let renderers = std::array::from_fn(|_| Renderer::new(gpu.device(), surface.format()));
        let overlay_blitter = TextureBlitterBuilder::new(gpu.device(), surface.format())
            .blend_state(wgpu::BlendState::ALPHA_BLENDING)
            .build();
        Ok(Self {
            overlay: Overlay::new(file_drop_support(&window)?),
            gpu,
            window,
            surface,
            renderers,
            overlay_blitter,
        })
    }

    /// Tells the session the window's size, and draws it. Returns whether a frame was shown.
    pub fn draw(&mut self, session: &mut Session) -> Result<bool> {
        let Some(size) = self.drawable_size() else {
            return Ok(false);
        };
        session.draw.size = Some(size);
        let settings = session.settings()?;

        // The slow work comes first, so that the surface's texture is held only briefly.
        let scale_factor = self.window.scale_factor() as f32;
        let canvas = self
            .overlay
            .paint(&self.gpu, session, &settings, scale_factor)?;
        let panes = panes(session);
        self.prepare_panes(&panes, session, &settings)?;

        let Some(output) = self.surface.acquire(&self.gpu, size)? else {
            return Ok(false);
        };
        let mut encoder = self
            .gpu
            .device()
            .create_command_encoder(&Default::default());
        self.record_panes(&mut encoder, &output.texture, &panes, session);
        self.record_overlay(&mut encoder, &output.texture, &canvas);
        self.gpu.queue().submit([encoder.finish()]);

        self.window.pre_present_notify();
        self.gpu.queue().present(output);
        self.gpu.check()?;
        Ok(true)
    }

    /// `None` while the window is minimised, which some systems report as a size of zero.
    fn drawable_size(&self) -> Option<[u32; 2]> {
        let PhysicalSize { width, height } = self.window.inner_size();
        if width == 0 || height == 0 || self.window.is_minimized() == Some(true) {
            return None;
        }
        let max_side = MAX_SIDE.min(self.gpu.device().limits().max_texture_dimension_2d);
        Some([width.min(max_side), height.min(max_side)])
    }

    fn prepare_panes(
        &mut self,
        panes: &[Pane],
        session: &Session,
        settings: &Settings,
    ) -> Result<()> {
        for (renderer, pane) in self.renderers.iter_mut().zip(panes) {
            if pane.columns.is_empty() {
                continue;
            }
            let settings = match pane.frame {
                Some(frame) => settings.clone().with_frame(frame),
                None => settings.clone(),
            };
            renderer.prepare(
                self.gpu.device(),
                self.gpu.queue(),
                &session.scene,
                &settings,
            )?;
            warn_of_each(renderer.take_warnings());
        }
        Ok(())
    }

    fn record_panes(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Texture,
        panes: &[Pane],
        session: &Session,
    ) {
        let samples = session.draw.msaa.unwrap_or(1);
        let mut pass = self.begin_pass(encoder, target, samples, clear_color(session));
        for (renderer, Pane { columns, .. }) in self.renderers.iter().zip(panes) {
            if columns.is_empty() {
                continue;
            }
            // Both panes have the whole window's camera, so that they meet at the split.
            pass.set_scissor_rect(
                columns.start,
                0,
                columns.end - columns.start,
                target.height(),
            );
            renderer.render(&mut pass);
        }
    }

    /// A pass that clears `target`, with a depth buffer.
    fn begin_pass<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        target: &wgpu::Texture,
        samples: u32,
        clear_color: wgpu::Color,
    ) -> wgpu::RenderPass<'a> {
        let new_attachment = |format| {
            let descriptor =
                same_size_as(target, format, samples, TextureUsages::RENDER_ATTACHMENT);
            view_of(&self.gpu.device().create_texture(&descriptor))
        };
        let depth = new_attachment(Renderer::DEPTH_FORMAT);
        let (color, resolve_target) = if samples > 1 {
            (new_attachment(target.format()), Some(view_of(target)))
        } else {
            (view_of(target), None)
        };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &color,
                depth_slice: None,
                resolve_target: resolve_target.as_ref(),
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(clear_color),
                    store: wgpu::StoreOp::Store,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    fn record_overlay(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Texture,
        canvas: &Canvas,
    ) {
        // The canvas is decoded from sRGB only if the target encodes it again.
        let format = if target.format().has_srgb_suffix() {
            TextureFormat::Rgba8UnormSrgb
        } else {
            TextureFormat::Rgba8Unorm
        };
        let device = self.gpu.device();
        let texture = device.create_texture_with_data(
            self.gpu.queue(),
            &same_size_as(target, format, 1, TextureUsages::TEXTURE_BINDING),
            Default::default(),
            canvas.bytes(),
        );
        self.overlay_blitter
            .copy(device, encoder, &view_of(&texture), &view_of(target));
    }
}

/// winit 0.30 reports dropped files on X11, Windows and macOS. It has no drag and drop on Wayland.
fn file_drop_support(window: &Window) -> Result<FileDrop> {
    Ok(match window.display_handle()?.as_raw() {
        RawDisplayHandle::Wayland(_) => FileDrop::NotOnWayland,
        _ => FileDrop::Works,
    })
}

/// The panes from left to right. One has no columns while the split is at the window's edge.
fn panes(session: &Session) -> Vec<Pane> {
    if Overlay::hides_the_scene(session) {
        return Vec::new();
    }
    let [width, _] = session.size();
    let split = session.split_column().unwrap_or(width);
    vec![
        Pane {
            frame: session.draw.frame,
            columns: 0..split,
        },
        Pane {
            frame: Some(session.display.other_frame),
            columns: split..width,
        },
    ]
}

/// Only the lit view has a background, and the window is opaque whatever its alpha says.
fn clear_color(session: &Session) -> wgpu::Color {
    if session.view() != View::Lit {
        return wgpu::Color::BLACK;
    }
    let [r, g, b, _] = session
        .draw
        .background
        .unwrap_or(Settings::DEFAULT_BACKGROUND);
    wgpu::Color { r, g, b, a: 1.0 }
}

fn same_size_as(
    target: &wgpu::Texture,
    format: TextureFormat,
    sample_count: u32,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: Some("window"),
        size: target.size(),
        mip_level_count: 1,
        sample_count,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

fn view_of(texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&Default::default())
}
