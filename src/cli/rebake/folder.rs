//! Rebakes several models into a folder, in a worker process.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::Arguments;
use super::destinations::{Destinations, Format};
use super::summary::Summary;
use super::task::{Rebaked, Task};
use crate::cli::inputs::{self, Input};
use crate::cli::output::Output;
use crate::cli::paths::is_same;
use crate::cli::worker::Worker;
use crate::cli::{Result, Status, batch};

/// A model that cannot be rebaked does not stop the others.
pub(super) fn rebake_all(arguments: &Arguments, output: Output) -> Result<Status> {
    let inputs = find_inputs(arguments)?;
    let mut destinations = Destinations::new(arguments, &inputs);
    let mut worker = Worker::default();
    let mut shared =
        (arguments.format == Format::Same).then(|| shared_images(&inputs, &mut worker));

    let results = batch::process(inputs, |input, warnings| {
        let shared = shared
            .as_mut()
            .map(|all| all.remove(&input.path).unwrap_or_default());
        let mut rebaked = rebake_into(input, shared, &mut destinations, &mut worker)?;
        warnings.append(&mut rebaked.warnings);
        Ok(rebaked)
    });

    let mut summary = Summary::default();
    let mut paragraphs = Vec::new();
    let mut models_json = Vec::new();
    for (name, result) in results {
        let (text, mut json) = match result {
            Ok(rebaked) => {
                summary.add(&rebaked);
                (rebaked.text, rebaked.json)
            }
            Err(error) => {
                summary.add_problem();
                (error.to_string(), json!({ "problem": error.to_string() }))
            }
        };
        paragraphs.push(format!("{name}\n{text}"));
        json["model"] = name.into();
        models_json.push(json);
    }

    let passed = summary.has_passed();
    let text = format!("{}\n\n{summary}", paragraphs.join("\n\n"));
    let json = json!({ "passed": passed, "models": models_json, "summary": summary });
    output.print_result(text, &json)?;
    Ok(Status::of_completion(passed))
}

fn find_inputs(arguments: &Arguments) -> Result<Vec<Input>> {
    let output = &arguments.output;
    let name = output.display();
    if output.is_file() || (inputs::is_model(output) && !output.is_dir()) {
        return Err(
            format!("several models need a folder as the output, and {name} names a file").into(),
        );
    }
    let mut all = Vec::new();
    for path in &arguments.paths {
        if !path.is_dir() {
            all.push(Input::named(path));
        } else if is_same(path, output) {
            return Err(format!(
                "{name} holds the inputs, which will not be overwritten: name another folder"
            )
            .into());
        } else {
            let found = inputs::find_assets(path, inputs::is_model, Some(output));
            all.extend(inputs::require_some(found, path, "OBJ, glTF or GLB file")?);
        }
    }
    Ok(all)
}

/// For each model, the image files that it shares with another model.
fn shared_images(inputs: &[Input], worker: &mut Worker) -> HashMap<PathBuf, Vec<OsString>> {
    let mut by_model = HashMap::new();
    let mut users: HashMap<OsString, usize> = HashMap::new();
    for Input { path, .. } in inputs {
        // A model that cannot be read is reported later, when it is rebaked.
        let images = worker.ask(path, &Task::ListImages(path.into()));
        let images: Vec<OsString> = images.unwrap_or_default();
        for image in &images {
            *users.entry(image.clone()).or_default() += 1;
        }
        by_model.insert(path.clone(), images);
    }
    for images in by_model.values_mut() {
        images.retain(|image| users[image] > 1);
    }
    by_model
}

/// `shared` is the model's shared images with `--format same`, and otherwise `None`.
fn rebake_into(
    input: &Input,
    shared: Option<Vec<OsString>>,
    destinations: &mut Destinations,
    worker: &mut Worker,
) -> Result<Rebaked> {
    let depth = input.relative.components().count();
    let searched_folder = input.path.ancestors().nth(depth).unwrap_or(Path::new(""));
    let task = Task::Rebake {
        model: input.path.clone().into(),
        destination: destinations.claim(&input.relative)?.into(),
        mirror: shared.map(|shared| (searched_folder.into(), shared)),
    };
    worker.ask(&input.path, &task)
}
