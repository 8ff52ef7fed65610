//! VTK's XML files: a `.vtu` for each frame, and the `.pvd` that lists them.

use super::names::frame_file;
use crate::mesh::Mesh;
use crate::{Field, Location};
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, write::ZlibEncoder};
use std::io::{self, Write};

/// The bytes that are compressed as one block.
const BLOCK: usize = 1 << 20;
const TRIANGLE: u8 = 5;

/// The part of a frame that never changes, compressed once.
pub struct VtkMesh(Vec<u8>);

impl VtkMesh {
    /// Uses the mesh's points, not its nodes, so no cell is stretched across a periodic domain.
    pub fn new(mesh: &Mesh) -> io::Result<Self> {
        let points = mesh.points.len();
        let cells = mesh.cell_count();
        let mut xml = Vec::new();
        writeln!(
            xml,
            r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#
        )?;
        writeln!(xml, "<Points>")?;
        let positions: Vec<_> = mesh.points.iter().map(|p| [p.x, p.y, 0.0]).collect();
        array(&mut xml, "Float64", "points", 3, &positions)?;
        writeln!(xml, "</Points>\n<Cells>")?;
        array(&mut xml, "Int32", "connectivity", 1, &mesh.triangles)?;
        let offsets: Vec<i32> = (1..=cells as i32).map(|cell| 3 * cell).collect();
        array(&mut xml, "Int32", "offsets", 1, &offsets)?;
        array(&mut xml, "UInt8", "types", 1, &vec![TRIANGLE; cells])?;
        writeln!(xml, "</Cells>")?;
        Ok(Self(xml))
    }

    pub fn write_frame(&self, xml: &mut dyn Write, time: f64, fields: &[&Field]) -> io::Result<()> {
        writeln!(
            xml,
            r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<FieldData>
<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:?}</DataArray>
</FieldData>"#
        )?;
        xml.write_all(&self.0)?;
        for (location, tag) in [
            (Location::Points, "PointData"),
            (Location::Cells, "CellData"),
        ] {
            writeln!(xml, "<{tag}>")?;
            for field in fields.iter().filter(|field| field.location == location) {
                if field.components == 2 {
                    // ParaView treats only three components as a vector.
                    let vectors = field.values.chunks_exact(2);
                    let padded: Vec<_> = vectors.map(|v| [v[0], v[1], 0.0]).collect();
                    array(xml, "Float64", field.name, 3, &padded)?;
                } else {
                    array(xml, "Float64", field.name, field.components, &field.values)?;
                }
            }
            writeln!(xml, "</{tag}>")?;
        }
        writeln!(xml, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    }
}

/// Writes a table of block sizes and then the zlib blocks, each of the two in base64.
fn array<T: bytemuck::Pod>(
    xml: &mut dyn Write,
    kind: &str,
    name: &str,
    components: usize,
    values: &[T],
) -> io::Result<()> {
    let bytes: &[u8] = bytemuck::cast_slice(values);
    let mut sizes = vec![bytes.len().div_ceil(BLOCK), BLOCK, bytes.len() % BLOCK];
    let mut blocks = Vec::new();
    for block in bytes.chunks(BLOCK) {
        let start = blocks.len();
        let mut encoder = ZlibEncoder::new(&mut blocks, Compression::fast());
        encoder.write_all(block)?;
        sizes.push(encoder.finish()?.len() - start);
    }
    let sizes = sizes.iter().flat_map(|&size| (size as u64).to_le_bytes());
    let [sizes, blocks] = [sizes.collect(), blocks].map(|bytes| BASE64_STANDARD.encode(bytes));
    write!(xml, r#"<DataArray type="{kind}" Name="{name}" "#)?;
    if components > 1 {
        write!(xml, r#"NumberOfComponents="{components}" "#)?;
    }
    writeln!(xml, r#"format="binary">{sizes}{blocks}</DataArray>"#)
}

/// The `.pvd` file of the frames with these indices and times.
pub fn collection(frames: &[(u64, f64)]) -> String {
    let entry = |&(index, time): &(u64, f64)| {
        let file = frame_file(index);
        format!("<DataSet timestep=\"{time:?}\" part=\"0\" file=\"{file}\"/>\n")
    };
    let entries: String = frames.iter().map(entry).collect();
    format!(
        r#"<?xml version="1.0"?>
<VTKFile type="Collection" version="1.0" byte_order="LittleEndian">
<Collection>
{entries}</Collection>
</VTKFile>
"#
    )
}
