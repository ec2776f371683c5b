//! What the shaders cost on AMD's GPUs, by the counts of their real compiler. No GPU is needed.
//!
//! `scripts/bench instructions` prints the table for two chips. The counts do not vary from run to
//! run, so the tests also hold the frames to a budget.

mod plugins;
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

/// The rows that the others are compared with: those that draw only fronts, and the rest.
const BASELINE: &str = "plain_cotangent";
const TWO_SIDED_BASELINE: &str = "two_sided_plain_cotangent";

/// The most instructions that a row's minimal shader may take, as a multiple of its baseline's.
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
struct Measured {
    name: String,
    minimal: Option<Cost>,
    lit: Option<Cost>,
    is_two_sided: bool,
}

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
        let ours = "tl_cotangent_frame_with_winding_grad(";
        library = library
            .replace(ours, "unused_frame_grad(")
            .replace("plain_cotangent_frame_grad(", ours);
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

fn measure(radv: &Radv) -> Vec<Measured> {
    let of_library = ROWS.iter().map(|row| Measured {
        name: row.name.to_owned(),
        minimal: row.has_minimal.then(|| minimal_cost(radv, row.name)),
        lit: lit_cost(radv, row),
        is_two_sided: row.name.starts_with("two_sided"),
    });
    let of_plugins = plugins::rows().into_iter().map(|row| Measured {
        minimal: Some(cost_of(radv, &row.source, row.entry_point)),
        name: row.name,
        lit: None,
        is_two_sided: true,
    });
    of_library.chain(of_plugins).collect()
}

fn find<'a>(table: &'a [Measured], name: &str) -> &'a Measured {
    table.iter().find(|row| row.name == name).unwrap()
}

fn minimal_baseline(table: &[Measured], row: &Measured) -> Cost {
    let name = if row.is_two_sided {
        TWO_SIDED_BASELINE
    } else {
        BASELINE
    };
    find(table, name).minimal.unwrap()
}

#[test]
#[ignore = "needs scripts/drivers navi21, or polaris10"]
fn the_frames_keep_to_their_budgets() {
    let radv = Radv::open();
    let table = measure(&radv);
    println!("instructions, over the plain cotangent frame's, inverse throughput, registers");
    println!("  {:26}{:>25}{:>28}", radv.chip, "minimal", "lit");
    for row in &table {
        println!(
            "  {:26}{:25}   {}",
            row.name,
            columns(row.minimal, minimal_baseline(&table, row)),
            columns(row.lit, find(&table, BASELINE).lit.unwrap())
        );
    }
    for (name, budget) in BUDGETS {
        let row = find(&table, name);
        let ratio = ratio(row.minimal.unwrap(), minimal_baseline(&table, row));
        assert!(ratio <= budget, "{name} takes {ratio:.2}, not {budget}");
    }
}
