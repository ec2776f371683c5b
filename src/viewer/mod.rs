//! `tangentless view`.
//!
//! `app` takes the window's events and hands them to `controls`, which changes the `session`.
//! `screen` then draws the session's scene to the `surface`, with an `overlay` on top.

mod app;
mod command;
mod controls;
mod frames;
mod orbit;
mod overlay;
mod screen;
mod session;
mod surface;
mod watch;

use std::path::PathBuf;

use winit::error::EventLoopError;
use winit::event_loop::EventLoop;

use crate::cli::error::{Error, caused_by};
use crate::cli::options::{DrawOptions, MapOptions};
use crate::cli::{Result, Status};
use app::App;
use session::Session;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An OBJ, glTF or GLB file [default: the built-in sample]
    model: Option<PathBuf>,
    #[command(flatten)]
    draw: DrawOptions,
    #[command(flatten)]
    maps: MapOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Status> {
        // The model loads first, so that a broken one opens no window.
        let session = Session::new(self.model, self.draw, self.maps)?;
        let event_loop = EventLoop::new().map_err(no_display)?;
        App::new(session).run(event_loop)?;
        Ok(Status::Success)
    }
}

fn no_display(error: EventLoopError) -> Error {
    // winit's message begins with a file and line of its own source, which are of no use to a user.
    let text = error.to_string();
    let cause = text.split_once(": ").map_or(&*text, |(_, cause)| cause);
    let advice = "`tangentless render MODEL -o FILE.png` works without one";
    let message = format!("there is no display to open a window on: {advice}\ncause: {cause}");
    caused_by(message, error)
}
