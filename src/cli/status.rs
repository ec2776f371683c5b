//! The three exit statuses.

use std::process::ExitCode;

use tangentless::report::Outcome;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    /// The work was done, and a comparison is over its limit.
    OverLimit = 1,
    /// Some or all of the work could not be done.
    Stopped = 2,
}

impl Status {
    /// For a command that compares nothing, and carries on after an error.
    pub fn of_completion(is_complete: bool) -> Self {
        if is_complete {
            Self::Success
        } else {
            Self::Stopped
        }
    }
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Passed | Outcome::Blessed => Self::Success,
            Outcome::Failed => Self::OverLimit,
            _ => Self::Stopped,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}
