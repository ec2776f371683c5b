//! Keeps `test --prune` from deleting images that something other than the suite's cases needs.

use std::path::Path;

use super::read::{Suite, read_text};
use crate::cli::Result;
use crate::cli::error::within;
use crate::cli::inputs::files_in;
use crate::cli::paths::{extension, folder_of};

/// Fails if the folder of references also holds the suite, a model or a map, since an image there
/// that looks like an orphan may be a texture.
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
    for input in inputs {
        if suite.keeps_references_in(folder_of(input)) {
            let problem = "this is in the folder of references, and --prune needs a folder that \
                holds nothing else";
            return Err(within(input.display(), problem));
        }
    }
    Ok(())
}

/// The suites beside this one that keep their references in the same folder.
pub(super) fn suites_sharing_references(suite: &Suite, suite_file: &Path) -> Result<Vec<Suite>> {
    let mut sharing = Vec::new();
    for path in files_in(folder_of(suite_file)) {
        let path = path?;
        if extension(&path) != "toml" {
            continue;
        }
        match Suite::read(&path) {
            Ok(other) if suite.keeps_references_in(&other.references) => sharing.push(other),
            // Most TOML files are not suites. But a suite with an error in it may still use a
            // reference.
            Err(error) if read_text(&path).is_ok_and(|text| text.contains("[[case]]")) => {
                let problem = "nothing is pruned, since a suite beside this one cannot be read";
                return Err(within(problem, error));
            }
            _ => {}
        }
    }
    Ok(sharing)
}
