//! Logs which snapshots a test run checks, across all its processes, so that orphans can be found.
//!
//! Each check writes a file of its own, so the processes need no lock and no final step.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use super::bless::BLESS_VARIABLE;
use super::record::{self, fingerprint};
use crate::{Error, Result, files};

/// Holds the log's folder. The tests and the log's reader may be of different releases, so this
/// name and the format of `Check` must not change.
const LOG_VARIABLE: &str = "TANGENTLESS_NAME_LOG";

#[derive(Serialize, Deserialize)]
struct Check {
    folder: String,
    name: String,
}

/// Runs a command, such as `cargo test`, and returns the names of the snapshots that it checked in
/// each folder of references. Nothing is blessed.
///
/// Fails if the command does, since a test that fails may stop before its last snapshot. Give the
/// names to [`Snapshots::prune`](super::Snapshots::prune) only if the command runs every test.
pub fn names_checked_by(command: &mut Command) -> Result<BTreeMap<PathBuf, BTreeSet<String>>> {
    let program = PathBuf::from(command.get_program());
    let log = tempfile::tempdir().map_err(|error| files::io_error(&std::env::temp_dir(), error))?;
    let status = command
        .env(LOG_VARIABLE, log.path())
        .env_remove(BLESS_VARIABLE)
        .status()
        .map_err(|error| files::io_error(&program, error))?;
    if !status.success() {
        return Err(Error::invalid(format!(
            "the tests did not all pass ({status}), so some snapshots may not have been reached"
        )));
    }

    let mut names: BTreeMap<PathBuf, BTreeSet<String>> = BTreeMap::new();
    let failed = |error| files::io_error(log.path(), error);
    for entry in fs::read_dir(log.path()).map_err(failed)? {
        let file = files::read_replaceable(&entry.map_err(failed)?.path())?;
        let Check { folder, name } = record::decode(&file)?;
        names.entry(folder.into()).or_default().insert(name);
    }
    Ok(names)
}

/// Adds to the log, if [`names_checked_by`] started this process.
pub(super) fn note(folder: &Path, name: &str) -> Result<()> {
    let Some(log) = std::env::var_os(LOG_VARIABLE) else {
        return Ok(());
    };
    // Two spellings of one folder must give one list. A folder that is not there has no orphans.
    let Ok(folder) = folder.canonicalize() else {
        return Ok(());
    };
    let file = record::encode(&Check {
        folder: folder.to_string_lossy().into_owned(),
        name: name.to_owned(),
    });
    files::write(&Path::new(&log).join(fingerprint(&file)), &file)
}
