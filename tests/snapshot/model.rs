//! Checks the real store against a small model of the rules for passing and blessing.

use std::collections::BTreeMap;

use tangentless::Image;
use tangentless::compare::Limits;
use tangentless::report::Outcome;
use tangentless::snapshot::{Bless, Snapshots};

use crate::folder::Folder;
use crate::{failures_in, outside_ci, store};

const SEEDS: u64 = 40;
const STEPS: usize = 50;
const NAMES: [&str; 2] = ["a", "b"];
/// The owner of a reference that was stored before adapters were recorded.
const NOBODY: &str = "";

/// Describes a test image. Those of one scene differ only as drivers do. The tests' limits are
/// exact, so only equal images match.
#[derive(Clone, Copy, Debug, PartialEq)]
struct ImageSpec {
    scene: u8,
    rounding: usize,
}

impl ImageSpec {
    fn image(self) -> Image {
        let mut samples = [40 + 70 * self.scene, 100, 100, 255].repeat(9);
        samples[4 * self.rounding] += 1;
        Image::from_rgba8(3, 3, samples).unwrap()
    }
}

/// One snapshot's references.
#[derive(Default)]
struct Model {
    /// By adapter: its image, and whether a later blessing replaced that.
    references: BTreeMap<String, (ImageSpec, bool)>,
    last_blessed: Option<ImageSpec>,
}

impl Model {
    fn passes(&self, adapter: &str, spec: ImageSpec) -> bool {
        match self.references.get(adapter) {
            Some(&(own, _)) => own == spec,
            None => self
                .references
                .values()
                .any(|&other| other == (spec, false)),
        }
    }

    fn bless(&mut self, adapter: &str, spec: ImageSpec) {
        let own = self.references.insert(adapter.to_owned(), (spec, false));
        let has_changed = own.is_some_and(|(own, is_replaced)| own != spec && !is_replaced);
        for (other, is_replaced) in self.references.values_mut() {
            let is_variant = other.scene == spec.scene && !has_changed;
            *is_replaced = *other != spec && (*is_replaced || !is_variant);
        }
        self.last_blessed = Some(spec);
    }
}

/// A project that is drawn on two machines, whose drivers get upgraded.
struct Project {
    random: fastrand::Rng,
    folder: Folder,
    driver_versions: [u32; 2],
    models: BTreeMap<&'static str, Model>,
    /// By snapshot and adapter, what the last check drew if it failed.
    failures: BTreeMap<(String, String), ImageSpec>,
    history: Vec<String>,
}

impl Project {
    fn new(seed: u64) -> Self {
        let mut project = Self {
            random: fastrand::Rng::with_seed(seed),
            folder: Folder::new(),
            driver_versions: [0; 2],
            models: NAMES.map(|name| (name, Model::default())).into(),
            failures: BTreeMap::new(),
            history: vec![format!("seed {seed}")],
        };
        let inherited = project.random_spec();
        inherited
            .image()
            .save(project.folder.path("b.png"))
            .unwrap();
        project.model("b").bless(NOBODY, inherited);
        project
    }

    fn model(&mut self, name: &str) -> &mut Model {
        self.models.get_mut(name).unwrap()
    }

    fn random_spec(&mut self) -> ImageSpec {
        ImageSpec {
            scene: self.random.u8(..3),
            rounding: self.random.usize(..2),
        }
    }

    fn snapshots(&self, bless: Bless) -> Snapshots {
        store(&self.folder, bless).with_limits(Limits::exact())
    }

    /// Returns what happened, so that the test can tell that each case came up.
    fn step(&mut self) -> String {
        let event = match self.random.u8(..20) {
            0..8 => self.draw(Bless::Never),
            8..12 => self.draw(Bless::Failing),
            12 => self.draw(Bless::All),
            13..16 => self.upgrade(),
            16..19 => self.accept(),
            _ => self.prune(),
        };
        let mut left = Vec::new();
        for failure in failures_in(&self.folder) {
            let key = (
                failure.name().to_owned(),
                failure.adapter().unwrap().to_owned(),
            );
            left.push((key, failure.actual().unwrap()));
        }
        left.sort_by(|a, b| a.0.cmp(&b.0));
        let failures = self.failures.iter();
        let expected = Vec::from_iter(failures.map(|(key, spec)| (key.clone(), spec.image())));
        assert_eq!(left, expected, "{:#?}", self.history);
        event
    }

