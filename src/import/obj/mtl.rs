//! Rewrites an MTL as text that tobj reads correctly, and reports errors by line.

use super::lines::{Numbers, Statement, Statements, parse_number};
use super::map_options::MapOptions;
use crate::{Error, ErrorKind, Result};

/// The kinds of map that are read.
#[derive(Clone, Copy)]
pub(super) enum MapKind {
    Color,
    Opacity,
    /// A height map or a normal map: exporters disagree.
    Bump,
    Normal,
    Emissive,
    Roughness,
    Metallic,
}

impl MapKind {
    pub const ALL: [Self; 7] = [
        Self::Color,
        Self::Opacity,
        Self::Bump,
        Self::Normal,
        Self::Emissive,
        Self::Roughness,
        Self::Metallic,
    ];

    /// Every keyword that exporters use for this kind. The sanitised text uses the first.
    fn keywords(self) -> &'static [&'static str] {
        match self {
            Self::Color => &["map_Kd"],
            Self::Opacity => &["map_d"],
            Self::Bump => &["bump", "map_Bump"],
            Self::Normal => &["norm", "map_Kn", "map_norm", "map_normal"],
            Self::Emissive => &["map_Ke"],
            Self::Roughness => &["map_Pr"],
            Self::Metallic => &["map_Pm"],
        }
    }

    fn of_keyword(keyword: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|kind| spelling_among(kind.keywords(), keyword).is_some())
    }

    /// The material's map of this kind, if it names one.
    pub fn in_material(self, material: &tobj::Material) -> Option<MapOptions> {
        let arguments = match self {
            Self::Color => material.diffuse_texture.as_ref(),
            Self::Opacity => material.dissolve_texture.as_ref(),
            Self::Bump => material.normal_texture.as_ref(),
            // tobj has no field for the rest.
            _ => material.unknown_param.get(self.keywords()[0]),
        };
        Some(MapOptions::parse(arguments?))
    }
}

const COLOR_KEYWORDS: [&str; 2] = ["Kd", "Ke"];
const NUMBER_KEYWORDS: [&str; 5] = ["Ns", "d", "Tr", "Pr", "Pm"];

/// Unsupported maps that would change the image. `map_Ka` is left out, since exporters
/// repeat `map_Kd` there.
const IGNORED_MAPS: [&str; 12] = [
    "map_Ks", "map_Ns", "map_Tr", "map_Ps", "map_Pc", "map_RMA", "map_ORM", "disp", "map_disp",
    "decal", "refl", "map_refl",
];
/// The same for sheen, clear coat and anisotropy, unless they are zero.
const IGNORED_NUMBERS: [&str; 3] = ["Ps", "Pc", "aniso"];
/// Prefixed to an unsupported keyword, so that tobj stores the statement in `unknown_param` even if
/// it has a field for it.
const IGNORED_PREFIX: &str = "ignored_";

/// The keywords of the material's unsupported statements that would change the image.
pub(super) fn ignored_keywords(material: &tobj::Material) -> impl Iterator<Item = &'static str> {
    let keywords = IGNORED_MAPS.into_iter().chain(IGNORED_NUMBERS);
    keywords.filter(|keyword| {
        let key = format!("{IGNORED_PREFIX}{keyword}");
        material.unknown_param.contains_key(&key)
    })
}

pub(super) fn parse(text: &str) -> Result<Vec<tobj::Material>> {
    let mut sanitized = String::new();
    for statement in Statements::after(0, text) {
        if let Some(line) = sanitize(&statement)? {
            sanitized.push_str(&line);
            sanitized.push('\n');
        }
    }
    let (materials, _index_by_name) = tobj::load_mtl_buf(&mut sanitized.as_bytes())
        .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))?;
    Ok(materials)
}

/// The statement as tobj should see it, or None if it is neither used nor worth a warning.
fn sanitize(statement: &Statement<'_>) -> Result<Option<String>> {
    let (keyword, arguments) = statement.keyword_and_arguments();
    if keyword.eq_ignore_ascii_case("newmtl") {
        // tobj refuses a material with no name.
        let name = if arguments.is_empty() {
            "(unnamed)"
        } else {
            arguments
        };
        return Ok(Some(format!("newmtl {name}")));
    }
    if arguments.is_empty() {
        return Ok(None);
    }

    if let Some(kind) = MapKind::of_keyword(keyword) {
        let names_a_file = !MapOptions::parse(arguments).file_name.is_empty();
        return Ok(names_a_file.then(|| format!("{} {arguments}", kind.keywords()[0])));
    }
    if let Some(keyword) = spelling_among(&COLOR_KEYWORDS, keyword) {
        // `spectral` and `xyz` colours keep the default.
        if arguments.starts_with(['s', 'x']) {
            return Ok(None);
        }
        let [red, green, blue] = color(statement)?;
        return Ok(Some(format!("{keyword} {red} {green} {blue}")));
    }
    if let Some(keyword) = spelling_among(&NUMBER_KEYWORDS, keyword) {
        // `d -halo` is an opacity that varies with the view, and keeps the default too.
        if arguments.starts_with("-halo") {
            return Ok(None);
        }
        let [value] = finite_numbers(statement)?.values;
        return Ok(Some(format!("{keyword} {value}")));
    }
    let ignored = ignored_with_effect(keyword, arguments);
    Ok(ignored.map(|keyword| format!("{IGNORED_PREFIX}{keyword} {arguments}")))
}

/// The keyword's usual spelling, if the statement is unsupported and would change the image.
fn ignored_with_effect(keyword: &str, arguments: &str) -> Option<&'static str> {
    if let Some(keyword) = spelling_among(&IGNORED_MAPS, keyword) {
        let names_a_file = !MapOptions::parse(arguments).file_name.is_empty();
        return names_a_file.then_some(keyword);
    }
    let keyword = spelling_among(&IGNORED_NUMBERS, keyword)?;
    let value = parse_number(arguments.split_whitespace().next()?).ok()?;
    (value != 0.0).then_some(keyword)
}

/// The spelling that matches `keyword` in any letter case. tobj itself is case-sensitive.
fn spelling_among(spellings: &[&'static str], keyword: &str) -> Option<&'static str> {
    let mut spellings = spellings.iter().copied();
    spellings.find(|spelling| keyword.eq_ignore_ascii_case(spelling))
}

fn color(statement: &Statement<'_>) -> Result<[f64; 3]> {
    let Numbers { values, count } = finite_numbers::<3>(statement)?;
    match count {
        1 => Ok([values[0]; 3]),
        2 => Err(statement.error("a colour needs 1 or 3 numbers, but this one has 2")),
        _ => Ok(values),
    }
}

fn finite_numbers<const N: usize>(statement: &Statement<'_>) -> Result<Numbers<N>> {
    let numbers = statement.numbers::<N>()?;
    if numbers.values.iter().all(|value| value.is_finite()) {
        Ok(numbers)
    } else {
        Err(statement.error("the value is not finite"))
    }
}
