//! Names and writes the output's files: the model, and any external buffer and images.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::inputs::{canonical_folder, folder_of};
use super::mirror::Mirror;
use crate::gltf_writer::{GltfBuilder, ImageFile, MediaType, Origin, container};
use crate::import::gltf::json::items;
use crate::import::gltf::{DATA_SCHEME, Document};
use crate::{Error, Result, files};

/// All but the characters that RFC 3986 calls unreserved.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

pub(super) struct Output {
    pub model: Vec<u8>,
    externals: Vec<ExternalFile>,
}

/// A buffer or an image that the model refers to by URI.
struct ExternalFile {
    uri: String,
    path: PathBuf,
    bytes: Arc<[u8]>,
    /// Whether a file with these bytes is already at `path`.
    exists: bool,
}

impl Output {
    pub fn size(&self) -> usize {
        let externals = self.externals.iter().map(|file| file.bytes.len());
        self.model.len() + externals.sum::<usize>()
    }

    pub fn externals_by_uri(&self) -> HashMap<&str, &[u8]> {
        let externals = self.externals.iter();
        externals.map(|file| (&*file.uri, &*file.bytes)).collect()
    }

    /// Writes the files and returns their paths. The model is written last, so that it never refers
    /// to a file that is missing.
    pub fn write(self, path: &Path) -> Result<Vec<PathBuf>> {
        let mut paths = vec![path.to_owned()];
        for file in self.externals {
            if !file.exists {
                files::write(&file.path, &file.bytes)?;
            }
            paths.push(file.path);
        }
        files::write(path, &self.model)?;
        Ok(paths)
    }
}

/// Where the output goes, and in what form.
pub(super) struct Destination<'a> {
    path: &'a Path,
    pub is_glb: bool,
    /// Whether embedded images stay embedded and external ones stay external.
    is_mirrored: bool,
    /// The canonical path of the folder whose layout of images is repeated under `output_root`.
    input_root: PathBuf,
    output_root: &'a Path,
    /// The output model's folder, relative to `output_root`.
    model_folder: &'a Path,
}

impl<'a> Destination<'a> {
    pub fn new(input: &Path, output: &'a Path, mirror: Option<&'a Mirror>) -> Result<Self> {
        let refuse = |problem: &str| Error::invalid(problem).within(output.display());
        let extension = files::extension(output);
        if extension != "glb" && extension != "gltf" {
            return Err(refuse("the output's name must end in .glb or .gltf"));
        }
        let input_folder = folder_of(input);
        let output_folder = folder_of(output);
        let output_root = mirror.map_or(output_folder, |mirror| &mirror.output);
        let leads_down = |path: &&Path| path.components().all(|it| it != Component::ParentDir);
        let model_folder = output_folder.strip_prefix(output_root).ok();
        Ok(Self {
            path: output,
            is_glb: extension == "glb",
            is_mirrored: mirror.is_some(),
            input_root: canonical_folder(mirror.map_or(input_folder, |mirror| &mirror.input)),
            output_root,
            model_folder: model_folder
                .filter(leads_down)
                .ok_or_else(|| refuse("this path is not inside the mirror's output folder"))?,
        })
    }

    /// Encodes the output's files in memory. `had_data_uris` says that the input's buffers were
    /// data URIs. No file in `sources` will be replaced.
    pub fn assemble(
        &self,
        mut gltf: GltfBuilder<'_>,
        had_data_uris: bool,
        sources: &[PathBuf],
    ) -> Result<Output> {
        let uses_data_uris = self.is_mirrored && had_data_uris;
        if !self.is_glb && !self.is_mirrored {
            take_images_out_of_views(&mut gltf);
        }
        let mut externals = Vec::new();
        for (image, file) in gltf.unplaced_images.clone() {
            let is_data_uri = match file.origin {
                Origin::File(_) | Origin::MadeFrom(_) if self.is_mirrored => false,
                _ if self.is_glb => continue,
                Origin::DataUri => self.is_mirrored,
                _ => uses_data_uris,
            };
            let uri = if is_data_uri {
                data_uri(file.media_type.name, &file.bytes)
            } else {
                let name = self.name_of(image, &file);
                self.add(&mut externals, name, file.bytes, false)
            };
            gltf.unplaced_images.remove(&image);
            gltf.json["images"][image]["uri"] = uri.into();
        }
        if self.is_glb {
            let model = container::to_glb(gltf)?;
            return Ok(Output { model, externals });
        }

        let buffer = container::lay_out_buffer(&mut gltf)?;
        let uri = if uses_data_uris {
            data_uri("application/octet-stream", &buffer)
        } else {
            let name = self.beside_model(".bin");
            let is_earlier_output = self.is_named_by_old_output(&name)
                && !files::is_among(&self.output_root.join(&name), sources);
            self.add(&mut externals, name, buffer.into(), is_earlier_output)
        };
        gltf.json["buffers"][0]["uri"] = uri.into();
        let model = gltf.json.to_string().into_bytes();
        Ok(Output { model, externals })
    }

