//! The settings of a render.

mod usage;

use glam::{DVec2, DVec3, DVec4};

use super::{DirectionalLight, Filter, Frame, SubpixelGrid, View, framing};
use crate::scene::animation::AnimationTime;
use crate::scene::{Camera, Material, Scene};
use crate::{Error, Result};

const MAX_SIDE: u32 = 16_384;
const MAX_PIXELS: u64 = 8192 * 8192;

/// Everything about a render except the scene: its size, camera, lights, [`View`] and [`Frame`].
///
/// The CPU reference and the GPU renderer take the same settings. The builders never fail: values
/// are validated when you render.
///
/// ```
/// use tangentless::scene::{Camera, Scene};
/// use tangentless::{Settings, reference};
///
/// let settings = Settings::new()
///     .with_size(32, 16)
///     .with_camera(Camera::new().with_fov(30.0))
///     .with_background([0.0, 0.0, 1.0, 1.0])
///     .with_msaa(4);
/// let image = reference::render(&Scene::new(), &settings)?;
/// assert_eq!(image.pixel(31, 15), Some([0.0, 0.0, 1.0, 1.0]));
///
/// assert!(reference::render(&Scene::new(), &settings.with_msaa(3)).is_err());
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub(crate) size: [u32; 2],
    pub(crate) camera: Camera,
    pub(crate) frame: Frame,
    /// Whether the user set `frame`. If not, a frame that `rebake` recorded takes precedence.
    pub(crate) frame_is_explicit: bool,
    pub(crate) view: View,
    pub(crate) samples: u32,
    pub(crate) filter: Filter,
    pub(crate) lights: Vec<DirectionalLight>,
    pub(crate) ambient: Option<DVec3>,
    pub(crate) tone_mapping: bool,
    pub(crate) parallax: bool,
    pub(crate) triplanar: Option<f64>,
    pub(crate) specular_aa: bool,
    pub(crate) axes: bool,
    pub(crate) grid: SubpixelGrid,
    /// Shifts the image by this many pixels, right and down.
    pub(crate) shift: DVec2,
    time: Option<f64>,
    animation: usize,
    background: DVec4,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: [1024, 1024],
            camera: Camera::new(),
            frame: Frame::Derivative,
            frame_is_explicit: false,
            view: View::Lit,
            samples: 1,
            filter: Filter::Trilinear,
            lights: vec![DirectionalLight::sun(Self::DEFAULT_LIGHT)],
            ambient: None,
            tone_mapping: true,
            parallax: false,
            triplanar: None,
            specular_aa: false,
            axes: false,
            grid: SubpixelGrid::default(),
            shift: DVec2::ZERO,
            time: None,
            animation: 0,
            background: Self::DEFAULT_BACKGROUND.into(),
        }
    }
}

/// Builders.
impl Settings {
    /// The direction to the sun unless [`with_light`](Self::with_light) sets another.
    pub const DEFAULT_LIGHT: [f64; 3] = [-0.5, 0.65, 0.6];

    /// The background unless [`with_background`](Self::with_background) sets another.
    pub const DEFAULT_BACKGROUND: [f64; 4] = [0.02, 0.022, 0.028, 1.0];

    /// The defaults: the lit view of the whole scene in its rest pose, at 1024×1024, with the
    /// default tangent frame, trilinear filtering and no MSAA.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the size in pixels. Each side can be up to 16384, and the area up to 8192×8192.
    #[must_use]
    pub fn with_size(mut self, width: u32, height: u32) -> Self {
        self.size = [width, height];
        self
    }

    /// The camera.
    #[must_use]
    pub fn with_camera(self, camera: Camera) -> Self {
        Self { camera, ..self }
    }

    /// Uses this tangent frame for every material, even one that was rebaked for another.
    #[must_use]
    pub fn with_frame(mut self, frame: Frame) -> Self {
        self.frame = frame;
        self.frame_is_explicit = true;
        self
    }

    /// Undoes [`with_frame`](Self::with_frame): a rebaked material is drawn in the frame that it
    /// was rebaked for, and any other in the default one.
    #[must_use]
    pub fn with_recorded_frames(mut self) -> Self {
        self.frame = Frame::Derivative;
        self.frame_is_explicit = false;
        self
    }

    /// What each pixel shows.
    #[must_use]
    pub fn with_view(self, view: View) -> Self {
        Self { view, ..self }
    }

