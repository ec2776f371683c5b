//! Scratch folders and child processes. This needs only the `snapshot` feature.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tangentless::Image;

/// What a checkout holds in place of a file that Git LFS has not fetched.
pub const LFS_POINTER: &str = "version https://git-lfs.github.com/spec/v1\n\
    oid sha256:0000000000000000000000000000000000000000000000000000000000000000\nsize 1234\n";

pub fn grey(side: u32, level: u8) -> Image {
    let samples = [level, level, level, 255].repeat((side * side) as usize);
    let image = Image::from_rgba8(side, side, samples).unwrap();
    image.with_adapter("Test Card")
}

#[track_caller]
pub fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(
        parts.iter().all(|part| text.contains(part)),
        "expected {parts:?} in: {text}"
    );
}

/// Hides CI's variables from a child process, so that a deliberate failure annotates no CI run.
pub fn forget_ci(command: &mut Command) -> &mut Command {
    command
        .env_remove("CI")
        .env_remove("GITHUB_ACTIONS")
        .env_remove("GITHUB_STEP_SUMMARY")
        .env_remove("TANGENTLESS_ADAPTER")
        .env_remove("TANGENTLESS_BLESS")
}

/// A scratch folder.
pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn image(&self, name: &str) -> Image {
        Image::open(self.path(name)).unwrap()
    }

    /// Every file's path, with `/` between its parts, in order.
    pub fn files(&self) -> Vec<String> {
        let mut files = Vec::new();
        for entry in walkdir::WalkDir::new(&self.0).into_iter().flatten() {
            if !entry.file_type().is_dir() {
                let relative = entry.path().strip_prefix(&self.0).unwrap();
                files.push(relative.to_string_lossy().replace('\\', "/"));
            }
        }
        files.sort();
        files
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| {
            panic!("{command:?}: {error}. `scripts/test --all` installs the tools")
        });
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stdout, self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// The lines that the runner of GitHub Actions would take for commands.
pub fn workflow_commands(text: &str) -> Vec<&str> {
    let lines = text.split(['\r', '\n']);
    lines
        .filter(|line| line.trim_start().starts_with("::") || line.contains("##["))
        .collect()
}