    fn draw(&mut self, bless: Bless) -> String {
        let name = self.random.choice(NAMES).unwrap();
        let machine = self.random.usize(..2);
        let adapter = format!("GPU {machine}, driver {}", self.driver_versions[machine]);
        let spec = self.random_spec();
        self.history.push(format!(
            "{adapter} draws {name} as {spec:?}, blessing {bless:?}"
        ));
        let image = spec.image().with_adapter(&adapter);
        let outcome = self.snapshots(bless).check(name, &image).unwrap().outcome;

        let model = self.models.get_mut(name).unwrap();
        let has_own = model.references.contains_key(&adapter);
        let is_stored = model.references.values().any(|&(other, _)| other == spec);
        let expected = match (bless, model.passes(&adapter, spec)) {
            (Bless::All, _) | (Bless::Failing, false) => Outcome::Blessed,
            (_, passes) => Outcome::of(passes),
        };
        assert_eq!(outcome, expected, "{:#?}", self.history);
        if outcome == Outcome::Passed && !has_own {
            // The property that the rules exist to guarantee.
            assert_eq!(spec.scene, model.last_blessed.unwrap().scene);
        }

        if outcome == Outcome::Blessed {
            model.bless(&adapter, spec);
        }
        let key = (name.to_owned(), adapter);
        match outcome {
            Outcome::Failed => self.failures.insert(key, spec),
            _ => self.failures.remove(&key),
        };
        format!("{outcome}, own: {has_own}, stored: {is_stored}")
    }

    fn upgrade(&mut self) -> String {
        self.driver_versions[self.random.usize(..2)] += 1;
        "upgraded".to_owned()
    }

    fn accept(&mut self) -> String {
        let Some(failure) = self.random.choice(failures_in(&self.folder)) else {
            return "nothing to accept".to_owned();
        };
        let (name, adapter) = (failure.name(), failure.adapter().unwrap());
        let spec = self.failures[&(name.to_owned(), adapter.to_owned())];
        self.history
            .push(format!("{spec:?} is accepted as {name} for {adapter}"));
        let snapshots = Snapshots::new(failure.find_references().unwrap());
        let is_done = snapshots.preview(&failure).unwrap().is_done;
        let passes = self.model(name).passes(adapter, spec);
        assert_eq!(is_done, passes, "{:#?}", self.history);
        if is_done {
            return "accepted already".to_owned();
        }
        snapshots.accept(&failure).unwrap();
        self.model(name).bless(adapter, spec);
        "accepted".to_owned()
    }

    fn prune(&mut self) -> String {
        let mut names = NAMES;
        self.random.shuffle(&mut names);
        let [gone, kept] = names;
        self.history.push(format!("{gone} is pruned"));
        self.snapshots(Bless::Never).prune([kept]).unwrap();
        *self.model(gone) = Model::default();
        let mut files = self.folder.files();
        files.retain(|file| file.contains(&format!("{gone}.png")) && !file.starts_with("failures"));
        assert_eq!(files, [""; 0], "{:#?}", self.history);
        "pruned".to_owned()
    }
}

#[test]
fn the_store_follows_the_model_through_random_histories() {
    outside_ci(|| {
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for seed in 0..SEEDS {
            let mut project = Project::new(seed);
            for _ in 0..STEPS {
                *counts.entry(project.step()).or_default() += 1;
            }
        }
        for event in [
            "passed, own: true, stored: true",
            "passed, own: false, stored: true",
            "failed, own: true, stored: true",
            "failed, own: false, stored: true",
            "blessed, own: true, stored: false",
            "blessed, own: false, stored: false",
            "accepted",
            "accepted already",
            "pruned",
        ] {
            assert!(counts.get(event) >= Some(&10), "{event}: {counts:#?}");
        }
    });
}
