//! The shader code that the engines' plugins add, read from their own sources.

use std::path::Path;

use tangentless::shader::WGSL;

/// A complete WGSL module, and the fragment entry point to measure in it.
pub struct PluginShader {
    pub name: String,
    pub source: String,
    pub entry_point: &'static str,
}

/// Reads at run time, because `include_str!` would fail in the published crate, which leaves the
/// integrations out.
fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

pub fn shaders() -> Vec<PluginShader> {
    let kinds = ["projected", "cotangent", "derivative", "stretched"];
    let of_npm = kinds.map(|kind| PluginShader {
        name: format!("npm_{kind}"),
        source: npm_module(),
        entry_point: kind,
    });
    let of_bevy = kinds.map(|kind| PluginShader {
        name: format!("bevy_{kind}"),
        source: bevy_module(kind),
        entry_point: "fragment_main",
    });
    of_npm.into_iter().chain(of_bevy).collect()
}

/// In `glue.ts`, the WGSL of each function stands between "wgsl: `" and the next backtick.
fn npm_module() -> String {
    let glue = read("integrations/js/src/glue.ts");
    let functions = glue.split("wgsl: `").skip(1);
    let functions: String = functions
        .filter_map(|rest| rest.split('`').next())
        .collect();
    [WGSL, &functions, include_str!("npm.wgsl")].concat()
}

/// Bevy's shader branches at run time. The conditions are replaced by constants, so that only the
/// branch which this kind of frame takes is counted.
fn bevy_module(kind: &str) -> String {
    let source = read("integrations/bevy/src/tangent_space.wgsl");
    let definition = format!("TANGENTLESS_{}", kind.to_uppercase());
    let mut source = preprocess(&source, &definition);
    for (test, outcome) in [
        ("trace != 0.0", true),
        ("trace > 0.0", kind == "stretched"),
        ("mesh[instance_index].tag == HANDEDNESS_FROM_NORMAL", false),
    ] {
        assert_eq!(source.matches(test).count(), 1, "{test}");
        source = source.replace(test, &outcome.to_string());
    }
    [WGSL, &source, include_str!("bevy.wgsl")].concat()
}

/// Drops the imports, and follows `#ifdef`s, which must not be nested.
fn preprocess(source: &str, definition: &str) -> String {
    let mut is_kept = true;
    let mut is_in_import = false;
    let mut result = String::new();
    for line in source.lines() {
        match line.split_once(' ').unwrap_or((line, "")) {
            ("#import", _) => is_in_import = true,
            ("}", _) if is_in_import => is_in_import = false,
            ("#ifdef", name) => is_kept = name == definition,
            ("#else", _) => is_kept = !is_kept,
            ("#endif", _) => is_kept = true,
            ("#define_import_path", _) => {}
            _ if is_kept && !is_in_import => result.extend([line, "\n"]),
            _ => {}
        }
    }
    result
}
