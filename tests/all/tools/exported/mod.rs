//! The translated library, run: MSL under fast math, HLSL on Slang, and GLSL among 16-bit mediump.

mod degenerate;
mod frames;
mod on_paper;
mod program;
pub mod runners;

use std::path::Path;

use tangentless::shader::{Language, translate_with_extras};

use degenerate::Generator;
use program::{Program, is_public};
use runners::{Call, Runner, Target, support_text};

/// All that `tangentless shader` can print.
pub fn library(language: Language) -> String {
    translate_with_extras(language).unwrap()
}

/// The stored translation of every construct, which a unit test holds to the translator's output.
pub fn constructs(language: Language) -> String {
    support_text(match language {
        Language::Glsl => "constructs.glsl",
        Language::Hlsl => "constructs.hlsl",
        Language::Msl => "constructs.metal",
        _ => "constructs.wgsl",
    })
}

fn runner(target: Target, source: fn(Language) -> String) -> Runner {
    Runner::new(target, &source(Language::Wgsl), &source(target.language()))
}

/// A line for each function that gives NaN or infinity on some of `count` degenerate calls.
fn not_finite(runner: &mut Runner, count: usize) -> Vec<String> {
    let mut generator = Generator::new(1);
    let mut calls = Vec::new();
    for function in &runner.program.functions {
        calls.extend((0..count).map(|_| generator.call(function)));
    }
    let results = runner.run(&calls);

    // The results arrive as bits and are judged here, where fast math cannot assume them finite.
    let is_bad = |(_, result): &(&Call, &Vec<f32>)| !result.iter().all(|x| x.is_finite());
    let mut lines = Vec::new();
    for (calls, results) in calls.chunks(count).zip(results.chunks(count)) {
        let bad: Vec<_> = calls.iter().zip(results).filter(is_bad).collect();
        if let Some(first) = bad.first() {
            lines.push(format!("{} of {count}, such as {first:?}", bad.len()));
        }
    }
    lines
}

fn assert_right_and_finite(target: Target, degenerate_calls: usize) {
    let mut runner = runner(target, library);
    let mut faults = frames::wrong_frames(&mut runner);
    faults.extend(on_paper::wrong_answers(&mut runner, &on_paper::library()));
    faults.extend(on_paper::wrong_answers(&mut runner, &on_paper::extras()));
    faults.extend(not_finite(&mut runner, degenerate_calls));
    assert!(faults.is_empty(), "{target:?}:\n{}", faults.join("\n"));
}

fn assert_constructs_right(target: Target) {
    let faults = on_paper::wrong_answers(&mut runner(target, constructs), &on_paper::constructs());
    assert!(faults.is_empty(), "{target:?}:\n{}", faults.join("\n"));
}

/// The library with every `original` in its translation replaced.
fn runner_with_fault(target: Target, original: &str, replacement: &str) -> Runner {
    let translation = library(target.language());
    assert!(translation.contains(original), "the fault has no place");
    let faulty = translation.replace(original, replacement);
    Runner::new(target, &library(Language::Wgsl), &faulty)
}

#[test]
fn no_function_in_the_shaders_folder_escapes_these_tests() {
    let program = Program::new(&library(Language::Wgsl));
    let mut found = 0;
    for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")).unwrap() {
        let path = entry.unwrap().path();
        if !path.is_file() {
            continue;
        }
        for declaration in std::fs::read_to_string(path)
            .unwrap()
            .split("\nfn ")
            .skip(1)
        {
            let name = declaration.split('(').next().unwrap();
            found += usize::from(name.starts_with("tl_") && is_public(name));
        }
    }
    assert_eq!(program.functions.len(), found, "`library` lacks a file");
}

#[test]
#[ignore = "needs clang++"]
fn msl_is_right_and_finite_under_fast_math() {
    assert_right_and_finite(Target::FastMath, 20_000);
    assert_right_and_finite(Target::FusedFastMath, 20_000);
    assert_constructs_right(Target::FastMath);
}

#[test]
#[ignore = "needs clang++"]
fn fast_math_exposes_a_guard_that_is_sound_without_it() {
    // In the order written, this is never zero. Reordered, the small term is lost in the 1.
    let sound_in_order = "metal::mix(1.0f, mapped.z, frame.confidence) + TL_INTERNAL_NEGLIGIBLE";
    let guard = "(mapped.z - 1.0f) * frame.confidence + TL_INTERNAL_JUST_OVER_ONE";
    let mut runner = runner_with_fault(Target::FastMath, guard, sound_in_order);
    assert!(!on_paper::wrong_answers(&mut runner, &on_paper::library()).is_empty());
}

#[test]
#[ignore = "needs slangpy"]
fn hlsl_is_right_and_finite_on_slang() {
    assert_right_and_finite(Target::Slang, 2_000);
    assert_constructs_right(Target::Slang);
}

#[test]
#[ignore = "needs clang++ and Mesa's OpenGL ES"]
#[cfg(target_os = "linux")]
fn glsl_is_right_and_finite_in_a_mediump_shader() {
    assert_right_and_finite(Target::Mediump, 300);
    assert_constructs_right(Target::Mediump);
}

/// Shows that the driver really computes in 16 bits, without which the test above proves little.
#[test]
#[ignore = "needs clang++ and Mesa's OpenGL ES"]
#[cfg(target_os = "linux")]
fn glsl_without_its_precision_qualifiers_fails_in_a_mediump_shader() {
    let mut runner = runner_with_fault(Target::Mediump, "highp ", "");
    assert!(!frames::wrong_frames(&mut runner).is_empty());
}
