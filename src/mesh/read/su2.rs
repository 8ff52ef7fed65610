//! SU2's native text format.

use super::contents::Contents;
use super::cursor::{Cursor, Result, words};
use super::element::FileElement;
use super::vtk_types;
use glam::DVec3;
use std::ops::RangeInclusive;

const REQUIRED: [&str; 4] = ["NDIME", "NELEM", "NPOIN", "NMARK"];

pub fn starts_file(line: &[u8]) -> bool {
    keyword(line)
        .is_some_and(|(key, _)| REQUIRED.contains(&key) || ["NZONE", "IZONE"].contains(&key))
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let mut contents = Contents::default();
    let mut missing = REQUIRED.to_vec();
    let mut dimension = 2;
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
            "NDIME" => match count()? {
                2 => {}
                3 if missing == REQUIRED => dimension = 3,
                3 => return Err(file.fault("in a 3D mesh, NDIME must come first")),
                _ => return Err(file.fault("NDIME must be 2 or 3")),
            },
            "NELEM" => drop(elements(count()?, 2..=dimension, file, &mut contents)?),
            "NPOIN" => points(count()?, dimension, file, &mut contents)?,
            "NMARK" => {
                for _ in 0..count()? {
                    let name = String::from_utf8_lossy(value_of(file, "MARKER_TAG")?).into_owned();
                    let count = value_of(file, "MARKER_ELEMS")?;
                    let count = file.parse(count, "a count")?;
                    let sides = dimension - 1..=dimension - 1;
                    let members = elements(count, sides, file, &mut contents)?;
                    contents.groups.push((name, members));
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
fn points(count: u64, dimension: usize, file: &mut Cursor, contents: &mut Contents) -> Result {
    for tag in 0..count {
        let mut words = words(next_line(file).ok_or_else(|| file.truncated("a point"))?);
        let mut position = DVec3::ZERO;
        for axis in 0..dimension {
            position[axis] = file.parse(words.next().unwrap_or_default(), "a coordinate")?;
        }
        contents
            .add_node(tag, position)
            .map_err(|cause| file.fault(cause))?;
    }
    Ok(())
}

/// Reads elements that must have one of these `dimensions`, and returns their indices.
fn elements(
    count: u64,
    dimensions: RangeInclusive<usize>,
    file: &mut Cursor,
    contents: &mut Contents,
) -> Result<Vec<usize>> {
    let element = |number| {
        let mut words = words(next_line(file).ok_or_else(|| file.truncated("an element"))?);
        let mut integer = |what| file.parse(words.next().unwrap_or_default(), what);
        let kind = integer("an element type")?;
        let shape = vtk_types::linear_shape(kind).map_err(|cause| file.fault(cause))?;
        if !dimensions.contains(&shape.dimension()) {
            return Err(file.fault(format!(
                "element type {kind} does not belong here: a 2D mesh has triangles (5) and \
                 quadrilaterals (9), and its markers have lines (3); a 3D mesh has hexahedra (12) \
                 and prisms (13), and its markers have their faces"
            )));
        }
        let nodes = (0..shape.corners()).map(|_| integer("a node index"));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        Ok(contents.add_element(FileElement::new(number, file.mark, shape, &nodes)))
    };
    (0..count).map(element).collect()
}
