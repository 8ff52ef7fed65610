//! Formats that are not read: how to tell each, and how to convert it.

use super::cursor::{head, head_has, lines, words};
use Remedy::{Gmsh, Meshio, Other};
use Sign::{Line, Magic, Phrase, Test};
use std::path::Path;

/// Something in the start of a file that shows its format.
enum Sign {
    Magic(&'static [u8]),
    /// The file is text, and a line starts so, in either case.
    Line(&'static str),
    Phrase(&'static str),
    Test(fn(&[u8]) -> bool),
}

/// In the texts, FILE stands for the file's path.
enum Remedy {
    Gmsh,
    /// With meshio's name for the format.
    Meshio(&'static str),
    Other(&'static str),
}

/// A format's name, its signs, the extensions that count where no sign is found, and its remedy.
struct Format(&'static str, &'static [Sign], &'static str, Remedy);

const OPENFOAM: &str = "if it is one cell thick, run `foamToVTK -constant` in its case, give the \
                        file internal.vtu from the folder VTK, and pick the boundaries with `where`";
const MESH_CAD: Remedy = Other("mesh it with `gmsh -2 FILE -o converted.msh`");
const EXPORT_NASTRAN: Remedy =
    Other("export it from its program as Nastran, then run `gmsh -0 mesh.nas -o converted.msh`");

/// The first that fits is taken.
#[rustfmt::skip]
const FORMATS: &[Format] = &[
    Format("a gzip archive", &[Magic(b"\x1f\x8b")], "", Other("unpack it with `gzip -dc FILE > converted.msh`")),
    Format("a bzip2 archive", &[Magic(b"BZh")], "", Other("unpack it with `bzip2 -dc FILE > converted.msh`")),
    Format("an xz archive", &[Magic(b"\xfd7zXZ")], "", Other("unpack it with `xz -dc FILE > converted.msh`")),
    Format("a Zstandard archive", &[Magic(b"\x28\xb5\x2f\xfd")], "", Other("unpack it with `zstd -dc FILE > converted.msh`")),
    Format("a zip archive", &[Magic(b"PK\x03\x04")], "", Other("unpack it with `unzip FILE`")),
    Format("text in UTF-32", &[Magic(b"\xff\xfe\0\0"), Magic(b"\0\0\xfe\xff")], "", Other("save it as UTF-8")),
    Format("a Git LFS pointer", &[Magic(b"version https://git-lfs")], "", Other("fetch the mesh with `git lfs pull`")),
    Format("a binary Medit mesh", &[Test(is_meshb)], "meshb", Other(
        "convert it with `meshio convert FILE converted.mesh`")),
    Format("a mesh in Gmsh's format 1", &[Line("$NOD"), Line("$ELM")], "", Gmsh),
    Format("an ANSYS Fluent mesh (meshio's default for .msh)", &[Magic(b"(1 \"meshio")], "", Other(
        "write it with file_format=\"gmsh22\" to keep its groups, or convert it with \
         `meshio convert -i ansys FILE converted.vtu`")),
    Format("an ANSYS Fluent mesh", &[Test(is_fluent)], "cas", Other(
        "in an OpenFOAM case, run `fluentMeshToFoam FILE` and `foamToVTK -constant`, give the file \
         internal.vtu from the folder VTK, and pick the boundaries with `where`")),
    Format("a legacy VTK file", &[Magic(b"# vtk DataFile")], "vtk", Meshio("vtk")),
    Format("a VTK collection", &[Phrase("<Collection"), Phrase("<vtkMultiBlock")], "pvd vtm", Other(
        "give one of the .vtu files that it lists")),
    Format("a VTK file of another kind than .vtu", &[Phrase("<VTKFile")], "vtp vts vtr vti pvtu", Other(
        "convert it with `python -c \"import sys, pyvista; \
         pyvista.read(sys.argv[1]).cast_to_unstructured_grid().clean().save('converted.vtu')\" FILE`")),
    Format("an XDMF file", &[Phrase("<Xdmf")], "xdmf xmf", Meshio("xdmf")),
    Format("a DOLFIN XML mesh", &[Phrase("<dolfin")], "", Meshio("dolfin-xml")),
    Format("a part of an OpenFOAM case", &[Phrase("FoamFile")], "foam openfoam", Other(OPENFOAM)),
    Format("a CGNS file", &[Phrase("CGNSLibraryVersion"), Phrase("ADF Database")], "cgns", Gmsh),
    Format("a MED file", &[Phrase("ENS_MAA")], "med rmed", Other(
        "export it from Salome as UNV, which keeps the names of groups, or convert it with \
         `meshio convert -i med FILE converted.vtu`")),
    Format("an Exodus file", &[Magic(b"CDF\x01"), Magic(b"CDF\x02"), Phrase("num_el_blk")], "e exo ex2 exii", Meshio("exodus")),
    Format("an LS-DYNA keyword file", &[Line("*KEYWORD")], "k key", EXPORT_NASTRAN),
    Format("an Abaqus input file", &[Line("*HEADING"), Line("*NODE")], "inp", Meshio("abaqus")),
    Format("a Nastran bulk data file", &[Line("BEGIN BULK"), Line("GRID "), Line("GRID,"), Line("GRID*")], "bdf nas fem", Gmsh),
    Format("an ANSYS archive", &[Line("NBLOCK,")], "cdb", EXPORT_NASTRAN),
    Format("a COMSOL mesh", &[Phrase("Created by COMSOL")], "mphtxt mphbin", EXPORT_NASTRAN),
    Format("a Gambit neutral file", &[Phrase("GAMBIT NEUTRAL FILE")], "neu", Gmsh),
    Format("a Netgen mesh", &[Line("mesh3d")], "vol", Meshio("netgen")),
    Format("an MFEM mesh", &[Magic(b"MFEM ")], "", Other(
        "save it with MFEM's `Mesh::PrintVTU`, and give that .vtu file")),
    Format("a binary Tecplot file", &[Magic(b"#!TDV"), Magic(b"#!SZPLT")], "plt szplt", Other(
        "write it from Tecplot as text, then run `meshio convert -i tecplot mesh.dat converted.vtu`")),
    Format("a Tecplot file", &[Line("VARIABLES"), Line("ZONE ")], "tec", Meshio("tecplot")),
    Format("an STL file", &[Line("facet normal")], "stl", Meshio("stl")),
    Format("a PLY file", &[Magic(b"ply\n"), Magic(b"ply\r")], "ply", Meshio("ply")),
    Format("an OFF file", &[Magic(b"OFF")], "off", Meshio("off")),
    Format("a Wavefront OBJ file", &[Line("v ")], "obj", Meshio("obj")),
    Format("a STEP geometry", &[Magic(b"ISO-10303")], "step stp", MESH_CAD),
    Format("an IGES geometry", &[Phrase("S0000001"), Phrase("S      1")], "iges igs", MESH_CAD),
    Format("a BREP geometry", &[Line("CASCADE Topology")], "brep", MESH_CAD),
    Format("a DXF or DWG drawing", &[Line("$ACADVER"), Magic(b"AC10")], "dxf dwg", Other(
        "make a face of it in a CAD program, export that as STEP, and mesh it with \
         `gmsh -2 face.step -o converted.msh`")),
    Format("a FreeFEM mesh", &[Test(is_freefem)], "", Other(
        "convert it in FreeFEM with `mesh Th = readmesh(\"mesh.msh\"); savemesh(Th, \"converted.mesh\");`")),
    Format("a mesh of the program Triangle", &[], "node ele", Other(
        "convert it with `python -c \"import sys, meshio, numpy; p, t = (numpy.loadtxt(\
         [l for l in open(sys.argv[1].rsplit('.', 1)[0] + e) if l.split('#')[0].strip()][1:], ndmin=2) \
         for e in ('.node', '.ele')); meshio.write_points_cells('converted.vtu', p[:, 1:3], \
         {'triangle': (t[:, 1:4] - p[0, 0]).astype(int)})\" FILE`")),
    Format("a Plot3D grid", &[], "p3d p2d p3dfmt p2dfmt xyz x", Other(
        "save it as text, with a count of blocks and three coordinates, as mesh.p3d, and convert \
         that with `gmsh -0 mesh.p3d -o converted.msh`")),
    Format("an AVS UCD mesh", &[], "avs ucd", Meshio("avsucd")),
    Format("a MOAB mesh", &[], "h5m", Meshio("h5m")),
    Format("an HDF5 file", &[], "h5 hdf hdf5", Other(
        "if an .xdmf file goes with it, convert that with `meshio convert mesh.xdmf converted.vtu`")),
    Format("a Gmsh script", &[Line("Point("), Line("SetFactory(")], "geo", MESH_CAD),
];

/// Says what a file is that no reader knows, and what to do with it.
pub fn advice(path: &Path, bytes: &[u8]) -> String {
    let extension = path.extension().unwrap_or_default();
    let by_sign = |format: &&Format| format.1.iter().any(|sign| sign.is_in(head(bytes)));
    let by_extension = |format: &&Format| {
        let mut extensions = format.2.split_whitespace();
        extensions.any(|known| extension.eq_ignore_ascii_case(known))
    };
    let format = FORMATS.iter().find(by_sign);
    match format.or_else(|| FORMATS.iter().find(by_extension)) {
        Some(Format(name, .., remedy)) => not_read(name, &remedy.text(path)),
        None if bytes.trim_ascii().is_empty() => "the file is empty".into(),
        None => "the format is not known: a Gmsh mesh starts with $MeshFormat, SU2 with NDIME=, \
                 VTU with <VTKFile, UNV with -1 and Medit with MeshVersionFormatted; to mesh a \
                 .geo script, run `gmsh -2` on it"
            .into(),
    }
}

/// What to tell a user who names a folder, if it is an OpenFOAM case or a part of one.
pub fn folder_advice(path: &Path) -> Option<String> {
    let marks = ["owner", "owner.gz", "polyMesh", "constant/polyMesh"];
    let is_openfoam = path.ends_with("polyMesh") || marks.iter().any(|m| path.join(m).exists());
    is_openfoam.then(|| not_read("an OpenFOAM polyMesh", OPENFOAM))
}

fn not_read(name: &str, remedy: &str) -> String {
    format!("this is {name}, which is not read; {remedy}")
}

impl Sign {
    fn is_in(&self, head: &[u8]) -> bool {
        match *self {
            Magic(magic) => head.starts_with(magic),
            Line(_) if head.contains(&0) => false,
            Line(start) => lines(head)
                .filter_map(|line| line.get(..start.len()))
                .any(|line| line.eq_ignore_ascii_case(start.as_bytes())),
            Phrase(phrase) => head_has(head, phrase),
            Test(test) => test(head),
        }
    }
}

impl Remedy {
    fn text(&self, path: &Path) -> String {
        let mut file = path.display().to_string();
        if file.contains(|c: char| !c.is_alphanumeric() && !"/.-_:".contains(c)) {
            file = format!("\"{file}\"");
        }
        match self {
            Gmsh => format!("convert it with `gmsh -0 {file} -o converted.msh`"),
            Meshio(format) => {
                format!("convert it with `meshio convert -i {format} {file} converted.vtu`")
            }
            Other(text) => text.replace("FILE", &file),
        }
    }
}

/// The integer 1 and a version, in either byte order.
fn is_meshb(head: &[u8]) -> bool {
    matches!(
        head,
        [1, 0, 0, 0, 1..=4, 0, 0, 0, ..] | [0, 0, 0, 1, 0, 0, 0, 1..=4, ..]
    )
}

/// A numbered section in parentheses.
fn is_fluent(head: &[u8]) -> bool {
    matches!(head.trim_ascii_start(), [b'(', b'0'..=b'9', ..])
}

/// Three counts, and then a vertex with its label.
fn is_freefem(head: &[u8]) -> bool {
    let mut lines = lines(head).map(|line| words(line).collect::<Vec<_>>());
    let is_count = |word: &&[u8]| word.iter().all(u8::is_ascii_digit);
    let counts = lines.next().unwrap_or_default();
    let vertex = lines.next().unwrap_or_default();
    counts.len() == 3 && counts.iter().all(is_count) && vertex.len() == 3 && is_count(&vertex[2])
}
