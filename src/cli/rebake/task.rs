//! What the worker process is asked to do for one model, and how it answers.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tangentless::rebake::{Mirror, Rebaker};

use crate::cli::Result;

/// Paths are sent as `OsString`s, which serde can serialise even when they are not Unicode.
#[derive(Serialize, Deserialize)]
pub(super) enum Task {
    /// Answered with the model's image files.
    ListImages(OsString),
    /// Answered with a [`Rebaked`].
    Rebake {
        model: OsString,
        destination: OsString,
        /// For `--format same`: the folder that the model was found in, and its shared images.
        mirror: Option<(OsString, Vec<OsString>)>,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Rebaked {
    pub text: String,
    pub json: Value,
    pub warnings: Vec<String>,
    pub files_read: Vec<OsString>,
    pub files_written: Vec<OsString>,
}

/// Carries out a task, in the worker process.
pub(super) fn answer(rebaker: &Rebaker, output_folder: &Path, task: Task) -> Result<Value> {
    let os_strings = |paths: Vec<PathBuf>| Vec::from_iter(paths.into_iter().map(OsString::from));
    match task {
        Task::ListImages(model) => Ok(json!(os_strings(Mirror::images_of(model)?))),
        Task::Rebake {
            model,
            destination,
            mirror,
        } => {
            let mut rebaker = rebaker.clone();
            if let Some((folder, shared)) = mirror {
                let shared = shared.into_iter().map(PathBuf::from);
                let mirror = Mirror::new(folder, output_folder).with_shared_images(shared);
                rebaker = rebaker.with_mirror(mirror);
            }
            let rebake = rebaker.rebake(model, &destination, |_, _| {})?;
            let mut json = json!(rebake);
            json["output"] = destination.to_string_lossy().into();
            Ok(json!(Rebaked {
                text: format!("{rebake} to {}", destination.display()),
                json,
                warnings: rebake.warnings,
                files_read: os_strings(rebake.files_read),
                files_written: os_strings(rebake.files_written),
            }))
        }
    }
}
