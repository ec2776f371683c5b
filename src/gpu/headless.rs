//! A device that renders with no window.

use std::sync::{Mutex, MutexGuard, OnceLock};

use wgpu::{Backends, DownlevelFlags, Features};

use super::checked_device::{CheckedDevice, lock};
use super::renderer::Renderer;
use super::resources::LABEL;
use super::{adapters, calibration, offscreen, self_test, textures};
use crate::drawing::axes::draw_with_axes;
use crate::drawing::output::finish_image;
use crate::scene::Scene;
use crate::{Error, ErrorKind, Filter, Image, Result, Settings, SubpixelGrid};

/// A wgpu device and queue that render a [`Scene`] to an [`Image`], with no window.
///
/// Opening one is slow, and it caches pipelines, meshes and textures, so keep it for many renders.
/// Threads may share it.
///
/// ```
/// use tangentless::glam::DMat4;
/// use tangentless::gpu::Headless;
/// use tangentless::scene::{Material, Mesh, Scene, Vertex};
/// use tangentless::{Settings, View};
///
/// let vertex = |[x, y]: [f32; 2]| Vertex { position: [x, y, 0.0], normal: [0.0, 0.0, 1.0], uv: [x, y] };
/// let corners = [[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]].map(vertex);
/// let mut scene = Scene::new();
/// scene.add(Mesh::new(corners.to_vec(), vec![[0, 1, 2]])?, Material::default(), DMat4::IDENTITY);
///
/// let gpu = Headless::new()?;
/// let image = gpu.render(&scene, &Settings::new().with_size(32, 32).with_view(View::Tangent))?;
/// // u runs along x, and so does the tangent.
/// assert!(image.pixel(16, 16).is_some_and(|[x, ..]| x > 0.99));
/// # Ok::<(), tangentless::Error>(())
/// ```
///
/// # Errors
///
/// By default wgpu panics on a device error. This device stores the error instead, and the next
/// [`render`](Self::render), [`read`](Self::read) or [`check`](Self::check) returns it.
///
/// On OpenGL, a draw can go wrong with no error at all. So on that back end only, the first
/// `render` begins with a test triangle, and every `render` fails if its normal came out wrong.
/// Vulkan, Metal and Direct3D get no such test. To check any adapter, use [`verify`](crate::verify).
pub struct Headless {
    pub(crate) checked: CheckedDevice,
    filters_anisotropically: bool,
    renderer: Mutex<Renderer>,
    // Each of these is measured when it is first needed.
    grid: OnceLock<Result<SubpixelGrid>>,
    has_msaa: OnceLock<Result<bool>>,
    self_test: OnceLock<Result<()>>,
}

impl Headless {
    /// Opens the adapter that `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` choose, or else the best one.
    pub fn new() -> Result<Self> {
        Self::with_backends(Backends::from_env().unwrap_or(Backends::all()))
    }

    /// Opens an adapter of these back ends, whatever `WGPU_BACKEND` says.
    pub fn with_backends(backends: Backends) -> Result<Self> {
        let adapter = adapters::find(backends)?;
        Self::with_adapter(&adapter, adapter.limits())
    }

    /// Picks the adapter whose name contains `WGPU_ADAPTER_NAME`, or else the instance's best one.
    /// If a surface is given, the adapter must be able to present to it.
    pub fn choose_adapter(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<wgpu::Adapter> {
        adapters::choose(instance, surface)
    }

    /// Opens a device with these limits on an adapter of your choosing.
    pub fn with_adapter(adapter: &wgpu::Adapter, limits: wgpu::Limits) -> Result<Self> {
        let wanted = Features::FLOAT32_FILTERABLE | Features::TIMESTAMP_QUERY;
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            label: LABEL,
            required_features: adapter.features() & wanted,
            required_limits: limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (device, queue) =
            pollster::block_on(request).map_err(|cause| Error::wrapping(ErrorKind::Gpu, cause))?;
        let checked = CheckedDevice::new(device, queue);

        let mut renderer = Renderer::new(&checked.device, wgpu::TextureFormat::Rgba16Float);
        let features = checked.device.features();
        if features.contains(Features::FLOAT32_FILTERABLE)
            && textures::may_misreport_f32_filtering(&checked.device)
        {
            renderer.textures.filters_f32 = calibration::filters_f32(&checked)?;
        }
        let flags = adapter.get_downlevel_capabilities().flags;
        Ok(Self {
            checked,
            filters_anisotropically: flags.contains(DownlevelFlags::ANISOTROPIC_FILTERING),
            renderer: Mutex::new(renderer),
            grid: OnceLock::new(),
            has_msaa: OnceLock::new(),
            self_test: OnceLock::new(),
        })
    }

    /// Renders the scene and waits for the result. The image holds floats.
    pub fn render(&self, scene: &Scene, settings: &Settings) -> Result<Image> {
        let (device, renderer) = (&self.checked, &mut *self.renderer());
        if self.is_gl() {
            let test = || self_test::run(device, renderer);
            self.self_test.get_or_init(test).clone()?;
        }
        if settings.filter == Filter::Anisotropic && !self.filters_anisotropically {
            renderer.warn("this adapter has no anisotropic filtering, so it filters trilinearly");
        }
        draw_with_axes(scene, settings, |settings| {
            let samples = if settings.samples > 1 && !self.has_msaa()? {
                offscreen::draw_scene_supersampled(device, renderer, scene, settings)?
            } else {
                offscreen::draw_scene(device, renderer, scene, settings)?
            };
            Ok(finish_image(samples, settings).with_adapter(self.adapter_name()))
        })
    }

    /// Reads back a texture of this device as [`read_texture`](super::read_texture) does, and
    /// fails if the device has [stored an error](Self::check).
    pub fn read(&self, texture: &wgpu::Texture) -> Result<Image> {
        self.checked.read(texture)
    }

    /// The device, for pipelines and textures of your own.
    pub fn device(&self) -> &wgpu::Device {
        &self.checked.device
    }

    /// The device's queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.checked.queue
    }

    /// The adapter's name and back end.
    pub fn adapter_name(&self) -> &str {
        &self.checked.adapter_name
    }

    /// The grid to which this adapter's rasteriser snaps vertices, measured by a small draw. Give
    /// it to [`Settings::with_subpixel_grid`] before comparing the CPU reference with this adapter.
    pub fn subpixel_grid(&self) -> Result<SubpixelGrid> {
        let measure = || calibration::subpixel_grid(&self.checked);
        self.grid.get_or_init(measure).clone()
    }

    fn is_gl(&self) -> bool {
        self.device().adapter_info().backend == wgpu::Backend::Gl
    }

    /// Whether 4× MSAA really works.
    pub(crate) fn has_msaa(&self) -> Result<bool> {
        // Vulkan, Metal and Direct3D require it. On GL wgpu always claims it, rightly or not.
        if !self.is_gl() {
            return Ok(true);
        }
        let measure = || calibration::has_msaa(&self.checked);
        self.has_msaa.get_or_init(measure).clone()
    }

    /// Returns the first error that the device has raised since the last call. Once the device is
    /// lost, every call fails.
    pub fn check(&self) -> Result<()> {
        self.checked.check()
    }

    /// See [`Renderer::take_warnings`].
    pub fn take_warnings(&self) -> Vec<String> {
        self.renderer().take_warnings()
    }

    pub(crate) fn renderer(&self) -> MutexGuard<'_, Renderer> {
        lock(&self.renderer)
    }
}
