//! The manual's recipes for `tangentless snapshot`. `integrations/js` runs the one for Playwright.

use std::path::Path;
use std::process::Command;

use crate::helpers::*;

/// Draws one pixel, as bright as `LEVEL` says.
const CPP_RENDERER: &str = r#"
#include <cstdio>
#include <cstdlib>
int main(int, char** arguments) {
    float level = std::atof(std::getenv("LEVEL"));
    float pixel[] = {level, level, level};
    std::FILE* file = std::fopen(arguments[1], "wb");
    std::fputs("PF\n1 1\n-1.0\n", file);
    std::fwrite(pixel, sizeof pixel, 1, file);
    return std::fclose(file);
}
"#;

const PYTHON_TEST: &str = r#"
import os, struct
from snapshot import assert_snapshot

def test_teapot(tmp_path):
    pixel = struct.pack("<f", float(os.environ["LEVEL"])) * 3
    (tmp_path / "teapot.pfm").write_bytes(b"PF\n1 1\n-1.0\n" + pixel)
    assert_snapshot(tmp_path / "teapot.pfm", "--exact")
"#;

/// A project that holds the recipe, which the manual must show as it is.
fn project_with(recipe: &str) -> Folder {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |path: &str| std::fs::read_to_string(root.join(path)).unwrap();
    let text = read(&format!("examples/snapshot/{recipe}"));
    assert_says(read("docs/snapshot.md"), &[&text]);
    let folder = Folder::new();
    folder.write(recipe, text);
    folder
}

/// Runs in the project, with our binary first on the path.
fn command(folder: &Folder, program: &str, arguments: &str) -> Command {
    let ours = Path::new(env!("CARGO_BIN_EXE_tangentless")).with_file_name("");
    let others = std::env::var_os("PATH").unwrap();
    let path = [ours].into_iter().chain(std::env::split_paths(&others));
    let mut command = Command::new(program);
    forget_ci(&mut command)
        .args(arguments.split(' '))
        .current_dir(folder.path(""))
        .env("PATH", std::env::join_paths(path).unwrap());
    command
}

#[track_caller]
fn assert_catches_a_change(folder: &Folder, program: &str, arguments: &str) {
    let run = |level: &str, bless: &str| {
        let mut tests = command(folder, program, arguments);
        Run::of(tests.env("LEVEL", level).env("TANGENTLESS_BLESS", bless))
    };
    let assert_fails = |run: Run, says| {
        assert_ne!(run.status, 0);
        assert_says(run.stdout, &[says, "tangentless review"]);
    };
    assert_fails(run("0.1", ""), "no reference");
    run("0.1", "failing").exits(0);
    run("0.1", "").exits(0);
    assert_fails(run("0.5", ""), "worst region");
    folder.run("review --accept-all").exits(0);
    run("0.5", "").exits(0);
}

#[test]
#[ignore = "needs CMake"]
fn ctest_catches_a_change() {
    let folder = project_with("CMakeLists.txt");
    folder.write("render.cpp", CPP_RENDERER);
    for arguments in ["-S . -B build", "--build build --config Debug"] {
        Run::of(&mut command(&folder, "cmake", arguments)).exits(0);
    }
    let arguments = "--test-dir build -C Debug --output-on-failure";
    assert_catches_a_change(&folder, "ctest", arguments);
}

#[test]
#[ignore = "needs pytest"]
fn pytest_catches_a_change() {
    let folder = project_with("snapshot.py");
    folder.write("test_teapot.py", PYTHON_TEST);
    let python = std::env::var("PYTHON").unwrap_or("python3".to_owned());
    assert_catches_a_change(&folder, &python, "-m pytest");
}
