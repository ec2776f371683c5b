//! Scores a pair of images with pixelmatch, odiff and plain FLIP.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::json;
use tangentless::compare::{Limits, compare};

use crate::pairs::Pair;

/// The colour thresholds that are tried. Both tools take them from 0 to 1.
pub const THRESHOLDS: [f64; 6] = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2];
/// The index in `THRESHOLDS` of both tools' default.
pub const DEFAULT_THRESHOLD: usize = 4;

pub struct Scores {
    /// The pixels that differ, at each of `THRESHOLDS`. It skips antialiased ones by default.
    pub pixelmatch: [f64; THRESHOLDS.len()],
    /// The same, with `--antialiasing`.
    pub odiff: [f64; THRESHOLDS.len()],
    pub odiff_by_default: f64,
    pub mean_flip: f64,
}

pub struct Peers {
    scratch: tempfile::TempDir,
    odiff: PathBuf,
    pixelmatch: Child,
    pixelmatch_answers: BufReader<ChildStdout>,
}

impl Peers {
    pub fn start() -> Self {
        let variable = |name| std::env::var_os(name).expect("scripts/cross-driver names the peers");
        let server = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/integrations/js/tools/pixelmatch.js"
        );
        let mut pixelmatch = Command::new("node")
            .arg(server)
            .arg(variable("PIXELMATCH"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        Self {
            scratch: tempfile::tempdir().unwrap(),
            odiff: variable("ODIFF").into(),
            pixelmatch_answers: BufReader::new(pixelmatch.stdout.take().unwrap()),
            pixelmatch,
        }
    }

    pub fn score(&mut self, pair: &Pair) -> Scores {
        for (name, image) in [("expected", &pair.expected), ("actual", &pair.actual)] {
            let path = self.scratch.path().join(name);
            std::fs::write(&path, image.to_rgba8()).unwrap();
            image.save(path.with_extension("png")).unwrap();
        }
        let plain_flip = Limits::perceptual().with_tolerance(0.0).with_outliers(0);
        let smoothed = |threshold: f64| self.odiff(&["--aa", "-t", &threshold.to_string()]);
        Scores {
            odiff: THRESHOLDS.map(smoothed),
            odiff_by_default: self.odiff(&[]),
            pixelmatch: THRESHOLDS.map(|threshold| self.pixelmatch(pair, threshold)),
            mean_flip: compare(&pair.expected, &pair.actual, &plain_flip).mean,
        }
    }

    fn odiff(&self, options: &[&str]) -> f64 {
        let output = Command::new(&self.odiff)
            .args(["expected.png", "actual.png", "--parsable-stdout"])
            .args(options)
            .current_dir(self.scratch.path())
            .output()
            .unwrap();
        // It prints the count and, unless that is 0, a semicolon and a percentage.
        let text = String::from_utf8(output.stdout).unwrap();
        text.trim().split(';').next().unwrap().parse().unwrap()
    }

    fn pixelmatch(&mut self, pair: &Pair, threshold: f64) -> f64 {
        let request = json!({
            "expected": self.scratch.path().join("expected"),
            "actual": self.scratch.path().join("actual"),
            "width": pair.expected.width(),
            "height": pair.expected.height(),
            "threshold": threshold,
        });
        let mut requests = self.pixelmatch.stdin.as_ref().unwrap();
        let line = format!("{request}\n");
        requests.write_all(line.as_bytes()).unwrap();
        let mut answer = String::new();
        self.pixelmatch_answers.read_line(&mut answer).unwrap();
        answer.trim().parse().unwrap()
    }
}

impl Drop for Peers {
    fn drop(&mut self) {
        // Waiting first closes its input, which ends it.
        self.pixelmatch.wait().unwrap();
    }
}
