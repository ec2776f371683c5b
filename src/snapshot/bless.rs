//! When a new image may replace its reference.

use crate::report::Outcome;
use crate::{Error, Result};

pub(super) const BLESS_VARIABLE: &str = "TANGENTLESS_BLESS";

/// Which references to bless, that is, to replace with the new image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bless {
    /// Write no reference.
    Never,
    /// Write the references that are missing, unreadable or do not match.
    Failing,
    /// Write every reference, even those that match.
    All,
}

impl Bless {
    /// Fails if this would write references while the `CI` environment variable is set, to anything
    /// but `false`, `no`, `off` or `0`.
    pub fn check_allowed(self) -> Result<()> {
        let ci = std::env::var_os("CI").unwrap_or_default();
        let false_values = ["", "0", "false", "no", "off"];
        let in_ci = !false_values
            .iter()
            .any(|word| ci.eq_ignore_ascii_case(word));
        if in_ci && self != Self::Never {
            return Err(Error::invalid(
                "references are never blessed or pruned while the CI environment variable is \
                    set: run this on your own machine, check the images and commit them",
            ));
        }
        Ok(())
    }

    /// Reads `TANGENTLESS_BLESS`: `failing` or `1`, `all`, or `0` or unset for never. Fails on any
    /// other value.
    pub fn from_env() -> Result<Self> {
        let value = std::env::var_os(BLESS_VARIABLE).unwrap_or_default();
        match value.to_string_lossy().as_ref() {
            "" | "0" => Ok(Self::Never),
            "1" | "failing" => Ok(Self::Failing),
            "all" => Ok(Self::All),
            other => Err(Error::invalid(format!(
                "{BLESS_VARIABLE} is `{other}`, and must be `failing` or `all`"
            ))),
        }
    }

    /// Whether to write the reference after a check with this outcome.
    pub(super) fn applies_to(self, outcome: Outcome) -> bool {
        match self {
            Self::Never => false,
            Self::Failing => outcome == Outcome::Failed,
            Self::All => outcome != Outcome::Error,
        }
    }
}
