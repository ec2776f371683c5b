//! `tangentless render`: renders a model to an image file.

use std::path::PathBuf;

use serde_json::json;
use tangentless::gpu::Headless;
use tangentless::scene::Scene;
use tangentless::{ErrorKind, reference};

use super::load::{load_scene, load_scene_and_open_gpu};
use super::options::{Device, DrawOptions, MapOptions};
use super::output::{Output, warn, warn_of_each};
use super::{Result, Status};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An OBJ, glTF or GLB file [default: the built-in sample]
    model: Option<PathBuf>,
    /// The .png, .exr or .pfm file to write
    #[arg(short, long, value_name = "FILE", default_value = "render.png")]
    output: PathBuf,
    /// Render on the GPU, or with the CPU reference renderer [default: gpu, or cpu with a warning
    /// if there is no graphics adapter]
    #[arg(long)]
    device: Option<Device>,
    #[command(flatten)]
    draw: DrawOptions,
    #[command(flatten)]
    maps: MapOptions,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let (scene, gpu) = self.load_and_choose_device()?;
        // Protect all of the model's textures from the output, even those that this view does not
        // read.
        tangentless::protect_inputs(scene.sources());

        let settings = self.draw.settings(&scene)?;
        let image = match &gpu {
            Some(gpu) => {
                let image = gpu.render(&scene, &settings)?;
                warn_of_each(gpu.take_warnings());
                image
            }
            None => reference::render(&scene, &settings)?,
        };
        image.save(&self.output)?;

        let path = self.output.to_string_lossy();
        let adapter = gpu.as_ref().map_or("CPU reference", Headless::adapter_name);
        let text = format!(
            "wrote {path} ({}x{}, {adapter})",
            image.width(),
            image.height()
        );
        let json = json!({
            "output": path,
            "width": image.width(),
            "height": image.height(),
            "adapter": adapter,
            "triangles": scene.triangle_count(),
        });
        output.print_result(text, &json)?;
        Ok(Status::Success)
    }

    /// The scene, and the GPU to render it on, or `None` for the CPU reference.
    fn load_and_choose_device(&self) -> Result<(Scene, Option<Headless>)> {
        let importer = self.draw.importer(&self.maps);
        let model = self.model.as_deref();
        if self.device == Some(Device::Cpu) {
            return Ok((load_scene(&importer, model)?, None));
        }
        let (scene, gpu) = load_scene_and_open_gpu(&importer, model)?;
        match gpu {
            Ok(gpu) => Ok((scene, Some(gpu))),
            // With an explicit `--device gpu`, a missing adapter is an error.
            Err(error) if error.kind() == ErrorKind::NoAdapter && self.device.is_none() => {
                warn(format_args!(
                    "drawing on the CPU reference, because {error}"
                ));
                Ok((scene, None))
            }
            Err(error) => Err(error.into()),
        }
    }
}
