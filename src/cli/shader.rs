//! `tangentless shader`.

use clap::ValueEnum;
use serde_json::json;
use tangentless::shader::{Language, translate};

use super::output::Output;
use super::{Result, Status};

#[derive(Clone, Copy, ValueEnum)]
enum Lang {
    Wgsl,
    Glsl,
    Hlsl,
    Msl,
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shading language
    #[arg(long, default_value = "wgsl")]
    lang: Lang,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let source = translate(match self.lang {
            Lang::Wgsl => Language::Wgsl,
            Lang::Glsl => Language::Glsl,
            Lang::Hlsl => Language::Hlsl,
            Lang::Msl => Language::Msl,
        })?;
        output.result(source.trim_end(), &json!({ "source": source }))?;
        Ok(Status::Success)
    }
}
