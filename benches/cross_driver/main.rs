//! Measures how well `--cross-driver` and other diff tools tell a change of driver from a real
//! fault. Run it with `scripts/cross-driver`, which renders the images.

#[path = "../../tests/support/faults.rs"]
mod faults;

mod pairs;
mod peers;

use std::path::Path;

use tangentless::compare::{Limits, compare};

use pairs::{Drawings, Fault, Half, Pair};
use peers::{DEFAULT_THRESHOLD, Peers, Scores, THRESHOLDS};

/// Each tool's verdict on one pair of images.
struct Trial {
    name: String,
    fault: Option<Fault>,
    passes_by_default: bool,
    passes_cross_driver: bool,
    /// `None` for normals, which the peers cannot judge in degrees.
    peers: Option<Scores>,
}

impl Trial {
    fn run(pair: Pair, limits: &Limits, peers: Option<&mut Peers>) -> Self {
        let passes = |limits: &Limits| compare(&pair.expected, &pair.actual, limits).passed;
        Self {
            passes_by_default: passes(limits),
            passes_cross_driver: passes(&limits.clone().with_cross_driver(true)),
            peers: peers.map(|peers| peers.score(&pair)),
            fault: pair.fault,
            name: pair.name,
        }
    }

    fn scores(&self) -> &Scores {
        self.peers.as_ref().unwrap()
    }
}

fn main() {
    let Some(folder) = std::env::var_os("PICTURES") else {
        return println!("left out: this study is run by scripts/cross-driver");
    };
    let folder = Path::new(&folder);
    let mut peers = Peers::start();
    let tuning = run_lit(folder, Half::Tuning, &mut peers);
    let held_out = run_lit(folder, Half::HeldOut, &mut peers);

    for (title, trials) in [("Lit, tuning", &tuning), ("Lit, held out", &held_out)] {
        print_ours(title, trials);
        print_peers(&tuning, trials);
        print_misses(trials);
    }
    for (title, half) in [("tuning", Half::Tuning), ("held out", Half::HeldOut)] {
        let trials = run_normals(folder, half);
        print_ours(&format!("Normals, {title}"), &trials);
        print_misses(&trials);
    }
}

fn run_lit(folder: &Path, half: Half, peers: &mut Peers) -> Vec<Trial> {
    let mut trials = Vec::new();
    for model in half.models() {
        for mode in ["lit", "msaa"] {
            for pair in (Drawings {
                folder,
                model,
                mode,
            })
            .pairs()
            {
                trials.push(Trial::run(pair, &Limits::perceptual(), Some(peers)));
            }
        }
    }
    trials
}

fn run_normals(folder: &Path, half: Half) -> Vec<Trial> {
    let mode = "normals";
    let mut trials = Vec::new();
    for model in half.models() {
        for pair in (Drawings {
            folder,
            model,
            mode,
        })
        .pairs()
        {
            trials.push(Trial::run(pair, &Limits::normals(), None));
        }
    }
    trials
}

/// Starts a table in Markdown, whose first row counts the pairs.
fn print_ours(title: &str, trials: &[Trial]) {
    let faults = Fault::ALL.map(|fault| format!("{fault:?}")).join(" | ");
    println!("\n| {title} | Sound, passed | Faulty, failed | {faults} |");
    println!("|{}", "---|".repeat(3 + Fault::ALL.len()));
    print_row("Pairs", trials, |trial| trial.fault.is_none());
    print_row("`--cross-driver`", trials, |trial| {
        trial.passes_cross_driver
    });
    print_row("Our defaults", trials, |trial| trial.passes_by_default);
}

fn print_peers(tuning: &[Trial], trials: &[Trial]) {
    print_row("pixelmatch, defaults", trials, |trial| {
        trial.scores().pixelmatch[DEFAULT_THRESHOLD] == 0.0
    });
    print_best_count("pixelmatch", tuning, trials, |scores| scores.pixelmatch);
    print_row("odiff, defaults", trials, |trial| {
        trial.scores().odiff_by_default == 0.0
    });
    print_best_count("odiff `--aa`", tuning, trials, |scores| scores.odiff);

    // FLIP is a measure, and has no limit of its own.
    let mean_flip = |trial: &Trial| trial.scores().mean_flip;
    for limit in [
        Limits::default().mean(),
        best_limit(tuning, mean_flip).limit,
    ] {
        let label = format!("Mean FLIP, up to {limit:.4}");
        print_row(&label, trials, |trial| mean_flip(trial) <= limit);
    }
}

/// For a tool that counts differing pixels, chooses the colour threshold and the pixel limit that
/// do best on the tuning pairs, and prints its row with those.
fn print_best_count(
    tool: &str,
    tuning: &[Trial],
    trials: &[Trial],
    counts: impl Fn(&Scores) -> [f64; THRESHOLDS.len()],
) {
    let best_at = |index: usize| best_limit(tuning, |trial| counts(trial.scores())[index]);
    let (index, best) = (0..THRESHOLDS.len())
        .map(|index| (index, best_at(index)))
        .min_by(|(_, a), (_, b)| a.error.total_cmp(&b.error))
        .unwrap();
    let threshold = THRESHOLDS[index];
    let label = format!("{tool}, threshold {threshold}, {} pixels", best.limit);
    print_row(&label, trials, |trial| {
        counts(trial.scores())[index] <= best.limit
    });
}

struct Choice {
    limit: f64,
    /// The fraction of correct pairs that fail, plus the fraction of faulty pairs that pass.
    error: f64,
}

fn best_limit(trials: &[Trial], score: impl Fn(&Trial) -> f64) -> Choice {
    let (sound, faulty): (Vec<_>, Vec<_>) = trials.iter().partition(|trial| trial.fault.is_none());
    let share_passing = |trials: &[&Trial], limit: f64| {
        let passing = trials.iter().filter(|trial| score(trial) <= limit).count();
        passing as f64 / trials.len() as f64
    };
    let choice_of = |limit: f64| Choice {
        limit,
        error: 1.0 - share_passing(&sound, limit) + share_passing(&faulty, limit),
    };
    // Raising the limit helps only when it reaches a sound pair's score.
    let choices = sound.iter().map(|trial| choice_of(score(trial)));
    choices.min_by(|a, b| a.error.total_cmp(&b.error)).unwrap()
}

/// Counts the right verdicts: on sound pairs, on faulty ones, and on each kind of fault.
fn print_row(label: &str, trials: &[Trial], passes: impl Fn(&Trial) -> bool) {
    let right_among = |fault: Option<Fault>| {
        let is_right = |trial: &&Trial| trial.fault == fault && passes(trial) == fault.is_none();
        trials.iter().filter(is_right).count()
    };
    let by_fault = Fault::ALL.map(|fault| right_among(Some(fault)));
    let faulty: usize = by_fault.iter().sum();
    let cells = by_fault.map(|count| count.to_string()).join(" | ");
    println!("| {label} | {} | {faulty} | {cells} |", right_among(None));
}

fn print_misses(trials: &[Trial]) {
    println!("\nWhat --cross-driver gets wrong:");
    for trial in trials {
        match trial.fault {
            None if !trial.passes_cross_driver => println!("  fails {}", trial.name),
            Some(fault) if trial.passes_cross_driver => {
                println!("  passes {fault:?} in {}", trial.name);
            }
            _ => {}
        }
    }
}
