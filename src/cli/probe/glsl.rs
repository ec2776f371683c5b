//! Translates a GLSL fragment shader to WGSL, which is what the probe runs.

use std::fmt::Display;

use naga::back::wgsl::{WriterFlags, write_string};
use naga::front::glsl::{Frontend, Options};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{ShaderStage, Span};

use crate::cli::Result;
use crate::cli::error::caused_by;

const PRELUDE: &str = include_str!("../../../shaders/probe.glsl");

pub(super) fn to_wgsl(glsl: &str) -> Result<String> {
    let source = with_prelude(glsl);
    let module = Frontend::default()
        .parse(&Options::from(ShaderStage::Fragment), &source)
        .map_err(|errors| {
            let mut lines = Vec::new();
            for error in &errors.errors {
                lines.push(at_line(&source, error.meta, &error.kind));
            }
            caused_by(lines.join("\n"), errors)
        })?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::default())
        .validate(&module)
        .map_err(|error| {
            // The last span is the narrowest.
            let span = error
                .spans()
                .last()
                .map_or(Span::UNDEFINED, |(span, _)| *span);
            caused_by(at_line(&source, span, with_causes(&error)), error)
        })?;
    Ok(write_string(&module, &info, WriterFlags::empty())?)
}

/// Removed lines are left empty, so that errors give the line numbers of the user's file.
fn with_prelude(glsl: &str) -> String {
    let mut source = PRELUDE.to_owned();
    for line in glsl.lines() {
        // naga reads only Vulkan's GLSL, so the prelude's version takes the place of the user's.
        if !is_version(line) {
            source.push_str(without_default_precisions(line));
        }
        source.push('\n');
    }
    source
}

fn is_version(line: &str) -> bool {
    let directive = line.trim_start().strip_prefix('#');
    directive.is_some_and(|directive| directive.trim_start().starts_with("version"))
}

/// Removes statements such as `precision highp float;`. The prelude defines the qualifiers away,
/// which would turn them into syntax errors.
fn without_default_precisions(mut line: &str) -> &str {
    while line.split_whitespace().next() == Some("precision")
        && let Some((_, rest)) = line.split_once(';')
    {
        line = rest;
    }
    line
}

/// Names the line of the user's file, if the span lies in it.
fn at_line(source: &str, span: Span, message: impl Display) -> String {
    let before = span
        .to_range()
        .and_then(|range| source.get(PRELUDE.len()..range.start));
    match before {
        Some(before) => format!("line {}: {message}", before.matches('\n').count() + 1),
        None => message.to_string(),
    }
}

/// naga's outer error says only which function is invalid.
fn with_causes(error: &dyn std::error::Error) -> String {
    match error.source() {
        Some(source) => format!("{error}: {}", with_causes(source)),
        None => error.to_string(),
    }
}
