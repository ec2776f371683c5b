//! The frames and `tl_normal` on the hard cases and on random curved triangles, against `tangentless::frame`.

use tangentless::frame::{Basis, FaceFrame, normal_moments};
use tangentless::glam::{DMat2, DMat3, DVec2, DVec3, Vec3, dvec2, dvec3};

use super::degenerate::Generator;
use super::runners::{Call, Runner};
use crate::helpers::TILT;

const WITHOUT_WINDING: [&str; 3] = ["tl_frame", "tl_projected_frame", "tl_cotangent_frame"];
const WITH_WINDING: [&str; 4] = [
    "tl_frame_with_winding",
    "tl_projected_frame_with_winding",
    "tl_cotangent_frame_with_winding",
    ONE_CALL,
];
/// It gives the shading normal, and not a frame.
const ONE_CALL: &str = "tl_normal";

/// How far an axis may be from the f64 one when its derivatives are given, and so exact.
const GIVEN_TOLERANCE: f64 = 2e-5;
/// The same when they are differences of f32 values. This is about 0.06°.
const SCREEN_TOLERANCE: f64 = 1e-3;

/// One pixel of a triangle, and the steps to its neighbours.
#[derive(Clone, Debug)]
struct Pixel {
    name: &'static str,
    position: DVec3,
    position_steps: [DVec3; 2],
    uv: DVec2,
    uv_steps: [DVec2; 2],
    corner_normals: [DVec3; 3],
    /// `None` for the functions that take none.
    winding: Option<f64>,
}

const WEIGHTS: DVec3 = DVec3::new(0.2, 0.3, 0.5);

impl Pixel {
    /// A curved surface that faces the camera, about 500 pixels to a UV tile.
    fn plain() -> Self {
        let corners = [[-0.3, 0.1, 1.0], [0.4, 0.0, 1.0], [0.0, -0.2, 1.0]];
        Self {
            name: "plain",
            position: dvec3(0.2, -0.1, -2.0),
            position_steps: [dvec3(4e-3, 0.0, 1e-3), dvec3(0.0, 4e-3, -5e-4)],
            uv: dvec2(0.3, 0.7),
            uv_steps: [dvec2(2e-3, 1e-4), dvec2(3e-4, 2e-3)],
            corner_normals: corners.map(|corner| DVec3::from(corner).normalize()),
            winding: None,
        }
    }

    fn with_uv_matrix(name: &'static str, columns: [f64; 4]) -> Self {
        let matrix = DMat2::from_cols_array(&columns);
        let plain = Self::plain();
        Self {
            name,
            uv: matrix * plain.uv,
            uv_steps: plain.uv_steps.map(|step| matrix * step),
            ..plain
        }
    }

    fn with_position_scale(name: &'static str, scale: DVec3) -> Self {
        let plain = Self::plain();
        Self {
            name,
            position: plain.position * scale,
            position_steps: plain.position_steps.map(|step| step * scale),
            ..plain
        }
    }

    fn with_normal(name: &'static str, normal: DVec3) -> Self {
        Self {
            name,
            corner_normals: [normal.normalize(); 3],
            ..Self::plain()
        }
    }

    /// A triangle with no area covers no pixel, and has no winding.
    fn has_area(&self) -> bool {
        let [dp_dx, dp_dy] = self.position_steps;
        dp_dx.cross(dp_dy) != DVec3::ZERO
    }

    fn normal(&self) -> DVec3 {
        DMat3::from_cols_array_2d(&self.corner_normals.map(Into::into)) * WEIGHTS
    }

    fn moments(&self) -> DMat3 {
        normal_moments(self.corner_normals, WEIGHTS)
    }

    /// With its handedness. None where the triangle or its UVs have collapsed, or where the normal
    /// lies along u.
    fn expected(&self, frame: &str) -> Option<(Basis, f64)> {
        let [dp_dx, dp_dy] = self.position_steps;
        let [duv_dx, duv_dy] = self.uv_steps;
        let face = FaceFrame::try_new([DVec3::ZERO, dp_dx, dp_dy], [DVec2::ZERO, duv_dx, duv_dy])?;
        let face = self.winding.map_or(face, |sign| face.with_winding(sign));
        let basis = match frame.trim_end_matches("_with_winding") {
            "tl_frame" => Basis::derivative(&face, self.normal(), self.moments()),
            "tl_cotangent_frame" => Basis::cotangent(&face, self.normal()),
            _ => Basis::projected(&face, self.normal()),
        };
        (basis.tangent != DVec3::ZERO).then_some((basis, face.handedness(self.normal())))
    }

