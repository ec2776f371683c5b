//! `tangentless cases`: writes the test models, for checking another renderer.

use std::path::PathBuf;

use serde_json::json;

use super::options::FrameOption;
use super::output::Output;
use super::{Result, Status};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder to write the cases to, with a README.md that explains how to use them
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    frame: FrameOption,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let names = tangentless::cases::write(&self.output, self.frame.frame)?;
        let text = format!(
            "wrote {} cases: {} says how to use them",
            names.len(),
            self.output.join("README.md").display()
        );
        let json = json!({ "output": self.output.to_string_lossy(), "cases": names });
        output.print_result(text, &json)?;
        Ok(Status::Success)
    }
}
