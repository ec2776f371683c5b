//! The `--bless` and `--prune` options, which `test` and `snapshot` share.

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
    /// Store the new image as the reference wherever that is missing or does not match;
    /// `--bless=all` rewrites every reference
    #[arg(
        long,
        value_name = "WHICH",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "failing"
    )]
    bless: Option<BlessWhich>,
    /// Delete unused references, for every adapter
    #[arg(long)]
    pub prune: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum BlessWhich {
    Failing,
    All,
}

impl ReferenceOptions {
    /// The value of `--bless`, or else `default`. In CI, fails at once if the run would bless or
    /// prune.
    pub fn bless(&self, default: Bless) -> Result<Bless> {
        let bless = match self.bless {
            None => default,
            Some(BlessWhich::Failing) => Bless::Failing,
            Some(BlessWhich::All) => Bless::All,
        };
        if self.prune { Bless::All } else { bless }.check_allowed()?;
        Ok(bless)
    }

    /// Prunes if asked to, and prints the result. `names` must list every snapshot that uses the
    /// folder.
    pub fn prune_and_print(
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
            warn("nothing is pruned, because an error stopped some snapshots from being checked");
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

/// The paths as strings for JSON, since serde rejects a path that is not Unicode.
pub(super) fn displayed(paths: &[PathBuf]) -> Vec<String> {
    let texts = paths.iter().map(|path| path.display().to_string());
    texts.collect()
}
