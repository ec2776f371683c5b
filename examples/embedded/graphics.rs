//! The application's window, device and passes.

use std::sync::Arc;

use tangentless::gpu::Renderer;
use tangentless::wgpu::{self, CurrentSurfaceTexture, TextureFormat, TextureView};
use winit::dpi::LogicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::Result;
use crate::common::{attachment, begin_pass, bind_group, pipeline};
use crate::world::World;

const HDR_FORMAT: TextureFormat = TextureFormat::Rgba16Float;

pub struct Graphics {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    renderer: Renderer,
    tone_map: wgpu::RenderPipeline,
    /// Colour and depth, made anew when the window's size changes.
    targets: Option<[TextureView; 2]>,
}

impl Graphics {
    pub fn open(event_loop: &ActiveEventLoop) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title("tangentless, embedded")
            .with_inner_size(LogicalSize::new(640, 360));
        let window = Arc::new(event_loop.create_window(attributes)?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;

        let mut config = surface
            .get_default_config(&adapter, 1, 1)
            .ok_or("the adapter cannot draw to this window")?;
        config.format = config.format.add_srgb_suffix();
        let module = device.create_shader_module(wgpu::include_wgsl!("tone_map.wgsl"));
        Ok(Self {
            renderer: Renderer::new(&device, HDR_FORMAT),
            tone_map: pipeline(&device, &module, Default::default(), config.format, None),
            targets: None,
            window,
            surface,
            config,
            device,
            queue,
        })
    }

    pub fn draw(&mut self, world: &World) -> Result {
        self.window.request_redraw();
        let [color, depth] = self.fit_to_window();
        let (CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame)) =
            self.surface.get_current_texture()
        else {
            // Configure the surface again, and try the next frame.
            self.targets = None;
            return Ok(());
        };

        let (width, height) = (self.config.width / 2, self.config.height);
        let views = world.views(width, height);
        self.renderer
            .prepare_views(&self.device, &self.queue, &world.scene, &views)?;

        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = begin_pass(&mut encoder, &color, Some(&depth));
        for view in 0..views.len() {
            let left = view as u32 * width;
            pass.set_viewport(left as f32, 0.0, width as f32, height as f32, 0.0, 1.0);
            self.renderer.render_view(&mut pass, view)?;
        }
        drop(pass);
        self.record_tone_map(
            &mut encoder,
            &color,
            &frame.texture.create_view(&Default::default()),
        );
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        Ok(())
    }

    fn fit_to_window(&mut self) -> [TextureView; 2] {
        // Each of the two views needs a pixel.
        let size = self.window.inner_size();
        let size = (size.width.max(2), size.height.max(1));
        if self.targets.is_none() || size != (self.config.width, self.config.height) {
            (self.config.width, self.config.height) = size;
            self.surface.configure(&self.device, &self.config);
            self.targets = None;
        }
        let create = || {
            [HDR_FORMAT, Renderer::DEPTH_FORMAT]
                .map(|format| attachment(&self.device, size.into(), format))
        };
        self.targets.get_or_insert_with(create).clone()
    }

    fn record_tone_map(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        from: &TextureView,
        to: &TextureView,
    ) {
        let layout = self.tone_map.get_bind_group_layout(0);
        let source = bind_group(
            &self.device,
            &layout,
            [wgpu::BindingResource::TextureView(from)],
        );
        let mut pass = begin_pass(encoder, to, None);
        pass.set_pipeline(&self.tone_map);
        pass.set_bind_group(0, &source, &[]);
        pass.draw(0..3, 0..1);
    }
}
