//! The summary as tables: the forces, the flow rates, the heat flows, the openings, the balances, and then the rest.

use crate::output::files::markup;
use crate::output::records::{brief, digest, with_bounds};
use serde_json::{Value, json};

/// A case may have thousands of boundaries, which would swell the report.
const MAX_ROWS: usize = 100;
/// These columns come first, since a narrow window hides the last.
const HEADLINE: [&str; 6] = ["cd", "cl", "cm", "angle", "frequency", "strouhal"];

pub fn summary_tables(summary: &Value) -> String {
    let mut rest = with_bounds(summary);
    let mut take = |pointer| match rest.pointer_mut(pointer).map(Value::take) {
        Some(Value::Object(entries)) => entries.into_iter(),
        _ => serde_json::Map::new().into_iter(),
    };
    let means = take("/averages/forces").map(|(name, values)| (format!("{name} (mean)"), values));
    let forces = numbers("force on", take("/forces").chain(means).collect());
    let rates = take("/flow_rates").map(|(name, rate)| (name, json!({"flow rate out": rate})));
    let rates = numbers("boundary", rates.collect());
    let heat = take("/heat_flows").map(|(name, flow)| (name, json!({"heat flow in": flow})));
    let heat = numbers("boundary", heat.collect());
    let openings = numbers("opening", take("/openings").collect());
    let balances = numbers("balance of", take("/balances").collect());
    let row = |(label, text): &(String, String)| {
        format!(
            "<tr><th>{}</th><td>{}</td></tr>\n",
            markup(label),
            markup(text)
        )
    };
    let rows: String = digest(&rest).iter().map(row).collect();
    format!("{forces}{rates}{heat}{openings}{balances}<table>\n{rows}</table>\n")
}

/// With or without a bound.
fn is_number(value: &Value) -> bool {
    value.is_number() || value.is_array()
}

/// A row for each named object, and a column for each key under which any has a number.
fn numbers(heading: &str, rows: Vec<(String, Value)>) -> String {
    let mut columns = Vec::new();
    for (key, value) in rows.iter().filter_map(|(_, row)| row.as_object()).flatten() {
        if is_number(value) && !columns.contains(&key) {
            columns.push(key);
        }
    }
    columns.sort_by_key(|key| !HEADLINE.contains(&key.as_str()));
    if columns.is_empty() {
        return String::new();
    }
    let mut html = format!("<div class=\"card numbers\"><table>\n<tr><th>{heading}</th>");
    for key in &columns {
        html += &format!("<th>{}</th>", markup(&key.replace('_', " ")));
    }
    for (name, row) in rows.iter().take(MAX_ROWS) {
        html += &format!("</tr>\n<tr><th>{}</th>", markup(name));
        for &key in &columns {
            let number = row.get(key).filter(|value| is_number(value));
            html += &format!("<td>{}</td>", number.map(brief).unwrap_or_default());
        }
    }
    html += "</tr>\n</table>";
    if rows.len() > MAX_ROWS {
        let count = rows.len();
        html += &format!(
            "<p class=\"note\">The first {MAX_ROWS} of {count}; summary.json has them all.</p>"
        );
    }
    html + "</div>\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forces_and_their_means_share_the_columns_that_any_of_them_has() {
        let html = summary_tables(&json!({
            "forces": {"<wing>": {"fx": 1.5, "cd": 0.25}, "flap": {"fx": 2.0, "strouhal": 0.2, "axes": "x"}},
            "averages": {"forces": {"flap": {"fx": 2.125}}},
            "flow_rates": {"outlet": 0.5}
        }));
        let expected = "\
<tr><th>force on</th><th>cd</th><th>strouhal</th><th>fx</th></tr>
<tr><th>&lt;wing&gt;</th><td>0.25</td><td></td><td>1.5</td></tr>
<tr><th>flap</th><td></td><td>0.2</td><td>2</td></tr>
<tr><th>flap (mean)</th><td></td><td></td><td>2.125</td></tr>
";
        assert!(html.contains(expected), "{html}");
        assert!(html.contains("<tr><th>outlet</th><td>0.5</td></tr>"));
        assert_eq!(html.matches("flap").count(), 2);
        assert_eq!(html.matches("flow rate").count(), 1);
        assert!(!summary_tables(&json!({})).contains("numbers"));
    }
}
