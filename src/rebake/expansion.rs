//! Telling the user what came compressed and is written plain.

use std::path::Path;

use super::package::Package;
use crate::image::codec::Container;
use crate::import::gltf::buffers::{Codec, Decompressed};
use crate::import::gltf::{Data, Document};
use crate::import::resources::Resources;
use crate::{Result, files};

const TOOL: &str = "npx @gltf-transform/cli";

/// Gathered over every step of a rebake. No step renumbers images, so their sizes can be taken from
/// the last.
#[derive(Default)]
pub(super) struct Expansions {
    geometry: Vec<Decompressed>,
    textures: Vec<Texture>,
}

/// A KTX2 or DDS file whose place a PNG takes.
struct Texture {
    name: String,
    container: Container,
    bytes: usize,
    /// The PNG's index among the images.
    png: usize,
}

impl Expansions {
    /// Notes the document's geometry, and those of its images that the package has replaced.
    pub fn add_document(
        &mut self,
        document: &Document,
        package: &Package<'_>,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        self.geometry.extend(document.views.decompressed());
        for &(old, png) in &package.replaced_images {
            if old >= document.root.images.len() {
                continue;
            }
            match document.image(old, resources)? {
                Data::Embedded(bytes) => self.add_texture(format!("image {old}"), &bytes, png),
                Data::File(path) => self.add_file(&path, png, resources),
                Data::Missing(_) => {}
            }
        }
        Ok(())
    }

    /// Notes that a PNG was made from the file. `path` may be any texture's name: one that was not
    /// read from a file is passed over.
    pub fn add_file(&mut self, path: &Path, png: usize, resources: &Resources<'_>) {
        if resources.sources.iter().any(|source| source == path)
            && let Ok(bytes) = files::read(path)
        {
            self.add_texture(path.display().to_string(), &bytes, png);
        }
    }

    fn add_texture(&mut self, name: String, file: &[u8], png: usize) {
        if let Some(container) = Container::of(file) {
            self.textures.push(Texture {
                name,
                container,
                bytes: file.len(),
                png,
            });
        }
    }

    /// `package` is what will be written.
    pub fn warn(&self, package: &Package<'_>, resources: &mut Resources<'_>) {
        for geometry in &self.geometry {
            let (name, command) = match geometry.codec {
                Codec::Draco => ("Draco", "draco"),
                Codec::Meshopt => ("meshopt", "meshopt"),
            };
            resources.warn(format!(
                "the {name} data is written uncompressed: its {} bytes became {}, tangents \
                 included. Compress it again with `{TOOL} {command} IN.glb OUT.glb`",
                geometry.compressed_bytes, geometry.plain_bytes
            ));
        }
        for texture in &self.textures {
            resources.warn(format!(
                "{}, a {} of {} bytes, is written as a PNG of {}. Compress it again with \
                 `{TOOL} uastc IN.glb OUT.glb`",
                texture.name,
                texture.container.name(),
                texture.bytes,
                package.image_bytes(texture.png).len()
            ));
        }
    }
}
