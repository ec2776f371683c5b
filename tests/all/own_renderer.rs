//! What the crate offers a user's own renderer: read-back, and the shader probe.

use tangentless::gpu::Headless;
use tangentless::gpu::probe::{Cause, probe};
use tangentless::wgpu::{self, TextureFormat as Format, TextureUsages};
use tangentless::{Frame, shader};

use crate::helpers::*;
use crate::passes::texture;

#[test]
fn read_back_handles_row_padding_and_each_kind_of_format() {
    let halves = |values: [f32; 4]| {
        values
            .map(|value| half::f16::from_f32(value).to_le_bytes())
            .concat()
    };
    let cases: [(Format, Vec<u8>, [f32; 4]); 8] = [
        (
            Format::Rgba8Unorm,
            vec![255, 51, 0, 102],
            [1.0, 0.2, 0.0, 0.4],
        ),
        (
            Format::Rgba8UnormSrgb,
            vec![255, 51, 0, 102],
            [1.0, 0.2, 0.0, 0.4],
        ),
        (
            Format::Bgra8UnormSrgb,
            vec![0, 51, 255, 102],
            [1.0, 0.2, 0.0, 0.4],
        ),
        (Format::R8Unorm, vec![51], [0.2, 0.2, 0.2, 1.0]),
        (
            Format::Rgb10a2Unorm,
            (1023_u32 << 10 | 3 << 30).to_le_bytes().to_vec(),
            [0.0, 1.0, 0.0, 1.0],
        ),
        (
            Format::Rgba16Float,
            halves([-1.5, 0.25, 100.0, 1.0]),
            [-1.5, 0.25, 100.0, 1.0],
        ),
        (
            Format::Rg32Float,
            [0.1_f32, -7.0].map(f32::to_le_bytes).concat(),
            [0.1, -7.0, 0.0, 1.0],
        ),
        (
            Format::Rgba32Float,
            [0.1_f32, -7.0, 1e9, 0.5].map(f32::to_le_bytes).concat(),
            [0.1, -7.0, 1e9, 0.5],
        ),
    ];
    let gpu = &gpus()[0];
    for (format, bytes, expected) in cases {
        let texture = texture(gpu, [7, 3], format, TextureUsages::COPY_DST);
        let place = wgpu::TexelCopyTextureInfo {
            origin: wgpu::Origin3d { x: 6, y: 2, z: 0 },
            ..texture.as_image_copy()
        };
        gpu.queue()
            .write_texture(place, &bytes, Default::default(), Default::default());
        let image = gpu.read(&texture).unwrap();
        assert_eq!(image.pixel(6, 2), Some(expected), "{format:?}");
        assert_eq!(image.pixel(5, 2).unwrap()[..3], [0.0; 3], "{format:?}");
    }
    assert_says(
        gpu.read(&texture(
            gpu,
            [1, 1],
            Format::Rg8Sint,
            TextureUsages::COPY_DST,
        ))
        .unwrap_err(),
        &["Rg8Sint"],
    );
}

