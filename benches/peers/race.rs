//! Times contenders in alternation, so that drift in the machine's speed hits them alike.

use std::time::Instant;

pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

/// Each contender's time in each round, after one round to warm up. `run` times the contender of
/// that index.
pub fn race<const N: usize>(rounds: usize, mut run: impl FnMut(usize) -> f64) -> [Vec<f64>; N] {
    let mut times = [const { Vec::new() }; N];
    for round in 0..=rounds {
        for contender in (0..N).map(|turn| (turn + round) % N) {
            let time = run(contender);
            times[contender].extend((round > 0).then_some(time));
        }
    }
    times
}

pub fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[((values.len() - 1) * quarter + 2) / 4])
}

pub fn report(label: &str, ours: &[f64], theirs: &[f64]) {
    let [low, ratio, high] = quartiles(ours.iter().zip(theirs).map(|(ours, theirs)| ours / theirs));
    let [ours, theirs] = [ours, theirs].map(|times| 1e3 * quartiles(times.iter().copied())[1]);
    println!(
        "  {label:52}{ratio:6.2} [{low:.2}, {high:.2}]  {ours:7.1} ms against {theirs:7.1} ms"
    );
}
