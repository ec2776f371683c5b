//! Reads the buffers and images that a model refers to, so that they can go into the output.
//!
//! A downloaded model can refer to any file on the machine, and the output may be published. So a
//! file is copied only if it is recognised as an image or a buffer, and one from outside the
//! model's folder gets a warning.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::gltf_writer::{GltfBuilder, ImageFile, MediaType, Origin};
use crate::image::format::Format;
use crate::image::{codec, ktx2};
use crate::import::finish::finish;
use crate::import::gltf::extensions::{BASISU, DDS};
use crate::import::gltf::json::{index, items, object_at, remove, walk};
use crate::import::gltf::{DATA_SCHEME, Data, Document, draco};
use crate::import::resources::Resources;
use crate::import::{self, Importer, paths};
use crate::scene::{PrimitiveIndex, Scene};
use crate::{Error, Result, files};

/// The file extensions that the glTF specification recommends for a buffer.
const BUFFER_EXTENSIONS: [&str; 3] = ["bin", "glbin", "glbuf"];

/// Tracks the files that one model refers to.
pub(super) struct Inputs {
    /// The canonical path of the model's folder.
    folder: PathBuf,
    /// The files that were not recognised, and so are not copied.
    skipped: BTreeSet<PathBuf>,
}

impl Inputs {
    pub fn new(model: &Path) -> Self {
        Self {
            folder: canonical_folder(folder_of(model)),
            skipped: BTreeSet::new(),
        }
    }

    /// Returns an editable copy of the document, holding every image that could be read.
    pub fn gather<'a>(
        &mut self,
        document: &'a Document,
        resources: &mut Resources<'_>,
    ) -> Result<GltfBuilder<'a>> {
        let mut gltf = GltfBuilder::of(document)?;
        for (buffer, path, bytes) in document.views.files() {
            self.check_buffer(&mut gltf, buffer, path, bytes, resources)?;
        }
        for image in 0..document.root.images.len() {
            if gltf.json["images"][image].get("uri").is_some() {
                self.gather_image(&mut gltf, document, image, resources)?;
            }
        }
        declare_gpu_texture_extensions(&mut gltf)?;
        note_other_files(&gltf.json, resources);
        Ok(gltf)
    }

    /// A buffer has no signature. It is accepted if it is in the model's folder and has a buffer's
    /// extension, or else if it is binary and holds geometry or an image.
    fn check_buffer(
        &mut self,
        gltf: &mut GltfBuilder<'_>,
        buffer: usize,
        path: &Path,
        bytes: &[u8],
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        if self.contains(path) && BUFFER_EXTENSIONS.contains(&files::extension(path).as_str()) {
            return Ok(());
        }
        let is_in_buffer = |&view: &usize| {
            let json = &gltf.json["bufferViews"][view];
            let extension = gltf.meshopt_name(view).map(|it| &json["extensions"][it]);
            extension.unwrap_or(json)["buffer"] == buffer
        };
        let views = Vec::from_iter((0..gltf.views.len()).filter(is_in_buffer));
        let geometry = views_of_geometry(&gltf.json);
        let images = items(&gltf.json["images"]).iter();
        let of_images = BTreeSet::from_iter(images.filter_map(|it| index(&it["bufferView"])));
        let is_recognized = |view: &usize| {
            let is_image = MediaType::of(&gltf.views[*view].bytes).is_some();
            geometry.contains(view) || (of_images.contains(view) && is_image)
        };
        if bytes.contains(&0) && views.iter().any(is_recognized) {
            return Ok(());
        }

        let name = path.display();
        let is_needed =
            |view: &usize| gltf.views[*view].uses > usize::from(of_images.contains(view));
        if views.iter().any(is_needed) {
            return Err(Error::invalid(format!(
                "buffer {name} is not recognised as model data, so it will not be copied: if it \
                 does belong to the model, make it a .bin file in the model's folder"
            )));
        }
        resources.warn(format!(
            "buffer {name} holds no recognisable geometry or image, so it is not copied"
        ));
        views.into_iter().for_each(|view| gltf.blank_view(view));
        self.skipped.insert(path.to_owned());
        Ok(())
    }

    /// Copies the image exactly, or converts it to a PNG if glTF does not allow its format.
    fn gather_image(
        &mut self,
        gltf: &mut GltfBuilder<'_>,
        document: &Document,
        image: usize,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        let (bytes, path) = match document.image(image, resources)? {
            Data::Embedded(bytes) => (bytes.into_owned(), None),
            Data::File(path) => (files::read(&path)?, Some(path)),
            Data::Missing(problem) => {
                resources.warn(problem);
                return Ok(());
            }
        };
        if let Some(media_type) = MediaType::of(&bytes) {
            let origin = path.map_or(Origin::DataUri, Origin::File);
            gltf.set_image(image, ImageFile::new(bytes, media_type, origin));
        } else if let Ok(decoded) = codec::decode(&bytes) {
            resources.warn(format!(
                "image {image} is in a format that glTF does not allow, so it becomes a PNG"
            ));
            let mut file = ImageFile::png(&decoded, None)?;
            file.origin = path.map_or(Origin::DataUri, Origin::MadeFrom);
            gltf.set_image(image, file);
        } else if let Some(path) = path {
            resources.warn(format!(
                "{} is not recognised as an image, so it is not copied: image {image} keeps its \
                 URI",
                path.display()
            ));
            self.skipped.insert(path);
        }
        Ok(())
    }

    fn contains(&self, path: &Path) -> bool {
        let canonical = path.canonicalize();
        canonical.is_ok_and(|path| path.starts_with(&self.folder))
    }

    /// The canonical path and the size of each file that went into the output.
    pub fn sizes(&self, resources: &Resources<'_>) -> BTreeMap<PathBuf, usize> {
        let with_size = |path: &PathBuf| {
            let metadata = path.metadata().ok().filter(|it| it.is_file())?;
            Some((path.canonicalize().ok()?, metadata.len() as usize))
        };
        self.used(resources).filter_map(with_size).collect()
    }

    /// Warns of each copied file outside the model's folder, except maps that the user supplied.
    pub fn warn_of_files_outside_folder(&self, options: &Importer, resources: &mut Resources<'_>) {
        let is_outside = |path: &&PathBuf| {
            path.is_file()
                && !self.contains(path)
                && user_supplied_maps(options).all(|map| map != **path)
        };
        // The model itself may be a symbolic link to another folder, and needs no warning.
        let model = &resources.sources[0];
        let named = self.used(resources).filter(|path| *path != model);
        for path in Vec::from_iter(named.filter(is_outside).cloned()) {
            resources.warn(format!(
                "{} is outside the model's folder, and is copied into the output",
                path.display()
            ));
        }
    }

    fn used<'a>(&'a self, resources: &'a Resources<'_>) -> impl Iterator<Item = &'a PathBuf> {
        let sources = resources.sources.iter();
        sources.filter(|path| !self.skipped.contains(*path))
    }
}