    /// The model's file stem followed by `ending`. Like every name here, it is relative to
    /// `output_root`.
    fn beside_model(&self, ending: &str) -> PathBuf {
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(ending);
        self.model_folder.join(name)
    }

    fn name_of(&self, image: usize, file: &ImageFile) -> PathBuf {
        let extension = file.media_type.extension;
        match &file.origin {
            Origin::File(path) => self.mirrored(path),
            // The checksum gives identical conversions the same name, so models still share them.
            Origin::MadeFrom(path) => with_checksum(
                &self.mirrored(path).with_extension(extension),
                &file.bytes,
                0,
            ),
            _ => self.beside_model(&format!("-{image}.{extension}")),
        }
    }

    /// The file's path relative to `input_root`, or just its name if it lies outside that.
    fn mirrored(&self, path: &Path) -> PathBuf {
        let folder = canonical_folder(folder_of(path));
        let folder = folder.strip_prefix(&self.input_root);
        let name = path.file_name().unwrap_or_default();
        folder.unwrap_or(Path::new("")).join(name)
    }

    /// Adds an external file and returns its URI. If a different file already has the name and
    /// `may_replace` is false, the new file's name gains a checksum instead.
    fn add(
        &self,
        externals: &mut Vec<ExternalFile>,
        wanted: PathBuf,
        bytes: Arc<[u8]>,
        may_replace: bool,
    ) -> String {
        let mut name = wanted.clone();
        let mut attempt = 0;
        loop {
            let path = self.output_root.join(&name);
            let uri = self.uri_of(&name);
            // Some file systems ignore case, so names that differ only in case collide.
            let mut planned = externals.iter();
            match planned.find(|it| it.uri.eq_ignore_ascii_case(&uri)) {
                Some(same) if same.bytes == bytes => return same.uri.clone(),
                Some(_) => {}
                None if path == self.path => {}
                None => {
                    let exists = file_has_contents(&path, &bytes);
                    if exists || may_replace || path.symlink_metadata().is_err() {
                        externals.push(ExternalFile {
                            uri: uri.clone(),
                            path,
                            bytes,
                            exists,
                        });
                        return uri;
                    }
                }
            }
            name = with_checksum(&wanted, &bytes, attempt);
            attempt += 1;
        }
    }

    fn uri_of(&self, name: &Path) -> String {
        let from = Vec::from_iter(self.model_folder);
        let to = Vec::from_iter(name);
        let common = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        let mut parts = vec!["..".to_owned(); from.len() - common];
        for part in &to[common..] {
            parts.push(percent_encode(part.as_encoded_bytes(), ESCAPED).to_string());
        }
        parts.join("/")
    }

    /// Whether the earlier output, which is about to be replaced, refers to this file.
    fn is_named_by_old_output(&self, name: &Path) -> bool {
        let quoted = format!("\"{}\"", self.uri_of(name));
        self.path.is_file() && fs::read_to_string(self.path).is_ok_and(|old| old.contains(&quoted))
    }
}

/// Whether a glTF holds its buffers as data URIs.
pub(super) fn has_data_uris(document: &Document) -> bool {
    let buffers = document.root.buffers.iter();
    let mut uris = buffers.filter_map(|buffer| buffer.uri.as_deref());
    !document.is_glb && uris.all(|uri| uri.starts_with(DATA_SCHEME))
}

fn take_images_out_of_views(gltf: &mut GltfBuilder<'_>) {
    for image in 0..items(&gltf.json["images"]).len() {
        let bytes = gltf.image_bytes(image);
        if !gltf.unplaced_images.contains_key(&image)
            && let Some(media_type) = MediaType::of(bytes)
        {
            gltf.set_image(image, ImageFile::new(bytes, media_type, Origin::Other));
        }
    }
}

fn data_uri(media_type: &str, bytes: &[u8]) -> String {
    let payload = BASE64_STANDARD.encode(bytes);
    format!("{DATA_SCHEME}{media_type};base64,{payload}")
}

fn with_checksum(name: &Path, bytes: &[u8], seed: u32) -> PathBuf {
    let mut file = name.file_stem().unwrap_or_default().to_owned();
    file.push(format!("-{:08x}.", zlib_rs::crc32::crc32(seed, bytes)));
    file.push(name.extension().unwrap_or("bin".as_ref()));
    name.with_file_name(file)
}

fn file_has_contents(path: &Path, bytes: &[u8]) -> bool {
    let has_their_length = |it: fs::Metadata| it.is_file() && it.len() == bytes.len() as u64;
    path.metadata().is_ok_and(has_their_length) && fs::read(path).is_ok_and(|old| old == bytes)
}
