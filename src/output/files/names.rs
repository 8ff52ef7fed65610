//! The names of result files, and users' names made harmless as paths, markup and CSV cells.

use std::collections::HashSet;

pub use crate::checkpoint::CHECKPOINT;
pub use crate::checkpoint::format_1::RESOLVED_CASE;

pub const COLLECTION: &str = "fields.pvd";
pub const FLOW_RATES: &str = "flow_rates.csv";
pub const FORCES: &str = "forces.csv";
pub const HEAT_FLOWS: &str = "heat_flows.csv";
pub const HISTORY: &str = "history.csv";
pub const PROBES: &str = "probes.csv";
pub const REPORT: &str = "report.html";
pub const SUMMARY: &str = "summary.json";
pub const SWEEP: &str = "sweep.csv";

pub fn frame_file(index: u64) -> String {
    format!("fields_{index:05}.vtu")
}

pub fn is_frame_file(name: &str) -> bool {
    name.strip_prefix("fields_")
        .and_then(|rest| rest.strip_suffix(".vtu")?.parse().ok())
        .is_some_and(|index| frame_file(index) == name)
}

pub fn picture_file(name: &str) -> String {
    format!("{name}.png")
}

/// A file for each line or surface; they differ even where the file system ignores letter case.
pub fn profile_files<'a>(kind: &str, names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let unique = |name| {
        let stem = file_stem(name);
        let mut file = format!("{kind}_{stem}.csv");
        let mut copy = 1;
        while !taken.insert(file.to_uppercase().to_lowercase()) {
            copy += 1;
            file = format!("{kind}_{stem}_{copy}.csv");
        }
        file
    };
    names.into_iter().map(unique).collect()
}

/// A name as one component of a path, valid on Linux, macOS and Windows.
pub fn file_stem(name: &str) -> String {
    const MAX_BYTES: usize = 120;
    let mut stem = String::new();
    for letter in name.chars() {
        if stem.len() >= MAX_BYTES {
            break;
        }
        let reserved = letter.is_control() || r#"/\:*?"<>|"#.contains(letter);
        stem.push(if reserved { '_' } else { letter });
    }
    let stem = stem.trim_matches(['.', ' ']);
    let base = stem.split('.').next().unwrap_or(stem).to_uppercase();
    let is_device = match base.as_bytes() {
        [b'C', b'O', b'M', digit] | [b'L', b'P', b'T', digit] => digit.is_ascii_digit(),
        _ => ["CON", "PRN", "AUX", "NUL"].contains(&base.as_str()),
    };
    if stem.is_empty() || is_device {
        format!("_{stem}")
    } else {
        stem.to_owned()
    }
}

/// Text for HTML or XML, in an element or a quoted attribute.
pub fn markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ if letter.is_control() && letter != '\n' => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// The heading of a probe's or force's column: on one line, and not a formula to a spreadsheet.
pub fn column(owner: &str, quantity: &str) -> String {
    as_text(&format!(
        "{}.{quantity}",
        owner.replace(char::is_control, " ")
    ))
}

/// A cell that a spreadsheet takes for a number or for text, but not for a formula.
pub fn as_text(cell: &str) -> String {
    let is_formula =
        cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err();
    format!("{}{cell}", if is_formula { "'" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stem_is_one_harmless_path_component() {
        for (name, stem) in [
            ("l'e\u{301}té 2.5", "l'e\u{301}té 2.5"),
            ("../../up", "_.._up"),
            ("..", "_"),
            ("C:\\data", "C__data"),
            ("nul.txt", "_nul.txt"),
            ("com1", "_com1"),
            ("a\nb", "a_b"),
        ] {
            assert_eq!(file_stem(name), stem);
        }
        assert_eq!(file_stem(&"é".repeat(500)).len(), 120);
    }

    #[test]
    fn line_files_differ_in_more_than_case() {
        assert_eq!(
            profile_files("line", ["cut", "Cut", "cut_2", "a/b", "a:b"]),
            [
                "line_cut.csv",
                "line_Cut_2.csv",
                "line_cut_2_2.csv",
                "line_a_b.csv",
                "line_a_b_2.csv"
            ]
        );
    }

    #[test]
    fn frame_files_are_known_by_name() {
        assert!(is_frame_file(&frame_file(7)) && is_frame_file(&frame_file(1_234_567)));
        assert!(!is_frame_file("fields_7.vtu") && !is_frame_file("fields_mine.vtu"));
    }
}
