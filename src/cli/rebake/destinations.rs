//! Chooses each model's output file, so that it overwrites neither an input nor another output.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Arguments;
use crate::cli::Result;
use crate::cli::error::within;
use crate::cli::inputs::Input;
use crate::cli::paths::{FileSet, extension, path_within};

/// When the output folder is inside an input folder, this file lists the models written there. It
/// is the only way to tell earlier outputs, which may be overwritten, from the user's own models.
const OUTPUT_LIST: &str = ".tangentless-outputs";

pub(super) struct Destinations {
    folder: PathBuf,
    format: Format,
    inputs: FileSet,
    /// The folders that were searched for the inputs.
    searched: Vec<PathBuf>,
    /// The lines of [`OUTPUT_LIST`].
    earlier_outputs: HashSet<String>,
    /// How many models map to each output name, in lower case since some file systems ignore case.
    name_counts: HashMap<String, usize>,
    claimed: HashSet<String>,
}

fn name_key(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// One self-contained GLB per model
    #[default]
    Glb,
    /// Each model's own format, with shared images still shared. An OBJ becomes a .gltf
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
        let mut name_counts = HashMap::new();
        let mut input_files = FileSet::default();
        for Input { path, relative, .. } in inputs {
            input_files.insert(path);
            let name = name_key(&relative.with_extension(format.extension_for(relative)));
            *name_counts.entry(name).or_default() += 1;
        }
        let folders = arguments.paths.iter().filter(|path| path.is_dir());
        let output_list =
            fs::read_to_string(arguments.output.join(OUTPUT_LIST)).unwrap_or_default();
        Self {
            folder: arguments.output.clone(),
            format,
            inputs: input_files,
            searched: folders.cloned().collect(),
            earlier_outputs: output_list.lines().map(str::to_owned).collect(),
            name_counts,
            claimed: HashSet::new(),
        }
    }

    /// Reserves the output path for a model. `a.gltf` becomes `a.glb`, or `a.gltf.glb` if another
    /// model would also become `a.glb`.
    pub fn claim(&mut self, relative: &Path) -> Result<PathBuf> {
        let extension = self.format.extension_for(relative);
        let mut name = relative.with_extension(extension);
        let is_ambiguous = self.name_counts[&name_key(&name)] > 1;
        if is_ambiguous && name_key(&name) != name_key(relative) {
            name = relative.with_added_extension(extension);
        }
        let destination = self.folder.join(&name);
        let shown = destination.display();
        let line = name.to_string_lossy().into_owned();
        let is_earlier_output = self.earlier_outputs.contains(&line);
        if self.inputs.contains(&destination)
            || (self.was_searched(&destination) && !is_earlier_output)
        {
            return Err(
                format!("{shown} lies among the inputs, and will not be overwritten").into(),
            );
        }
        if !self.claimed.insert(name_key(&name)) {
            return Err(format!(
                "{shown} is taken by another model of the same name: rename one of them"
            )
            .into());
        }
        if !is_earlier_output {
            self.add_to_output_list(&line)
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

    fn add_to_output_list(&self, line: &str) -> std::io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        if !self.was_searched(&self.folder) {
            return Ok(());
        }
        let mut options = fs::File::options();
        let mut output_list = options
            .create(true)
            .append(true)
            .open(self.folder.join(OUTPUT_LIST))?;
        writeln!(output_list, "{line}")
    }
}
