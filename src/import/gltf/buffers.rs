//! Loading a file's buffers, and finding each buffer view in them.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use gltf::json::Root;
use serde_json::Value;

use super::meshopt::Compression;
use super::schema::item;
use super::uri::{self, DATA_SCHEME, Data};
use crate::import::resources::Resources;
use crate::{Error, ErrorKind, Result, files};

/// The bytes of every buffer view, each checked to lie within its buffer.
#[derive(Default)]
pub(crate) struct BufferViews {
    /// The model's own file, then each other file, data URI and decompressed view.
    blobs: Vec<Vec<u8>>,
    views: Vec<Span>,
    /// The compressed bytes of each meshopt view, by view index.
    compressed: HashMap<usize, Span>,
    files: Vec<LoadedFile>,
}

/// A buffer that was read from a file of its own.
struct LoadedFile {
    buffer: usize,
    path: PathBuf,
    blob: usize,
}

/// A run of bytes in one blob.
#[derive(Clone)]
struct Span {
    blob: usize,
    range: Range<usize>,
}

impl BufferViews {
    /// `binary_chunk` is a range of `file`, which is kept so that a GLB's data is never copied.
    pub fn load(
        root: &Root,
        json: &Value,
        file: Vec<u8>,
        binary_chunk: Option<Range<usize>>,
        resources: &mut Resources<'_>,
    ) -> Result<Self> {
        let mut loader = Loader {
            root,
            resources,
            loaded: Self {
                blobs: vec![file],
                ..Self::default()
            },
            binary_chunk: binary_chunk.map(|range| Span { blob: 0, range }),
            buffers: vec![None; root.buffers.len()],
        };
        for index in 0..root.buffer_views.len() {
            let span = loader.view(index, &json["bufferViews"][index])?;
            loader.loaded.views.push(span);
        }
        Ok(loader.loaded)
    }

    /// The bytes that a view was decoded from, if meshopt compressed it.
    pub fn compressed(&self, index: usize) -> Option<&[u8]> {
        Some(self.bytes(self.compressed.get(&index)?))
    }

    /// The index, path and bytes of each buffer that was read from a file of its own.
    pub fn files(&self) -> impl Iterator<Item = (usize, &Path, &[u8])> {
        let files = self.files.iter();
        files.map(|file| (file.buffer, &*file.path, &*self.blobs[file.blob]))
    }

    /// Adds a view after the last.
    pub(super) fn push(&mut self, bytes: Vec<u8>) {
        let span = self.add_blob(bytes);
        self.views.push(span);
    }

    fn add_blob(&mut self, bytes: Vec<u8>) -> Span {
        let span = Span {
            blob: self.blobs.len(),
            range: 0..bytes.len(),
        };
        self.blobs.push(bytes);
        span
    }

    pub fn get(&self, index: usize) -> Result<&[u8]> {
        Ok(self.bytes(item(&self.views, index, "buffer view")?))
    }

    fn bytes(&self, span: &Span) -> &[u8] {
        &self.blobs[span.blob][span.range.clone()]
    }
}

struct Loader<'a, 'options> {
    root: &'a Root,
    resources: &'a mut Resources<'options>,
    loaded: BufferViews,
    binary_chunk: Option<Span>,
    /// Each is loaded on first use, since meshopt's fallback buffers need not exist.
    buffers: Vec<Option<Span>>,
}

impl Loader<'_, '_> {
    fn view(&mut self, index: usize, json: &Value) -> Result<Span> {
        let in_view = |error: Error| error.within(format_args!("buffer view {index}"));
        let Some(compression) = Compression::of(json).map_err(in_view)? else {
            let view = &self.root.buffer_views[index];
            let offset = view.byte_offset.map_or(0, |offset| offset.0);
            return self.part_of_buffer(index, view.buffer.value(), offset, view.byte_length.0);
        };
        let compressed = self.part_of_buffer(
            index,
            compression.buffer,
            compression.byte_offset,
            compression.byte_length,
        )?;
        let source = self.loaded.bytes(&compressed);
        let bytes = compression.decode(source).map_err(in_view)?;
        self.loaded.compressed.insert(index, compressed);
        Ok(self.loaded.add_blob(bytes))
    }

    fn part_of_buffer(
        &mut self,
        view: usize,
        buffer: usize,
        offset: u64,
        length: u64,
    ) -> Result<Span> {
        let whole = self.buffer(buffer)?;
        let available = whole.range.len();
        if offset.saturating_add(length) > available as u64 {
            return Err(Error::invalid(format!(
                "buffer view {view} runs past the end of buffer {buffer}, which has {available} \
                 bytes"
            )));
        }
        let start = whole.range.start + offset as usize;
        Ok(Span {
            blob: whole.blob,
            range: start..start + length as usize,
        })
    }

    fn buffer(&mut self, index: usize) -> Result<Span> {
        if let Some(span) = item(&self.buffers, index, "buffer")? {
            return Ok(span.clone());
        }
        let buffer = &self.root.buffers[index];
        let span = match &buffer.uri {
            Some(uri) => self.load_uri(index, uri)?,
            None => self.binary_chunk.clone().ok_or_else(|| {
                Error::invalid(format!(
                    "buffer {index} has no URI, and the file has no binary chunk"
                ))
            })?,
        };
        check_length(buffer, index, span.range.len())?;
        self.buffers[index] = Some(span.clone());
        Ok(span)
    }

    fn load_uri(&mut self, buffer: usize, uri: &str) -> Result<Span> {
        let bytes = match uri::resolve(uri, "buffer", self.resources)? {
            Data::Embedded(bytes) => bytes.into_owned(),
            Data::File(path) => {
                let bytes = files::read(&path)?;
                let blob = self.loaded.blobs.len();
                self.loaded.files.push(LoadedFile { buffer, path, blob });
                bytes
            }
            Data::Missing(reason) => return Err(Error::new(ErrorKind::Io, reason)),
        };
        Ok(self.loaded.add_blob(bytes))
    }
}

fn check_length(buffer: &gltf::json::Buffer, index: usize, actual: usize) -> Result<()> {
    let declared = buffer.byte_length.0;
    if actual as u64 >= declared {
        return Ok(());
    }
    let name = match &buffer.uri {
        Some(uri) if !uri.starts_with(DATA_SCHEME) => uri.clone(),
        _ => index.to_string(),
    };
    Err(Error::invalid(format!(
        "buffer {name} is truncated: it has {actual} of its {declared} bytes"
    )))
}
