//! The options of an import.

use std::path::{Path, PathBuf};

/// How to interpret an MTL's `bump` or `map_Bump`. The format defines it as a height map, but many
/// exporters put a normal map there.
///
/// ```
/// use tangentless::Image;
/// use tangentless::import::{Bump, Importer};
///
/// let folder = tempfile::tempdir()?;
/// Image::from_rgba8(1, 1, vec![128, 128, 255, 255])?.save(folder.path().join("blue.png"))?;
/// std::fs::write(folder.path().join("a.mtl"), "newmtl wall\nbump blue.png\n")?;
/// let obj = "mtllib a.mtl\nusemtl wall\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
///
/// // The image is not grey, so `Auto` takes it for a normal map.
/// for (bump, is_height_map) in [(Bump::Auto, false), (Bump::Height, true)] {
///     let importer = Importer::new().with_bump(bump);
///     let scene = importer.load_bytes(obj.into(), folder.path().join("a.obj"))?;
///     let (_, material) = scene.materials().next().unwrap();
///     assert_eq!(material.height_map().is_some(), is_height_map);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bump {
    /// A height map if the image is grey, and otherwise a normal map.
    #[default]
    Auto,
    /// A normal map.
    Normal,
    /// A height map.
    Height,
}

/// Loads models with a set of options. Chain the `with_` methods, then call [`load`](Self::load)
/// or [`load_bytes`](Self::load_bytes). One importer can load any number of models.
///
/// ```
/// use tangentless::import::Importer;
///
/// // Read normal maps in the DirectX convention, and fail if one is missing.
/// let importer = Importer::new().with_green_down(true).with_required_normal_maps(true);
/// let scene = importer.load_sample()?;
/// let normal_map = scene.materials().find_map(|(_, material)| material.normal_map());
/// assert!(normal_map.unwrap().is_green_down());
///
/// let error = importer.load_bytes("v 0 0 x\n".into(), "bad.obj").unwrap_err();
/// assert_eq!(error.to_string(), "bad.obj: line 1: `x` is not a number");
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Importer {
    tangents: bool,
    hidden_parts: bool,
    variant: Option<String>,
    require_normal_maps: bool,
    green_down: bool,
    two_channel: bool,
    object_space: bool,
    srgb_encoded: bool,
    x_in_alpha: bool,
    bump: Bump,
    bump_strength: f64,
    normal_map: Option<PathBuf>,
    height_map: Option<PathBuf>,
    color_map: Option<PathBuf>,
}

impl Default for Importer {
    fn default() -> Self {
        Self {
            tangents: false,
            hidden_parts: false,
            variant: None,
            require_normal_maps: false,
            green_down: false,
            two_channel: false,
            object_space: false,
            srgb_encoded: false,
            x_in_alpha: false,
            bump: Bump::Auto,
            bump_strength: Self::DEFAULT_BUMP_STRENGTH,
            normal_map: None,
            height_map: None,
            color_map: None,
        }
    }
}

impl Importer {
    /// The default height of white in a height map, as a fraction of the width of one UV tile.
    pub const DEFAULT_BUMP_STRENGTH: f64 = 0.03;

    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to read a glTF's tangents, which [`Frame::Supplied`](crate::Frame::Supplied) and
    /// `audit` need. The tangents of a material that `rebake` recorded as keeping them are always
    /// read.
    #[must_use]
    pub fn with_tangents(self, tangents: bool) -> Self {
        Self { tangents, ..self }
    }

    /// Whether to load what a glTF's default scene does not show, as hidden instances: its other
    /// scenes, meshes that no node draws, and material variants. `audit` counts them.
    #[must_use]
    pub fn with_hidden_parts(mut self, hidden_parts: bool) -> Self {
        self.hidden_parts = hidden_parts;
        self
    }

    /// Selects the `KHR_materials_variants` variant with this name. If the model has no such
    /// variant, loading fails with an error that lists [its
    /// variants](crate::scene::Scene::variants).
    #[must_use]
    pub fn with_variant(mut self, name: impl Into<String>) -> Self {
        self.variant = Some(name.into());
        self
    }

    /// Whether a missing normal or height map is an error. By default it is a warning.
    #[must_use]
    pub fn with_required_normal_maps(mut self, require_normal_maps: bool) -> Self {
        self.require_normal_maps = require_normal_maps;
        self
    }

