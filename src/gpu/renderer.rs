//! The renderer, which records a scene into a render pass that the caller owns.

use wgpu::{Device, Queue, TextureFormat};

use super::batches::{Batch, batches};
use super::geometry::{Geometries, MeshLayout};
use super::pipeline::{FixedFunction, PipelineKey, Pipelines};
use super::precision::{OVERFLOWING_TRIANGLE, Steps};
use super::resources::Gpu;
use super::streams::Stream;
use super::target::Encoding;
use super::textures::Textures;
use super::uniforms::{DrawData, Globals};
use super::variant::Variant;
use super::view::{DrawCall, PreparedView};
use super::view_buffers::ViewData;
use crate::drawing::eye_scene::EyeScene;
use crate::scene::Scene;
use crate::{Error, Result, Settings};

/// Draws a [`Scene`] into your render pass. It never creates a device or submits work.
///
/// In each frame, call [`prepare`](Self::prepare) and then [`render`](Self::render). Keep the
/// renderer between frames, because it caches pipelines, meshes and textures.
///
/// The pass needs a depth attachment, cleared to 1 (or to 0 if your own projection reverses
/// depth). A float colour attachment receives the view's raw values, a 32-bit unsigned one their
/// bits, and any other format the colours that a PNG of the view would have.
///
/// ```
/// # #[cfg(feature = "import")] {
/// use tangentless::gpu::{Renderer, read_texture};
/// use tangentless::{Settings, View, import::Importer, wgpu};
///
/// # let gpu = tangentless::gpu::Headless::new()?;
/// # let (device, queue) = (gpu.device(), gpu.queue());
/// # let [color, depth] = [wgpu::TextureFormat::Rgba8Unorm, Renderer::DEPTH_FORMAT].map(|format| {
/// #     device.create_texture(&wgpu::TextureDescriptor {
/// #         label: None, format, mip_level_count: 1, sample_count: 1, view_formats: &[],
/// #         size: wgpu::Extent3d { width: 64, height: 64, depth_or_array_layers: 1 },
/// #         dimension: wgpu::TextureDimension::D2, texture_binding_view_dimension: None,
/// #         usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
/// #     })
/// # });
/// // `device`, `queue`, and the `color` and `depth` textures are your application's.
/// let scene = Importer::new().load_sample()?;
/// let mut renderer = Renderer::new(device, color.format());
///
/// let settings = Settings::new().with_size(color.width(), color.height()).with_view(View::Normal);
/// renderer.prepare(device, queue, &scene, &settings)?;
/// let mut encoder = device.create_command_encoder(&Default::default());
/// renderer.render(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
///     color_attachments: &[Some(wgpu::RenderPassColorAttachment {
///         view: &color.create_view(&Default::default()),
///         depth_slice: None,
///         resolve_target: None,
///         ops: Default::default(),
///     })],
///     depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
///         view: &depth.create_view(&Default::default()),
///         depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), ..Default::default() }),
///         stencil_ops: None,
///     }),
///     ..Default::default()
/// }));
/// queue.submit([encoder.finish()]);
///
/// // The model covers the centre, and the corner is still transparent.
/// let image = read_texture(device, queue, &color)?;
/// assert_eq!([32, 0].map(|at| image.pixel(at, at).unwrap()[3]), [1.0, 0.0]);
/// # }
/// # Ok::<(), tangentless::Error>(())
/// ```
pub struct Renderer {
    pub(super) format: TextureFormat,
    depth_format: TextureFormat,
    pipelines: Pipelines,
    geometries: Geometries,
    pub(super) textures: Textures,
    pub(super) views: Vec<PreparedView>,
    warnings: Vec<String>,
}

impl Renderer {
    /// The depth format unless [`with_depth_format`](Self::with_depth_format) sets another.
    pub const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;

