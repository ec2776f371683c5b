//! `tangentless audit`: what dropping a model's tangents would cost, and faults in its normal maps.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tangentless::audit::{Audit, audit_with_source};
use tangentless::report::{Entry, Outcome, Report};
use tangentless::scene::Scene;
use tangentless::{Settings, doctor};

use super::batch::{self, count_of_files};
use super::inputs::{self, Input};
use super::options::{MapOptions, SourceFrame, parse_limit};
use super::output::{Output, warn};
use super::worker::{self, Worker};
use super::{Result, Status};

/// The size of a report's images in pixels: enough to show a seam, with many models on one page.
const IMAGE_SIZE: u32 = 640;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// OBJ, glTF or GLB files, normal maps, or folders to search
    #[arg(required = true, value_name = "MODEL|IMAGE|FOLDER")]
    paths: Vec<PathBuf>,
    /// Exit with 1 if a model's 99th-percentile normal error is over this many degrees, or cannot
    /// be measured
    #[arg(long, value_name = "DEG", value_parser = parse_limit)]
    max_p99: Option<f64>,
    /// The tangents that the normal maps were baked with
    #[arg(long, value_name = "FRAME", value_enum, default_value_t)]
    source: SourceFrame,
    /// Write an HTML report, with renderings with and without tangents and a heat map of the error
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    maps: MapOptions,
}

/// One file's result, as a report entry and as JSON.
struct Audited {
    entry: Entry,
    json: Value,
}

impl Audited {
    /// Adds the keys that every file has, whether or not it could be read.
    fn new(entry: Entry, mut json: Value) -> Self {
        json["model"] = json!(entry.name);
        json["passed"] = json!(entry.outcome == Outcome::Passed);
        Self { entry, json }
    }
}

/// One file's result as the worker process sends it, without images.
#[derive(Serialize, Deserialize)]
struct Answer {
    passed: bool,
    message: String,
    json: Value,
    warnings: Vec<String>,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        if worker::is_worker() {
            return worker::serve(|path: OsString| self.answer(path.as_ref()));
        }
        let is_one_file = matches!(self.paths.as_slice(), [only] if !only.is_dir());
        let audited = if is_one_file {
            vec![self.audit_one(&self.paths[0])?]
        } else {
            self.audit_all()?
        };
        let (entries, files_json): (Vec<Entry>, Vec<Value>) = audited
            .into_iter()
            .map(|file| (file.entry, file.json))
            .unzip();
        let report = Report::new("tangentless audit", entries);
        if let Some(path) = &self.report {
            report.write_html(path)?;
        }

