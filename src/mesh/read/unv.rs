//! The I-DEAS universal format, as Gmsh and Salome write it.
//!
//! Counts only bound loops that each read from the file, so a false one ends in an error.

use super::contents::Contents;
use super::cursor::{Cursor, Result};
use super::element::{ElementKind, FileElement, refuse_solid};
use crate::mesh::geometry::number;
use std::collections::HashMap;

/// The line before and after each dataset.
pub const DELIMITER: &[u8] = b"-1";
const END: &str = "the -1 that ends the dataset";

/// The type of a group's member that is an element.
const ELEMENT: u64 = 8;

struct Reader<'a, 'b> {
    file: &'a mut Cursor<'b>,
    contents: Contents,
    element_of_label: HashMap<u64, usize>,
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let mut reader = Reader {
        file,
        contents: Contents::default(),
        element_of_label: HashMap::new(),
    };
    let mut has_elements = false;
    while let Some(line) = reader.file.line() {
        if line != DELIMITER {
            return Err(reader.file.unexpected("the -1 that starts a dataset", line));
        }
        let dataset = reader.file.count_line("the number of a dataset")?;
        has_elements |= dataset == 2412;
        match dataset {
            164 => reader.units()?,
            2411 => reader.records("a node's label", Reader::node)?,
            2412 => reader.records("an element's label", Reader::element)?,
            2417 | 2429 | 2430 | 2432 => {
                reader.records("a group's number", |r, n| r.group(n, 0))?
            }
            2435 | 2452 | 2467 | 2477 => {
                reader.records("a group's number", |r, n| r.group(n, 2))?
            }
            _ => reader.skip_dataset()?,
        }
    }
    if !has_elements {
        return Err(reader.file.truncated("the elements (dataset 2412)"));
    }
    Ok(reader.contents)
}

impl Reader<'_, '_> {
    /// Reads to the end of a dataset. Each record starts with a number, which `record` is given.
    fn records(&mut self, what: &str, record: impl Fn(&mut Self, u64) -> Result) -> Result {
        loop {
            match self.file.token(END)? {
                DELIMITER => return Ok(()),
                word => record(self, self.file.parse(word, what)?)?,
            }
        }
    }

    fn skip_dataset(&mut self) -> Result {
        while self.file.required_line(END)? != DELIMITER {}
        Ok(())
    }

    fn skip_integers(&mut self, count: usize, what: &str) -> Result {
        (0..count).try_for_each(|_| self.file.word::<i64>(what).map(drop))
    }

    fn units(&mut self) -> Result {
        self.file.required_line("the name of the units")?;
        let per_metre = self.file.fortran_float("the factor of lengths")?;
        if per_metre != 1.0 {
            self.contents.notices.push(format!(
                "the file's unit of length is {} m; its coordinates are not converted, except by \
                 `mesh.scale`",
                number(per_metre.recip())
            ));
        }
        self.skip_dataset()
    }

    fn node(&mut self, label: u64) -> Result {
        self.skip_integers(3, "a node's coordinate system or colour")?;
        let position = self.file.fortran_position(3)?;
        self.contents
            .add_node(label, position)
            .map_err(|cause| self.file.fault(cause))
    }

    fn element(&mut self, label: u64) -> Result {
        let mark = self.file.mark;
        let descriptor = self.file.size("an element type")?;
        self.skip_integers(3, "an element's property or colour")?;
        let count = self.file.size("a number of nodes")?;
        let (shape, corners) = layout(descriptor, count).map_err(|cause| self.file.fault(cause))?;
        if shape == ElementKind::Line {
            self.skip_integers(3, "a beam's orientation or cross section")?;
        }
        let nodes = self.file.sizes(count, "a node's label")?;
        let corners: Vec<_> = corners.iter().map(|&k| nodes[k]).collect();
        let mut element = FileElement::new(label, mark, shape, &corners);
        element.curved = nodes.len() > corners.len();
        let index = self.contents.add_element(element);
        match self.element_of_label.insert(label, index) {
            None => Ok(()),
            Some(_) => Err(self.file.fault(format!("element {label} is defined twice"))),
        }
    }

    /// Each member has a type, a label and `extras` more numbers.
    fn group(&mut self, tag: u64, extras: usize) -> Result {
        self.skip_integers(6, "a group's active set")?;
        let count = self.file.count_line("the size of a group")?;
        let name = match self.file.line_even_if_blank() {
            [] => tag.to_string(),
            name => String::from_utf8_lossy(name).into_owned(),
        };
        let mut members = Vec::new();
        for _ in 0..count {
            let kind = self.file.size("the type of a group's member")?;
            let label = self.file.size("the label of a group's member")?;
            if kind == ELEMENT {
                members.push(*self.element_of_label.get(&label).ok_or_else(|| {
                    let cause = format!("`{name}` holds element {label}, which is not defined");
                    self.file.fault(cause)
                })?);
            }
            self.skip_integers(extras, "a number of a group's member")?;
        }
        if count > 0 && members.is_empty() {
            let reason = "is a group of nodes, but a boundary must be a group of edges";
            self.contents.other_names.push((name, reason));
        } else {
            self.contents.groups.push((name, members));
        }
        Ok(())
    }
}

/// The shape of an element, and the places of its corners. In a parabolic one, other nodes stand
/// between them.
fn layout(descriptor: u64, nodes: u64) -> Result<(ElementKind, &'static [usize])> {
    // Plane stress, plane strain, plate, membrane, axisymmetric and thin shell elements differ only
    // in their tens. Gmsh gives some curved elements a linear type, and lists their corners first.
    let kind = match descriptor {
        41..=96 => 40 + descriptor % 10,
        _ => descriptor,
    };
    Ok(match (kind, nodes) {
        (161, 1) => (ElementKind::Point, &[0]),
        (11 | 21..=25, 3) => (ElementKind::Line, &[0, 2]),
        (11 | 21..=25, 2) | (21, 4..) => (ElementKind::Line, &[0, 1]),
        (41, 3 | 9..) => (ElementKind::Triangle, &[0, 1, 2]),
        (42, 6 | 7) => (ElementKind::Triangle, &[0, 2, 4]),
        (44, 4 | 9..) => (ElementKind::Quadrilateral, &[0, 1, 2, 3]),
        (45, 8 | 9) => (ElementKind::Quadrilateral, &[0, 2, 4, 6]),
        (112, 6 | 18) => (ElementKind::Prism, &[0, 1, 2, 3, 4, 5]),
        (113, 15) => (ElementKind::Prism, &[0, 2, 4, 9, 11, 13]),
        (115, 8 | 27) => (ElementKind::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
        (116, 20) => (ElementKind::Hexahedron, &[0, 2, 4, 6, 12, 14, 16, 18]),
        (111 | 118 | 119 | 312, _) => return Err(refuse_solid(descriptor)),
        _ => {
            return Err(format!(
                "element type {descriptor} with {nodes} nodes is not a linear or parabolic line, \
                 triangle, quadrilateral, prism or hexahedron"
            ));
        }
    })
}
