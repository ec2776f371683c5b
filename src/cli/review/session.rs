//! The failures under review, and what has been decided of each.

use std::fmt;

use serde::Serialize;
use tangentless::report::Entry;
use tangentless::snapshot::{Failure, Snapshots};

use crate::cli::Result;
use crate::cli::output::print_error;
use crate::cli::reports::listing_item;

/// The longest decision, `undecided`, and a space.
const LABEL_WIDTH: usize = 10;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Decision {
    Undecided,
    Accepted,
    Rejected,
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Undecided => "undecided",
            Self::Accepted => "accepted",
            Self::Rejected => "rejected",
        })
    }
}

/// One failure. The page and `--json` get the same JSON for it.
#[derive(Serialize)]
pub(super) struct Item {
    name: String,
    adapter: Option<String>,
    decision: Decision,
    /// The file that accepting writes. `None` if it cannot be accepted, and `message` says why.
    reference: Option<String>,
    message: String,
    #[serde(skip)]
    failure: Failure,
    #[serde(skip)]
    snapshots: Option<Snapshots>,
}

impl Item {
    /// `snapshots` is the folder that accepting writes to, or the reason why that is unknown.
    pub fn new(failure: Failure, snapshots: Result<Snapshots>) -> Self {
        let mut item = Self {
            name: failure.name().to_owned(),
            adapter: failure.adapter().map(str::to_owned),
            decision: Decision::Undecided,
            reference: None,
            message: String::new(),
            failure,
            snapshots: None,
        };
        if let Err(error) = snapshots.and_then(|snapshots| item.set_destination(snapshots)) {
            item.message = format!("it cannot be accepted: {error}");
        }
        item
    }

    fn set_destination(&mut self, snapshots: Snapshots) -> Result<()> {
        let preview = snapshots.preview(&self.failure)?;
        if preview.is_done {
            self.decision = Decision::Accepted;
            self.message = "this image is a reference already".to_owned();
        } else if preview.is_outdated {
            self.message =
                "warning: the references here differ from those that the test compared with"
                    .to_owned();
        }
        self.reference = Some(preview.path.display().to_string());
        self.snapshots = Some(snapshots);
        Ok(())
    }

    fn accept(&mut self) -> Result<()> {
        let Some(snapshots) = &self.snapshots else {
            return Err(self.message.clone().into());
        };
        if self.decision != Decision::Accepted {
            self.message = snapshots.accept(&self.failure)?.message;
            self.decision = Decision::Accepted;
        }
        Ok(())
    }

    fn update_reference(&mut self) {
        if let Some(snapshots) = &self.snapshots
            && let Ok(preview) = snapshots.preview(&self.failure)
        {
            self.reference = Some(preview.path.display().to_string());
        }
    }
}

#[derive(Serialize)]
pub(super) struct Session {
    entries: Vec<Item>,
}

impl Session {
    pub fn new(entries: Vec<Item>) -> Self {
        Self { entries }
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|item| item.name == name)
    }

    pub fn is_decided(&self) -> bool {
        self.count(Decision::Undecided) == 0
    }

    /// A report's entry for each failure, in order.
    pub fn entries(&self) -> Result<Vec<Entry>> {
        let entries = self.entries.iter().map(|item| item.failure.entry());
        Ok(entries.collect::<Result<_, _>>()?)
    }

    pub fn accept(&mut self, index: usize) -> Result<()> {
        let item = self.item(index)?;
        item.accept()?;
        // If the snapshot failed on other adapters too, they may now need references of their own.
        let name = item.name.clone();
        for other in self.entries.iter_mut().filter(|other| other.name == name) {
            other.update_reference();
        }
        Ok(())
    }

    /// Writes nothing, so the test goes on failing until the renderer is fixed.
    pub fn reject(&mut self, index: usize) -> Result<()> {
        let item = self.item(index)?;
        if item.decision == Decision::Accepted {
            return Err(
                "it has been accepted already: restore the old reference from version control"
                    .into(),
            );
        }
        item.decision = Decision::Rejected;
        Ok(())
    }

    /// Accepts the failures whose names are chosen. Returns whether all of them could be.
    pub fn accept_where(&mut self, is_chosen: impl Fn(&str) -> bool) -> bool {
        let mut is_complete = true;
        for index in 0..self.entries.len() {
            if is_chosen(&self.entries[index].name)
                && let Err(error) = self.accept(index)
            {
                print_error(format_args!("{}: {error}", self.entries[index].name));
                is_complete = false;
            }
        }
        is_complete
    }

    /// A line for each failure, its message, and the totals.
    pub fn listing(&self) -> String {
        let mut text = String::new();
        for item in &self.entries {
            let heading = match &item.adapter {
                Some(adapter) => format!("{}, on {adapter}", item.name),
                None => item.name.clone(),
            };
            text += &listing_item(item.decision, LABEL_WIDTH, &heading, &item.message);
        }
        let totals = [Decision::Accepted, Decision::Rejected, Decision::Undecided]
            .map(|decision| format!("{} {decision}", self.count(decision)));
        text + &totals.join(", ")
    }

    fn count(&self, decision: Decision) -> usize {
        let items = self.entries.iter();
        items.filter(|item| item.decision == decision).count()
    }

    fn item(&mut self, index: usize) -> Result<&mut Item> {
        Ok(self
            .entries
            .get_mut(index)
            .ok_or("there is no such failure")?)
    }
}