    /// Sets the MSAA samples per pixel: 1 or 4. When drawing into your own render pass, this must
    /// be the sample count of its attachments.
    #[must_use]
    pub fn with_msaa(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// The texture filter.
    #[must_use]
    pub fn with_filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Poses the scene at this many seconds into its animation. Past the end, the last pose holds.
    #[must_use]
    pub fn with_time(mut self, seconds: f64) -> Self {
        self.time = Some(seconds);
        self
    }

    /// Which of [`Scene::animations`] the time refers to. The default is the first.
    #[must_use]
    pub fn with_animation(self, animation: usize) -> Self {
        Self { animation, ..self }
    }

    /// Lights the scene by the built-in sun, from this world-space direction.
    #[must_use]
    pub fn with_light(self, to_light: impl Into<DVec3>) -> Self {
        self.with_lights([DirectionalLight::sun(to_light)])
    }

    /// Replaces the sun with your own lights, from none to [`DirectionalLight::MAX_COUNT`].
    #[must_use]
    pub fn with_lights(mut self, lights: impl IntoIterator<Item = DirectionalLight>) -> Self {
        self.lights = lights.into_iter().collect();
        self
    }

    /// Replaces the sky and the ground with uniform ambient light of this linear colour.
    #[must_use]
    pub fn with_ambient(mut self, rgb: [f64; 3]) -> Self {
        self.ambient = Some(rgb.into());
        self
    }

    /// Whether the lit view is tone-mapped to below 1, as it is by default. Without tone mapping, a
    /// float target receives linear HDR values, up to the 65504 that a 16-bit float holds.
    #[must_use]
    pub fn with_tone_mapping(mut self, tone_mapping: bool) -> Self {
        self.tone_mapping = tone_mapping;
        self
    }

    /// Turns on parallax occlusion mapping: a height map then offsets the lookups of every texture
    /// on its UV set. White lies on the surface, and black lies below it by the map's strength.
    #[must_use]
    pub fn with_parallax(self, parallax: bool) -> Self {
        Self { parallax, ..self }
    }

    /// Uses triplanar mapping for every texture, as
    /// [`Texture::with_triplanar`](crate::scene::Texture::with_triplanar) does for one.
    #[must_use]
    pub fn with_triplanar(mut self, tiles_per_unit: f64) -> Self {
        self.triplanar = Some(tiles_per_unit);
        self
    }

    /// Turns on specular antialiasing, which reduces sparkling highlights by raising the roughness
    /// where the shading normal varies within a pixel.
    #[must_use]
    pub fn with_specular_aa(self, specular_aa: bool) -> Self {
        Self {
            specular_aa,
            ..self
        }
    }

    /// The background of an offscreen lit view, in linear RGBA.
    #[must_use]
    pub fn with_background(mut self, rgba: [f64; 4]) -> Self {
        self.background = rgba.into();
        self
    }

    /// Draws the TBN's axes over an offscreen image: T in red, B in green and N in blue.
    #[must_use]
    pub fn with_axes(self, axes: bool) -> Self {
        Self { axes, ..self }
    }

    /// Sets the subpixel precision of the CPU reference. A GPU always uses its own.
    #[must_use]
    pub fn with_subpixel_grid(self, grid: SubpixelGrid) -> Self {
        Self { grid, ..self }
    }
}

/// Getters.
impl Settings {
    /// The width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.size.into()
    }

    /// The camera.
    pub fn camera(&self) -> Camera {
        self.camera
    }

    /// The tangent frame, but see [`uses_recorded_frames`](Self::uses_recorded_frames).
    pub fn frame(&self) -> Frame {
        self.frame
    }

    /// Whether a rebaked material is drawn in the frame that it was rebaked for.
    pub fn uses_recorded_frames(&self) -> bool {
        !self.frame_is_explicit
    }

    /// What each pixel shows.
    pub fn view(&self) -> View {
        self.view
    }

    /// The MSAA samples per pixel.
    pub fn msaa(&self) -> u32 {
        self.samples
    }

    /// The texture filter.
    pub fn filter(&self) -> Filter {
        self.filter
    }

    /// The time into the animation, or `None` for the rest pose.
    pub fn time(&self) -> Option<f64> {
        self.time
    }

    /// Which animation the time refers to.
    pub fn animation(&self) -> usize {
        self.animation
    }

    /// The lights.
    pub fn lights(&self) -> &[DirectionalLight] {
        &self.lights
    }

    /// The ambient colour, or `None` for the sky and the ground.
    pub fn ambient(&self) -> Option<[f64; 3]> {
        self.ambient.map(Into::into)
    }

    /// Whether the lit view is tone-mapped.
    pub fn has_tone_mapping(&self) -> bool {
        self.tone_mapping
    }

    /// The background of an offscreen lit view, in linear RGBA.
    pub fn background(&self) -> [f64; 4] {
        self.background.into()
    }

    /// Whether parallax occlusion mapping is on.
    pub fn has_parallax(&self) -> bool {
        self.parallax
    }

    /// The tiles per unit of length, if every texture uses triplanar mapping.
    pub fn triplanar(&self) -> Option<f64> {
        self.triplanar
    }

