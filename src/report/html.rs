//! The HTML page. `page.html` is its template, and the style sheet and scripts go inside it.

use super::entry::{Entry, Outcome};
use super::escape::escape;
use super::figure::{Figure, Legend, Values};
use crate::compare::heat::heat_color;

/// In a report with more entries than this, those that passed start collapsed.
const MAX_EXPANDED_ENTRIES: usize = 8;
/// The legend approximates the heat map's colours with this many linear segments.
const GRADIENT_STEPS: u8 = 16;
/// The most float data that a page embeds, worst entries first, so that a browser can still open
/// it.
const MAX_FLOAT_BYTES: usize = 128 << 20;

pub(super) fn page(title: &str, summary: &str, entries: &[Entry]) -> String {
    let mut worst_first: Vec<&Entry> = entries.iter().collect();
    worst_first.sort_by_key(|entry| entry.outcome);
    let mut sections = String::new();
    let mut float_bytes = 0;
    for entry in worst_first {
        let is_expanded = entry.outcome != Outcome::Passed || entries.len() <= MAX_EXPANDED_ENTRIES;
        float_bytes += entry.figures.iter().map(Figure::float_bytes).sum::<usize>();
        sections += &section(entry, is_expanded, float_bytes <= MAX_FLOAT_BYTES);
    }
    format!(
        include_str!("page.html"),
        title = escape(title),
        summary = summary,
        sections = sections,
        gradient = gradient_stops(),
        style = include_str!("page.css"),
        page_script = include_str!("page.js"),
        values_script = include_str!("values.js"),
        inspector_script = include_str!("inspector.js"),
    )
}

/// The heat map's colours, as the stops of a CSS gradient.
fn gradient_stops() -> String {
    let mut stops = Vec::new();
    for step in 0..=GRADIENT_STEPS {
        let [red, green, blue] = heat_color(f32::from(step) / f32::from(GRADIENT_STEPS));
        stops.push(format!("rgb({red},{green},{blue})"));
    }
    stops.join(",")
}

fn section(entry: &Entry, is_expanded: bool, with_floats: bool) -> String {
    let outcome = entry.outcome;
    let name = escape(&entry.name);
    let open = if is_expanded { " open" } else { "" };

    let mut html = format!(r#"<details class="{outcome}"{open}>"#);
    html += &format!("<summary><b>{outcome}</b> <span>{name}</span></summary>");
    html += &format!("<pre>{}</pre>", escape(&entry.message));
    if entry.has_images() {
        let figures = entry.figures.iter();
        let figures: String = figures
            .map(|figure| figure_html(figure, with_floats))
            .collect();
        html += &format!(r#"<div class="pictures">{figures}</div>"#);
    }
    if let Some(legend) = &entry.legend {
        html += &legend_bar(legend);
    }
    html + "</details>\n"
}

fn figure_html(figure: &Figure, with_floats: bool) -> String {
    let label = figure.label;
    let values = match &figure.values {
        Values::Integers => r#" data-values="integers""#.to_owned(),
        Values::Floats(png) if with_floats => {
            format!(r#" data-values="floats" data-floats="{png}""#)
        }
        Values::Floats(_) | Values::Rounded => r#" data-values="rounded""#.to_owned(),
        Values::None => String::new(),
    };
    let image = format!(
        r#"<img alt="{label}" width="{}"{values} src="data:image/png;base64,{}">"#,
        figure.width, figure.base64_png
    );
    let viewport = format!(r#"<div class="viewport">{image}</div>"#);
    format!("<figure><figcaption>{label}</figcaption>{viewport}</figure>")
}

fn legend_bar(Legend { scale, unit }: &Legend) -> String {
    let unit = escape(unit);
    let half = scale / 2.0;
    let ticks =
        format!("<span>0</span><span>{half}{unit}</span><span>{scale}{unit} or more</span>");
    format!(r#"<div class="legend">{ticks}</div>"#)
}
