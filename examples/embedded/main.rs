//! The renderer inside an application: `cargo run --example embedded`.
//!
//! A ring of instances turns under the application's own lights, in a split screen. The renderer
//! draws linear HDR, and the application tone-maps it. Space paints an instance, H hides the
//! centrepiece, and Backspace removes an instance.

#[path = "../common/mod.rs"]
mod common;
mod graphics;
mod world;

use std::error::Error;
use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::event::{ElementState, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{Key, NamedKey};
use winit::window::WindowId;

use graphics::Graphics;
use world::World;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

struct Application {
    world: World,
    started: Instant,
    /// Made once the event loop runs.
    graphics: Option<Graphics>,
    outcome: Result,
}

impl Application {
    fn handle(&mut self, event_loop: &ActiveEventLoop, event: WindowEvent) -> Result {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::KeyboardInput { event, .. } if event.state == ElementState::Pressed => {
                match event.logical_key.as_ref() {
                    Key::Named(NamedKey::Space) => self.world.paint_one()?,
                    Key::Named(NamedKey::Backspace) => self.world.remove_one()?,
                    Key::Character("h") => self.world.toggle_centrepiece()?,
                    Key::Named(NamedKey::Escape) => event_loop.exit(),
                    _ => {}
                }
            }
            WindowEvent::RedrawRequested => {
                self.world.animate(self.started.elapsed().as_secs_f64())?;
                if let Some(graphics) = &mut self.graphics {
                    graphics.draw(&self.world)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn stop_on_error(&mut self, event_loop: &ActiveEventLoop, result: Result) {
        if result.is_err() {
            self.outcome = result;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for Application {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let opened = Graphics::open(event_loop).map(|graphics| self.graphics = Some(graphics));
        self.stop_on_error(event_loop, opened);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let handled = self.handle(event_loop, event);
        self.stop_on_error(event_loop, handled);
    }
}

fn main() -> Result {
    let mut application = Application {
        world: World::new()?,
        started: Instant::now(),
        graphics: None,
        outcome: Ok(()),
    };
    EventLoop::new()?.run_app(&mut application)?;
    application.outcome
}
