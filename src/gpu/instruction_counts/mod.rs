//! What the shaders cost on AMD's GPUs, by the counts of their real compiler. No GPU is needed.
//!
//! `scripts/bench instructions` prints the table for two chips. The counts do not vary from run to
//! run, so the tests also hold the frames to a budget.

mod program;
mod radv;
mod rows;

use program::Program;
use radv::{Cost, Radv};
use rows::{ROWS, Row};

use super::shader_source::wgsl;
use crate::shader::{EXTRAS_WGSL, WGSL};

const MINIMAL: &str = include_str!("minimal.wgsl");
const PLAIN_COTANGENT: &str = include_str!("plain_cotangent.wgsl");

/// The row that the others are compared with.
const BASELINE: &str = "plain_cotangent";

/// The most instructions that a row's minimal shader may take, as a multiple of the baseline's.
/// Each is 3% above the worse chip's figure, which leaves room for another version of Mesa.
const BUDGETS: [(&str, f64); 3] = [
    ("cotangent", 1.30),
    ("projected", 1.24),
    ("derivative", 1.66),
];

fn library() -> String {
    [WGSL, EXTRAS_WGSL, PLAIN_COTANGENT].concat()
}

fn cost_of(radv: &Radv, source: &str, entry_point: &str) -> Cost {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    radv.fragment_cost(&Program::new(&module, entry_point))
}

fn minimal_cost(radv: &Radv, row_name: &str) -> Cost {
    cost_of(radv, &(library() + MINIMAL), row_name)
}

fn lit_cost(radv: &Radv, row: &Row) -> Option<Cost> {
    let mut library = library();
    if row.name == BASELINE {
        library = library
            .replace("tl_cotangent_frame_grad(", "unused_frame_grad(")
            .replace("plain_cotangent_frame_grad(", "tl_cotangent_frame_grad(");
    }
    let source = wgsl(&library, &row.lit_variant()?).unwrap();
    Some(cost_of(radv, &source, "fragment_main"))
}

fn ratio(cost: Cost, baseline: Cost) -> f64 {
    cost.instructions as f64 / baseline.instructions as f64
}

fn columns(cost: Option<Cost>, baseline: Cost) -> String {
    let Some(cost) = cost else {
        return String::new();
    };
    format!(
        "{:6} {:5.2}x {:6} {:4}",
        cost.instructions,
        ratio(cost, baseline),
        cost.inverse_throughput,
        cost.registers
    )
}

fn print_table(radv: &Radv) {
    let baseline = ROWS.iter().find(|row| row.name == BASELINE).unwrap();
    let minimal_baseline = minimal_cost(radv, BASELINE);
    let lit_baseline = lit_cost(radv, baseline).unwrap();
    println!("instructions, over {BASELINE}'s, inverse throughput, registers");
    println!("  {:18}{:>25}{:>28}", radv.chip, "minimal", "lit");
    for row in ROWS {
        let minimal = row.has_minimal.then(|| minimal_cost(radv, row.name));
        println!(
            "  {:18}{:25}   {}",
            row.name,
            columns(minimal, minimal_baseline),
            columns(lit_cost(radv, row), lit_baseline)
        );
    }
}

#[test]
#[ignore = "needs scripts/drivers navi21, or polaris10"]
fn the_frames_keep_to_their_budgets() {
    let radv = Radv::open();
    print_table(&radv);
    let baseline = minimal_cost(&radv, BASELINE);
    for (name, budget) in BUDGETS {
        let ratio = ratio(minimal_cost(&radv, name), baseline);
        assert!(ratio <= budget, "{name} takes {ratio:.2}, not {budget}");
    }
}
