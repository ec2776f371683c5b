//! What else may need the images in a suite's folder of references.

use std::path::{Path, PathBuf};

use super::Suite;
use super::read::read_text;
use crate::cli::Result;
use crate::cli::error::within;

/// Fails if the references share a folder with the suite, a model or a map. Any other image there
/// may be a texture.
pub(super) fn refuse_folder_of_inputs(suite: &Suite, suite_file: &Path) -> Result<()> {
    let mut inputs = vec![suite_file];
    for case in &suite.cases {
        let maps = &case.maps;
        let paths = [
            &case.model,
            &maps.normal_map,
            &maps.height_map,
            &maps.color_map,
        ];
        inputs.extend(paths.into_iter().filter_map(Option::as_deref));
    }
    let is_among_references = |input: &&Path| is_same_folder(&folder_of(input), &suite.references);
    match inputs.into_iter().find(is_among_references) {
        Some(input) => Err(format!(
            "--prune needs a folder of references that holds nothing else, and {} is in it",
            input.display()
        )
        .into()),
        None => Ok(()),
    }
}

/// The suites beside this one that keep their references in the same folder.
pub(super) fn suites_sharing_references(suite: &Suite, suite_file: &Path) -> Result<Vec<Suite>> {
    let folder = folder_of(suite_file);
    let mut sharing = Vec::new();
    for entry in std::fs::read_dir(&folder).map_err(|error| within(folder.display(), error))? {
        let path = entry?.path();
        let is_toml = path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("toml"));
        if !is_toml {
            continue;
        }
        match Suite::read(&path) {
            Ok(other) if is_same_folder(&other.references, &suite.references) => {
                sharing.push(other)
            }
            // Most TOML files are no suite. One that is, and has a fault, may name a reference.
            Err(error) if read_text(&path).is_ok_and(|text| text.contains("[[case]]")) => {
                let problem = "nothing is pruned, since a suite beside this one cannot be read";
                return Err(within(problem, error));
            }
            _ => {}
        }
    }
    Ok(sharing)
}

fn folder_of(file: &Path) -> PathBuf {
    Path::new(".").join(file).with_file_name("")
}

fn is_same_folder(a: &Path, b: &Path) -> bool {
    let [a, b] = [a, b].map(|path| Path::new(".").join(path).canonicalize().ok());
    a.is_some() && a == b
}
