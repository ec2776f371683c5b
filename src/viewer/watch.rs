//! Notices when the model's files change.
//!
//! It polls, which also sees editors that save by renaming, files that do not exist yet, and
//! network drives.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// Short enough that a reload feels prompt, and longer than the pauses within most exports.
const POLL_INTERVAL: Duration = Duration::from_millis(300);

/// Identifies a version of a file. The length is included because some file systems keep only
/// coarse times.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    modified: SystemTime,
    length: u64,
}

impl Stamp {
    /// `None` if the file is missing, which is a version like any other.
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self {
            modified: metadata.modified().ok()?,
            length: metadata.len(),
        })
    }
}

fn stamps(paths: &[PathBuf]) -> Vec<Option<Stamp>> {
    paths.iter().map(|path| Stamp::of(path)).collect()
}

pub(super) struct Watch {
    paths: Vec<PathBuf>,
    at_last_load: Vec<Option<Stamp>>,
    at_last_poll: Vec<Option<Stamp>>,
    next_poll: Instant,
}

impl Watch {
    /// Starts from the files as they are now.
    pub fn new(paths: &[PathBuf]) -> Self {
        let current = stamps(paths);
        Self {
            paths: paths.to_vec(),
            at_last_load: current.clone(),
            at_last_poll: current,
            next_poll: Instant::now() + POLL_INTERVAL,
        }
    }

    pub fn next_poll(&self) -> Instant {
        self.next_poll
    }

    /// Whether to reload: the files have changed, and then stayed the same for one poll, which
    /// suggests that the export has finished.
    pub fn poll(&mut self, paths: &[PathBuf]) -> bool {
        // Other paths mean that another scene has just been loaded.
        if self.paths != paths {
            *self = Self::new(paths);
            return false;
        }
        let current = stamps(paths);
        let should_reload = current != self.at_last_load && current == self.at_last_poll;
        if should_reload {
            self.at_last_load.clone_from(&current);
        }
        self.at_last_poll = current;
        self.next_poll = Instant::now() + POLL_INTERVAL;
        should_reload
    }
}
