//! The configuration of the property tests.

use std::cell::Cell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};
use tangentless::glam::Vec4;
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::scene::Scene;
use tangentless::{Frame, Image, Settings, reference};

use crate::gltf::Gltf;
use crate::gltf::component::{FLOAT, UNSIGNED_BYTE};
use crate::gltf_quads::compressed_quad;
use crate::helpers::*;
use crate::obj_files::{MTL, OBJ, folder_with};
use crate::{draco, gpu_textures, tool_images};

/// A configuration with a fixed seed. Set `PROPTEST_CASES` for a longer search.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    }
}
