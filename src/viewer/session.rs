//! The model and everything that the keys change. No window is needed here.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tangentless::glam::DVec2;
use tangentless::gpu::Headless;
use tangentless::scene::{Camera, Scene};
use tangentless::{Frame, Settings, View};

use super::command::render_command;
use super::frames::{drawn_frames, frame_names};
use super::orbit::{MAX_LENGTH, MIN_LENGTH, Orbit, turned};
use crate::cli::Result;
use crate::cli::load::load_scene;
use crate::cli::options::{DrawOptions, MapOptions};
use crate::cli::output::{print_error, print_line};

const DEFAULT_WINDOW_SIZE: [u32; 2] = [1024, 768];

pub(super) struct Session {
    source: Source,
    pub scene: Scene,
    /// The options that `render` would be given, except for the eye and target, which are in
    /// `orbit`.
    pub draw: DrawOptions,
    pub orbit: Orbit,
    pub display: DisplayOptions,
    pub is_playing: bool,
    /// The result of the last reload, screenshot or failed action.
    pub message: Option<String>,
}

/// All that is needed to load the scene again.
#[derive(Clone)]
struct Source {
    /// `None` is the built-in sample.
    model: Option<PathBuf>,
    maps: MapOptions,
    /// The file's own tangents are read only once the `supplied` frame has been asked for.
    with_tangents: bool,
}

impl Source {
    fn load(&self, draw: &DrawOptions) -> Result<Scene> {
        let importer = draw.importer(&self.maps).with_tangents(self.with_tangents);
        load_scene(&importer, self.model.as_deref())
    }
}

/// Options that only the viewer has. They are kept when another model is opened.
#[derive(Clone, Copy)]
pub(super) struct DisplayOptions {
    /// The frame right of the split, and the one that the heat map compares with.
    pub other_frame: Frame,
    /// Where the split is, as a fraction of the window's width.
    pub split: Option<f64>,
    /// The heat map takes the whole window, and hides any split.
    pub shows_heat_map: bool,
    pub shows_help: bool,
}

impl Default for DisplayOptions {
    fn default() -> Self {
        Self {
            other_frame: Frame::None,
            split: None,
            shows_heat_map: false,
            shows_help: true,
        }
    }
}

impl DisplayOptions {
    /// A new split starts in the middle.
    pub fn toggle_split(&mut self) {
        self.split = match self.split {
            Some(_) => None,
            None => Some(0.5),
        };
    }
}

// Loading.
impl Session {
    pub fn new(model: Option<PathBuf>, mut draw: DrawOptions, maps: MapOptions) -> Result<Self> {
        let source = Source {
            model,
            maps,
            with_tangents: draw.needs_tangents(),
        };
        let scene = source.load(&draw)?;

        draw.size.get_or_insert(DEFAULT_WINDOW_SIZE);
        // With `--time`, the viewer starts paused at that moment.
        let is_playing = draw.time.is_none() && scene.animations().len() > 0;
        if is_playing {
            draw.time = Some(0.0);
        }
        Ok(Self {
            orbit: starting_orbit(&draw, &scene)?,
            source,
            scene,
            draw,
            display: DisplayOptions::default(),
            is_playing,
            message: None,
        })
    }

    /// Opens another model, or keeps this one if that is broken.
    pub fn open(&mut self, path: PathBuf) -> Result<()> {
        // The camera, the animation, the variant and the map options belong to the old model.
        let draw = DrawOptions {
            eye: None,
            target: None,
            time: None,
            animation: None,
            variant: None,
            ..self.draw.clone()
        };
        let opened = Self::new(Some(path), draw, MapOptions::default())?;
        *self = Self {
            display: self.display,
            ..opened
        };
        self.load_tangents_if_needed()
    }

    /// Keeps the old scene if the new one is broken.
    pub fn reload(&mut self) -> Result<()> {
        self.scene = self.source.load(&self.draw)?;
        // The chosen animation may have gone from the file.
        if self.draw.animation_index(&self.scene).is_err() {
            self.draw.animation = None;
        }
        self.message = Some(format!("reloaded {}", self.model_name()));
        Ok(())
    }

    pub fn load_tangents_if_needed(&mut self) -> Result<()> {
        let are_needed = self.draw.needs_tangents() || self.display.other_frame == Frame::Supplied;
        if are_needed && !self.source.with_tangents {
            let source = Source {
                with_tangents: true,
                ..self.source.clone()
            };
            self.scene = source.load(&self.draw)?;
            self.source = source;
        }
        Ok(())
    }
}

// What is being shown.
impl Session {
    /// The window's size in pixels. Neither side is zero.
    pub fn size(&self) -> [u32; 2] {
        self.draw.size.unwrap_or(DEFAULT_WINDOW_SIZE)
    }

