//! The window's surface, kept usable through resizing, hiding and loss.

use std::sync::Arc;

use tangentless::gpu::Headless;
use wgpu::{CurrentSurfaceTexture, TextureFormat};
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::cli::Result;

pub(super) struct Surface {
    instance: wgpu::Instance,
    window: Arc<Window>,
    /// Absent once lost, until the next frame makes another.
    surface: Option<wgpu::Surface<'static>>,
    config: wgpu::SurfaceConfiguration,
    needs_configuring: bool,
}

impl Surface {
    /// Also opens a device that can draw to it.
    pub fn open(event_loop: &ActiveEventLoop, window: Arc<Window>) -> Result<(Self, Headless)> {
        let display = Box::new(event_loop.owned_display_handle());
        let mut descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(display);
        // Nothing here draws indirectly, and on GL 3.3 the compute shader that checks such draws
        // does not compile, which loses the device.
        descriptor.flags -= wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL;
        let instance = wgpu::Instance::new(descriptor);
        let surface = instance.create_surface(window.clone())?;
        let adapter = Headless::choose_adapter(&instance, Some(&surface))?;
        let gpu = Headless::with_adapter(&adapter, adapter.limits())?;

        let size = window.inner_size();
        let mut config = surface
            .get_default_config(&adapter, size.width, size.height)
            .ok_or("the adapter cannot draw to this window")?;
        config.present_mode = wgpu::PresentMode::AutoVsync;
        // With an sRGB format, blending and multisampling work in linear light, as in `render`.
        let formats = surface.get_capabilities(&adapter).formats;
        if let Some(srgb) = formats.into_iter().find(TextureFormat::has_srgb_suffix) {
            config.format = srgb;
        }

        let surface = Self {
            instance,
            window,
            surface: Some(surface),
            config,
            needs_configuring: true,
        };
        Ok((surface, gpu))
    }

    pub fn format(&self) -> TextureFormat {
        self.config.format
    }

    /// The texture for the next frame, or `None` if there is nothing to draw to just now.
    pub fn acquire(
        &mut self,
        gpu: &Headless,
        size: [u32; 2],
    ) -> Result<Option<wgpu::SurfaceTexture>> {
        match self.configured(gpu, size)?.get_current_texture() {
            CurrentSurfaceTexture::Success(texture) => return Ok(Some(texture)),
            CurrentSurfaceTexture::Suboptimal(texture) => {
                self.needs_configuring = true;
                return Ok(Some(texture));
            }
            // An event will say when the window can be seen again.
            CurrentSurfaceTexture::Occluded => {}
            // These three conditions are temporary, so the frame is tried again at once.
            CurrentSurfaceTexture::Timeout => self.window.request_redraw(),
            CurrentSurfaceTexture::Outdated => {
                self.needs_configuring = true;
                self.window.request_redraw();
            }
            CurrentSurfaceTexture::Lost => {
                self.surface = None;
                self.needs_configuring = true;
                self.window.request_redraw();
            }
            // The device has stored the error, and `check` returns it.
            CurrentSurfaceTexture::Validation => {
                self.needs_configuring = true;
                gpu.check()?;
            }
        }
        Ok(None)
    }

    fn configured(&mut self, gpu: &Headless, size: [u32; 2]) -> Result<&wgpu::Surface<'static>> {
        let surface = match self.surface.take() {
            Some(surface) => surface,
            None => self.instance.create_surface(self.window.clone())?,
        };
        if self.needs_configuring || size != [self.config.width, self.config.height] {
            [self.config.width, self.config.height] = size;
            surface.configure(gpu.device(), &self.config);
            self.needs_configuring = false;
        }
        Ok(self.surface.insert(surface))
    }
}
