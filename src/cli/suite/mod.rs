//! `tangentless test`.

mod format;
mod read;
mod runner;
mod shard;

use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::json;
use tangentless::report::{Entry, Outcome, Report};
use tangentless::snapshot::{Bless, Snapshots};

use super::error::Error;
use super::output::Output;
use super::reports::{ReportOptions, listing, listing_line, tell_github};
use super::shell::{command_line, path_argument};
use super::{Result, Status};
use format::Case;
pub(super) use read::Suite;
use runner::Runner;
use shard::Shard;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The suite file
    #[arg(value_name = "SUITE.toml")]
    suite: PathBuf,
    /// Run only the cases whose names contain this
    #[arg(value_name = "NAME")]
    filter: Option<String>,
    /// Write the references that are missing or fail; `--bless=all` writes every one
    #[arg(
        long,
        value_name = "WHICH",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "failing"
    )]
    bless: Option<BlessWhich>,
    /// Forgive what two correct rasterisers may differ in, in every case that is not `exact`
    #[arg(long)]
    cross_driver: bool,
    /// Run only every Nth case, starting from the Ith
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    shard: Shard,
    #[command(flatten)]
    reports: ReportOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum BlessWhich {
    Failing,
    All,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let mut suite = Suite::read(&self.suite).inspect_err(|error| self.tell_github_of(error))?;
        for case in &mut suite.cases {
            case.limits.cross_driver |= self.cross_driver;
        }
        let snapshots = self.snapshots(&suite)?;
        let cases = self.choose_cases(&suite)?;

        let entries = Runner::new(&snapshots, &self.reports).run_all(&cases);
        let report = self.report(&cases, entries);
        self.reports.write(&report)?;

        let orphans = find_orphans(&suite, &snapshots);
        let mut text = String::new();
        for path in &orphans {
            text += &listing_line("orphan", path);
        }
        text += &listing(&report);
        let mut json = json!(report);
        json["orphans"] = json!(orphans);
        output.print_result(text, &json)?;
        Ok(report.outcome().into())
    }

    /// `entries` are those of `cases`, in the same order.
    fn report(&self, cases: &[&Case], entries: Vec<Entry>) -> Report {
        let mut placed = Vec::new();
        for (entry, case) in entries.into_iter().zip(cases) {
            placed.push(entry.with_source(&self.suite, case.line));
        }
        Report::new(self.suite.to_string_lossy(), placed)
    }

    /// For a fault in the suite file itself. The error names the line.
    fn tell_github_of(&self, error: &Error) {
        let name = self.suite.to_string_lossy();
        let entry = Entry::new(name.clone(), Outcome::Error, error).with_source(&self.suite, 1);
        tell_github(&Report::new(name, vec![entry]));
    }

    /// The suite's stored images, set to be blessed as the flags say.
    fn snapshots(&self, suite: &Suite) -> Result<Snapshots> {
        let bless = match self.bless {
            None => Bless::Never,
            Some(BlessWhich::Failing) => Bless::Failing,
            Some(BlessWhich::All) => Bless::All,
        };
        // Refused once here, or else each case would be drawn and then refused.
        bless.check_allowed()?;
        let mut bless_command = command_line(&["test", &path_argument(&self.suite), "--bless"]);
        if self.cross_driver {
            bless_command += " --cross-driver";
        }
        Ok(Snapshots::new(&suite.references)
            .with_pictures(self.reports.wants_pictures())
            .with_bless(bless, bless_command))
    }

    /// A shard may be empty, but a filter that matches nothing is taken for a slip.
    fn choose_cases<'a>(&self, suite: &'a Suite) -> Result<Vec<&'a Case>> {
        let filter = self.filter.as_deref().unwrap_or_default();
        let matching: Vec<&Case> = suite
            .cases
            .iter()
            .filter(|case| case.name.contains(filter))
            .collect();
        if matching.is_empty() {
            return Err(format!("no case's name contains `{filter}`").into());
        }
        Ok(self.shard.select(matching))
    }
}

/// The stored images that no case of the whole suite uses, whichever cases were run.
fn find_orphans(suite: &Suite, snapshots: &Snapshots) -> Vec<String> {
    let orphans = snapshots.orphans(suite.stored_names());
    orphans
        .iter()
        .map(|path| path.display().to_string())
        .collect()
}
