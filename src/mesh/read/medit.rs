//! Medit's text format, which Mmg, FreeFEM and Gmsh also write.
//!
//! Counts only bound loops that each read from the file, so a false one ends in an error.

use super::contents::{Contents, NumberedGroups};
use super::cursor::{Cursor, Result};
use super::element::{ElementKind, FileElement, refuse_solid};

const VERSION: &str = "MeshVersionFormatted";

/// Sections of elements, with their node counts.
const ELEMENTS: [(&str, ElementKind, u64); 12] = [
    ("Edges", ElementKind::Line, 2),
    ("EdgesP2", ElementKind::Line, 3),
    ("Triangles", ElementKind::Triangle, 3),
    ("TrianglesP2", ElementKind::Triangle, 6),
    ("Quadrilaterals", ElementKind::Quadrilateral, 4),
    ("QuadrilateralsQ2", ElementKind::Quadrilateral, 9),
    ("Prisms", ElementKind::Prism, 6),
    ("Pentahedra", ElementKind::Prism, 6),
    ("PrismsP2", ElementKind::Prism, 18),
    ("Hexahedra", ElementKind::Hexahedron, 8),
    ("Hexaedra", ElementKind::Hexahedron, 8),
    ("HexahedraQ2", ElementKind::Hexahedron, 27),
];

/// How the keywords start of the sections that say nothing of the cells.
#[rustfmt::skip]
const IGNORED: &[&str] = &[
    VERSION, "Identifier", "Geometry", "Corners", "Ridges", "Required", "Normal", "Tangent",
    "SubDomain", "VertexOn", "VerticesOn", "EdgeOn", "EdgesOn", "AngleOfCorner", "BoundingBox",
    "MeshSupport", "Cracked", "Equivalence", "Parallel", "Periodic", "SolAt", "Iterations", "Time",
];

pub fn starts_file(line: &[u8]) -> bool {
    line.starts_with(VERSION.as_bytes())
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let (mut contents, mut groups) = (Contents::default(), NumberedGroups::default());
    let mut dimension = None;
    let mut is_skipping = false;
    file.comment = Some(b'#');
    loop {
        let word = file.token("the keyword End")?;
        if !word[0].is_ascii_alphabetic() {
            if !is_skipping {
                return Err(file.unexpected("a keyword (is the count above too small?)", word));
            }
            if word[0] == b'"' && !word[1..].ends_with(b"\"") {
                file.line_even_if_blank();
            }
            continue;
        }
        is_skipping = false;
        let keyword = &*String::from_utf8_lossy(word);
        if let Some(&(_, shape, nodes)) = ELEMENTS.iter().find(|known| known.0 == keyword) {
            for number in 1..=file.size("a number of elements")? {
                let nodes = file.sizes(nodes, "a vertex number")?;
                let index =
                    contents.add_element(FileElement::new(number, file.mark, shape, &nodes));
                match file.word("an element's reference")? {
                    0 => {}
                    reference => groups.add(&contents, index, reference),
                }
            }
            continue;
        }
        match keyword {
            "End" => break,
            "Dimension" => match file.word("the dimension")? {
                count @ (2 | 3) => dimension = Some(count),
                _ => return Err(file.fault("the dimension must be 2 or 3")),
            },
            "Vertices" => {
                let early = || file.fault("Dimension must come before Vertices");
                let dimension = dimension.ok_or_else(early)?;
                vertices(dimension, file, &mut contents)?;
            }
            "Tetrahedra" | "TetrahedraP2" | "Pyramids" => {
                if file.size("a number of elements")? > 0 {
                    return Err(file.fault(refuse_solid(keyword)));
                }
            }
            _ => {
                is_skipping = true;
                if !IGNORED.iter().any(|start| keyword.starts_with(start)) {
                    let cause = "a section of vertices, or of elements of first or second order";
                    return Err(file.unexpected(cause, word));
                }
            }
        }
    }
    contents.groups = groups.into_named();
    Ok(contents)
}

fn vertices(dimension: usize, file: &mut Cursor, contents: &mut Contents) -> Result {
    for tag in 1..=file.size("the number of vertices")? {
        let position = file.fortran_position(dimension)?;
        contents
            .add_node(tag, position)
            .map_err(|cause| file.fault(cause))?;
        file.word::<i64>("a vertex's reference")?;
    }
    Ok(())
}
