//! What the report of a run and that of a sweep share.

use super::charts::MAX_PLOTTED;
use super::plot::Plot;
use crate::output::files::markup;

const STYLE: &str = include_str!("style.css");

pub fn document(title: &str, body: &str) -> String {
    let title = markup(title);
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
{body}<p class="note">Made by vsfv-gpu {version}.</p>
</body>
</html>
"#
    )
}

pub fn paragraph(class: &str, text: Option<&str>) -> String {
    text.map_or(String::new(), |text| {
        format!("<p class=\"{class}\">{}</p>\n", markup(text))
    })
}

/// Plots under a heading; `count` is the number of such things that the case has.
pub fn section(heading: &str, count: usize, plots: Vec<Plot>) -> String {
    if plots.is_empty() {
        return String::new();
    }
    let mut html = format!("<h2>{heading}</h2>\n");
    if count > MAX_PLOTTED {
        html += &format!(
            "<p class=\"note\">The first {MAX_PLOTTED} of {count}; the CSV files have them all.</p>\n"
        );
    }
    let plots: String = plots.iter().map(Plot::to_html).collect();
    html + "<div class=\"plots\">\n" + &plots + "</div>\n"
}
