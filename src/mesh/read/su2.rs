//! SU2's native text format.

use super::contents::{Contents, Element};
use super::cursor::Cursor;
use glam::DVec3;

type Result<T = ()> = std::result::Result<T, String>;

const REQUIRED: [&str; 4] = ["NDIME", "NELEM", "NPOIN", "NMARK"];

pub fn starts_file(line: &[u8]) -> bool {
    keyword(line)
        .is_some_and(|(key, _)| REQUIRED.contains(&key) || ["NZONE", "IZONE"].contains(&key))
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let mut contents = Contents::default();
    let mut missing = REQUIRED.to_vec();
    // Sections that we do not know, such as those of shape design, hold lines of their own kinds.
    let mut in_other_section = false;
    while let Some(line) = next_line(file) {
        let Some((key, value)) = keyword(line) else {
            if in_other_section {
                continue;
            }
            return Err(file.unexpected("a keyword (is the count above too small?)", line));
        };
        let count = || file.parse::<u64>(words(value).next().unwrap_or_default(), "a count");
        in_other_section = !REQUIRED.contains(&key) && !key.starts_with("MARKER_");
        match key {
            "NZONE" if count()? > 1 => {
                return Err(file.fault("meshes of several zones are not read"));
            }
            _ if in_other_section => {}
            _ if !missing.contains(&key) => {
                return Err(file.fault(format!("{key} is one too many")));
            }
            "NDIME" if count()? != 2 => {
                return Err(file.fault(format!(
                    "this is a {}D mesh; only 2D meshes are read",
                    count()?
                )));
            }
            "NELEM" => contents.cells = elements(count()?, file, &[(5, 3), (9, 4)])?,
            "NPOIN" => points(count()?, file, &mut contents)?,
            "NMARK" => {
                for _ in 0..count()? {
                    let name = String::from_utf8_lossy(value_of(file, "MARKER_TAG")?).into_owned();
                    let count = value_of(file, "MARKER_ELEMS")?;
                    let lines = elements(file.parse(count, "a count")?, file, &[(3, 2)])?;
                    contents.curves.push((name, lines));
                }
            }
            _ => {}
        }
        missing.retain(|&required| required != key);
    }
    missing
        .first()
        .map_or(Ok(contents), |key| Err(file.truncated(key)))
}

/// The next line that holds more than a comment, without it.
fn next_line<'a>(file: &mut Cursor<'a>) -> Option<&'a [u8]> {
    let lines = std::iter::from_fn(|| file.line());
    let mut lines = lines.filter_map(|line| line.split(|&byte| byte == b'%').next());
    lines.find(|line| !line.is_empty())
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

/// The two sides of `KEY= value`.
fn keyword(line: &[u8]) -> Option<(&str, &[u8])> {
    let equals = line.iter().position(|&byte| byte == b'=')?;
    Some((
        str::from_utf8(&line[..equals]).ok()?.trim(),
        line[equals + 1..].trim_ascii(),
    ))
}

fn value_of<'a>(file: &mut Cursor<'a>, key: &str) -> Result<&'a [u8]> {
    let line = next_line(file).ok_or_else(|| file.truncated(key))?;
    match keyword(line) {
        Some((found, value)) if found == key => Ok(value),
        _ => Err(file.unexpected(key, line)),
    }
}

/// Points are numbered by their order; an index after the coordinates means nothing.
fn points(count: u64, file: &mut Cursor, contents: &mut Contents) -> Result {
    for tag in 0..count {
        let mut words = words(next_line(file).ok_or_else(|| file.truncated("a point"))?);
        let mut coordinate = || file.parse(words.next().unwrap_or_default(), "a coordinate");
        let position = DVec3::new(coordinate()?, coordinate()?, 0.0);
        contents
            .add_node(tag, position)
            .map_err(|cause| file.fault(cause))?;
    }
    Ok(())
}

/// `types` holds the element types that may appear, each with its number of corners.
fn elements(count: u64, file: &mut Cursor, types: &[(u64, usize)]) -> Result<Vec<Element>> {
    let element = |number| {
        let mut words = words(next_line(file).ok_or_else(|| file.truncated("an element"))?);
        let mut integer = |what| file.parse(words.next().unwrap_or_default(), what);
        let kind = integer("an element type")?;
        let Some(&(_, corners)) = types.iter().find(|known| known.0 == kind) else {
            return Err(file.fault(format!(
                "element type {kind} does not belong here: a 2D mesh has triangles (5) and \
                 quadrilaterals (9), and its markers have lines (3)"
            )));
        };
        let mut nodes = [0; 4];
        for node in &mut nodes[..corners] {
            *node = integer("a node index")?;
        }
        Ok(Element {
            number,
            mark: file.mark,
            corners,
            nodes,
        })
    };
    (0..count).map(element).collect()
}
