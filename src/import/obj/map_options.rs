//! The options around a texture's name in an MTL.

use glam::DVec2;

use super::lines::parse_number;

/// What follows a keyword such as `map_Kd`.
pub(super) struct MapOptions {
    pub file_name: String,
    /// `-bm`
    pub bump_multiplier: f64,
    /// `-s`
    pub scale: DVec2,
    /// `-o`
    pub offset: DVec2,
    /// `-clamp on`
    pub clamp: bool,
    /// The options that would change the image, but are not supported.
    pub ignored: Vec<&'static str>,
}

impl MapOptions {
    /// Options may come before or after the name, which may hold spaces.
    pub fn parse(arguments: &str) -> Self {
        let mut map = Self {
            file_name: String::new(),
            bump_multiplier: 1.0,
            scale: DVec2::ONE,
            offset: DVec2::ZERO,
            clamp: false,
            ignored: Vec::new(),
        };
        let mut words = Words { rest: arguments };
        while let Some(word) = words.next_with_its_space() {
            match word.trim().to_ascii_lowercase().as_str() {
                "-bm" => map.bump_multiplier = words.next_number().unwrap_or(1.0),
                "-s" => map.scale = words.next_uv(1.0),
                "-o" => map.offset = words.next_uv(0.0),
                "-clamp" => map.clamp = words.next_word().eq_ignore_ascii_case("on"),
                // The rest are not applied, but their values must not be mistaken for the file
                // name.
                "-t" => {
                    if words.next_uv(0.0) != DVec2::ZERO {
                        map.ignored.push("-t");
                    }
                }
                "-mm" => {
                    let base = words.next_number().unwrap_or(0.0);
                    let gain = words.next_number().unwrap_or(1.0);
                    if base != 0.0 || gain != 1.0 {
                        map.ignored.push("-mm");
                    }
                }
                "-imfchan" => {
                    // Red, luminance and matte are what a grey map or a mask gives anyway.
                    if matches!(words.next_word(), "g" | "b" | "z") {
                        map.ignored.push("-imfchan");
                    }
                }
                "-boost" | "-texres" => _ = words.next_number(),
                "-blendu" | "-blendv" | "-cc" | "-type" | "-colorspace" => _ = words.next_word(),
                _ => map.file_name.push_str(word),
            }
        }
        map.file_name = map.file_name.trim().to_owned();
        map
    }
}

/// A cursor that keeps white space, so that a name with two spaces in a row comes through whole.
#[derive(Clone, Copy)]
struct Words<'a> {
    rest: &'a str,
}

impl<'a> Words<'a> {
    /// Everything up to and including the next white space, which may be all that there is.
    fn next_with_its_space(&mut self) -> Option<&'a str> {
        let word = self.rest.split_inclusive(char::is_whitespace).next()?;
        self.rest = &self.rest[word.len()..];
        Some(word)
    }

    /// The next word, or an empty string at the end.
    fn next_word(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.next_with_its_space().unwrap_or_default().trim_end()
    }

    /// Consumes the next word only if it is a finite number.
    fn next_number(&mut self) -> Option<f64> {
        self.rest = self.rest.trim_start();
        let mut ahead = *self;
        let number = parse_number(ahead.next_word()).ok()?;
        if !number.is_finite() {
            return None;
        }
        *self = ahead;
        Some(number)
    }

    /// Reads `u v w`, of which any may be left off the end. Only 3D textures use w.
    fn next_uv(&mut self, default: f64) -> DVec2 {
        let u = self.next_number().unwrap_or(default);
        let v = self.next_number().unwrap_or(default);
        self.next_number();
        DVec2::new(u, v)
    }
}
