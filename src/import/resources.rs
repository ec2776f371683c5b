//! What one import shares: its options, its warnings, and the files that it touches.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DAffine2;

use super::images::LoadedImage;
use super::maps::StraightColors;
use super::options::Importer;
use super::paths::{FileFinder, expected_path, is_remote};
use crate::scene::texture::TextureImage;
use crate::{Error, Result};

/// A warning of both formats, which also explains a scene that comes out empty.
pub(super) const POINTS_AND_LINES_SKIPPED: &str = "points and lines are skipped";

/// How one material takes the maps that the user gives.
#[derive(Clone, Copy, Default)]
pub(super) struct UsersMapPlacement {
    /// What undoes the quantisation of its meshes' UVs, for a normal or height map.
    pub relief_transform: DAffine2,
    /// The same for a colour map.
    pub color_transform: DAffine2,
    /// It has taken the colour map already, as the diffuse map of specular-glossiness.
    pub has_color: bool,
}

pub(crate) struct Resources<'a> {
    pub options: &'a Importer,
    /// Whether to decode only those of a glTF's images that are laid out along tangents.
    pub only_tangent_maps: bool,
    pub warnings: Vec<String>,
    already_warned: HashSet<String>,
    /// The warnings of the textures and material libraries that the scene does without.
    pub(super) missing_textures: Vec<String>,
    /// The model, then every other file that was read or looked for.
    pub sources: Vec<PathBuf>,
    pub(super) straight_colors: StraightColors,
    /// By the material's index, for those that do not take the user's maps in the plain way.
    pub(super) users_map_placements: HashMap<usize, UsersMapPlacement>,
    /// By their URIs, files that `rebake` is about to write. They are read from here.
    pub unwritten_files: HashMap<&'a str, &'a [u8]>,
    users_images: HashMap<PathBuf, Arc<TextureImage>>,
    model_folder: PathBuf,
    finder: FileFinder,
}

/// Says why the file of this name could not be had. `what` is its use, such as "texture".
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
            straight_colors: StraightColors::default(),
            users_map_placements: HashMap::new(),
            unwritten_files: HashMap::new(),
            users_images: HashMap::new(),
            model_folder: model.parent().unwrap_or(Path::new("")).to_owned(),
            finder: FileFinder::default(),
        }
    }

    /// Says each thing once.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if self.already_warned.insert(warning.clone()) {
            self.warnings.push(warning);
        }
    }

    /// Warns of a texture, or a whole material library, that the scene must do without.
    pub(super) fn warn_of_missing_texture(&mut self, warning: String) {
        self.warn(&warning);
        self.missing_textures.push(warning);
    }

    pub(super) fn has_warned(&self, warning: &str) -> bool {
        self.already_warned.contains(warning)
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

    /// The image, or a warning if the model must do without it.
    pub(super) fn image_or_warn(&mut self, image: &LoadedImage) -> Option<Arc<TextureImage>> {
        match image {
            LoadedImage::Decoded(source) => Some(source.clone()),
            LoadedImage::Unavailable(reason) => {
                self.warn_of_missing_texture(reason.to_string());
                None
            }
        }
    }

    /// The same for a normal or height map, which the options may make it an error to lack.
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

    /// An error if the options require such maps, and otherwise a warning. `what` is the map's use.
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

    /// Loads a file that the user named, which must be there and readable.
    pub(super) fn read_users_image(&mut self, path: &Path) -> Result<Arc<TextureImage>> {
        if let Some(source) = self.users_images.get(path) {
            return Ok(source.clone());
        }
        self.sources.push(path.to_owned());
        match LoadedImage::read(path)? {
            LoadedImage::Decoded(source) => {
                self.users_images.insert(path.to_owned(), source.clone());
                Ok(source)
            }
            LoadedImage::Unavailable(reason) => Err(reason),
        }
    }
}
