//! `tangentless test`: renders and checks the cases of a suite file.

mod format;
mod pruning;
mod read;
mod runner;
mod shard;

use std::path::PathBuf;

use tangentless::report::{Entry, Outcome, Report};
use tangentless::snapshot::{Bless, Snapshots};

use super::error::Error;
use super::output::{Output, tell_github, warn};
use super::references::ReferenceOptions;
use super::reports::ReportOptions;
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
    #[command(flatten)]
    reference_options: ReferenceOptions,
    /// Allow the differences expected between GPUs or drivers, in every case that is not `exact`
    #[arg(long)]
    cross_driver: bool,
    /// Split the cases into N shards and run only shard I, such as 2/4
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    shard: Shard,
    #[command(flatten)]
    reports: ReportOptions,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let mut suite = Suite::read(&self.suite).inspect_err(|error| self.tell_github_of(error))?;
        for case in &mut suite.cases {
            case.limits.cross_driver |= self.cross_driver;
        }
        let snapshots = self.snapshots(&suite)?;
        let cases = self.choose_cases(&suite)?;
        // Orphans are found from all the names in the suite, even if only some cases run.
        let mut names: Vec<&str> = suite.stored_names().collect();
        let mut neighbors = Vec::new();
        if self.reference_options.prune {
            pruning::refuse_folder_of_inputs(&suite, &self.suite)?;
            neighbors = pruning::suites_sharing_references(&suite, &self.suite)?;
        }
        names.extend(neighbors.iter().flat_map(Suite::stored_names));

        let entries = Runner::new(&snapshots, &self.reports).run_all(&cases);
        let report = self.report(&cases, entries);
        self.reports.write(&report)?;
        self.reference_options
            .prune_and_print(&report, &snapshots, &names, output, true)
    }

    /// `entries` are those of `cases`, in the same order.
    fn report(&self, cases: &[&Case], entries: Vec<Entry>) -> Report {
        let mut placed = Vec::new();
        for (entry, case) in entries.into_iter().zip(cases) {
            placed.push(entry.with_source(&self.suite, case.line));
        }
        Report::new(self.suite.to_string_lossy(), placed)
    }

    /// Reports an error in the suite file itself. Its message gives the line.
    fn tell_github_of(&self, error: &Error) {
        let name = self.suite.to_string_lossy();
        let entry = Entry::new(name.clone(), Outcome::Error, error).with_source(&self.suite, 1);
        tell_github(&Report::new(name, vec![entry]));
    }

    /// The suite's stored images, set to be blessed as the flags say.
    fn snapshots(&self, suite: &Suite) -> Result<Snapshots> {
        let bless = self.reference_options.bless(Bless::Never)?;
        let mut bless_command = command_line(&["test", &path_argument(&self.suite), "--bless"]);
        if self.cross_driver {
            bless_command += " --cross-driver";
        }
        Ok(Snapshots::new(&suite.references)
            .with_pictures(self.reports.wants_images())
            .with_bless(bless, bless_command))
    }

    /// A filter that matches nothing is an error. An empty shard is not, since the other shards run
    /// every case.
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
        let count = matching.len();
        let chosen = self.shard.select(matching);
        if chosen.is_empty() {
            warn(format_args!(
                "this shard checks nothing, since there are only {count} cases"
            ));
        }
        Ok(chosen)
    }
}