    /// Whether specular antialiasing is on.
    pub fn has_specular_aa(&self) -> bool {
        self.specular_aa
    }

    /// Whether T, B and N are drawn as lines.
    pub fn has_axes(&self) -> bool {
        self.axes
    }

    /// The subpixel precision of the CPU reference.
    pub fn subpixel_grid(&self) -> SubpixelGrid {
        self.grid
    }
}

impl Settings {
    /// The camera's position and the point that it looks at, once it has framed `scene`.
    ///
    /// With a time set, framing covers the whole animation, so the camera stays still as it plays.
    pub fn eye_and_target(&self, scene: &Scene) -> Result<(DVec3, DVec3)> {
        self.check(scene)?;
        let animation = self.animation_time(scene).map(|at| at.animation);
        framing::eye_and_target(&self.camera, self.aspect(), || scene.bounds(animation))
    }

    /// The point of the animation to draw, or `None` for the rest pose.
    pub(crate) fn animation_time(&self, scene: &Scene) -> Option<AnimationTime> {
        let (animation, time) = (self.animation, self.time?);
        (animation < scene.animations.len()).then_some(AnimationTime { animation, time })
    }

    pub(crate) fn size_in_pixels(&self) -> DVec2 {
        DVec2::new(self.size[0].into(), self.size[1].into())
    }

    pub(crate) fn aspect(&self) -> f64 {
        f64::from(self.size[0]) / f64::from(self.size[1])
    }

    /// The colour that the target is cleared to, with premultiplied alpha.
    pub(crate) fn clear_color(&self) -> DVec4 {
        let alpha = self.background.w;
        match self.view {
            View::Lit => (self.background.truncate() * alpha).extend(alpha),
            View::Lambert | View::Handedness => DVec4::W,
            _ => DVec4::ZERO,
        }
    }

    /// Validates the settings, alone and against the scene.
    pub(crate) fn check(&self, scene: &Scene) -> Result<()> {
        self.check_image()?;
        self.check_lighting()?;
        self.check_against(scene)
    }

    fn check_image(&self) -> Result<()> {
        let [width, height] = self.size;
        if width.max(height) > MAX_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(Error::limit(format!(
                "a size of {width}x{height} is past the limit of {MAX_SIDE} pixels per side and \
                 8192x8192 pixels in total"
            )));
        }
        if width == 0 || height == 0 {
            return Err(Error::invalid(format!(
                "a size of {width}x{height} has no pixels"
            )));
        }
        if !matches!(self.samples, 1 | 4) {
            return Err(Error::invalid(format!(
                "MSAA takes 1 or 4 samples per pixel, not {}",
                self.samples
            )));
        }
        if !self.background.is_finite() {
            return Err(Error::invalid("the background colour must be finite"));
        }
        Ok(())
    }

    fn check_lighting(&self) -> Result<()> {
        if self.lights.len() > DirectionalLight::MAX_COUNT {
            return Err(Error::limit(format!(
                "{} lights are past the limit of {}",
                self.lights.len(),
                DirectionalLight::MAX_COUNT
            )));
        }
        let has_direction = |light: &DirectionalLight| light.to_light.try_normalize().is_some();
        if !self.lights.iter().all(has_direction) {
            return Err(Error::invalid(
                "the direction to the light must be finite and not zero",
            ));
        }
        let mut colors = self
            .lights
            .iter()
            .map(|light| light.color)
            .chain(self.ambient);
        if !colors.all(|color| color.as_vec3().is_finite() && color.min_element() >= 0.0) {
            return Err(Error::invalid(
                "the colour of a light must be finite and not negative",
            ));
        }
        Ok(())
    }

    fn check_against(&self, scene: &Scene) -> Result<()> {
        if self.time.is_some_and(|time| !time.is_finite()) {
            return Err(Error::invalid("the animation time must be finite"));
        }
        let textures = scene.materials.iter().flat_map(Material::all_textures);
        let mut tilings = textures
            .filter_map(|texture| texture.triplanar)
            .chain(self.triplanar);
        if let Some(tiles) = tilings.find(|tiles| !(*tiles > 0.0 && tiles.is_finite())) {
            return Err(Error::invalid(format!(
                "triplanar mapping needs a positive number of tiles per unit, not {tiles}"
            )));
        }
        // Animation 0 is the default, so it is accepted even if the scene has no animations.
        if self.animation >= scene.animations.len().max(1) {
            return Err(Error::invalid(format!(
                "there is no animation {}: the scene has {}",
                self.animation,
                scene.animations.len()
            )));
        }
        if self.frame == Frame::Supplied && scene.skipped_tangents {
            return Err(Error::invalid(
                "the file's tangents were not read: load it with `Importer::with_tangents(true)`",
            ));
        }
        Ok(())
    }
}
