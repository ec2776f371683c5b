//! Models and their right pictures, from the `tangentless` binary.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use bevy::camera::ScalingMode;
use bevy::prelude::*;
use serde_json::Value;

use crate::engine::Shot;

pub struct Case {
    pub name: String,
    pub shot: Shot,
    /// Top row first, and zero where a pixel is not judged.
    pub expected: Vec<Vec3>,
}

/// Holds the kit of hard cases, and is the root of Bevy's assets.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new(name: &str) -> Self {
        let folder = Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name));
        fs::create_dir_all(&folder.0).unwrap();
        folder.run("cases -o .");
        folder
    }

    fn run(&self, arguments: &str) {
        let binary = std::env::var_os("TANGENTLESS").expect("TANGENTLESS names the binary");
        let mut command = Command::new(binary);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0);
        assert!(command.status().unwrap().success(), "{command:?}");
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.join(name)).unwrap()
    }

    fn entries(&self) -> Vec<Value> {
        let manifest: Value = serde_json::from_slice(&self.read("manifest.json")).unwrap();
        manifest["cases"].as_array().unwrap().clone()
    }

    pub fn hard_cases(&self) -> Vec<Case> {
        self.entries()
            .iter()
            .map(|entry| self.case_of(entry))
            .collect()
    }

    pub fn hard_case(&self, name: &str) -> Case {
        let entries = self.entries();
        self.case_of(entries.iter().find(|entry| entry["name"] == name).unwrap())
    }

    fn case_of(&self, entry: &Value) -> Case {
        let text = |key: &str| entry[key].as_str().unwrap().to_owned();
        let camera = &entry["camera"];
        let values = floats(&self.read(&text("floats")));
        Case {
            name: text("name"),
            shot: Shot {
                model: text("model"),
                side: number(&entry["size"][0]) as u32,
                eye: Vec3::from_array([0, 1, 2].map(|axis| number(&camera["eye"][axis]))),
                projection: projection_of(camera),
            },
            expected: values
                .chunks(4)
                .map(|pixel| Vec3::from_slice(pixel) * pixel[3])
                .collect(),
        }
    }

    /// A foliage case with its record turned back to version 2, which reverses B there. The answer
    /// is the reference's drawing of that file.
    pub fn rebaked_for_version_2(&self, name: &str) -> Case {
        let case = self.hard_case(name);
        let mut model = self.read(&case.shot.model);
        replace_all(&mut model, b"\"version\":3", b"\"version\":2");
        let file = format!("{name}-2.glb");
        fs::write(self.0.join(&file), &model).unwrap();
        let [x, y, z] = case.shot.eye.to_array();
        let camera = format!("--eye {x},{y},{z} --target 0,0,0 --fov 20");
        Case {
            expected: self.reference(&format!("{file} {camera}"), case.shot.side as usize),
            shot: case.shot.of(&file),
            name: file,
        }
    }

    /// The reference's shading normals, at mip level 0, since Bevy makes no mipmaps.
    fn reference(&self, model_and_options: &str, side: usize) -> Vec<Vec3> {
        self.run(&format!(
            "render {model_and_options} -o expected.pfm --device cpu --view normal \
             --filter bilinear --size {side}x{side}"
        ));
        // A PFM ends with its pixels, bottom row first.
        let file = self.read("expected.pfm");
        let values = floats(&file[file.len() - side * side * size_of::<[f32; 3]>()..]);
        let rows = values.chunks(3 * side).rev();
        let pixels = rows.flat_map(|row| row.chunks(3));
        pixels.map(Vec3::from_slice).collect()
    }

    /// Writes `barrel.glb`, `bare.glb` and `rebaked.glb`. The answer for all is the reference's
    /// drawing with MikkTSpace.
    pub fn barrel(&self, original: &Path) -> Case {
        const SIDE: usize = 512;
        let mut model = fs::read(original).unwrap();
        fs::write(self.0.join("barrel.glb"), &model).unwrap();
        // Bevy passes over a custom attribute.
        replace_all(&mut model, b"\"TANGENT\"", b"\"_ANGENT\"");
        fs::write(self.0.join("bare.glb"), &model).unwrap();
        self.run("rebake barrel.glb -o rebaked.glb");
        let options = "barrel.glb --frame mikktspace --eye 0,0,6 --target 0,0,0 --fov 45";
        Case {
            name: "Barrel".into(),
            shot: Shot {
                model: "barrel.glb".into(),
                side: SIDE as u32,
                eye: Vec3::new(0.0, 0.0, 6.0),
                projection: Projection::Perspective(PerspectiveProjection {
                    fov: 45_f32.to_radians(),
                    ..default()
                }),
            },
            expected: self.reference(options, SIDE),
        }
    }
}

/// Both must be as long, so that the file's offsets hold.
fn replace_all<const N: usize>(glb: &mut [u8], old: &[u8; N], new: &[u8; N]) {
    while let Some(start) = glb.windows(N).position(|bytes| bytes == old) {
        glb[start..start + N].copy_from_slice(new);
    }
}

fn number(value: &Value) -> f32 {
    value.as_f64().unwrap() as f32
}

pub fn floats(bytes: &[u8]) -> Vec<f32> {
    let (words, _) = bytes.as_chunks();
    words.iter().copied().map(f32::from_le_bytes).collect()
}

fn projection_of(camera: &Value) -> Projection {
    let near = number(&camera["near"]);
    let far = number(&camera["far"]);
    if camera["fov"].is_null() {
        let viewport_height = number(&camera["ortho_height"]);
        return Projection::Orthographic(OrthographicProjection {
            near,
            far,
            scaling_mode: ScalingMode::FixedVertical { viewport_height },
            ..OrthographicProjection::default_3d()
        });
    }
    Projection::Perspective(PerspectiveProjection {
        fov: number(&camera["fov"]).to_radians(),
        near,
        far,
        near_clip_plane: Vec4::new(0.0, 0.0, -1.0, -near),
        ..default()
    })
}

/// In degrees, over the pixels that both pictures have.
pub struct Errors {
    pub mean: f32,
    pub p99: f32,
    pub pixels: usize,
    /// Expected, but not drawn.
    pub pixels_missing: usize,
}

impl Errors {
    pub fn between(expected: &[Vec3], actual: &[Vec3]) -> Self {
        assert_eq!(expected.len(), actual.len());
        let mut angles = Vec::new();
        let mut pixels_missing = 0;
        for (&expected, &actual) in expected.iter().zip(actual) {
            if expected == Vec3::ZERO {
                continue;
            }
            if actual == Vec3::ZERO {
                pixels_missing += 1;
                continue;
            }
            let angle = expected.cross(actual).length().atan2(expected.dot(actual));
            angles.push(if angle.is_nan() {
                180.0
            } else {
                angle.to_degrees()
            });
        }
        angles.sort_by(f32::total_cmp);
        Self {
            mean: angles.iter().sum::<f32>() / angles.len() as f32,
            p99: angles
                .get(angles.len() * 99 / 100)
                .copied()
                .unwrap_or(180.0),
            pixels: angles.len(),
            pixels_missing,
        }
    }
}

impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            mean,
            p99,
            pixels,
            pixels_missing,
        } = self;
        write!(
            f,
            "{mean:.2}° mean, {p99:.2}° p99 on {pixels} pixels, {pixels_missing} missing"
        )
    }
}