    /// A renderer for passes whose colour attachment has this format.
    pub fn new(device: &Device, format: TextureFormat) -> Self {
        Self {
            format,
            depth_format: Self::DEPTH_FORMAT,
            pipelines: Pipelines::default(),
            geometries: Geometries::default(),
            textures: Textures::new(device),
            views: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The format of the pass's depth attachment.
    #[must_use]
    pub fn with_depth_format(mut self, depth_format: TextureFormat) -> Self {
        self.depth_format = depth_format;
        self
    }

    /// The format of the pass's colour attachment.
    pub fn format(&self) -> TextureFormat {
        self.format
    }

    /// The format of the pass's depth attachment.
    pub fn depth_format(&self) -> TextureFormat {
        self.depth_format
    }

    /// Uploads whatever has changed since the last call, and lists the frame's draw calls. Set the
    /// size in `settings` to your viewport's. After an error, [`render`](Self::render) draws nothing.
    ///
    /// A pass that you have already recorded keeps its camera and transforms, even if you submit
    /// it after this call. Buffers are reused once their passes have run or have been dropped, so
    /// after the first few frames a moving camera creates none.
    pub fn prepare(
        &mut self,
        device: &Device,
        queue: &Queue,
        scene: &Scene,
        settings: &Settings,
    ) -> Result<()> {
        self.prepare_views(device, queue, scene, std::slice::from_ref(settings))
    }

    /// [`prepare`](Self::prepare) for several views of one scene, as for a split screen or stereo.
    /// They share meshes and textures, and [`render_view`](Self::render_view) records each.
    pub fn prepare_views(
        &mut self,
        device: &Device,
        queue: &Queue,
        scene: &Scene,
        views: &[Settings],
    ) -> Result<()> {
        // The views are taken out of `self`, so that an error leaves nothing to draw.
        let mut prepared = std::mem::take(&mut self.views);
        prepared.resize_with(views.len(), PreparedView::default);
        // Unused resources are freed first, so that an old scene and a new one need not fit in
        // memory together.
        self.textures.retain(scene);
        self.geometries.retain(scene, views);
        for (view, settings) in prepared.iter_mut().zip(views) {
            self.prepare_view(Gpu { device, queue }, scene, settings, view)?;
        }
        self.views = prepared;
        Ok(())
    }

    /// `view` comes with the buffers of earlier frames, which are reused.
    fn prepare_view(
        &mut self,
        gpu: Gpu<'_>,
        scene: &Scene,
        settings: &Settings,
        view: &mut PreparedView,
    ) -> Result<()> {
        let eye_scene = EyeScene::new(scene, settings)?;
        let batches = batches(&eye_scene, settings);
        let materials = batches.iter().map(|batch| batch.pose.material);
        for warning in self.textures.load(gpu, materials, settings) {
            self.warn(&warning);
        }

        if batches.iter().any(|batch| batch.precision.may_overflow) {
            self.warn(&format!(
                "the camera is so close that a triangle is over {} million pixels long, and some \
                 adapters do not draw such a triangle: subdivide it",
                OVERFLOWING_TRIANGLE / 1e6
            ));
        }

        let mut data = ViewData {
            globals: Globals::new(&eye_scene, settings),
            draws: DrawData::new(&gpu.device.limits()),
            instances: Vec::new(),
        };
        view.calls.clear();
        for batch in &batches {
            let key = self.pipeline_key(batch, &eye_scene, settings)?;
            self.add_draw_calls(gpu, batch, &key, settings, &mut data, &mut view.calls)
                .map_err(|error| {
                    error.within(format_args!("material {}", batch.pose.material.name))
                })?;
        }
        view.reversed_depth = eye_scene.reverses_depth();
        view.buffers.upload(gpu, data)
    }

    fn pipeline_key(
        &self,
        batch: &Batch<'_>,
        eye_scene: &EyeScene<'_>,
        settings: &Settings,
    ) -> Result<PipelineKey> {
        let encoding = Encoding::of(self.format)?;
        let variant = Variant::of(batch.pose, batch.precision.steps, settings, encoding);
        let state = FixedFunction {
            format: self.format,
            depth_format: self.depth_format,
            samples: settings.samples,
            reversed_depth: eye_scene.reverses_depth(),
            clockwise: eye_scene.is_clockwise(batch.pose),
            double_sided: batch.pose.material.double_sided,
            blend: variant.blend,
        };
        Ok(PipelineKey { variant, state })
    }

    /// Adds the batch's draw call, or several if the mesh is too large for one buffer.
    fn add_draw_calls(
        &mut self,
        gpu: Gpu<'_>,
        batch: &Batch<'_>,
        key: &PipelineKey,
        settings: &Settings,
        data: &mut ViewData,
        calls: &mut Vec<DrawCall>,
    ) -> Result<()> {
        let material = batch.pose.material;
        let pipeline = self.pipelines.get(gpu.device, key)?;
        let textures = self.textures.bind_group(gpu.device, material, settings);
        let uniform_offset = data.draws.push(batch, settings);
        let first_instance = data.instances.len();
        data.instances.extend_from_slice(&batch.instances);

        let layout = MeshLayout {
            vertex_tangent_frame: settings.vertex_tangent_frame(material),
            with_corners: key.variant.steps == Steps::Edges,
        };
        for chunk in self.geometries.current(gpu, batch.pose, layout)? {
            let vertices = Stream::read_by(&key.variant).filter_map(|stream| chunk.stream(stream));
            calls.push(DrawCall {
                pipeline: pipeline.clone(),
                uniform_offset,
                textures: textures.clone(),
                mesh_data: chunk.data.clone(),
                vertices: vertices.cloned().collect(),
                indices: chunk.indices.clone(),
                index_count: chunk.index_count,
                instances: first_instance..data.instances.len(),
            });
        }
        Ok(())
    }

    /// Records the draw calls that [`prepare`](Self::prepare) listed. After
    /// [`prepare_views`](Self::prepare_views), it records the first view.
    pub fn render(&self, pass: &mut wgpu::RenderPass<'_>) {
        if let Some(view) = self.views.first() {
            view.record(pass);
        }
    }

    /// Records one of the views given to [`prepare_views`](Self::prepare_views), into the pass's
    /// current viewport. Fails if there is no such view.
    pub fn render_view(&self, pass: &mut wgpu::RenderPass<'_>, view: usize) -> Result<()> {
        let count = self.views.len();
        let missing = || Error::invalid(format!("there is no view {view}: {count} are prepared"));
        self.views.get(view).ok_or_else(missing)?.record(pass);
        Ok(())
    }

    /// How many draw calls the prepared views make, after culling and batching.
    pub fn draw_call_count(&self) -> usize {
        self.views.iter().map(|view| view.calls.len()).sum()
    }

    /// The total size in bytes of the vertex buffers that the renderer holds for meshes.
    pub fn vertex_bytes(&self) -> u64 {
        self.geometries.vertex_bytes()
    }

    /// Returns and clears the warnings. Each says what the renderer had to change, such as scaling
    /// a texture down to fit.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Adds a warning only once, however many frames repeat it before the warnings are taken.
    pub(crate) fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    /// Builds every later shader from a library with one piece of its text replaced.
    #[cfg(test)]
    pub(crate) fn plant_fault(&mut self, original: &str, replacement: &str) {
        self.pipelines = Pipelines::default();
        let library = &mut self.pipelines.library;
        assert_eq!(
            library.matches(original).count(),
            1,
            "the text to replace must occur exactly once in the library"
        );
        *library = library.replace(original, replacement);
    }
}

#[cfg(all(test, feature = "import"))]
mod tests {
    use super::*;
    use crate::gpu::Headless;
    use crate::gpu::offscreen::Attachments;
    use crate::scene::Camera;

    /// A skinned model, so that the camera affects every buffer and the joints' texture.
    fn skinned_scene() -> Scene {
        crate::import::load(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/twist.glb")).unwrap()
    }

    fn seen_from(x: f64) -> Settings {
        let camera = Camera::new().with_eye([x, 0.0, 9.0]);
        Settings::new().with_size(16, 16).with_camera(camera)
    }

    /// wgpu's handles are equal only if they are the same object.
    fn handles(renderer: &Renderer) -> impl PartialEq + std::fmt::Debug + use<> {
        let view = &renderer.views[0];
        let buffers = view.buffers.current().unwrap();
        let groups = [&buffers.uniforms, &buffers.pose.as_ref().unwrap().group].map(Clone::clone);
        (groups, buffers.instances.clone(), view.calls.clone())
    }

    #[test]
    fn a_moving_camera_reuses_its_buffers() {
        let (gpu, scene) = (Headless::new().unwrap(), skinned_scene());
        let first_image = gpu.render(&scene, &seen_from(0.0)).unwrap();
        let first = handles(&gpu.renderer());
        for x in [3.0, 6.0, 0.0] {
            let image = gpu.render(&scene, &seen_from(x)).unwrap();
            assert_eq!(image == first_image, x == 0.0);
            assert_eq!(handles(&gpu.renderer()), first);
        }
    }

    #[test]
    fn buffers_are_not_reused_until_their_pass_has_run() {
        let (gpu, scene) = (Headless::new().unwrap(), skinned_scene());
        let mut renderer = Renderer::new(gpu.device(), TextureFormat::Rgba8Unorm);
        let prepare = |renderer: &mut Renderer, x: f64| {
            let result = renderer.prepare(gpu.device(), gpu.queue(), &scene, &seen_from(x));
            result.map(|()| handles(renderer)).unwrap()
        };
        let first = prepare(&mut renderer, 0.0);
        let attachments = Attachments::new([16, 16], 1, renderer.format());
        let drawn = attachments.draw(&gpu.checked, |pass| {
            renderer.render(pass);
            assert_eq!(prepare(&mut renderer, 0.0), first, "nothing changed");
            assert_ne!(prepare(&mut renderer, 3.0), first);
        });
        drawn.unwrap();
        assert_eq!(prepare(&mut renderer, 6.0), first);
    }
}
