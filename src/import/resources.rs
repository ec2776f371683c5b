//! The state of one import: its options, its warnings, and the files that it reads.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DAffine2;

use super::images::LoadedImage;
use super::maps::StraightAlpha;
use super::options::Importer;
use super::paths::{FileFinder, expected_path, is_remote};
use crate::scene::texture::TextureImage;
use crate::{Error, Result};

/// Both OBJ and glTF give this warning. It is also how an empty scene's error finds its cause.
pub(super) const POINTS_AND_LINES_SKIPPED: &str = "points and lines are skipped";

/// How the override maps, which the options give to every material, are applied to one material.
#[derive(Clone, Copy, Default)]
pub(super) struct OverridePlacement {
    /// The transform that dequantises the UVs of the material's meshes, for a normal or height map.
    pub normal_transform: DAffine2,
    /// The same for a colour map.
    pub color_transform: DAffine2,
    /// The material already has the colour map, as the diffuse map of specular-glossiness.
    pub has_color: bool,
}

pub(crate) struct Resources<'a> {
    pub options: &'a Importer,
    /// Set by `rebake`, which draws nothing: only a glTF's normal and anisotropy maps are decoded,
    /// and what affects only drawing gets no warning.
    pub only_tangent_maps: bool,
    pub warnings: Vec<String>,
    already_warned: HashSet<String>,
    /// The warnings that are about a missing texture or material library.
    pub(super) missing_textures: Vec<String>,
    /// The model, then every other file that was read or looked for.
    pub sources: Vec<PathBuf>,
    pub(super) straight_alpha: StraightAlpha,
    /// By material index. A material that is absent takes the default placement.
    pub(super) override_placements: HashMap<usize, OverridePlacement>,
    /// The files that `rebake` is about to write, by URI. They are read from here, not from disk.
    pub unwritten_files: HashMap<&'a str, &'a [u8]>,
    override_images: HashMap<PathBuf, Arc<TextureImage>>,
    model_folder: PathBuf,
    finder: FileFinder,
}

/// The message for a file that could not be found. `what` is what the file is for, such as
/// "texture".
pub(super) fn not_found(what: &str, name: &str) -> String {
    if is_remote(name) {
        format!(
            "{what} {name} is on a network, and nothing is fetched: download it and name the copy"
        )
    } else {
        format!("{what} {name} was not found")
    }
}

impl<'a> Resources<'a> {
    pub fn new(options: &'a Importer, model: &Path) -> Self {
        Self {
            options,
            only_tangent_maps: false,
            warnings: Vec::new(),
            already_warned: HashSet::new(),
            missing_textures: Vec::new(),
            sources: vec![model.to_owned()],
            straight_alpha: StraightAlpha::default(),
            override_placements: HashMap::new(),
            unwritten_files: HashMap::new(),
            override_images: HashMap::new(),
            model_folder: model.parent().unwrap_or(Path::new("")).to_owned(),
            finder: FileFinder::default(),
        }
    }

    /// Adds a warning, unless the same one has been given already.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if self.already_warned.insert(warning.clone()) {
            self.warnings.push(warning);
        }
    }

    /// Warns of a texture, or a whole material library, that could not be loaded.
    pub(super) fn warn_of_missing_texture(&mut self, warning: String) {
        self.warn(&warning);
        self.missing_textures.push(warning);
    }

    /// Takes over the warnings and files of an earlier import.
    pub fn inherit(&mut self, warnings: &[String], sources: &[PathBuf]) {
        for warning in warnings {
            self.warn(warning);
        }
        self.sources.extend_from_slice(sources);
    }

    pub fn find_beside_model(&mut self, name: &str) -> Option<PathBuf> {
        self.find(&self.model_folder.clone(), name)
    }

    /// Looks in `folder`, then beside the model.
    pub(super) fn find(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let found = self
            .finder
            .find(folder, name)
            .or_else(|| self.finder.find(&self.model_folder, name));
        // A missing file is a source too, so that a viewer reloads when it appears.
        let source = found.clone().unwrap_or_else(|| expected_path(folder, name));
        self.sources.push(source);
        found
    }

    /// The image if it is available. Otherwise this warns and returns None.
    pub(super) fn image_or_warn(&mut self, image: &LoadedImage) -> Option<Arc<TextureImage>> {
        match image {
            LoadedImage::Decoded(source) => Some(source.clone()),
            LoadedImage::Unavailable(reason) => {
                self.warn_of_missing_texture(reason.to_string());
                None
            }
        }
    }

    /// The same for a normal or height map. The options may make a missing one an error, unless an
    /// override map replaces it anyway.
    pub(super) fn normal_map_or_warn(
        &mut self,
        image: &LoadedImage,
    ) -> Result<Option<Arc<TextureImage>>> {
        let is_replaced =
            self.options.normal_map().is_some() || self.options.height_map().is_some();
        if is_replaced && let LoadedImage::Unavailable(reason) = image {
            self.warn(reason.to_string());
            return Ok(None);
        }
        self.required_or_warn(image, "normal map")
    }

    /// The image if it is available. Otherwise this fails if the options require normal maps, and
    /// warns if they do not. `what` names the kind of map in the error.
    pub(super) fn required_or_warn(
        &mut self,
        image: &LoadedImage,
        what: &str,
    ) -> Result<Option<Arc<TextureImage>>> {
        match image {
            LoadedImage::Unavailable(reason) if self.options.required_normal_maps() => {
                let message =
                    format!("{reason}, and without this {what} the result would mean nothing");
                Err(Error::invalid(message).caused_by(reason.clone()))
            }
            _ => Ok(self.image_or_warn(image)),
        }
    }

    /// Loads an image that the options name. It is an error if it is missing or unreadable.
    pub(super) fn read_override_image(&mut self, path: &Path) -> Result<Arc<TextureImage>> {
        if let Some(source) = self.override_images.get(path) {
            return Ok(source.clone());
        }
        self.sources.push(path.to_owned());
        match LoadedImage::read(path)? {
            LoadedImage::Decoded(source) => {
                self.override_images.insert(path.to_owned(), source.clone());
                Ok(source)
            }
            LoadedImage::Unavailable(reason) => Err(reason),
        }
    }
}
