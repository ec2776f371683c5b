//! The pairs of images that should pass, and those that should fail.

use std::path::Path;

use tangentless::Image;

use crate::faults;

/// Paths in the corpus, at most one from a folder, in the order of their names.
const MODELS: &str = include_str!("models.txt");

/// Each entry is the driver of the reference image, and then that of the image under test.
const SOUND_DRIVERS: [[&str; 2]; 4] = [
    ["vulkan", "gl"],
    ["vulkan", "swiftshader"],
    ["vulkan", "softpipe"],
    ["swiftshader", "softpipe"],
];
const FAULTY_DRIVERS: [[&str; 2]; 3] = [
    ["vulkan", "vulkan"],
    ["vulkan", "swiftshader"],
    ["softpipe", "vulkan"],
];

/// The models are assigned alternately to two halves.
#[derive(Clone, Copy)]
pub enum Half {
    /// The limits were chosen on these.
    Tuning,
    HeldOut,
}

impl Half {
    pub fn models(self) -> Vec<&'static str> {
        let first = match self {
            Self::Tuning => 0,
            Self::HeldOut => 1,
        };
        let paths = MODELS.lines().skip(first).step_by(2);
        paths.map(|path| path.split('/').next().unwrap()).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    FlippedGreen,
    MissingMap,
    Shift,
    Light,
    Hole,
    Seam,
}

impl Fault {
    pub const ALL: [Self; 6] = [
        Self::FlippedGreen,
        Self::MissingMap,
        Self::Shift,
        Self::Light,
        Self::Hole,
        Self::Seam,
    ];
}

pub struct Pair {
    pub name: String,
    /// `None` if the pair should pass.
    pub fault: Option<Fault>,
    pub expected: Image,
    pub actual: Image,
}

/// The images of one model in one mode, as `scripts/cross-driver` stores them.
pub struct Drawings<'a> {
    pub folder: &'a Path,
    pub model: &'a str,
    /// `lit`, `msaa` or `normals`.
    pub mode: &'a str,
}

impl Drawings<'_> {
    pub fn pairs(&self) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for drivers in SOUND_DRIVERS {
            pairs.push(self.pair(drivers, None));
        }
        for fault in Fault::ALL {
            if self.can_have(fault) {
                pairs.extend(FAULTY_DRIVERS.map(|drivers| self.pair(drivers, Some(fault))));
            }
        }
        pairs
    }

    /// Normals have no light, and a model with no normal map can neither flip nor lose it.
    fn can_have(&self, fault: Fault) -> bool {
        match fault {
            Fault::Light => self.mode != "normals",
            Fault::FlippedGreen | Fault::MissingMap => {
                self.open("vulkan", "flipped") != self.open("vulkan", "sound")
            }
            Fault::Shift | Fault::Hole | Fault::Seam => true,
        }
    }

    fn pair(&self, [reference, driver]: [&str; 2], fault: Option<Fault>) -> Pair {
        let sound = || self.open(driver, "sound");
        let actual = match fault {
            None => sound(),
            Some(Fault::FlippedGreen) => self.open(driver, "flipped"),
            Some(Fault::MissingMap) => self.open(driver, "unmapped"),
            Some(Fault::Shift) => faults::shifted(&sound()),
            Some(Fault::Light) => faults::dimmed(&sound()),
            Some(Fault::Hole) => faults::holed(&sound()),
            Some(Fault::Seam) => faults::seamed(&sound()),
        };
        Pair {
            name: format!(
                "{}, {}, {driver} against {reference}",
                self.model, self.mode
            ),
            fault,
            expected: self.open(reference, "sound"),
            actual,
        }
    }

    fn open(&self, driver: &str, variant: &str) -> Image {
        let Self { model, mode, .. } = self;
        let name = format!("{driver}-references/{model}-{mode}-{variant}.png");
        Image::open(self.folder.join(name)).unwrap()
    }
}
