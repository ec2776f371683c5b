//! The list of keys that the window shows. `controls.rs` has what they do.

use super::canvas::Color;
use super::panel::{TEXT_COLOR, Text};

const INPUT_COLOR: Color = [255, 203, 107];

/// An input, and what it does.
type Binding = (&'static str, &'static str);

const ROWS: [&[Binding]; 6] = [
    &[
        ("drag", "orbit"),
        ("right-drag", "pan"),
        ("wheel", "zoom"),
        ("R", "fit model"),
    ],
    &[
        ("V", "next view"),
        ("F", "next tangent frame"),
        ("shift", "previous"),
    ],
    &[
        ("G", "frame to compare with"),
        ("S", "split screen"),
        ("H", "error heat map"),
    ],
    &[
        ("A", "TBN axes in red, green, blue"),
        ("ctrl-drag, arrows", "move light"),
    ],
    &[("space", "play or pause"), ("N", "next animation")],
    &[("P", "screenshot"), ("K", "hide keys"), ("Q", "quit")],
];

/// Whether a file dropped on the window reaches the viewer.
#[derive(Clone, Copy)]
pub(in crate::viewer) enum FileDrop {
    Works,
    NotOnWayland,
}

pub(super) fn all_keys(file_drop: FileDrop) -> Text {
    let mut text = Text::default();
    for row in ROWS {
        push_row(&mut text, row);
    }
    match file_drop {
        FileDrop::Works => push_binding(&mut text, ("drop a file", "to open it")),
        FileDrop::NotOnWayland => text.push_line("dropping a file does not work on Wayland"),
    }
    text
}

/// The one line that is shown while the list of keys is hidden.
pub(super) fn reminder() -> Text {
    let mut text = Text::default();
    push_binding(&mut text, ("K", "keys"));
    text
}

fn push_row(text: &mut Text, row: &[Binding]) {
    text.break_line();
    for &binding in row {
        push_binding(text, binding);
    }
}

fn push_binding(text: &mut Text, (input, action): Binding) {
    if !text.is_at_line_start() {
        text.push("   ", TEXT_COLOR);
    }
    // A narrow window then wraps between bindings, and not within one.
    let unbreakable = |words: &str| words.replace(' ', "\u{a0}");
    text.push(&unbreakable(input), INPUT_COLOR);
    text.push(&unbreakable(&format!(" {action}")), TEXT_COLOR);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dropping_a_file_is_offered_only_where_it_works() {
        let help = |file_drop| {
            all_keys(file_drop)
                .wrapped(80)
                .join("\n")
                .replace('\u{a0}', " ")
        };
        let elsewhere = help(FileDrop::Works);
        assert!(
            elsewhere.ends_with("Q quit   drop a file to open it"),
            "{elsewhere}"
        );
        let on_wayland = help(FileDrop::NotOnWayland);
        assert!(
            on_wayland.ends_with("Q quit\ndropping a file does not work on Wayland"),
            "{on_wayland}"
        );
    }
}