        let status = Status::from(report.outcome());
        if is_one_file {
            output.print_result(paragraphs(&report), &files_json[0])?;
        } else {
            let summary = Summary::of(&files_json);
            let passed = status == Status::Success;
            let json = json!({ "passed": passed, "models": files_json, "summary": summary });
            output.print_result(format!("{}\n\n{summary}", paragraphs(&report)), &json)?;
        }
        Ok(status)
    }

    /// A folder is searched for models. It is searched for images only if it has no model, because
    /// a model's other textures would all be reported as faulty normal maps.
    fn inputs(&self) -> Result<Vec<Input>> {
        let mut all = Vec::new();
        for path in &self.paths {
            if !path.is_dir() {
                all.push(Input::named(path));
                continue;
            }
            let mut found = inputs::find_assets(path, inputs::is_model, None);
            if found.is_empty() {
                found = inputs::find_assets(path, inputs::is_image, None);
            }
            all.extend(inputs::require_some(found, path, "model or image")?);
        }
        Ok(all)
    }

    fn audit_one(&self, path: &Path) -> Result<Audited> {
        let mut warnings = Vec::new();
        let audited = self.audit(path, self.report.is_some(), &mut warnings);
        for warning in warnings {
            warn(format_args!("{}: {warning}", path.display()));
        }
        audited
    }

    fn audit_all(&self) -> Result<Vec<Audited>> {
        let mut worker = Worker::default();
        let results = batch::process(self.inputs()?, |input, warnings| {
            self.audit_in_worker(&input.path, &mut worker, warnings)
        });
        let audited = results.into_iter().map(|(name, result)| {
            result.unwrap_or_else(|error| {
                let entry = Entry::new(name, Outcome::Error, &error);
                Audited::new(entry, json!({ "problem": error.to_string() }))
            })
        });
        Ok(audited.collect())
    }

    /// Audits in the worker process, so that running out of memory fails only this file.
    fn audit_in_worker(
        &self,
        path: &Path,
        worker: &mut Worker,
        warnings: &mut Vec<String>,
    ) -> Result<Audited> {
        let answer: Answer = worker.ask(path, &path.as_os_str())?;
        // A report's images are rendered in this process, now that the file is known to fit in
        // memory.
        if self.report.is_some() {
            return self.audit(path, true, warnings);
        }
        *warnings = answer.warnings;
        let outcome = Outcome::of(answer.passed);
        let entry = Entry::new(path.to_string_lossy(), outcome, answer.message);
        Ok(Audited::new(entry, answer.json))
    }

    fn answer(&self, path: &Path) -> Result<Answer> {
        let mut warnings = Vec::new();
        let Audited { entry, json } = self.audit(path, false, &mut warnings)?;
        Ok(Answer {
            passed: entry.outcome == Outcome::Passed,
            message: entry.message,
            json,
            warnings,
        })
    }

    fn audit(&self, path: &Path, with_images: bool, warnings: &mut Vec<String>) -> Result<Audited> {
        let name = path.to_string_lossy();
        if inputs::is_image(path) {
            if self.max_p99.is_some() {
                warnings.push("--max-p99 is ignored, since an image has no mesh to measure".into());
            }
            return self.audit_image(&name, path);
        }
        let importer = self
            .maps
            .importer()
            .with_tangents(true)
            .with_hidden_parts(true)
            .with_required_normal_maps(true);
        let scene = importer.load(path)?;
        warnings.extend_from_slice(scene.warnings());
        self.audit_model(&name, &scene, with_images)
    }

    fn audit_model(&self, name: &str, scene: &Scene, with_images: bool) -> Result<Audited> {
        let audit = audit_with_source(scene, self.source.into())?;
        let failure = self.max_p99.and_then(|limit| failure(&audit, limit));
        let outcome = Outcome::of(failure.is_none());

        let mut entry = if with_images {
            let settings = Settings::new()
                .with_size(IMAGE_SIZE, IMAGE_SIZE)
                .with_msaa(4);
            audit.report_entry(name, outcome, scene, &settings)?
        } else {
            Entry::new(name, outcome, &audit)
        };
        if let Some(failure) = failure {
            entry.message += &format!("\nFAILED: {failure}");
        }
        Ok(Audited::new(entry, json!(audit)))
    }

    fn audit_image(&self, name: &str, path: &Path) -> Result<Audited> {
        let findings = doctor::examine_map(&self.maps.importer().load_normal_map(path)?);
        let lines: Vec<String> = findings.iter().map(ToString::to_string).collect();
        let message = if lines.is_empty() {
            "No problem was found in this normal map.".to_owned()
        } else {
            lines.join("\n")
        };
        let entry = Entry::new(name, Outcome::Passed, message);
        Ok(Audited::new(entry, json!({ "findings": findings })))
    }
}

/// Why the model fails `--max-p99`, if it does.
fn failure(audit: &Audit, limit: f64) -> Option<String> {
    if audit.error.p99 > limit {
        // Rounded up, so that it never prints as equal to the limit.
        let p99 = (audit.error.p99 * 1e3).ceil() / 1e3;
        return Some(format!(
            "the p99 error of {p99}° is over the limit of {limit}°"
        ));
    }
    let unmeasured = audit.kept.iter().find(|kept| !kept.measured)?;
    Some(format!(
        "the error of {} cannot be measured in full",
        unmeasured.primitive
    ))
}

/// Each file's name and what was found, with a blank line between files.
fn paragraphs(report: &Report) -> String {
    let paragraphs: Vec<String> = report
        .entries()
        .iter()
        .map(|entry| format!("{}\n{}", entry.name, entry.message))
        .collect();
    paragraphs.join("\n\n")
}

/// How many files had each result.
#[derive(Default, Serialize)]
struct Summary {
    files: usize,
    verdicts: BTreeMap<String, usize>,
    with_findings: usize,
    over_limit: usize,
    problems: usize,
}

impl Summary {
    fn of(files: &[Value]) -> Self {
        let mut summary = Self::default();
        for file in files {
            summary.files += 1;
            if let Some(verdict) = file["verdict"].as_str() {
                *summary.verdicts.entry(verdict.to_owned()).or_default() += 1;
            }
            if file["findings"].get(0).is_some() {
                summary.with_findings += 1;
            }
            if file.get("problem").is_some() {
                summary.problems += 1;
            } else if file["passed"] == false {
                summary.over_limit += 1;
            }
        }
        summary
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", count_of_files(self.files))?;
        for (verdict, count) in &self.verdicts {
            write!(f, "{count} {verdict}, ")?;
        }
        write!(f, "{} with findings", self.with_findings)?;
        if self.over_limit > 0 {
            write!(f, ", {} over the limit", self.over_limit)?;
        }
        if self.problems > 0 {
            write!(f, ", {} could not be read", self.problems)?;
        }
        Ok(())
    }
}
