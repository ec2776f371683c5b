//! Finding and reading the MTL files that an OBJ names.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::mtl;
use crate::import::resources::{Resources, not_found};
use crate::import::text;
use crate::{Result, files};

const EXTENSION: &str = ".mtl";

/// A material as its MTL file defines it.
pub(super) struct Definition {
    pub mtl: tobj::Material,
    /// The library's folder, where its maps are looked for first.
    pub folder: PathBuf,
}

/// The materials of all of a model's libraries. Of two with one name, the first is kept.
#[derive(Default)]
pub(super) struct Libraries {
    definitions: HashMap<String, Definition>,
}

impl Libraries {
    /// `lines` are the arguments of each `mtllib`. A library that is missing gets a warning.
    pub fn read(lines: &[String], resources: &mut Resources<'_>) -> Result<Self> {
        let mut libraries = Self::default();
        let mut already_read = HashSet::new();
        for line in lines {
            for name in file_names(line, resources) {
                let Some(path) = resources.find_beside_model(name) else {
                    resources.warn_of_missing_texture(not_found("material library", name));
                    continue;
                };
                if already_read.insert(path.clone()) {
                    libraries.add_file(&path)?;
                }
            }
        }
        Ok(libraries)
    }

    fn add_file(&mut self, path: &Path) -> Result<()> {
        let bytes = files::read(path)?;
        let materials =
            mtl::parse(&text::decode(&bytes)).map_err(|error| error.within(path.display()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        for mtl in materials {
            self.definitions
                .entry(mtl.name.clone())
                .or_insert(Definition {
                    mtl,
                    folder: folder.to_owned(),
                });
        }
        Ok(())
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        if let Some(definition) = self.definitions.get(name) {
            return Some(definition);
        }
        // `usemtl red #1 coat` may be a name with a comment after it.
        let (before_comment, _) = name.split_once(" #")?;
        self.definitions.get(before_comment)
    }
}

/// An `mtllib` holds one name, which may have spaces in it, or several.
fn file_names<'a>(line: &'a str, resources: &mut Resources<'_>) -> Vec<&'a str> {
    let lower_case = line.to_ascii_lowercase();
    let extensions: Vec<usize> = lower_case
        .match_indices(EXTENSION)
        .map(|(offset, _)| offset)
        .collect();
    // Finding a file does not prove that the line is one name: `a.mtl maps/b.mtl` is found too, by
    // its last component.
    if resources.find_beside_model(line).is_some() && extensions.len() <= 1 {
        vec![line]
    } else if extensions.is_empty() {
        line.split_whitespace().collect()
    } else {
        split_after_words_at(line, &extensions)
    }
}

/// Splits the line after each word that holds one of the offsets, which must be in order.
fn split_after_words_at<'a>(line: &'a str, offsets: &[usize]) -> Vec<&'a str> {
    let mut names = Vec::new();
    let mut start = 0;
    for &offset in offsets {
        let end = match line[offset..].find(char::is_whitespace) {
            Some(length) => offset + length,
            None => line.len(),
        };
        names.push(line[start..end].trim());
        start = end;
    }
    names.push(line[start..].trim());
    names.retain(|name| !name.is_empty());
    names
}
