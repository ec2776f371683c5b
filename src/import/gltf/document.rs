//! A glTF or GLB file's JSON and bytes.

use std::borrow::Cow;

use gltf::json::Root;
use serde_json::Value;

use super::accessor::Accessor;
use super::buffers::BufferViews;
use super::draco;
use super::extensions::check_support;
use super::glb::{self, Chunks};
use super::integers;
use super::schema::{self, item};
use super::uri::{self, Data};
use crate::Result;
use crate::import::resources::Resources;
use crate::import::text;

pub(crate) struct Document {
    /// The file's JSON, including extensions, except that Draco primitives are rewritten as
    /// uncompressed ones.
    pub json: Value,
    /// The same JSON as the `gltf` crate's types. Its indices have not been validated.
    pub root: Root,
    pub views: BufferViews,
    /// The original JSON, if it had Draco primitives that were rewritten.
    with_draco: Option<Value>,
    pub is_glb: bool,
    /// A GLB's chunks that belong to extensions.
    pub other_chunks: Vec<u8>,
}

impl Document {
    /// Parses the file and loads its buffers. Images are loaded only when they are asked for.
    pub fn parse(bytes: Vec<u8>, resources: &mut Resources<'_>) -> Result<Self> {
        let chunks = Chunks::locate(&bytes)?;
        let text = text::decode(&bytes[chunks.json]);
        // Some exporters pad the chunk with zeros, and DOS ends a file with ^Z.
        let text = text.trim_end_matches(['\0', '\u{1a}']);

        let mut json = schema::parse_json(text)?;
        integers::normalize(&mut json);
        // This comes before `parse_root`, which would call a file of another version malformed.
        check_support(&json, resources)?;
        let mut root = schema::parse_root(&json, text)?;
        let is_glb = glb::is_glb(&bytes);
        let other_chunks = bytes[chunks.others].to_vec();
        let mut views = BufferViews::load(&root, &json, bytes, chunks.binary, resources)?;
        let with_draco = draco::decompress(&mut root, &mut json, &mut views)?;
        Ok(Self {
            json,
            root,
            views,
            with_draco,
            is_glb,
            other_chunks,
        })
    }

    /// The JSON as the file stores it. Each index in it refers to the same item in
    /// [`json`](Self::json).
    pub fn stored_json(&self) -> &Value {
        self.with_draco.as_ref().unwrap_or(&self.json)
    }

    /// A buffer view's bytes, decompressed.
    pub fn view(&self, index: usize) -> Result<&[u8]> {
        self.views.get(index)
    }

    /// Opens an accessor. Fails unless its number of components per element is one of `widths`, and
    /// the error then names the first of them.
    pub fn accessor(&self, index: usize, widths: &[usize]) -> Result<Accessor<'_>> {
        let source = item(&self.root.accessors, index, "accessor")?;
        Accessor::open(source, widths, &self.root, &self.views)
            .map_err(|error| error.within(format_args!("accessor {index}")))
    }

    /// Where an image's encoded bytes are.
    pub fn image(&self, index: usize, resources: &mut Resources<'_>) -> Result<Data<'_>> {
        let image = item(&self.root.images, index, "image")?;
        match (&image.uri, image.buffer_view) {
            (Some(uri), _) => uri::resolve(uri, "texture", resources),
            (None, Some(view)) => Ok(Data::Embedded(Cow::Borrowed(self.view(view.value())?))),
            (None, None) => Ok(Data::Missing(format!("image {index} has no data"))),
        }
    }
}
