//! A shader file has a shared head, then named sections.

/// Starts the line that names a section of a shader file.
pub const SECTION: &str = "// --- ";

/// What stands before the first section of a file.
pub fn head(file: &str) -> &str {
    file.split(SECTION).next().unwrap_or_default()
}

pub fn section<'a>(file: &'a str, name: &str) -> &'a str {
    let body = |part: &'a str| part.strip_prefix(name)?.strip_prefix(" ---");
    file.split(SECTION)
        .skip(1)
        .find_map(body)
        .unwrap_or_default()
}
