//! Options that control how a scene is rendered.

use clap::{Args, ValueEnum};
use serde::Deserialize;
use tangentless::import::Importer;
use tangentless::scene::{Camera, Scene};
use tangentless::{Filter, Frame, Settings, View};

use super::maps::MapOptions;
use super::parse::{one_of, parse_size, parse_vector};
use crate::cli::Result;

/// Which renderer to use. `Cpu` is the reference renderer.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Device {
    Gpu,
    Cpu,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Drawing")]
pub(crate) struct DrawOptions {
    /// The image's size in pixels [default: 1024x1024, or 1024x768 for a window]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    pub size: Option<[u32; 2]>,
    /// The camera's position [default: one that fits the model in view]
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_vector::<3>, allow_hyphen_values = true)]
    pub eye: Option<[f64; 3]>,
    /// The point that the camera looks at [default: the model's centre]
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_vector::<3>, allow_hyphen_values = true)]
    pub target: Option<[f64; 3]>,
    /// The vertical field of view [default: 45]
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub fov: Option<f64>,
    /// Use an orthographic camera that sees this many units from top to bottom
    #[arg(long, value_name = "HEIGHT", conflicts_with = "fov")]
    pub ortho: Option<f64>,
    /// How the tangent frame (TBN basis) is built [default: derivative, or the one that the model
    /// was rebaked for]
    #[arg(long, value_name = "NAME", value_parser = one_of(Frame::ALL, Frame::name))]
    pub frame: Option<Frame>,
    /// What each pixel shows [default: lit]
    #[arg(long, value_name = "NAME", value_parser = one_of(View::ALL, View::name))]
    pub view: Option<View>,
    /// MSAA samples per pixel [default: 1]
    #[arg(long, value_name = "1|4")]
    pub msaa: Option<u32>,
    /// The texture filter [default: trilinear; bilinear for verify]
    #[arg(long, value_name = "NAME", value_parser = one_of(Filter::ALL, Filter::name))]
    pub filter: Option<Filter>,
    /// The time in the animation [default: the rest pose]
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true)]
    pub time: Option<f64>,
    /// The animation to play, by name or index [default: the first]
    #[arg(long, value_name = "NAME")]
    pub animation: Option<String>,
    /// The glTF material variant to use [default: none]
    #[arg(long, value_name = "NAME")]
    pub variant: Option<String>,
    /// The direction towards the light
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_vector::<3>, allow_hyphen_values = true)]
    pub light: Option<[f64; 3]>,
    /// The background of the lit view, in linear colour; 0,0,0,0 is transparent
    #[arg(long, value_name = "R,G,B,A", value_parser = parse_vector::<4>)]
    pub background: Option<[f64; 4]>,
    /// Use height maps for parallax occlusion mapping too
    #[arg(long)]
    pub parallax: bool,
    /// Use triplanar mapping in place of the mesh's UVs, with this many tiles per unit
    #[arg(
        long,
        value_name = "TILES",
        allow_hyphen_values = true,
        conflicts_with = "parallax"
    )]
    pub triplanar: Option<f64>,
    /// Antialias highlights, by raising roughness where the normal varies within a pixel
    #[arg(long)]
    pub specular_aa: bool,
    /// Draw the tangent, bitangent and normal on the surface as red, green and blue lines
    #[arg(long)]
    pub axes: bool,
}

impl DrawOptions {
    /// Whether the file's own tangents must be loaded. Only the `supplied` frame uses them.
    pub fn needs_tangents(&self) -> bool {
        self.frame == Some(Frame::Supplied)
    }

    /// An importer that loads what these options need.
    pub fn importer(&self, maps: &MapOptions) -> Importer {
        let importer = maps.importer().with_tangents(self.needs_tangents());
        match &self.variant {
            Some(name) => importer.with_variant(name),
            None => importer,
        }
    }

    /// For comparing the GPU with the CPU reference. Graphics APIs specify no other filter
    /// precisely enough for two renderers to agree.
    pub fn default_to_bilinear(&mut self) {
        self.filter.get_or_insert(Filter::Bilinear);
    }

    /// An option that was not given keeps the library's default.
    pub fn settings(&self, scene: &Scene) -> Result<Settings> {
        let mut settings = Settings::new()
            .with_camera(self.camera())
            .with_axes(self.axes)
            .with_parallax(self.parallax)
            .with_specular_aa(self.specular_aa)
            .with_animation(self.animation_index(scene)?);
        if let Some([width, height]) = self.size {
            settings = settings.with_size(width, height);
        }
        if let Some(frame) = self.frame {
            settings = settings.with_frame(frame);
        }
        if let Some(view) = self.view {
            settings = settings.with_view(view);
        }
        if let Some(samples) = self.msaa {
            settings = settings.with_msaa(samples);
        }
        if let Some(filter) = self.filter {
            settings = settings.with_filter(filter);
        }
        if let Some(to_light) = self.light {
            settings = settings.with_light(to_light);
        }
        if let Some(color) = self.background {
            settings = settings.with_background(color);
        }
        if let Some(tiles) = self.triplanar {
            settings = settings.with_triplanar(tiles);
        }
        if let Some(seconds) = self.time {
            settings = settings.with_time(seconds);
        } else if self.animation.is_some() {
            // Without a time the rest pose would be rendered, and `--animation` would have no
            // effect.
            settings = settings.with_time(0.0);
        }
        Ok(settings)
    }

    fn camera(&self) -> Camera {
        let mut camera = Camera::new();
        if let Some(eye) = self.eye {
            camera = camera.with_eye(eye);
        }
        if let Some(target) = self.target {
            camera = camera.with_target(target);
        }
        if let Some(degrees) = self.fov {
            camera = camera.with_fov(degrees);
        }
        if let Some(height) = self.ortho {
            camera = camera.with_orthographic(height);
        }
        camera
    }

    /// Finds `--animation` in the scene: by name first, since a name may be a number.
    pub fn animation_index(&self, scene: &Scene) -> Result<usize> {
        let Some(wanted) = &self.animation else {
            return Ok(0);
        };
        let names: Vec<&str> = scene.animations().map(|(name, _)| name).collect();
        if let Some(index) = names.iter().position(|name| name == wanted) {
            return Ok(index);
        }
        match wanted.parse() {
            Ok(index) if index < names.len() => Ok(index),
            _ => {
                let names = if names.is_empty() {
                    "none".to_owned()
                } else {
                    names.join(", ")
                };
                Err(format!("there is no animation `{wanted}`: the model has {names}").into())
            }
        }
    }
}
