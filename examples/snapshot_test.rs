//! Snapshot tests for a small renderer that uses none of this crate's rendering code. Run them with
//! `cargo test --example snapshot_test`. They need only the `snapshot` feature.

use tangentless::Image;

const SIZE: u32 = 64;

/// Casts rays at a ball, lit from `light`.
fn render(light: [f32; 3]) -> tangentless::Result<Image> {
    let shade = |pixel: u32| {
        let [x, y] = [pixel % SIZE, SIZE - 1 - pixel / SIZE]
            .map(|i| 2.4 * (i as f32 + 0.5) / SIZE as f32 - 1.2);
        let depth_squared = 1.0 - x * x - y * y;
        if depth_squared < 0.0 {
            return [0.05, 0.05, 0.1, 1.0];
        }
        let cosine = (x * light[0] + y * light[1] + depth_squared.sqrt() * light[2]).max(0.0);
        [0.9 * cosine, 0.4 * cosine, 0.1 * cosine, 1.0]
    };
    Ok(
        Image::from_rgba_f32(SIZE, SIZE, (0..SIZE * SIZE).flat_map(shade).collect())?
            .with_adapter("the example's ray caster"),
    )
}

fn main() -> tangentless::Result<()> {
    render([0.0, 0.6, 0.8])?.save(std::env::args().nth(1).as_deref().unwrap_or("ball.png"))
}

#[test]
fn the_ball_looks_as_it_did() {
    tangentless::assert_snapshot!("ball", &render([0.0, 0.6, 0.8]).unwrap());
}

#[test]
fn a_moved_light_would_be_caught() {
    use tangentless::compare::{Limits, compare};

    let [before, after] = [[0.0, 0.6, 0.8], [0.1, 0.6, 0.79]].map(|light| render(light).unwrap());
    assert!(!compare(&before, &after, &Limits::default()).passed);
}
