//! Rebaking a folder of models that share images.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::gltf_writer::Origin;
use crate::import::gltf::{Data, Document};
use crate::import::resources::Resources;
use crate::import::{self, Importer};
use crate::{Result, files};

/// An input folder of models, and an output folder that repeats its layout.
///
/// With a mirror, a [`Rebaker`](super::Rebaker) leaves embedded images embedded, and copies each
/// external image to the same relative path under the output folder. Models that shared an image
/// file still share it.
///
/// ```
/// use tangentless::rebake::{Mirror, Rebaker};
///
/// # let folder = tempfile::tempdir()?;
/// let output = folder.path();
/// let shared = Mirror::images_of("assets/tiles.obj")?;
/// let mirror = Mirror::new("assets", output).with_shared_images(shared);
/// let rebaker = Rebaker::new().with_mirror(mirror);
/// rebaker.rebake("assets/tiles.obj", output.join("tiles.glb"), |_, _| {})?;
/// assert!(output.join("relief_normal.png").is_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mirror {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
    shared_images: Vec<PathBuf>,
}

impl Mirror {
    /// Creates a mirror. Every model's output path must be under `output_folder`.
    pub fn new(input_folder: impl Into<PathBuf>, output_folder: impl Into<PathBuf>) -> Self {
        Self {
            input: input_folder.into(),
            output: output_folder.into(),
            shared_images: Vec::new(),
        }
    }

    /// Lists the image files that more than one model uses. Converting such an image for one model
    /// does not free the old file, so the whole new image counts toward that model's growth.
    #[must_use]
    pub fn with_shared_images(mut self, images: impl IntoIterator<Item = PathBuf>) -> Self {
        self.shared_images = Vec::from_iter(images);
        self
    }

    /// The canonical paths of the image files that a model uses.
    pub fn images_of(model: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let model = model.as_ref();
        let paths = image_paths(files::read(model)?, model);
        let paths = paths.map_err(|error| error.within(model.display()))?;
        let distinct = BTreeSet::from_iter(paths.iter().flat_map(|path| path.canonicalize()));
        Ok(Vec::from_iter(distinct))
    }

    pub(super) fn shares(&self, origin: &Origin) -> bool {
        match origin {
            Origin::File(path) | Origin::MadeFrom(path) => {
                files::is_among(path, &self.shared_images)
            }
            _ => false,
        }
    }
}

fn image_paths(bytes: Vec<u8>, model: &Path) -> Result<Vec<PathBuf>> {
    let importer = Importer::new();
    if !import::is_gltf(&bytes, model) {
        let scene = import::read_model(&importer, bytes, model)?;
        let textures = scene.materials.iter().flat_map(|it| it.all_textures());
        return Ok(textures.map(|it| it.source.name.clone().into()).collect());
    }
    let mut resources = Resources::new(&importer, model);
    let document = Document::parse(bytes, &mut resources)?;
    let mut paths = Vec::new();
    for image in 0..document.root.images.len() {
        if let Data::File(path) = document.image(image, &mut resources)? {
            paths.push(path);
        }
    }
    Ok(paths)
}
