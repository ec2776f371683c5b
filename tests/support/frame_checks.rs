//! Compares the vectors in two renders.

use tangentless::compare::{Limits, compare};
use tangentless::glam::{DMat4, DVec3, dvec3};
use tangentless::scene::Scene;
use tangentless::verify::Verifier;
use tangentless::{Filter, Image, Settings, Statistics};

use crate::helpers::*;

pub const SCALES: [DVec3; 2] = [dvec3(2.0, 1.0, 0.5), dvec3(0.6, 1.0, 1.7)];

pub fn transformed(mut scene: Scene, transform: DMat4) -> Scene {
    let ids: Vec<_> = scene
        .instances()
        .iter()
        .map(|instance| instance.id())
        .collect();
    for id in ids {
        scene.set_transform(id, transform).unwrap();
    }
    scene
}

pub fn degrees_apart(expected: &Image, actual: &Image) -> Statistics {
    compare(expected, actual, &Limits::normals())
        .degrees
        .unwrap()
}

/// Asserts that each device renders the two scenes alike.
#[track_caller]
pub fn assert_same_vectors(a: (&Scene, &Settings), b: (&Scene, &Settings)) {
    for ((device, a), (_, b)) in everywhere(a.0, a.1).iter().zip(everywhere(b.0, b.1)) {
        let error = degrees_apart(a, &b).p99;
        assert!(drawn(a).count() > 500 && error < 0.5, "{device}: {error}°");
    }
}

pub fn bilinear() -> Settings {
    Settings::new().with_filter(Filter::Bilinear)
}

/// Asserts that `verify` passes on every back end, with under 2% of the pixels left out.
pub fn assert_verifies(name: &str, scene: &Scene, settings: &Settings) {
    for gpu in gpus() {
        let found = Verifier::new().verify(gpu, scene, settings).unwrap();
        assert!(
            found.passed && found.pixels_excluded * 49 < found.pixels_compared,
            "{name}\n{found}"
        );
        for axis in [found.tangent, found.bitangent] {
            assert!(axis.median <= 0.02 && axis.p99 <= 0.2, "{name}\n{found}");
        }
    }
}
