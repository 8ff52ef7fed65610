//! What is particular to each format of mesh file, and to those that are not read.

use super::files::{assert_same_cells, load, load_with, replaced, strip};
use super::samples::{Encoding, Sample};
use super::vtu_samples::Storage;
use super::*;
use std::path::Path;

fn wall(name: &str) -> Value {
    json!({name: {"type": "wall"}})
}

#[test]
fn text_may_be_saved_in_any_usual_way() {
    let sample = strip(|s| s.groups[0].1 = "Düse");
    let [two, _, four, _, su2, unv, vtu, _, base64] = sample.all_formats();
    for bytes in [two, four, su2, unv, vtu, base64, sample.medit(2)] {
        let reference = load(&bytes).unwrap();
        let text = String::from_utf8(bytes).unwrap();
        for (mark, line_end) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
            let text = mark.to_owned() + &text.replace('\n', line_end);
            let [little, big] = [u16::to_le_bytes, u16::to_be_bytes]
                .map(|bytes| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>());
            for bytes in [text.as_bytes(), &little, &big] {
                let mesh = load(bytes).unwrap();
                assert_same_cells(&mesh, &reference);
                assert_eq!(group_sizes(&mesh), group_sizes(&reference));
            }
            assert_refused(load(&big[..big.len() - 1]), &["line", "UTF-16"]);
        }
    }
}

/// Each is the channel of `written/channel.geo`.
#[test]
fn files_that_other_programs_wrote_are_read() {
    let named = "inlet=2 outlet=2 walls=8";
    for (file, groups) in [
        ("gmsh-parabolic.unv", named),
        ("gmsh-extruded-surface.msh", named),
        ("gmsh-extruded.su2", named),
        ("gmsh.mesh", "1=4 2=2 3=4 4=2"),
        ("meshio.vtu", "1=2 2=2 3=8"),
        ("vtk-raw.vtu", "1=2 2=2 3=8"),
    ] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/mesh/tests/written");
        let mesh = build(json!({"file": folder.join(file)})).unwrap();
        assert_eq!(
            (mesh.cell_count(), &*group_sizes(&mesh)),
            (16, groups),
            "{file}"
        );
        assert!((mesh.area() - 2.0).abs() < 1e-12, "{file}");
    }
}

#[test]
fn groups_that_save_all_emptied_are_explained() {
    let sample = strip(|s| s.groups.truncate(1));
    let text = String::from_utf8(sample.gmsh_2(Encoding::Ascii)).unwrap();
    let (start, elements) = text.split_once("$Elements").unwrap();
    let untagged = format!("{start}$Elements{}", elements.replace(" 2 1 1 ", " 2 0 1 "));
    let notice = &load(untagged.as_bytes()).unwrap().notes.notices[0];
    assert!(notice.contains("`the floor`") && notice.contains("Mesh.SaveAll"));
    assert_refused(
        load_with(untagged.as_bytes(), wall("the floor")),
        &["`the floor` has no elements", "Mesh.SaveAll", "4.1"],
    );
    assert_refused(
        load_with(text.as_bytes(), wall("fluid")),
        &["`fluid` has no edges"],
    );
}

#[test]
fn a_vtu_file_may_store_its_arrays_in_any_way() {
    // No two bytes of this coordinate are alike, so any wrong order changes it.
    let sample = strip(|s| s.nodes[5][0] = f64::from_bits(0x3ff1_2345_6789_abcd));
    let reference = load(&sample.su2()).unwrap();
    for place in ["inline", "raw", "base64"] {
        for choice in 0..8 {
            let [zlib, wide_header, big_endian] = [1, 2, 4].map(|bit| choice & bit != 0);
            let mesh = load(&sample.vtu(Storage {
                place,
                zlib,
                wide_header,
                big_endian,
            }))
            .unwrap();
            assert_same_cells(&mesh, &reference);
            assert_eq!(group_sizes(&mesh), group_sizes(&reference));
        }
    }
}

