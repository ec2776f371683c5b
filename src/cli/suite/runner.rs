//! Renders a suite's cases and checks them.

use std::cell::OnceCell;
use std::path::PathBuf;

use tangentless::compare::{Limits, compare};
use tangentless::gpu::Headless;
use tangentless::import::Importer;
use tangentless::report::{Entry, Outcome};
use tangentless::scene::Scene;
use tangentless::snapshot::Snapshots;
use tangentless::{Image, Settings, reference};

use super::format::{Against, Case};
use crate::cli::Result;
use crate::cli::load::load_scene;
use crate::cli::options::Device;
use crate::cli::output::{progress_bar, warn_of_each};
use crate::cli::reports::ReportOptions;

pub(super) struct Runner<'a> {
    snapshots: &'a Snapshots,
    reports: &'a ReportOptions,
    /// Opened by the first case that needs it, so a suite drawn on the CPU needs no adapter.
    gpu: OnceCell<tangentless::Result<Headless>>,
    last_loaded: Option<LoadedModel>,
}

/// A loaded scene, with the path and options that it was loaded from.
struct LoadedModel {
    path: Option<PathBuf>,
    importer: Importer,
    scene: Scene,
}

impl<'a> Runner<'a> {
    pub fn new(snapshots: &'a Snapshots, reports: &'a ReportOptions) -> Self {
        Self {
            snapshots,
            reports,
            gpu: OnceCell::new(),
            last_loaded: None,
        }
    }

    /// An entry for each case, in their order. One that cannot be drawn does not stop the others.
    pub fn run_all(mut self, cases: &[&Case]) -> Vec<Entry> {
        // Cases that share a model run together, so that it is loaded and uploaded once.
        let mut running_order: Vec<usize> = (0..cases.len()).collect();
        running_order.sort_by_key(|&index| &cases[index].model);

        let bar = progress_bar(cases.len());
        let mut entries = vec![None; cases.len()];
        for index in bar.wrap_iter(running_order.into_iter()) {
            let case = cases[index];
            bar.set_message(case.name.clone());
            let entry = self
                .run(case)
                .unwrap_or_else(|error| Entry::new(&case.name, Outcome::Error, error));
            entries[index] = Some(entry);
        }
        entries.into_iter().flatten().collect()
    }

    fn run(&mut self, case: &Case) -> Result<Entry> {
        let loaded = self.take_or_load(case)?;
        let entry = self.render_and_check(case, &loaded.scene);
        self.last_loaded = Some(loaded);
        entry
    }

    /// Reuses the previous case's scene if this case would load the same one.
    fn take_or_load(&mut self, case: &Case) -> Result<LoadedModel> {
        // A missing normal map is an error, since the case would no longer test normal mapping.
        let importer = case
            .draw
            .importer(&case.maps)
            .with_required_normal_maps(!case.allows_missing_textures);
        if let Some(last) = self.last_loaded.take()
            && last.path == case.model
            && last.importer == importer
        {
            return Ok(last);
        }
        Ok(LoadedModel {
            scene: load_scene(&importer, case.model.as_deref())?,
            path: case.model.clone(),
            importer,
        })
    }

    fn render_and_check(&self, case: &Case, scene: &Scene) -> Result<Entry> {
        let settings = case.draw.settings(scene)?;
        let actual = match case.device {
            Device::Gpu => self.render_on_gpu(scene, &settings)?,
            Device::Cpu => reference::render(scene, &settings)?,
        };
        let limits = case.limits.limits(Limits::for_content(actual.content()));
        match case.against {
            Against::Image => {
                let mut snapshots = self.snapshots.clone().with_limits(limits);
                if !case.allows_missing_textures && !scene.missing_textures().is_empty() {
                    snapshots = snapshots.with_objection(format!(
                        "{}. If that is intended, give the case `allow-missing-textures = true`",
                        scene.missing_textures().join("; ")
                    ));
                }
                Ok(snapshots.check(&case.name, &actual)?)
            }
            Against::Reference => {
                // Only a GPU case gets here. The CPU reference snaps vertices as that GPU does.
                let settings = settings.with_subpixel_grid(self.gpu()?.subpixel_grid()?);
                let expected = reference::render(scene, &settings)?;
                let comparison = compare(&expected, &actual, &limits);
                self.reports
                    .entry(&case.name, &expected, &actual, &comparison)
            }
        }
    }

    fn gpu(&self) -> Result<&Headless> {
        // A failure to open is kept, and given to every case that needs the device.
        let opened = self.gpu.get_or_init(Headless::new);
        Ok(opened.as_ref().map_err(Clone::clone)?)
    }

    fn render_on_gpu(&self, scene: &Scene, settings: &Settings) -> Result<Image> {
        let gpu = self.gpu()?;
        let image = gpu.render(scene, settings)?;
        warn_of_each(gpu.take_warnings());
        Ok(image)
    }
}
