//! The keys of a suite file, and what they mean. `docs/testing.md` describes version 1, which every
//! later release must read.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};
use tangentless::compare::Limits;
use tangentless::{Filter, Frame, View};
use toml::Spanned;

use crate::cli::Result;
use crate::cli::options::{BumpKind, Device, DrawOptions, LimitOptions, MapOptions, parse_size};

pub(super) const VERSION: i64 = 1;

/// The suite file as parsed. Tables keep their spans, so that an error can give its line.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SuiteFile {
    /// Checked before the rest is read, and named here only so that it is a known key.
    #[serde(rename = "version")]
    _version: i64,
    pub references: Option<PathBuf>,
    pub defaults: Option<Spanned<CaseTable>>,
    #[serde(default, rename = "case")]
    pub cases: Vec<Spanned<CaseTable>>,
}

/// Declares `CaseTable` from one list of keys, so that none can be left out of `with_defaults`.
macro_rules! case_table {
    ($($key:ident: $type:ty,)+) => {
        /// A `[[case]]` or the `[defaults]`, in which any key may be absent.
        #[derive(Clone, Default, Deserialize)]
        #[serde(deny_unknown_fields, rename_all = "kebab-case")]
        pub(super) struct CaseTable {
            $($key: Option<$type>,)+
        }

        impl CaseTable {
            /// Fills in the keys that are absent.
            pub fn with_defaults(self, defaults: &Self) -> Self {
                Self { $($key: self.$key.or_else(|| defaults.$key.clone()),)+ }
            }
        }
    };
}

case_table! {
    name: String,
    model: PathBuf,
    against: Against,
    device: Device,
    limits: LimitOptions,
    allow_missing_textures: bool,

    // Drawing options.
    size: Size,
    eye: [f64; 3],
    target: [f64; 3],
    fov: f64,
    ortho: f64,
    frame: Named<Frame>,
    view: Named<View>,
    msaa: u32,
    filter: Named<Filter>,
    time: f64,
    animation: String,
    variant: String,
    light: [f64; 3],
    background: [f64; 4],
    parallax: bool,
    triplanar: f64,
    specular_aa: bool,
    axes: bool,

    // Map options.
    normal_map: PathBuf,
    height_map: PathBuf,
    color_map: PathBuf,
    green_down: bool,
    two_channel: bool,
    object_space: bool,
    srgb_encoded: bool,
    x_in_alpha: bool,
    bump: BumpKind,
    bump_strength: f64,
}

/// What a case's image is compared with.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Against {
    /// A stored image.
    Image,
    /// The CPU reference renderer's image.
    Reference,
}

/// A case that is ready to run: its defaults are filled in and its paths resolved.
pub(super) struct Case {
    pub name: String,
    /// Its first line in the suite file, counting from 1.
    pub line: usize,
    /// `None` is the built-in sample.
    pub model: Option<PathBuf>,
    pub against: Against,
    pub device: Device,
    pub limits: LimitOptions,
    /// Whether the model is meant to be drawn without some of its textures.
    pub allows_missing_textures: bool,
    pub draw: DrawOptions,
    pub maps: MapOptions,
}

impl CaseTable {
    pub fn has_name(&self) -> bool {
        self.name.is_some()
    }

    /// `folder` holds the suite file.
    pub fn to_case(&self, folder: &Path, line: usize) -> Result<Case> {
        let against = self.against.unwrap_or(Against::Image);
        let device = self.device.unwrap_or(Device::Gpu);
        if against == Against::Reference && device == Device::Cpu {
            let problem = "`device = \"cpu\"` with `against = \"reference\"` compares the CPU \
                renderer with itself, so the case could never fail";
            return Err(problem.into());
        }
        let limits = self.limits.clone().unwrap_or_default();
        if limits.exact && limits.normals {
            return Err("the limits may be `exact` or `normals`, not both".into());
        }
        if limits.exact && limits.cross_driver {
            return Err("the limits may be `exact` or `cross-driver`, not both".into());
        }
        limits.limits(Limits::default()).check()?;
        let name = self.name.clone().unwrap_or_default();
        if name.is_empty() {
            return Err("the case has no `name`".into());
        }

        let mut draw = self.draw_options();
        if against == Against::Reference {
            draw.default_to_bilinear();
        }
        Ok(Case {
            name,
            line,
            model: self.model.as_ref().map(|path| resolve(folder, path)),
            against,
            device,
            limits,
            allows_missing_textures: self.allow_missing_textures.unwrap_or(false),
            draw,
            maps: self.map_options(folder),
        })
    }

    fn draw_options(&self) -> DrawOptions {
        DrawOptions {
            size: self.size.map(|Size(size)| size),
            eye: self.eye,
            target: self.target,
            fov: self.fov,
            ortho: self.ortho,
            frame: self.frame.map(|Named(frame)| frame),
            view: self.view.map(|Named(view)| view),
            msaa: self.msaa,
            filter: self.filter.map(|Named(filter)| filter),
            time: self.time,
            animation: self.animation.clone(),
            variant: self.variant.clone(),
            light: self.light,
            background: self.background,
            parallax: self.parallax.unwrap_or(false),
            triplanar: self.triplanar,
            specular_aa: self.specular_aa.unwrap_or(false),
            axes: self.axes.unwrap_or(false),
        }
    }

    fn map_options(&self, folder: &Path) -> MapOptions {
        MapOptions {
            normal_map: self.normal_map.as_ref().map(|path| resolve(folder, path)),
            height_map: self.height_map.as_ref().map(|path| resolve(folder, path)),
            color_map: self.color_map.as_ref().map(|path| resolve(folder, path)),
            green_down: self.green_down.unwrap_or(false),
            two_channel: self.two_channel.unwrap_or(false),
            object_space: self.object_space.unwrap_or(false),
            srgb_encoded: self.srgb_encoded.unwrap_or(false),
            x_in_alpha: self.x_in_alpha.unwrap_or(false),
            bump: self.bump,
            bump_strength: self.bump_strength,
        }
    }
}

/// Paths are relative to the suite's folder, and either separator works on every system.
pub(super) fn resolve(folder: &Path, path: &Path) -> PathBuf {
    let path = path.to_string_lossy();
    folder.join(path.replace(['/', '\\'], std::path::MAIN_SEPARATOR_STR))
}

/// One of the library's named values, spelt as on the command line.
#[derive(Clone, Copy)]
struct Named<T>(T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        name.parse().map(Self).map_err(de::Error::custom)
    }
}

/// A width and a height, spelt as on the command line.
#[derive(Clone, Copy)]
struct Size([u32; 2]);

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        parse_size(&text).map(Self).map_err(de::Error::custom)
    }
}
