//! What `test` and `snapshot` share: blessing and pruning a folder of references.

use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::json;
use tangentless::report::{Outcome, Report};
use tangentless::snapshot::{Bless, Snapshots};

use super::output::{Output, print_error, warn};
use super::reports::{listing, path_lines};
use super::{Result, Status};

#[derive(clap::Args)]
pub(super) struct ReferenceOptions {
    /// Write the references that are missing or fail; `--bless=all` writes every one
    #[arg(
        long,
        value_name = "WHICH",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "failing"
    )]
    bless: Option<BlessWhich>,
    /// Delete the references that nothing names, for every adapter
    #[arg(long)]
    pub prune: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum BlessWhich {
    Failing,
    All,
}

impl ReferenceOptions {
    /// What the flag asks for, or else `default`. In CI the run is refused here, before any work.
    pub fn bless(&self, default: Bless) -> Result<Bless> {
        let bless = match self.bless {
            None => default,
            Some(BlessWhich::Failing) => Bless::Failing,
            Some(BlessWhich::All) => Bless::All,
        };
        if self.prune { Bless::All } else { bless }.check_allowed()?;
        Ok(bless)
    }

    /// Prunes if that was asked for, and prints the result. `names` are all that use the folder.
    pub fn conclude(
        &self,
        report: &Report,
        snapshots: &Snapshots,
        names: &[&str],
        output: Output,
        lists_orphans: bool,
    ) -> Result<Status> {
        let mut status = report.outcome().into();
        let mut pruned = Vec::new();
        if self.prune && report.outcome() == Outcome::Error {
            warn("nothing is pruned, since not everything could be checked");
        } else if self.prune {
            pruned = snapshots
                .prune(names.iter().copied())
                .unwrap_or_else(|error| {
                    print_error(error);
                    status = Status::Stopped;
                    Vec::new()
                });
        }
        let orphans = snapshots.orphans(names.iter().copied());

        let mut text = path_lines("pruned", &pruned);
        if lists_orphans {
            text += &path_lines("orphan", &orphans);
        }
        let mut json = json!(report);
        json["orphans"] = json!(displayed(&orphans));
        json["pruned"] = json!(displayed(&pruned));
        output.print_result(text + &listing(report), &json)?;
        Ok(status)
    }
}

/// serde would refuse a path that is not Unicode.
pub(super) fn displayed(paths: &[PathBuf]) -> Vec<String> {
    let texts = paths.iter().map(|path| path.display().to_string());
    texts.collect()
}
