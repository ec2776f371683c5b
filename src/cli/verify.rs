//! `tangentless verify`.

use std::path::PathBuf;

use tangentless::report::{Entry, Outcome, Report};
use tangentless::verify::Verifier;

use super::load::load_scene_and_open_gpu;
use super::options::{DrawOptions, MapOptions, parse_limit};
use super::output::{Output, tell_github, warn_of_each};
use super::reports::ReportOptions;
use super::{Result, Status};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An OBJ, glTF or GLB file [default: the built-in sample]
    model: Option<PathBuf>,
    /// Fail if the shading normal's 99th-percentile error is over this many degrees [default: 1
    /// with the bilinear filter]
    #[arg(long, value_name = "DEG", value_parser = parse_limit)]
    max_p99: Option<f64>,
    #[command(flatten)]
    reports: ReportOptions,
    #[command(flatten)]
    draw: DrawOptions,
    #[command(flatten)]
    maps: MapOptions,
}

impl Arguments {
    pub fn run(mut self, output: Output) -> Result<Status> {
        // A normal map that went missing would leave nothing to verify, so that is an error.
        let importer = self
            .draw
            .importer(&self.maps)
            .with_required_normal_maps(true);
        let (scene, gpu) = load_scene_and_open_gpu(&importer, self.model.as_deref())?;
        let gpu = gpu?;

        self.draw.default_to_bilinear();
        let settings = self.draw.settings(&scene)?;
        let verification = self.verifier().verify(&gpu, &scene, &settings)?;
        warn_of_each(gpu.take_warnings());

        let outcome = Outcome::of(verification.passed);
        if self.reports.wants_any() {
            let report = Report::new(self.title(), verification.report_entries()?);
            self.reports.write(&report)?;
        } else {
            // The full report entries would encode images that nobody has asked for.
            let entry = Entry::new(self.title(), outcome, &verification);
            tell_github(&Report::new(self.title(), vec![entry]));
        }
        output.print_result(&verification, &verification)?;
        Ok(outcome.into())
    }

    fn verifier(&self) -> Verifier {
        match self.max_p99 {
            Some(degrees) => Verifier::new().with_max_normal_p99(degrees),
            None => Verifier::new(),
        }
    }

    fn title(&self) -> String {
        match &self.model {
            Some(path) => format!("tangentless verify: {}", path.display()),
            None => "tangentless verify: the built-in sample".to_owned(),
        }
    }
}
