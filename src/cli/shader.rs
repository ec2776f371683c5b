//! `tangentless shader`: prints the shader library.

use clap::ValueEnum;
use serde_json::json;
use tangentless::shader::{Language, translate, translate_with_extras};

use super::output::Output;
use super::{Result, Status};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The shading language
    #[arg(long, default_value = "wgsl")]
    lang: LanguageName,
    /// Include the functions for anisotropy, clear coat, parallax, triplanar mapping, object-space
    /// maps, decals and specular antialiasing
    #[arg(long)]
    extras: bool,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let language = self.lang.into();
        let source = if self.extras {
            translate_with_extras(language)?
        } else {
            translate(language)?
        };
        output.print_result(source.trim_end(), &json!({ "source": source }))?;
        Ok(Status::Success)
    }
}

/// The library's [`Language`], in a form that clap can read.
#[derive(Clone, Copy, ValueEnum)]
enum LanguageName {
    Wgsl,
    Glsl,
    Hlsl,
    Msl,
}

impl From<LanguageName> for Language {
    fn from(name: LanguageName) -> Self {
        match name {
            LanguageName::Wgsl => Self::Wgsl,
            LanguageName::Glsl => Self::Glsl,
            LanguageName::Hlsl => Self::Hlsl,
            LanguageName::Msl => Self::Msl,
        }
    }
}