/// Loads a glTF as a scene, and keeps its document for editing.
pub(super) fn load_gltf(
    bytes: Vec<u8>,
    resources: &mut Resources<'_>,
) -> Result<(Document, Scene)> {
    let document = Document::parse(bytes, resources)?;
    let scene = import::gltf::load(&document, resources)?;
    Ok((document, finish(scene, resources)?))
}

/// The image files that the importer's options add to the model.
pub(super) fn user_supplied_maps(options: &Importer) -> impl Iterator<Item = &Path> {
    let maps = [
        options.normal_map(),
        options.height_map(),
        options.color_map(),
    ];
    maps.into_iter().flatten()
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// An empty path means the current folder.
pub(super) fn canonical_folder(folder: &Path) -> PathBuf {
    let folder = Path::new(".").join(folder);
    folder.canonicalize().unwrap_or(folder)
}

fn views_of_geometry(json: &Value) -> BTreeSet<usize> {
    let mut holders = Vec::new();
    for accessor in items(&json["accessors"]) {
        holders.extend([accessor, &accessor["sparse"]["values"]]);
    }
    for id in PrimitiveIndex::all_in(json) {
        holders.push(&id.in_json(json)["extensions"][draco::NAME]);
    }
    let views = holders.into_iter().map(|holder| &holder["bufferView"]);
    views.filter_map(index).collect()
}

/// Adds buffers that were never read, such as a meshopt fallback, to the model's sources, so that
/// they are not overwritten. Warns of files that extensions refer to, which are not copied.
fn note_other_files(json: &Value, resources: &mut Resources<'_>) {
    fn names_a_file(uri: &&str) -> bool {
        !uri.starts_with(DATA_SCHEME) && !paths::is_remote(uri)
    }
    let of_buffers = items(&json["buffers"]).iter().map(|it| it["uri"].as_str());
    for uri in of_buffers.flatten().filter(names_a_file) {
        resources.find_beside_model(uri);
    }
    let lists = json.as_object().into_iter().flatten();
    for (_, list) in
        lists.filter(|(key, _)| !matches!(key.as_str(), "buffers" | "images" | "extras"))
    {
        walk(list, &mut |key, value| {
            if let Some(uri) = value
                .as_str()
                .filter(|uri| key == "uri" && names_a_file(uri))
            {
                resources.warn(format!("an extension refers to {uri}, which is not copied"));
            }
        });
    }
}

/// A texture's `source` must be a PNG or a JPEG, but some files put a KTX2 or a DDS there. Such an
/// image moves to the extension that allows it, or becomes a PNG if no extension does.
fn declare_gpu_texture_extensions(gltf: &mut GltfBuilder<'_>) -> Result<()> {
    for texture in 0..items(&gltf.json["textures"]).len() {
        let Some(image) = index(&gltf.json["textures"][texture]["source"]) else {
            continue;
        };
        let bytes = gltf.image_bytes(image);
        let extension = match Format::of(bytes) {
            Some(Format::Dds) => DDS,
            Some(Format::Ktx2) if ktx2::is_basis(bytes) => BASISU,
            Some(Format::Ktx2) => {
                // An image that cannot be decoded is passed on unchanged.
                if let Ok(decoded) = codec::decode(bytes) {
                    let mut file = ImageFile::png(&decoded, None)?;
                    gltf.inherit_origin(image, &mut file);
                    gltf.set_image(image, file);
                }
                continue;
            }
            _ => continue,
        };
        let texture = &mut gltf.json["textures"][texture];
        remove(texture, "source");
        object_at(texture, &format!("/extensions/{extension}"))["source"] = image.into();
        gltf.require_extension(extension);
    }
    Ok(())
}
