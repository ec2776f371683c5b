//! The limits of a comparison, as command-line flags and as a suite's `limits` table.

use serde::Deserialize;
use tangentless::compare::{Limits, Region};

use super::parse::{parse_limit, parse_region};

#[derive(clap::Args, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[command(next_help_heading = "Limits")]
pub(crate) struct LimitOptions {
    /// Allow no difference at all
    #[arg(long, conflicts_with_all = ["normals", "cross_driver"])]
    pub exact: bool,
    /// Treat pixels as normals, and measure the error in degrees
    #[arg(long)]
    pub normals: bool,
    /// Allow the differences expected between GPUs or drivers: edge coverage, MSAA patterns and
    /// rounding in texture filters
    #[arg(long)]
    pub cross_driver: bool,
    /// The largest mean error allowed [default: 0.02 on the FLIP scale of 0 to 1, or 0.3 degrees]
    #[arg(long, value_name = "ERROR", value_parser = parse_limit)]
    mean: Option<f64>,
    /// The largest mean error allowed in any 8x8 window [default: 0.05 FLIP, or 1 degree]
    #[arg(long, value_name = "ERROR", value_parser = parse_limit)]
    window: Option<f64>,
    /// The largest change allowed in a pixel's alpha, in 8-bit steps [default: 2]
    #[arg(long, value_name = "STEPS", value_parser = parse_limit)]
    alpha: Option<f64>,
    /// Pixels within this many 8-bit steps count as equal [default: 1]
    #[arg(long, value_name = "STEPS", value_parser = parse_limit)]
    tolerance: Option<f64>,
    /// Ignore this many of the worst pixels [default: only isolated pixels, up to 1 in 32768 and 16
    /// in all; 16 times as many with --cross-driver]
    #[arg(long, value_name = "PIXELS")]
    outliers: Option<usize>,
    /// Ignore this rectangle, in pixels from the top left; may be repeated
    #[arg(long, value_name = "X,Y,W,H", value_parser = parse_region)]
    ignore: Vec<[u32; 4]>,
}

impl LimitOptions {
    /// Starts from the chosen mode's limits, or from `default`, and changes those that were given.
    pub fn limits(&self, default: Limits) -> Limits {
        let mut limits = if self.exact {
            Limits::exact()
        } else if self.normals {
            Limits::normals()
        } else {
            default
        };
        if self.cross_driver {
            limits = limits.with_cross_driver(true);
        }
        if let Some(error) = self.mean {
            limits = limits.with_mean(error);
        }
        if let Some(error) = self.window {
            limits = limits.with_window(error);
        }
        if let Some(steps) = self.alpha {
            limits = limits.with_alpha(steps);
        }
        if let Some(steps) = self.tolerance {
            limits = limits.with_tolerance(steps);
        }
        if let Some(pixels) = self.outliers {
            limits = limits.with_outliers(pixels);
        }
        for &[x, y, width, height] in &self.ignore {
            limits = limits.with_ignored(Region {
                x,
                y,
                width,
                height,
            });
        }
        limits
    }
}