#[test]
fn the_groups_of_a_vtu_file_come_from_its_cell_data() {
    let vtu = Sample::strip().vtu(Storage::default());
    let vtu = replaced(
        &replaced(&vtu, "<FieldData", "<Other"),
        "</FieldData",
        "</Other",
    );
    let with = |name: &str, values: &str| {
        let from = "gmsh:physical\" format=\"ascii\">1 1 1 1 1 1 1 7 7 3";
        load(&replaced(
            &vtu,
            from,
            &format!("{name}\" format=\"ascii\">{values}"),
        ))
        .unwrap()
    };
    let numbers = "0 0 0 0 5 5 5 -1 2 0";
    assert_eq!(
        group_sizes(&with("CellEntityIds", numbers)),
        "2=1 5=3 unnamed=4"
    );
    assert_eq!(
        group_sizes(&with("cell_tags", numbers)),
        "-1=1 2=1 5=3 unnamed=4"
    );
    let unknown = with("boundary-id", numbers);
    assert_eq!(group_sizes(&unknown), "2=1 5=3 unnamed=4");
    assert!(unknown.notes.notices[0].contains("array `boundary-id`"));
    let sets = "2 2 2 2 0 0 0 -1 1 -1";
    assert_eq!(
        group_sizes(&with("no_slip-in-fluid", sets)),
        "in=1 no_slip=3 unnamed=4"
    );
    assert_eq!(
        group_sizes(&with("no-slip_in_fluid", sets)),
        "in=1 no-slip=3 unnamed=4"
    );

    // From Gmsh 4.1, meshio writes numbers and sets, and puts some cells in a set that is false.
    let sets = "<DataArray type=\"Int64\" Name=\"floor-in-cut-gmsh:bounding_entities\" \
                format=\"ascii\">-1 -1 -1 -1 3 0 0 1 3 2</DataArray></CellData>";
    let mesh = load(&replaced(&vtu, "</CellData>", sets)).unwrap();
    assert_eq!(group_sizes(&mesh), "floor=3 in=2 unnamed=4");
}

#[test]
fn a_vtu_file_may_have_pixels_polygons_and_poly_lines() {
    let mut vtu = Sample::strip().vtu(Storage::default());
    for (from, to) in [
        (
            "1 2 6 5 2 6 7 3 0 1 2 1 2 3 ",
            "1 2 5 6 2 6 7 3 0 1 2 3 0 0 ",
        ),
        ("14 16 18 20", "14 18 19 20"),
        ("5 5 9 9 3 3 3", "7 5 8 7 4 1 1"),
    ] {
        vtu = replaced(&vtu, from, to);
    }
    let mesh = load(&vtu).unwrap();
    assert_same_cells(&mesh, &load(&Sample::strip().su2()).unwrap());
    assert_eq!(group_sizes(&mesh), "7=2 the floor=3 unnamed=4");
}

#[test]
fn faults_in_vtu_unv_and_medit_files_are_named() {
    let [.., unv, vtu, raw, zlib] = Sample::strip().all_formats();
    let medit = Sample::strip().medit(2);
    #[rustfmt::skip]
    let faults = [
        (&vtu, "5 5 9 9", "5 5 10 9", "line 13: cell 2: this is a 3D mesh"),
        (&vtu, "5 5 9 9", "5 5 5 9", "cell 2: element type 5 cannot have 4 nodes"),
        (&vtu, ">3 6 10", ">3 2 10", "cell 1: its offset is out of order"),
        (&vtu, ">0 1 5", ">0 -1 5", "`connectivity`, a value is negative"),
        (&vtu, ">0 1 5", ">0 1.5 5", "1.5 is not an integer"),
        (&vtu, ">0 1 5", ">0 1,5 5", "value 1 is `1,5`"),
        (&vtu, "</Piece>", "</Piece><Piece/>", "several pieces"),
        (&vtu, "</Cells>", "</Cell>", "line 16: the XML is damaged"),
        (&raw, "NumberOfCells=\"10", "NumberOfCells=\"999999999", "more than the file can hold"),
        (&zlib, "NumberOfPoints=\"9", "NumberOfPoints=\"1", "expand to more than 24 bytes"),
        (&zlib, "ZLib", "LZ4", "vtkLZ4DataCompressor, which is not read"),
        (&unv, " 44 2 1 7 4", " 111 2 1 7 4", "line 45: this is a 3D mesh"),
        (&unv, " 44 2 1 7 4", " 44 2 1 7 5", "element type 44 with 5 nodes"),
        (&unv, "   2 41 ", "   1 41 ", "element 1 is defined twice"),
        (&unv, "8 5 0 0", "8 50 0 0", "`the floor` holds element 50"),
        (&medit, "Prisms\n0", "Tetrahedra\n1", "this is a 3D mesh"),
        (&medit, "Triangles", "TrianglesP3", "found `TrianglesP3`"),
        (&medit, "Dimension\n2", "Dimension\n4", "line 4: the dimension"),
    ];
    for (bytes, from, to, phrase) in faults {
        assert_refused(load(&replaced(bytes, from, to)), &[phrase]);
    }
}

