//! How far the GPU may be from the CPU reference, and what is reported when it is further.

use crate::{Filter, View};

/// In degrees, or in 8-bit steps for the lit view.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub median: f64,
    pub p99: f64,
}

impl Limits {
    /// Each limit is at least about twice the largest error that Mesa gave on the test models, at
    /// 128² and 1024².
    pub fn of(view: View, filter: Filter) -> Self {
        let (median, p99) = match (view, filter) {
            // f32 rounding in the derivatives gives about a tenth of these at 1024².
            (View::Tangent | View::Bitangent, _) => (0.02, 0.2),
            (View::Lit, Filter::Bilinear) => (1.0, 8.0),
            (View::Lit, Filter::Trilinear) => (1.0, 16.0),
            (View::Lit, Filter::Anisotropic) => (4.0, 48.0),
            // A GPU may filter 8-bit texels at 8 bits, and one step turns a normal by 0.45°.
            (_, Filter::Bilinear) => (0.5, 1.0),
            // Graphics APIs allow the choice of mip level to be approximate.
            (_, Filter::Trilinear) => (0.5, 4.0),
            // Graphics APIs do not define anisotropic filtering.
            (_, Filter::Anisotropic) => (2.0, 16.0),
        };
        Self { median, p99 }
    }
}

/// A check that failed.
pub(super) struct Failure {
    /// The measurement as a multiple of its limit. It is infinite for a fault that makes the other
    /// measurements unreliable.
    pub severity: f64,
    pub message: String,
}

impl Failure {
    pub fn worst_first(mut failures: Vec<Self>) -> Vec<String> {
        failures.sort_by(|a, b| b.severity.total_cmp(&a.severity));
        failures.into_iter().map(|one| one.message).collect()
    }
}
