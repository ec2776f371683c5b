//! `tangentless rebake`: converts normal maps so that they need no tangents.

mod destinations;
mod folder;
mod summary;
mod task;

use std::path::{Path, PathBuf};

use tangentless::Frame;
use tangentless::rebake::{Mirror, Rebaker};

use super::options::{MapOptions, SourceFrame, one_of};
use super::output::{Output, progress_bar, warn_of_each};
use super::{Result, Status, worker};
use destinations::Format;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// OBJ, glTF or GLB files, or folders to search
    #[arg(required = true, value_name = "MODEL|FOLDER")]
    paths: Vec<PathBuf>,
    /// The file to write, or the folder to write to if there are several models
    #[arg(short, long, value_name = "FILE.glb|FILE.gltf|FOLDER")]
    output: PathBuf,
    /// The output format, when writing to a folder
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// The tangent frame that the output will be rendered with; cotangent suits unmodified
    /// three.js, Babylon.js and PlayCanvas
    #[arg(long, default_value = "derivative", value_parser = one_of(Rebaker::FRAMES, Frame::name))]
    frame: Frame,
    /// The tangents that the input's normal maps were baked with
    #[arg(long, value_name = "FRAME", value_enum, default_value_t)]
    source: SourceFrame,
    /// Drop tangents even where the 99th-percentile error stays over 5°, or cannot be measured
    #[arg(long)]
    force: bool,
    /// Convert every map that conversion improves, and store it losslessly, even if the file grows
    #[arg(long)]
    precise: bool,
    /// Write 16-bit maps; implies --precise [default: keep each map's bit depth]
    #[arg(long = "16-bit")]
    sixteen_bits: bool,
    #[command(flatten)]
    maps: MapOptions,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let rebaker = Rebaker::new()
            .with_importer(self.maps.importer())
            .with_frame(self.frame)
            .with_source(self.source.into())
            .with_force(self.force)
            .with_precise(self.precise)
            .with_16_bits(self.sixteen_bits);
        if worker::is_worker() {
            return worker::serve(|task| task::answer(&rebaker, &self.output, task));
        }
        match self.paths.as_slice() {
            [model] if !model.is_dir() && !self.output.is_dir() => {
                self.rebake_one(rebaker, model, output)
            }
            _ => folder::rebake_all(&self, output),
        }
    }

    fn rebake_one(&self, mut rebaker: Rebaker, model: &Path, output: Output) -> Result<Status> {
        if self.format == Format::Same {
            rebaker = rebaker.with_mirror(Mirror::new(folder_of(model), folder_of(&self.output)));
        }
        // The bar appears at once, although the number of maps is known only after the model has
        // loaded.
        let bar = progress_bar(1).with_message("maps");
        bar.tick();
        let rebake = rebaker.rebake(model, &self.output, |done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        })?;
        bar.finish_and_clear();

        warn_of_each(&rebake.warnings);
        let text = format!("{rebake} to {}", self.output.display());
        output.print_result(text, &rebake)?;
        Ok(Status::Success)
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}