    /// The frame that the F key steps on from.
    pub fn frame(&self) -> Frame {
        let first_drawn = || drawn_frames(&self.scene, &self.settings().unwrap_or_default())[0];
        self.draw.frame.unwrap_or_else(first_drawn)
    }

    pub fn view(&self) -> View {
        self.draw.view.unwrap_or(View::Lit)
    }

    /// The first column of pixels that shows the other frame.
    pub fn split_column(&self) -> Option<u32> {
        let [width, _] = self.size();
        Some((self.display.split? * f64::from(width)) as u32)
    }

    /// The height of the view at the target, in the scene's units.
    pub fn view_height(&self) -> f64 {
        if let Some(height) = self.draw.ortho {
            return height;
        }
        let half_fov = self.draw.fov.unwrap_or(Camera::DEFAULT_FOV).to_radians() / 2.0;
        2.0 * half_fov.tan() * self.orbit.distance()
    }

    /// The settings for the main tangent frame, which is drawn left of any split.
    pub fn settings(&self) -> Result<Settings> {
        self.draw_options().settings(&self.scene)
    }

    fn draw_options(&self) -> DrawOptions {
        DrawOptions {
            eye: Some(self.orbit.eye.into()),
            target: Some(self.orbit.target.into()),
            ..self.draw.clone()
        }
    }

    fn model_name(&self) -> String {
        match self.source.model.as_deref().and_then(Path::file_name) {
            Some(name) => name.to_string_lossy().into_owned(),
            None => "sample".to_owned(),
        }
    }

    /// The text for the window's title and its top left corner.
    pub fn status_line(&self) -> String {
        // An error in the settings is reported by the draw.
        let settings = self.settings().unwrap_or_default();
        let other_settings = settings.clone().with_frame(self.display.other_frame);
        let other = frame_names(&self.scene, &other_settings);
        let mut parts = vec![
            self.model_name(),
            format!("view {}", self.view()),
            format!("frame {}", frame_names(&self.scene, &settings)),
        ];
        if let Some(variant) = &self.draw.variant {
            parts.push(format!("variant {variant}"));
        }
        if self.display.shows_heat_map {
            parts.push(format!("error against {other}"));
        } else if self.display.split.is_some() {
            parts.push(format!("split with {other}"));
        }
        if self.draw.axes {
            parts.push("axes".to_owned());
        }
        if let Some(seconds) = self.draw.time {
            let state = if self.is_playing { "playing" } else { "paused" };
            parts.push(format!("{state} {seconds:.2} s"));
        }
        parts.join(" | ")
    }
}

// Actions.
impl Session {
    /// Runs an action. If it fails, the error is shown in the window and on stderr, and the viewer
    /// carries on.
    pub fn attempt(&mut self, action: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = action(self) {
            self.message = Some(format!("error: {error}"));
            print_error(error);
        }
    }

    /// Fits the whole model in the window, whatever `--eye` and `--target` said.
    pub fn reframe(&mut self) -> Result<()> {
        let unplaced = DrawOptions {
            eye: None,
            target: None,
            ..self.draw.clone()
        };
        self.orbit = starting_orbit(&unplaced, &self.scene)?;
        Ok(())
    }

    /// A factor below 1 makes the model look larger.
    pub fn zoom(&mut self, factor: f64) {
        match &mut self.draw.ortho {
            // Moving an orthographic camera closer would change nothing.
            Some(height) => *height = (*height * factor).clamp(MIN_LENGTH, MAX_LENGTH),
            None => self.orbit.zoom(factor),
        }
    }

    pub fn turn_light(&mut self, radians: DVec2) {
        let to_light = self.draw.light.unwrap_or(Settings::DEFAULT_LIGHT);
        self.draw.light = Some(turned(to_light.into(), radians).into());
    }

    pub fn next_animation(&mut self) {
        let count = self.scene.animations().len();
        if count == 0 {
            return;
        }
        let current = self.draw.animation_index(&self.scene).unwrap_or(0);
        let next = (current + 1) % count;
        self.draw.animation = Some(next.to_string());
        self.draw.time = Some(0.0);
    }

    /// Moves a playing animation on, and loops it. With nothing to play, it pauses.
    pub fn advance_animation(&mut self, elapsed: Duration) {
        match self.animation_duration() {
            Some(duration) if self.is_playing && duration > 0.0 => {
                let time = self.draw.time.unwrap_or(0.0) + elapsed.as_secs_f64();
                self.draw.time = Some(time.rem_euclid(duration));
            }
            _ => self.is_playing = false,
        }
    }

    fn animation_duration(&self) -> Option<f64> {
        let index = self.draw.animation_index(&self.scene).ok()?;
        let (_name, duration) = self.scene.animations().nth(index)?;
        Some(duration)
    }