    /// The arguments that follow `uv`.
    fn normal_arguments(&self, frame: &str) -> Vec<f64> {
        let mut arguments = self.normal().to_array().to_vec();
        if frame.starts_with("tl_frame") {
            let m = self.moments();
            arguments.extend([m.x_axis.x, m.y_axis.y, m.z_axis.z]);
            arguments.extend([m.x_axis.y, m.y_axis.z, m.z_axis.x]);
        }
        if frame == ONE_CALL {
            arguments.extend(TILT.to_array());
        }
        arguments.extend(self.winding);
        arguments
    }

    fn call_with_screen_derivatives(&self, frame: &str) -> Call {
        let arguments = |position_step: DVec3, uv_step: DVec2| {
            let position = (self.position + position_step).to_array();
            let uv = (self.uv + uv_step).to_array();
            rounded(&[&position, &uv, &self.normal_arguments(frame)])
        };
        Call {
            function: frame.to_owned(),
            pixels: [
                arguments(DVec3::ZERO, DVec2::ZERO),
                arguments(self.position_steps[0], self.uv_steps[0]),
                arguments(self.position_steps[1], self.uv_steps[1]),
            ],
        }
    }

    fn call_with_given_derivatives(&self, frame: &str) -> Call {
        let arguments = rounded(&[
            self.position_steps
                .map(|step| step.to_array())
                .as_flattened(),
            self.uv_steps.map(|step| step.to_array()).as_flattened(),
            &self.uv.to_array(),
            &self.normal_arguments(frame),
        ]);
        Call::new(&format!("{frame}_grad"), &arguments)
    }
}

fn rounded(parts: &[&[f64]]) -> Vec<f32> {
    parts.concat().into_iter().map(|x| x as f32).collect()
}

fn hard_cases() -> Vec<Pixel> {
    vec![
        Pixel::plain(),
        Pixel::with_uv_matrix("mirrored u", [-1.0, 0.0, 0.0, 1.0]),
        Pixel::with_uv_matrix("mirrored v", [1.0, 0.0, 0.0, -1.0]),
        Pixel::with_uv_matrix("rotated UVs", [0.6, 0.8, -0.8, 0.6]),
        Pixel::with_uv_matrix("stretched UVs", [20.0, 0.0, 0.0, 0.1]),
        Pixel::with_uv_matrix("sheared UVs", [1.0, 0.0, 0.7, 1.0]),
        Pixel::with_uv_matrix("a speck of an atlas", [1e-6, 0.0, 0.0, 1e-6]),
        Pixel::with_uv_matrix("a million tiles", [1e6, 0.0, 0.0, 1e6]),
        Pixel::with_uv_matrix("no UVs", [0.0; 4]),
        Pixel::with_uv_matrix("constant u", [0.0, 0.0, 0.0, 1.0]),
        Pixel::with_uv_matrix("constant v", [1.0, 0.0, 0.0, 0.0]),
        Pixel::with_uv_matrix("UVs on a line", [0.7, 0.3, 1.4, 0.6]),
        Pixel {
            name: "constant UVs",
            uv_steps: [DVec2::ZERO; 2],
            ..Pixel::plain()
        },
        Pixel::with_position_scale("flipped y", dvec3(1.0, -1.0, 1.0)),
        Pixel::with_position_scale("non-uniform scale", dvec3(2.0, 1.0, 0.5)),
        Pixel::with_position_scale("scale 1e-9", DVec3::splat(1e-9)),
        Pixel::with_position_scale("scale 1e9", DVec3::splat(1e9)),
        Pixel::with_position_scale("steps of 4e-15", DVec3::splat(1e-12)),
        Pixel::with_position_scale("steps of 4e11", DVec3::splat(1e14)),
        Pixel {
            uv: DVec2::ZERO,
            uv_steps: [DVec2::X * 1e-9, DVec2::Y * 1e-9],
            ..Pixel::with_position_scale("a speck of an atlas at 1e-9", DVec3::splat(1e-9))
        },
        Pixel::with_position_scale("collapsed to a line", DVec3::X),
        Pixel::with_position_scale("collapsed to a point", DVec3::ZERO),
        Pixel {
            uv_steps: [DVec2::X * 1e3, DVec2::Y * 1e3],
            ..Pixel::with_position_scale("a point with many tiles", DVec3::ZERO)
        },
        Pixel {
            name: "grazing",
            position_steps: [dvec3(4e-3, 0.0, 0.0), dvec3(0.0, 0.4, 0.0)],
            uv_steps: [dvec2(2e-3, 0.0), dvec2(0.0, 0.2)],
            ..Pixel::plain()
        },
    ]
}

/// The cases where handedness cannot come from the normal.
fn foliage() -> Vec<Pixel> {
    let Pixel {
        position_steps: [dp_dx, dp_dy],
        uv_steps: [duv_dx, duv_dy],
        ..
    } = Pixel::plain();
    vec![
        Pixel::with_normal("normal in the plane", dp_dy),
        Pixel::with_normal("normal behind the plane", dvec3(0.0, 0.8, -0.6)),
        Pixel::with_normal("normal along u", dp_dx * duv_dy.y - dp_dy * duv_dx.y),
    ]
}

