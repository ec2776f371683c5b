//! What each frame costs on AMD's GPUs, as counted by their real compiler. No GPU is needed.
//!
//! `scripts/bench instructions` prints the table for two chips. The counts do not vary from run to
//! run, so the test also holds the frames to a budget.
//!
//! The shaders here are minimal ones around the public library and the engines' plugins. The
//! renderer's lit shader is private, so `src/gpu/instruction_counts.rs` measures that.

mod plugins;
mod radv;

use tangentless::shader::{EXTRAS_WGSL, WGSL};

use radv::{Cost, Radv};

const MINIMAL: &str = include_str!("minimal.wgsl");
const PLAIN_COTANGENT: &str = include_str!("plain_cotangent.wgsl");

/// The fragment entry points of `minimal.wgsl` that draw only front faces.
const ONE_SIDED: [&str; 16] = [
    "vertex_tangents",
    "plain_cotangent",
    "cotangent",
    "one_call",
    "projected",
    "derivative",
    "no_winding",
    "stretched",
    "guarded",
    "anisotropy",
    "clearcoat",
    "parallax",
    "triplanar",
    "object_space",
    "specular_aa",
    "decal",
];

/// The entry points that draw both sides, as the plugins do.
const TWO_SIDED: [&str; 3] = [
    "two_sided_plain_cotangent",
    "two_sided_one_call",
    "two_sided_tl_winding",
];

/// The most instructions that a shader may take, as a multiple of the plain cotangent frame's.
/// Each is 3% above the worse chip's figure, which leaves room for another version of Mesa.
const BUDGETS: [(&str, f64); 12] = [
    ("cotangent", 1.25),
    ("projected", 1.20),
    ("derivative", 1.58),
    ("two_sided_one_call", 1.08),
    ("npm_projected", 1.18),
    ("npm_cotangent", 1.31),
    ("npm_derivative", 1.63),
    ("npm_stretched", 2.23),
    ("bevy_projected", 1.35),
    ("bevy_cotangent", 1.41),
    ("bevy_derivative", 1.74),
    ("bevy_stretched", 2.24),
];

/// One line of the table.
struct Row {
    name: String,
    cost: Cost,
    /// The cost of the plain cotangent frame, drawing the same sides.
    baseline: Cost,
}

fn measure(radv: &Radv) -> Vec<Row> {
    let source = [WGSL, EXTRAS_WGSL, PLAIN_COTANGENT, MINIMAL].concat();
    let one_sided = radv.fragment_cost(&source, "plain_cotangent");
    let two_sided = radv.fragment_cost(&source, "two_sided_plain_cotangent");

    let mut table = Vec::new();
    for (names, baseline) in [(&ONE_SIDED[..], one_sided), (&TWO_SIDED[..], two_sided)] {
        table.extend(names.iter().map(|&name| Row {
            name: name.to_owned(),
            cost: radv.fragment_cost(&source, name),
            baseline,
        }));
    }
    table.extend(plugins::shaders().into_iter().map(|shader| Row {
        cost: radv.fragment_cost(&shader.source, shader.entry_point),
        name: shader.name,
        baseline: two_sided,
    }));
    table
}

#[test]
#[ignore = "needs scripts/drivers navi21, or polaris10"]
fn the_frames_keep_to_their_budgets() {
    let radv = Radv::open();
    let table = measure(&radv);
    radv.print_heading("Minimal shaders");
    for row in &table {
        row.cost.print_row(&row.name, row.baseline);
    }
    for (name, budget) in BUDGETS {
        let row = table.iter().find(|row| row.name == name).unwrap();
        let ratio = row.cost.relative_to(row.baseline);
        assert!(
            ratio <= budget,
            "{name} takes {ratio:.3} times the baseline's instructions, over its budget of {budget}"
        );
    }
}
