//! What the keys and the mouse do. `overlay/help.rs` lists them in the window.

use tangentless::glam::DVec2;
use tangentless::{Frame, View};
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, ModifiersState, NamedKey};

use super::session::Session;

/// A drag of about 800 pixels makes one whole turn.
const RADIANS_PER_PIXEL: f64 = 0.008;
/// About 40 presses of an arrow take the light all the way round.
const RADIANS_PER_ARROW: f64 = 0.15;
/// How near to the split's line a click must be to drag it, in pixels.
const SPLIT_GRIP_PIXELS: f64 = 10.0;
/// Five or six notches of the wheel halve the distance.
const ZOOM_PER_NOTCH: f64 = 0.88;
/// A touchpad scrolls in pixels, and this many count as a notch.
const PIXELS_PER_NOTCH: f64 = 50.0;
/// Limits one scroll event, so that a free-spinning wheel cannot zoom the model out of sight.
const MAX_NOTCHES: f64 = 20.0;

/// What is left for the event loop to do after an input.
pub(super) enum Response {
    Nothing,
    Redraw,
    Screenshot,
    Quit,
}

/// What the mouse moves while a button is down.
#[derive(Clone, Copy)]
enum Drag {
    Orbit,
    Pan,
    Light,
    Split,
}

#[derive(Default)]
pub(super) struct Controls {
    modifiers: ModifiersState,
    /// In pixels from the window's top left.
    cursor: DVec2,
    drag: Option<Drag>,
}

impl Controls {
    pub fn handle(&mut self, event: &WindowEvent, session: &mut Session) -> Response {
        match event {
            // A synthetic press stands for a key that was already down when the focus came.
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } if event.state.is_pressed() => {
                return self.press_key(&event.logical_key, session);
            }
            WindowEvent::CursorMoved { position, .. } => {
                return self.move_cursor(DVec2::new(position.x, position.y), session);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                session.zoom(zoom_factor(*delta));
                return Response::Redraw;
            }
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::MouseInput { state, button, .. } => match state {
                ElementState::Pressed => self.drag = Some(self.choose_drag(*button, session)),
                ElementState::Released => self.drag = None,
            },
            // The button's release will go to another window.
            WindowEvent::Focused(false) => self.drag = None,
            _ => {}
        }
        Response::Nothing
    }

    fn choose_drag(&self, button: MouseButton, session: &Session) -> Drag {
        let is_on_split = session
            .split_column()
            .is_some_and(|column| (f64::from(column) - self.cursor.x).abs() <= SPLIT_GRIP_PIXELS);
        match button {
            MouseButton::Left if self.modifiers.control_key() => Drag::Light,
            MouseButton::Left if self.modifiers.shift_key() => Drag::Pan,
            MouseButton::Left if is_on_split => Drag::Split,
            MouseButton::Left => Drag::Orbit,
            _ => Drag::Pan,
        }
    }

    fn move_cursor(&mut self, cursor: DVec2, session: &mut Session) -> Response {
        // Right and up, though the window's y runs down.
        let moved = DVec2::new(cursor.x - self.cursor.x, self.cursor.y - cursor.y);
        self.cursor = cursor;
        let Some(drag) = self.drag else {
            return Response::Nothing;
        };
        let window = DVec2::from(session.size().map(f64::from));
        match drag {
            // The model follows the mouse, so the camera goes the other way.
            Drag::Orbit => session.orbit.turn(-moved * RADIANS_PER_PIXEL),
            Drag::Pan => session.orbit.pan(-moved * session.view_height() / window.y),
            Drag::Light => session.turn_light(moved * RADIANS_PER_PIXEL),
            Drag::Split => session.display.split = Some((cursor.x / window.x).clamp(0.0, 1.0)),
        }
        Response::Redraw
    }

    fn press_key(&self, key: &Key, session: &mut Session) -> Response {
        match key {
            Key::Character(text) => return self.press_letter(&text.to_lowercase(), session),
            Key::Named(NamedKey::Escape) => return Response::Quit,
            Key::Named(NamedKey::Space) => session.is_playing = !session.is_playing,
            Key::Named(NamedKey::ArrowLeft) => step_light(session, DVec2::NEG_X),
            Key::Named(NamedKey::ArrowRight) => step_light(session, DVec2::X),
            Key::Named(NamedKey::ArrowUp) => step_light(session, DVec2::Y),
            Key::Named(NamedKey::ArrowDown) => step_light(session, DVec2::NEG_Y),
            _ => return Response::Nothing,
        }
        Response::Redraw
    }

    /// `letter` is in lower case.
    fn press_letter(&self, letter: &str, session: &mut Session) -> Response {
        match letter {
            "q" => return Response::Quit,
            "p" => return Response::Screenshot,
            "v" => session.draw.view = Some(self.cycle(View::ALL, session.view())),
            "f" => {
                session.draw.frame = Some(self.cycle(Frame::ALL, session.frame()));
                session.attempt(Session::load_tangents_if_needed);
            }
            "g" => {
                session.display.other_frame = self.cycle(Frame::ALL, session.display.other_frame);
                session.attempt(Session::load_tangents_if_needed);
            }
            "s" => session.display.toggle_split(),
            "h" => session.display.shows_heat_map = !session.display.shows_heat_map,
            "k" => session.display.shows_help = !session.display.shows_help,
            "a" => session.draw.axes = !session.draw.axes,
            "n" => session.next_animation(),
            "r" => session.attempt(Session::reframe),
            _ => return Response::Nothing,
        }
        Response::Redraw
    }

    /// The value after `current`, or the one before it while shift is down.
    fn cycle<T: Copy + PartialEq>(&self, values: &[T], current: T) -> T {
        let index = values
            .iter()
            .position(|&value| value == current)
            .unwrap_or(0);
        let step = if self.modifiers.shift_key() {
            values.len() - 1
        } else {
            1
        };
        values[(index + step) % values.len()]
    }
}

fn step_light(session: &mut Session, direction: DVec2) {
    session.turn_light(direction * RADIANS_PER_ARROW);
}

fn zoom_factor(scroll: MouseScrollDelta) -> f64 {
    let notches = match scroll {
        MouseScrollDelta::LineDelta(_, lines) => f64::from(lines),
        MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
    };
    ZOOM_PER_NOTCH.powf(notches.clamp(-MAX_NOTCHES, MAX_NOTCHES))
}
