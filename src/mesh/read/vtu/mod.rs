//! VTK's XML format for unstructured grids.

mod document;
mod groups;
mod values;

use super::contents::Contents;
use super::cursor::{Cursor, Result, head_has};
use super::element::{ElementKind, FileElement};
use super::vtk_types::{self, PIXEL, POLY_LINE, VOXEL};
use document::Document;
use glam::DVec3;

pub fn is_unstructured(bytes: &[u8]) -> bool {
    head_has(bytes, "\"UnstructuredGrid\"") || head_has(bytes, "'UnstructuredGrid'")
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let document = Document::parse(file)?;
    let mut contents = Contents::default();
    points(&document, &mut contents)?;
    cells(&document, &mut contents)?;
    groups::read(&document, &mut contents)?;
    Ok(contents)
}

fn points(document: &Document, contents: &mut Contents) -> Result {
    let array = document.required("Points", None)?;
    let coordinates = values::floats(document, array, document.points.saturating_mul(3))?;
    for (tag, &position) in (0..).zip(coordinates.as_chunks().0) {
        contents
            .add_node(tag, DVec3::from_array(position))
            .map_err(|cause| document.fault(array, cause))?;
    }
    Ok(())
}

/// Each element gets the number of its cell. A poly-line becomes several elements.
fn cells(document: &Document, contents: &mut Contents) -> Result {
    let indices = |name, count| -> Result<Vec<u64>> {
        let array = document.required("Cells", Some(name))?;
        let integers = values::integers(document, array, count)?.into_iter();
        let indices: Result<_, _> = integers.map(u64::try_from).collect();
        indices.map_err(|_| document.fault(array, "a value is negative"))
    };
    let kinds = indices("types", document.cells)?;
    let ends = indices("offsets", document.cells)?;
    let nodes = indices("connectivity", ends.last().map_or(0, |&end| end as usize))?;
    let mark = document.required("Cells", Some("connectivity"))?.mark;
    let mut start = 0;
    for (number, (kind, end)) in (0..).zip(kinds.into_iter().zip(ends)) {
        let fault = |cause: &str| (document.file).fault_at(mark, format!("cell {number}: {cause}"));
        let nodes = nodes.get(start..end as usize);
        let nodes = nodes.ok_or_else(|| fault("its offset is out of order"))?;
        start = end as usize;
        let shape = vtk_types::shape(kind, nodes.len()).map_err(|cause| fault(&cause))?;
        let mut add = |nodes: &[u64]| {
            contents.add_element(FileElement::new(number, mark, shape, nodes));
        };
        match kind {
            _ if shape == ElementKind::Point => {}
            POLY_LINE => nodes.windows(2).for_each(add),
            PIXEL | VOXEL => {
                let rows = nodes.as_chunks().0.iter();
                add(&rows
                    .flat_map(|&[a, b, c, d]| [a, b, d, c])
                    .collect::<Vec<_>>());
            }
            _ => add(nodes),
        }
    }
    Ok(())
}