    /// Saves the scene in the main tangent frame with no overlay, and prints the `render` command
    /// that draws the same image.
    pub fn save_screenshot(&mut self, gpu: &Headless) -> Result<()> {
        let path = unused_screenshot_path();
        gpu.render(&self.scene, &self.settings()?)?.save(&path)?;
        self.message = Some(format!("saved {}", path.display()));
        let model = self.source.model.as_deref();
        print_line(render_command(
            model,
            &path,
            &self.draw_options(),
            &self.source.maps,
        ))
    }
}

/// Where `render` would put the camera, given these options.
fn starting_orbit(draw: &DrawOptions, scene: &Scene) -> Result<Orbit> {
    let (eye, target) = draw.settings(scene)?.eye_and_target(scene)?;
    Ok(Orbit { eye, target })
}

/// The first `tangentless-N.png` that the current folder lacks.
fn unused_screenshot_path() -> PathBuf {
    let mut number = 1;
    loop {
        let path = PathBuf::from(format!("tangentless-{number}.png"));
        if !path.exists() {
            return path;
        }
        number += 1;
    }
}

#[cfg(test)]
mod tests {
    use tangentless::rebake::Rebaker;
    use tangentless::scene::{LayerKind, NormalLayer};

    use super::*;

    #[test]
    fn a_dropped_file_replaces_the_model_unless_it_is_broken() {
        let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
        let mut session =
            Session::new(None, DrawOptions::default(), MapOptions::default()).unwrap();
        session.display.toggle_split();

        session.open(assets.join("tiles.obj")).unwrap();
        let status = "tiles.obj | view lit | frame derivative | split with none";
        assert_eq!(session.status_line(), status);
        assert_eq!(session.scene.triangle_count(), 8);

        session.attempt(|session| session.open(assets.join("absent.glb")));
        assert_eq!(session.status_line(), status);
        assert_eq!(session.scene.triangle_count(), 8);
        let message = session.message.unwrap();
        assert!(message.contains("absent.glb"), "{message}");
    }

    #[test]
    fn the_status_line_names_the_frame_that_a_model_was_rebaked_for() {
        let folder = tempfile::tempdir().unwrap();
        let rebaked = folder.path().join("a.glb");
        Rebaker::new()
            .with_frame(Frame::Cotangent)
            .rebake(
                Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/keg.glb"),
                &rebaked,
                |_, _| {},
            )
            .unwrap();
        let mut session =
            Session::new(Some(rebaked), DrawOptions::default(), MapOptions::default()).unwrap();
        assert_eq!(session.status_line(), "a.glb | view lit | frame cotangent");

        session.draw.frame = Some(Frame::Derivative);
        assert_eq!(session.status_line(), "a.glb | view lit | frame derivative");
    }

    #[test]
    fn the_status_line_names_mikktspace_where_a_model_supplies_no_tangents() {
        let status_of = |name: &str| {
            let model = Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("assets")
                .join(name);
            let draw = DrawOptions {
                frame: Some(Frame::Supplied),
                ..DrawOptions::default()
            };
            let mut session = Session::new(Some(model), draw, MapOptions::default()).unwrap();
            session.display.other_frame = Frame::Supplied;
            session.display.toggle_split();
            assert_eq!(session.frame(), Frame::Supplied);
            session.status_line()
        };
        assert_eq!(
            status_of("keg.glb"),
            "keg.glb | view lit | frame supplied | split with supplied"
        );
        let fallback = "mikktspace (no tangents supplied)";
        assert_eq!(
            status_of("tiles.obj"),
            format!("tiles.obj | view lit | frame {fallback} | split with {fallback}")
        );
    }

    #[test]
    fn the_status_line_names_the_frame_of_a_map_that_vertex_tangents_do_not_fit() {
        let mut session =
            Session::new(None, DrawOptions::default(), MapOptions::default()).unwrap();
        let scene = &mut session.scene;
        let (id, material) = scene
            .materials()
            .find(|(_, material)| material.normal_map().is_some())
            .unwrap();
        let map = material.normal_map().unwrap().texture().clone();
        let detail = NormalLayer::new(LayerKind::TangentSpace, map.with_uv_set(1));
        let material = material.clone().with_normal_layer(detail);
        scene.replace_material(id, material).unwrap();
        assert_eq!(
            session.status_line(),
            "sample | view lit | frame derivative"
        );

        session.draw.frame = Some(Frame::MikkTSpace);
        assert_eq!(
            session.status_line(),
            "sample | view lit | frame mikktspace and projected (for a map whose UVs run another way)"
        );
        session.draw.view = Some(View::Tangent);
        assert_eq!(
            session.status_line(),
            "sample | view tangent | frame mikktspace"
        );
    }
}
