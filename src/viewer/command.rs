//! Turns the viewer's options into the `render` command that draws the same image.

use std::fmt::Display;
use std::path::Path;

use clap::ValueEnum;

use crate::cli::options::{DrawOptions, MapOptions};
use crate::cli::shell::{command_line, path_argument};

/// `None` for the model is the built-in sample.
pub(super) fn render_command(
    model: Option<&Path>,
    output: &Path,
    draw: &DrawOptions,
    maps: &MapOptions,
) -> String {
    let mut words = Words(vec!["render".to_owned()]);
    words.0.extend(model.map(path_argument));
    words.flag("-o", Some(path_argument(output)));
    words.draw_options(draw);
    words.map_options(maps);
    command_line(&words.0)
}

/// A command's arguments, not yet quoted.
struct Words(Vec<String>);

impl Words {
    fn draw_options(&mut self, options: &DrawOptions) {
        // Every field is named, so that a new option cannot be left out.
        let DrawOptions {
            size,
            eye,
            target,
            fov,
            ortho,
            frame,
            view,
            msaa,
            filter,
            time,
            animation,
            variant,
            light,
            background,
            parallax,
            triplanar,
            specular_aa,
            axes,
        } = options;
        self.flag(
            "--size",
            size.map(|[width, height]| format!("{width}x{height}")),
        );
        self.flag("--eye", eye.map(exact_list));
        self.flag("--target", target.map(exact_list));
        self.flag("--fov", *fov);
        self.flag("--ortho", *ortho);
        self.flag("--frame", *frame);
        self.flag("--view", *view);
        self.flag("--msaa", *msaa);
        self.flag("--filter", *filter);
        self.flag("--time", *time);
        self.text_flag("--animation", animation.as_deref());
        self.text_flag("--variant", variant.as_deref());
        self.flag("--light", light.map(exact_list));
        self.text_flag("--background", background.map(exact_list).as_deref());
        self.switch("--parallax", *parallax);
        self.flag("--triplanar", *triplanar);
        self.switch("--specular-aa", *specular_aa);
        self.switch("--axes", *axes);
    }

    fn map_options(&mut self, options: &MapOptions) {
        let MapOptions {
            normal_map,
            height_map,
            color_map,
            green_down,
            two_channel,
            object_space,
            srgb_encoded,
            x_in_alpha,
            bump,
            bump_strength,
        } = options;
        self.flag("--normal-map", normal_map.as_deref().map(path_argument));
        self.flag("--height-map", height_map.as_deref().map(path_argument));
        self.flag("--color-map", color_map.as_deref().map(path_argument));
        self.switch("--green-down", *green_down);
        self.switch("--two-channel", *two_channel);
        self.switch("--object-space", *object_space);
        self.switch("--srgb-encoded", *srgb_encoded);
        self.switch("--x-in-alpha", *x_in_alpha);
        let bump = bump.and_then(|kind| kind.to_possible_value());
        self.flag("--bump", bump.as_ref().map(|kind| kind.get_name()));
        self.flag("--bump-strength", *bump_strength);
    }

    fn flag(&mut self, name: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.0.extend([name.to_owned(), value.to_string()]);
        }
    }

    /// For a flag that takes a value starting with `-` only in the form `--flag=value`.
    fn text_flag(&mut self, name: &str, value: Option<&str>) {
        match value {
            Some(value) if value.starts_with('-') => self.0.push(format!("{name}={value}")),
            _ => self.flag(name, value),
        }
    }

    fn switch(&mut self, name: &str, is_on: bool) {
        if is_on {
            self.0.push(name.to_owned());
        }
    }
}

/// Prints every digit, so that the command renders exactly the same pixels.
fn exact_list<const N: usize>(numbers: [f64; N]) -> String {
    numbers.map(|number| format!("{number:?}")).join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn names_that_look_like_flags_or_hold_spaces_stay_names() {
        let draw = DrawOptions {
            animation: Some("-walk".to_owned()),
            time: Some(-0.5),
            ..DrawOptions::default()
        };
        let maps = MapOptions {
            normal_map: Some("my map.png".into()),
            ..MapOptions::default()
        };
        assert_eq!(
            render_command(Some(Path::new("-a.glb")), Path::new("b.png"), &draw, &maps),
            "tangentless render ./-a.glb -o b.png --time -0.5 --animation=-walk \
                --normal-map 'my map.png'"
        );
    }
}
