//! Suite files and images for the `test` and `snapshot` commands.

use serde_json::json;

use crate::helpers::*;

pub const MAIN: &str = "suite-references/a.png";

pub const REPLACED: &str = "suite-references/by-adapter/a.png.replaced";

/// Stored references depend on this spelling. The digits begin FNV-1a's published hash of "b".
pub const OF_B: &str = "suite-references/by-adapter/b-af63df4c/a.png";

/// A suite whose cases have these names, and all show a background of this brightness.
pub fn suite_of(names: &[&str], brightness: f64) -> String {
    let mut suite = format!(
        "version = 1\n[defaults]\ndevice = 'cpu'\nsize = '16x16'\neye = [0, 0, 40]\n\
         background = [{brightness}, {brightness}, {brightness}, 1]\n"
    );
    for name in names {
        suite += &format!("[[case]]\nname = {}\n", json!(name));
    }
    suite
}

/// Runs the case `a` as an adapter of this name, which draws this brightness.
pub fn run_on(folder: &Folder, adapter: &str, brightness: f64, flags: &str) -> Run {
    folder.write("suite.toml", suite_of(&["a"], brightness));
    let mut command = folder.command(&format!("test suite.toml {flags}"));
    Run::of(command.env("TANGENTLESS_ADAPTER", adapter))
}

/// The path of the reference that a run with `--json` names.
pub fn reference_of(run: &Run) -> String {
    let path = &run.json()["entries"][0]["reference"]["path"];
    path.as_str().unwrap().replace('\\', "/")
}

#[track_caller]
pub fn assert_matches(folder: &Folder, adapter: &str, brightness: f64, reference: &str) {
    let run = run_on(folder, adapter, brightness, "--json").exits(0);
    assert_eq!(reference_of(&run), reference);
}

pub const SUITE: &str = r#"version = 1

[defaults]
model = "tiles.obj"
size = "48x32"

[[case]]
name = "lit"

[[case]]
name = "normals.exr"
view = "normal"
device = "cpu"
limits = { exact = true }

[[case]]
name = "against the reference"
against = "reference"
view = "tangent"
eye = [-1, 0.5, 3]
"#;

/// A name that is markup in HTML and XML, and a path on every system.
pub const HOSTILE: &str = r#"</span><img src=x onerror="document.title='ran'"> & ]]> ../é"#;

pub fn draw(folder: &Folder, name: &str, level: u8) {
    grey(8, level).save(folder.path(name)).unwrap();
}
