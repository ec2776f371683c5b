//! Gives each model a file in the output folder that is no input, and no other model's.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Arguments;
use crate::cli::Result;
use crate::cli::error::within;
use crate::cli::inputs::Input;
use crate::cli::paths::{FileSet, extension, path_within};

/// In an output folder that lies inside an input one, this file lists the models that were written
/// there. Nothing else tells them from the user's own, which must not be replaced.
const LEDGER: &str = ".tangentless-outputs";

pub(super) struct Destinations {
    folder: PathBuf,
    format: Format,
    inputs: FileSet,
    /// The folders that were searched for the inputs.
    searched: Vec<PathBuf>,
    /// The lines of the ledger.
    earlier_outputs: HashSet<String>,
    /// How many models would take each name. Names are in lower case, as some systems compare them.
    demand: HashMap<String, usize>,
    claimed: HashSet<String>,
}

fn name_key(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// One GLB each, with everything in it
    #[default]
    Glb,
    /// Each model's own form, with shared images still shared. An OBJ becomes a .gltf
    Same,
}

impl Format {
    fn extension_for(self, model: &Path) -> &'static str {
        if self == Self::Glb || extension(model) == "glb" {
            "glb"
        } else {
            "gltf"
        }
    }
}

impl Destinations {
    pub fn new(arguments: &Arguments, inputs: &[Input]) -> Self {
        let format = arguments.format;
        let mut demand = HashMap::new();
        let mut input_files = FileSet::default();
        for Input { path, relative, .. } in inputs {
            input_files.insert(path);
            let name = name_key(&relative.with_extension(format.extension_for(relative)));
            *demand.entry(name).or_default() += 1;
        }
        let folders = arguments.paths.iter().filter(|path| path.is_dir());
        let ledger = fs::read_to_string(arguments.output.join(LEDGER)).unwrap_or_default();
        Self {
            folder: arguments.output.clone(),
            format,
            inputs: input_files,
            searched: folders.cloned().collect(),
            earlier_outputs: ledger.lines().map(str::to_owned).collect(),
            demand,
            claimed: HashSet::new(),
        }
    }

    /// `a.gltf` becomes `a.glb`, or `a.gltf.glb` if there is another model of that stem.
    pub fn claim(&mut self, relative: &Path) -> Result<PathBuf> {
        let extension = self.format.extension_for(relative);
        let mut name = relative.with_extension(extension);
        let is_contested = self.demand[&name_key(&name)] > 1;
        if is_contested && name_key(&name) != name_key(relative) {
            name = relative.with_added_extension(extension);
        }
        let destination = self.folder.join(&name);
        let shown = destination.display();
        let line = name.to_string_lossy().into_owned();
        let is_own = self.earlier_outputs.contains(&line);
        if self.inputs.contains(&destination) || (self.was_searched(&destination) && !is_own) {
            return Err(
                format!("{shown} lies among the inputs, and will not be overwritten").into(),
            );
        }
        if !self.claimed.insert(name_key(&name)) {
            return Err(format!("{shown} is taken by another model of the same name").into());
        }
        if !is_own {
            self.add_to_ledger(&line)
                .map_err(|error| within(self.folder.display(), error))?;
        }
        Ok(destination)
    }

    /// Whether the path exists, and is inside a folder that was searched for inputs.
    fn was_searched(&self, path: &Path) -> bool {
        self.searched
            .iter()
            .any(|folder| path_within(folder, path).is_some())
    }

    fn add_to_ledger(&self, line: &str) -> std::io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        if !self.was_searched(&self.folder) {
            return Ok(());
        }
        let mut options = fs::File::options();
        let mut ledger = options
            .create(true)
            .append(true)
            .open(self.folder.join(LEDGER))?;
        writeln!(ledger, "{line}")
    }
}
