//! Loads OBJ, glTF and GLB models, with their materials and textures, into a [`Scene`].
//!
//! [`load`] reads a file with the default options. An [`Importer`] holds other options, such as
//! the convention of the normal maps, and can also load a model from memory. [`Bump`] says how it
//! interprets an MTL's bump maps. The scene can then be rendered, or given to
//! [`audit`](crate::audit).
//!
//! Tangents are never generated here. A glTF's own tangents are read only
//! [on request](Importer::with_tangents), or where [`rebake`](crate::rebake) kept them.
//!
//! A damaged file, or one past a size limit, is an [`Error`] that names the file and the cause.
//! A problem that still leaves something to draw, such as a missing texture, is listed in
//! [`Scene::warnings`], so show those to your user.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("triangle.obj");
//! std::fs::write(&path, "mtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
//!
//! let scene = tangentless::import::load(&path)?;
//! assert_eq!(scene.triangle_count(), 1);
//! assert_eq!(scene.warnings(), ["material library gone.mtl was not found"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod finish;
pub(crate) mod gltf;
mod images;
mod limits;
pub(crate) mod maps;
mod normals;
mod obj;
mod options;
pub(crate) mod paths;
pub(crate) mod record;
pub(crate) mod resources;
mod text;

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

pub use options::{Bump, Importer};

use crate::scene::{Material, NormalLayer, Scene, Texture};
use crate::{Error, ErrorKind, Result, files};
use resources::Resources;

/// The extensions of files that people may mistake for a supported model. A file with any other
/// extension is tried as OBJ, since OBJ has no signature to recognise it by.
const OTHER_EXTENSIONS: [&str; 17] = [
    "fbx", "stl", "ply", "dae", "3ds", "blend", "usd", "usda", "usdc", "usdz", "3mf", "mtl", "png",
    "jpg", "jpeg", "exr", "zip",
];

/// Loads an `.obj`, `.gltf` or `.glb` file with the default options.
pub fn load(path: impl AsRef<Path>) -> Result<Scene> {
    Importer::new().load(path)
}

impl Importer {
    /// Loads an OBJ, glTF or GLB file. Anything that was skipped or guessed is listed in
    /// [`Scene::warnings`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Scene> {
        let path = path.as_ref();
        let mut file = BufReader::new(files::open(path)?);
        let start = file
            .fill_buf()
            .map_err(|error| files::io_error(path, error))?;
        if is_gltf(start, path) {
            return self.load_bytes(files::read(path)?, path);
        }
        read_obj(self, &mut file, path).map_err(|error| error.within(path.display()))
    }

    /// Loads a model from memory. `path` names it in messages, and the files that it refers to are
    /// looked for in the folder of `path`.
    pub fn load_bytes(&self, bytes: Vec<u8>, path: impl AsRef<Path>) -> Result<Scene> {
        let path = path.as_ref();
        read_model(self, bytes, path).map_err(|error| error.within(path.display()))
    }

    /// Loads an image as a normal map, applying these options as they would be applied to a
    /// model's.
    pub fn load_normal_map(&self, path: impl AsRef<Path>) -> Result<NormalLayer> {
        let path = path.as_ref();
        let image = Resources::new(self, path).read_override_image(path)?;
        let mut materials = [Material::default().with_normal_map(Texture::of(image), 1.0)];
        finish::standardize_normal_maps(&mut materials, self);
        Ok(materials[0].layers.swap_remove(0))
    }

    /// Loads the sample model that is built into the crate.
    pub fn load_sample(&self) -> Result<Scene> {
        let bytes = include_bytes!("../../assets/sample.glb").to_vec();
        let mut scene = self.load_bytes(bytes, "the built-in sample")?;
        // The first source is the model itself, and this one is not a file.
        scene.sources.remove(0);
        Ok(scene)
    }
}

/// Like [`Importer::load_bytes`], but leaves it to the caller to name the file in errors.
pub(crate) fn read_model(options: &Importer, bytes: Vec<u8>, path: &Path) -> Result<Scene> {
    files::lfs::refuse_pointer(&bytes)?;
    if !is_gltf(&bytes, path) {
        return read_obj(options, &mut bytes.as_slice(), path);
    }
    let mut resources = Resources::new(options, path);
    let document = gltf::Document::parse(bytes, &mut resources)?;
    let scene = gltf::load(&document, &mut resources)?;
    // Free the file's buffers before converting the maps, to lower the peak memory.
    drop(document);
    finish::finish(scene, &mut resources)
}

fn read_obj(options: &Importer, file: &mut dyn Read, path: &Path) -> Result<Scene> {
    let extension = files::extension(path);
    if OTHER_EXTENSIONS.contains(&extension.as_str()) {
        let message =
            format!("a .{extension} file is not a model that can be read: use OBJ, glTF or GLB");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    if let Some(name) = options.variant() {
        // An OBJ has no variants, so this fails with the usual message.
        gltf::find_variant(&[], name)?;
    }
    let mut resources = Resources::new(options, path);
    let scene = obj::load(file, &mut resources)?;
    finish::finish(scene, &mut resources)
}

/// Whether the content or the name says glTF. The name counts so that a damaged glTF is reported
/// as one, and not as a bad OBJ.
pub(crate) fn is_gltf(bytes: &[u8], path: &Path) -> bool {
    // This skips white space, a byte-order mark and the zero bytes of UTF-16.
    let first_character = bytes.iter().find(|byte| byte.is_ascii_graphic());
    gltf::is_glb(bytes)
        || first_character == Some(&b'{')
        || matches!(files::extension(path).as_str(), "gltf" | "glb")
}
