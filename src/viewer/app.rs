//! The event loop. It draws only when something has changed, or while an animation plays.

use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use super::controls::{Controls, Response};
use super::screen::Screen;
use super::session::Session;
use super::watch::Watch;
use crate::cli::error::{Error, Result};

pub(super) struct App {
    session: Session,
    controls: Controls,
    watch: Watch,
    /// Absent until the event loop allows a window to be made.
    screen: Option<Screen>,
    /// When the last frame was drawn, if an animation has been playing since.
    last_frame: Option<Instant>,
    /// The error that ended the event loop. It is stored because winit's handlers cannot return
    /// one.
    failure: Option<Error>,
}

impl App {
    pub fn new(session: Session) -> Self {
        Self {
            watch: Watch::new(session.scene.sources()),
            session,
            controls: Controls::default(),
            screen: None,
            last_frame: None,
            failure: None,
        }
    }

    /// Returns when the window has closed.
    pub fn run(mut self, event_loop: EventLoop<()>) -> Result<()> {
        event_loop.run_app(&mut self)?;
        match self.failure {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    fn fail(&mut self, event_loop: &ActiveEventLoop, error: Error) {
        // Any later error is likely to be an effect of the first.
        self.failure.get_or_insert(error);
        event_loop.exit();
    }

    fn request_redraw(&self) {
        if let Some(screen) = &self.screen {
            screen.window.request_redraw();
        }
    }

    fn redraw(&mut self) -> Result<()> {
        let Some(screen) = &mut self.screen else {
            return Ok(());
        };
        let now = Instant::now();
        let previous_frame = self.last_frame.take().unwrap_or(now);
        self.session.advance_animation(now - previous_frame);

        let was_shown = screen.draw(&mut self.session)?;
        // A hidden window stops asking for frames, and its animation waits.
        if was_shown && self.session.is_playing {
            self.last_frame = Some(now);
            screen.window.request_redraw();
        }
        let title = format!("tangentless: {}", self.session.status_line());
        screen.window.set_title(&title);
        Ok(())
    }

    fn handle_input(&mut self, event_loop: &ActiveEventLoop, event: &WindowEvent) {
        let Some(screen) = &self.screen else {
            return;
        };
        match self.controls.handle(event, &mut self.session) {
            Response::Nothing => {}
            Response::Redraw => self.request_redraw(),
            Response::Screenshot => {
                self.session
                    .attempt(|session| session.save_screenshot(&screen.gpu));
                self.request_redraw();
            }
            Response::Quit => event_loop.exit(),
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.screen.is_some() {
            return;
        }
        match Screen::open(event_loop, self.session.size()) {
            Ok(screen) => {
                screen.window.request_redraw();
                self.screen = Some(screen);
            }
            Err(error) => self.fail(event_loop, error),
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::RedrawRequested => {
                if let Err(error) = self.redraw() {
                    self.fail(event_loop, error);
                }
            }
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::DroppedFile(path) => {
                self.session.attempt(|session| session.open(path));
                self.request_redraw();
            }
            WindowEvent::Resized(_)
            | WindowEvent::ScaleFactorChanged { .. }
            | WindowEvent::Occluded(false)
            | WindowEvent::Focused(true) => self.request_redraw(),
            input => self.handle_input(event_loop, &input),
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let is_due = Instant::now() >= self.watch.next_poll();
        if is_due && self.watch.poll(self.session.scene.sources()) {
            self.session.attempt(Session::reload);
            self.request_redraw();
        }
        event_loop.set_control_flow(ControlFlow::WaitUntil(self.watch.next_poll()));
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the display connection does.
        self.screen = None;
    }
}
