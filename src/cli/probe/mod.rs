//! `tangentless probe`: tests the normal mapping in the user's fragment shader.

mod glsl;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tangentless::gpu::Headless;
use tangentless::probe::{Cause, Findings, probe};
use tangentless::report::Outcome;

use super::error::within;
use super::options::FrameOption;
use super::output::Output;
use super::paths::extension;
use super::{Result, Status, unicode};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A .wgsl, .glsl or .frag fragment shader that outputs the eye-space shading normal
    file: PathBuf,
    #[command(flatten)]
    frame: FrameOption,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let name = self.file.display();
        let wgsl = read_as_wgsl(&self.file).map_err(|error| within(&name, error))?;
        let gpu = Headless::new()?;
        let findings =
            probe(&gpu, &wgsl, self.frame.frame).map_err(|error| within(&name, error))?;
        output.print_result(&findings, &as_json(&findings))?;
        Ok(Outcome::of(findings.likely_cause().is_none()).into())
    }
}

fn read_as_wgsl(path: &Path) -> Result<String> {
    let source = unicode::decode(&std::fs::read(path)?)?;
    match extension(path).as_str() {
        "wgsl" => Ok(source),
        "glsl" | "frag" | "fs" | "fsh" => glsl::to_wgsl(&source),
        _ => Err(
            "the extension must be .wgsl for WGSL, or .glsl, .frag, .fs or .fsh for GLSL".into(),
        ),
    }
}

fn as_json(findings: &Findings) -> Value {
    let mut cases = Vec::new();
    for case in &findings.cases {
        cases.push(json!({
            "name": case.name,
            "passed": case.cause.is_none(),
            "degrees": case.error,
            "cause": case.cause.map(Cause::code),
        }));
    }
    let cause = findings.likely_cause();
    json!({
        "passed": cause.is_none(),
        "cause": cause.map(Cause::code),
        "message": cause.map(|cause| cause.to_string()),
        "cases": cases,
    })
}