/// The plain pixel with every vector disturbed, turned to face anywhere.
fn random_pixel(generator: &mut Generator) -> Pixel {
    let mut vector = || Vec3::from([(); 3].map(|()| generator.signed())).as_dvec3();
    let rotation = DMat3::from_axis_angle(vector().normalize(), vector().x * 3.0);
    let uv_rotation = DMat2::from_angle(vector().x * 3.0);
    let mirror = dvec2(vector().x.signum(), 1.0);
    let plain = Pixel::plain();
    Pixel {
        name: "random",
        position_steps: (plain.position_steps).map(|step| rotation * (step + vector() * 1e-3)),
        uv_steps: (plain.uv_steps)
            .map(|step| uv_rotation * (step + vector().truncate() * 5e-4) * mirror),
        corner_normals: (plain.corner_normals).map(|n| rotation * (n + vector() * 0.3).normalize()),
        ..plain
    }
}

/// One call of a frame function, and what it should give.
struct Trial {
    pixel: Pixel,
    frame: &'static str,
    call: Call,
    tolerance: f64,
}

fn trials() -> Vec<Trial> {
    let mut generator = Generator::new(1);
    let mut pixels = hard_cases();
    pixels.extend((0..100).map(|_| random_pixel(&mut generator)));

    let mut wound = Vec::new();
    for pixel in pixels.iter().chain(&foliage()).filter(|one| one.has_area()) {
        wound.extend([1.0, -1.0].map(|sign| Pixel {
            winding: Some(sign),
            ..pixel.clone()
        }));
    }

    let mut trials = Vec::new();
    for pixel in pixels.into_iter().chain(wound) {
        let frames: &[&str] = match pixel.winding {
            Some(_) => &WITH_WINDING,
            None => &WITHOUT_WINDING,
        };
        for &frame in frames {
            for (call, tolerance) in [
                (pixel.call_with_given_derivatives(frame), GIVEN_TOLERANCE),
                (pixel.call_with_screen_derivatives(frame), SCREEN_TOLERANCE),
            ] {
                let pixel = pixel.clone();
                trials.push(Trial {
                    pixel,
                    frame,
                    call,
                    tolerance,
                });
            }
        }
    }
    trials
}

impl Trial {
    fn is_near(&self, actual: &[f32], expected: DVec3) -> bool {
        let actual = Vec3::from_slice(actual).as_dvec3();
        actual.abs_diff_eq(expected, self.tolerance)
    }

    /// `frame` is a `TlFrame`.
    fn has_frame(&self, frame: &[f32]) -> bool {
        let (axes, handedness, confidence) = (&frame[..9], frame[9], frame[10]);
        let Some((basis, expected_handedness)) = self.pixel.expected(self.frame) else {
            return confidence == 0.0;
        };
        self.is_near(&axes[0..3], basis.tangent)
            && self.is_near(&axes[3..6], basis.bitangent)
            && self.is_near(&axes[6..9], basis.normal)
            && f64::from(handedness) == expected_handedness
            && confidence == 1.0
    }

    /// Under [`TILT`].
    fn has_shading_normal(&self, actual: &[f32]) -> bool {
        let expected = match self.pixel.expected(self.frame) {
            Some((basis, _)) => basis.to_eye(TILT),
            None => self.pixel.normal(),
        };
        self.is_near(actual, expected.normalize())
    }
}

/// A line for each frame that is wrong, or that gives a wrong shading normal.
pub fn wrong_frames(runner: &mut Runner) -> Vec<String> {
    let (one_calls, trials): (Vec<Trial>, Vec<Trial>) =
        trials().into_iter().partition(|one| one.frame == ONE_CALL);
    let calls = |trials: &[Trial]| Vec::from_iter(trials.iter().map(|trial| trial.call.clone()));
    let frames = runner.run(&calls(&trials));
    let mapped = TILT.as_vec3().to_array();
    let apply = |frame: &Vec<f32>| Call::new("tl_apply", &[&frame[..], &mapped].concat());
    let shading_normals = runner.run(&frames.iter().map(apply).collect::<Vec<_>>());

    let mut wrong = Vec::new();
    for ((trial, frame), normal) in trials.iter().zip(frames).zip(shading_normals) {
        if !trial.has_frame(&frame) || !trial.has_shading_normal(&normal) {
            let (function, case) = (&trial.call.function, trial.pixel.name);
            wrong.push(format!("{function}, {case}: {frame:?}, giving {normal:?}"));
        }
    }
    for (trial, normal) in one_calls.iter().zip(runner.run(&calls(&one_calls))) {
        if !trial.has_shading_normal(&normal) {
            let (function, case) = (&trial.call.function, trial.pixel.name);
            wrong.push(format!("{function}, {case}: {normal:?}"));
        }
    }
    wrong
}