    /// Whether normal maps have green pointing down the image, which is the DirectX convention.
    #[must_use]
    pub fn with_green_down(self, green_down: bool) -> Self {
        Self { green_down, ..self }
    }

    /// Whether to ignore the blue channel of normal maps and reconstruct z. A map whose blue is all
    /// zero is detected without this option.
    #[must_use]
    pub fn with_two_channels(mut self, two_channel: bool) -> Self {
        self.two_channel = two_channel;
        self
    }

    /// Whether normal maps hold vectors in object space rather than tangent space.
    #[must_use]
    pub fn with_object_space(mut self, object_space: bool) -> Self {
        self.object_space = object_space;
        self
    }

    /// Whether to undo an sRGB curve that was applied to normal maps by mistake.
    #[must_use]
    pub fn with_srgb_encoding(mut self, srgb_encoded: bool) -> Self {
        self.srgb_encoded = srgb_encoded;
        self
    }

    /// Whether normal maps have x in alpha and y in green (DXT5nm), so that z is reconstructed.
    #[must_use]
    pub fn with_x_in_alpha(mut self, x_in_alpha: bool) -> Self {
        self.x_in_alpha = x_in_alpha;
        self
    }

    /// How to interpret an MTL's `bump` and `map_Bump`.
    #[must_use]
    pub fn with_bump(self, bump: Bump) -> Self {
        Self { bump, ..self }
    }

    /// The strength of height maps. An MTL's `-bm` multiplies it.
    #[must_use]
    pub fn with_bump_strength(mut self, bump_strength: f64) -> Self {
        self.bump_strength = bump_strength;
        self
    }

    /// Gives every material this normal map.
    #[must_use]
    pub fn with_normal_map(mut self, path: impl Into<PathBuf>) -> Self {
        self.normal_map = Some(path.into());
        self
    }

    /// Gives every material this height map.
    #[must_use]
    pub fn with_height_map(mut self, path: impl Into<PathBuf>) -> Self {
        self.height_map = Some(path.into());
        self
    }

    /// Gives every material this colour map, in place of its base colour.
    #[must_use]
    pub fn with_color_map(mut self, path: impl Into<PathBuf>) -> Self {
        self.color_map = Some(path.into());
        self
    }

    /// Whether a glTF's tangents are read.
    pub fn tangents(&self) -> bool {
        self.tangents
    }

    /// Whether what a glTF's default scene does not show is loaded too.
    pub fn hidden_parts(&self) -> bool {
        self.hidden_parts
    }

    /// The material variant that is drawn, if one was chosen.
    pub fn variant(&self) -> Option<&str> {
        self.variant.as_deref()
    }

    /// Whether a missing normal or height map is an error.
    pub fn required_normal_maps(&self) -> bool {
        self.require_normal_maps
    }

    /// Whether normal maps are taken to have green pointing down the image.
    pub fn green_down(&self) -> bool {
        self.green_down
    }

    /// Whether every normal map's blue is ignored.
    pub fn two_channels(&self) -> bool {
        self.two_channel
    }

    /// Whether normal maps are read as object-space ones.
    pub fn object_space(&self) -> bool {
        self.object_space
    }

    /// Whether an sRGB curve is removed from normal maps.
    pub fn srgb_encoded(&self) -> bool {
        self.srgb_encoded
    }

    /// Whether normal maps' x is read from alpha.
    pub fn x_in_alpha(&self) -> bool {
        self.x_in_alpha
    }

    /// How an MTL's `bump` and `map_Bump` are interpreted.
    pub fn bump(&self) -> Bump {
        self.bump
    }

    /// The strength of height maps, before an MTL's `-bm`.
    pub fn bump_strength(&self) -> f64 {
        self.bump_strength
    }

    /// The normal map that every material is given, if any.
    pub fn normal_map(&self) -> Option<&Path> {
        self.normal_map.as_deref()
    }

    /// The height map that every material is given, if any.
    pub fn height_map(&self) -> Option<&Path> {
        self.height_map.as_deref()
    }

    /// The colour map that every material is given, if any.
    pub fn color_map(&self) -> Option<&Path> {
        self.color_map.as_deref()
    }
}