#[test]
fn a_unv_file_tells_of_its_units_and_its_groups_of_nodes() {
    let unv = Sample::strip().unv();
    let mesh = load(&replaced(&unv, "\n1.0E+0", "\n1.0D+3")).unwrap();
    assert_eq!(mesh.area(), 3.0);
    assert!(mesh.notes.notices[0].contains("unit of length is 0.001 m"));
    assert_refused(
        load_with(&unv, wall("corner")),
        &["`corner` is a group of nodes"],
    );
}

#[test]
fn a_medit_file_has_two_or_three_coordinates() {
    for dimension in [2, 3] {
        let mesh = load(&Sample::strip().medit(dimension)).unwrap();
        assert_same_cells(&mesh, &load(&Sample::strip().su2()).unwrap());
        assert_eq!(group_sizes(&mesh), "1=3 7=2 unnamed=4");
    }
}

#[test]
fn other_formats_are_named_with_a_way_to_convert_them() {
    #[rustfmt::skip]
    let files: [(&str, &[u8], &str, &str); 26] = [
        ("a.msh", b"(1 \"meshio 5.3.5\")\n(2 2)\n", "Fluent", "file_format=\"gmsh22\""),
        ("a.msh", b"(0 \"Grid\")\n(2 2)\n", "Fluent", "`fluentMeshToFoam "),
        ("a.msh", b"$NOD\n1\n", "format 1", "`gmsh -0 "),
        ("a.msh", b"4 2 4\n0 0 1\n", "FreeFEM", "savemesh"),
        ("a.msh", b"\x1f\x8b\x08\0", "gzip", "`gzip -dc "),
        ("a.mesh", b"\x01\0\0\0\x03\0\0\0", "binary Medit", "converted.mesh"),
        ("a", b"# vtk DataFile Version 2.0\n", "legacy VTK", "-i vtk"),
        ("a", b"<VTKFile type=\"PolyData\">", "VTK", "pyvista"),
        ("a", b"*Heading\n*NODE\n", "Abaqus", "-i abaqus"),
        ("a", b"$ Created by Gmsh\nGRID    1\n", "Nastran", "`gmsh -0 "),
        ("a", b"<Xdmf Version=\"3.0\">", "XDMF", "-i xdmf"),
        ("a", b"CDF\x02\0\0", "Exodus", "-i exodus"),
        ("a", b"solid a\n facet normal 0 0 1\n", "STL", "-i stl"),
        ("a", b"# A surface\nv 0 0 0\n", "OBJ", "-i obj"),
        ("a", b"ply\nformat ascii 1.0\n", "PLY", "-i ply"),
        ("a", b"OFF\n3 1 0\n", "OFF", "-i off"),
        ("a", b"ISO-10303-21;\n", "STEP", "`gmsh -2 "),
        ("a", b"TITLE = \"a\"\nVARIABLES = X, Y\n", "Tecplot", "-i tecplot"),
        ("a", b"# Created by COMSOL Multiphysics.\n", "COMSOL", "Nastran"),
        ("a", b"FoamFile\n{\n", "OpenFOAM", "foamToVTK"),
        ("a", b"Point(1) = {0, 0, 0};", "Gmsh script", "`gmsh -2 "),
        ("a.CGNS", b"\x89HDF\r\n", "CGNS", "`gmsh -0 "),
        ("a.med", b"\x89HDF\r\n", "MED", "UNV"),
        ("a.1.ele", b"1 3 0\n1 1 2 3\n", "Triangle", "meshio"),
        ("a.p3d", b"1\n2 2 1\n", "Plot3D", "`gmsh -0 "),
        ("a b.stl", &[0; 84], "STL", "a b.stl\" converted.vtu"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (file, bytes, name, remedy) in files {
        let path = folder.path().join(file);
        std::fs::write(&path, bytes).unwrap();
        assert_refused(build(json!({"file": path})), &[name, remedy]);
    }
    let case = json!({"file": folder.path()});
    assert_refused(build(case.clone()), &["is not a file"]);
    std::fs::create_dir_all(folder.path().join("constant/polyMesh")).unwrap();
    assert_refused(build(case), &["OpenFOAM polyMesh", "foamToVTK"]);
}