fn fragment(frame: &str) -> String {
    let main = format!(
        "@fragment
        fn shade(in: ProbeInput, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {{
            let uv = tl_v_up(in.uv);
            let winding = tl_winding(in.position, -in.position, front);
            {frame};
            let texel = textureSample(probe_normal_map, probe_sampler, in.uv).rgb;
            return vec4(tl_apply(tl_two_sided(frame, front), tl_decode_normal(texel, vec2(1.0))), 1.0);
        }}"
    );
    main + shader::WGSL
}

const OURS: &str = "var frame = tl_frame_with_winding(in.position, uv, in.normal, in.squares, in.products, winding)";

/// A shader that calls `tl_normal` with this winding, and these coordinates.
fn one_call(winding: &str, uv: &str) -> String {
    let main = format!(
        "@fragment
        fn shade(in: ProbeInput, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {{
            let side = select(-1.0, 1.0, front);
            let texel = textureSample(probe_normal_map, probe_sampler, in.uv).rgb;
            let mapped = tl_decode_normal(texel, vec2(1.0));
            return vec4(side * tl_normal(in.position, {uv}, in.normal, mapped, {winding}), 1.0);
        }}"
    );
    main + shader::WGSL
}

#[test]
fn tl_normal_passes_the_probe_with_either_source_of_winding() {
    for gpu in gpus() {
        for winding in [
            "side * in.front_winding",
            "tl_winding(in.position, -in.position, front)",
        ] {
            let findings = probe(gpu, &one_call(winding, "tl_v_up(in.uv)"), Frame::Projected);
            let findings = findings.unwrap();
            assert_eq!(findings.likely_cause(), None, "{winding}: {findings}");
        }
    }
}

#[test]
fn the_probe_tells_a_wrong_winding_from_flipped_green() {
    let cause_of = |source: String| {
        let findings = probe(&gpus()[0], &source, Frame::Projected).unwrap();
        findings.likely_cause()
    };
    // Three mistakes: using OpenGL's sign, ignoring back faces, and ignoring a flipped projection.
    for winding in ["-side * in.front_winding", "in.front_winding", "-side"] {
        let cause = cause_of(one_call(winding, "tl_v_up(in.uv)"));
        assert_eq!(cause, Some(Cause::WrongWinding), "{winding}");
    }
    let in_a_frame = fragment(&OURS.replace("winding)", "-winding)"));
    assert_eq!(cause_of(in_a_frame), Some(Cause::WrongWinding));
    // This draws the same images as the first of those mistakes.
    let flipped_green = one_call("side * in.front_winding", "in.uv");
    assert_eq!(cause_of(flipped_green), Some(Cause::FlippedGreen));
}

#[test]
fn the_frames_with_no_winding_fail_only_on_foliage() {
    for (frame, call) in [
        (
            Frame::Derivative,
            "tl_frame(in.position, uv, in.normal, in.squares, in.products)",
        ),
        (
            Frame::Projected,
            "tl_projected_frame(in.position, uv, in.normal)",
        ),
        (
            Frame::Cotangent,
            "tl_cotangent_frame(in.position, uv, in.normal)",
        ),
    ] {
        let findings = probe(&gpus()[0], &fragment(&format!("let frame = {call}")), frame).unwrap();
        for case in &findings.cases {
            let is_foliage = case.name.starts_with("foliage");
            let expected = is_foliage.then_some(Cause::HandednessFromNormal);
            assert_eq!(case.cause, expected, "{frame}: {findings}");
        }
    }
}

#[test]
fn each_frame_of_the_library_passes_the_probe() {
    let frames = [
        (Frame::Derivative, OURS),
        (
            Frame::Projected,
            "let frame = tl_projected_frame_with_winding(in.position, uv, in.normal, winding)",
        ),
        (
            Frame::Cotangent,
            "let frame = tl_cotangent_frame_with_winding(in.position, uv, in.normal, winding)",
        ),
    ];
    for (gpu, (frame, source)) in gpus()
        .iter()
        .flat_map(|gpu| frames.map(|frame| (gpu, frame)))
    {
        let findings = probe(gpu, &fragment(source), frame).unwrap();
        assert!(
            findings.likely_cause().is_none() && findings.cases.len() >= 23,
            "{frame}: {findings}"
        );
    }
}

#[test]
fn the_probe_names_each_usual_fault() {
    let faults = [
        (Cause::FlippedGreen, "frame.bitangent = -frame.bitangent"),
        (
            Cause::LostHandedness,
            "frame.bitangent = cross(frame.normal, frame.tangent)",
        ),
        // As a frame does that assumes window y points up.
        (
            Cause::FlippedY,
            "let s = sign(dot(cross(dpdx(in.position), dpdy(in.position)), in.normal)); frame.tangent *= s; \
                frame.bitangent *= s",
        ),
        (Cause::MapIgnored, "frame.confidence = 0.0"),
        (Cause::BackFace, "frame = tl_two_sided(frame, front)"),
        (
            Cause::DifferentFrame,
            "frame = tl_cotangent_frame(in.position, uv, in.normal)",
        ),
        (Cause::DegenerateUvs, "frame.confidence = 1.0"),
    ];
    for (cause, fault) in faults {
        let findings = probe(
            &gpus()[0],
            &fragment(&format!("{OURS}; {fault}")),
            Frame::Derivative,
        )
        .unwrap();
        assert_eq!(findings.likely_cause(), Some(cause), "{findings}");
    }
}

#[test]
fn a_shader_that_does_not_compile_is_an_error() {
    let gpu = Headless::new().unwrap();
    assert_says(
        probe(&gpu, &fragment("let frame = misspelt"), Frame::Derivative).unwrap_err(),
        &["misspelt"],
    );
}
