use super::samples::{Encoding, Sample};
use super::*;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;

/// Calls `action` with a `mesh` section that names a file of these bytes.
pub fn with_file<T>(bytes: &[u8], action: impl FnOnce(Value) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a mesh.dat");
    std::fs::write(&path, bytes).unwrap();
    action(json!({"file": path}))
}

pub fn load(bytes: &[u8]) -> Result<Mesh> {
    with_file(bytes, build)
}

/// The strip, after a change.
pub fn strip(change: impl FnOnce(&mut Sample)) -> Sample {
    let mut sample = Sample::strip();
    change(&mut sample);
    sample
}

/// Builds the mesh of a file with these conditions, and walls elsewhere.
pub fn load_with(bytes: &[u8], mut boundaries: Value) -> Result<Mesh> {
    boundaries["default"] = json!({"type": "wall"});
    with_file(bytes, |mesh| Mesh::build(&case(mesh, boundaries)?)).inspect(check_structure)
}

#[track_caller]
pub fn assert_same_cells(mesh: &Mesh, reference: &Mesh) {
    assert_eq!(
        (&mesh.triangles, &mesh.points),
        (&reference.triangles, &reference.points)
    );
}

pub fn replaced(bytes: &[u8], from: &str, to: &str) -> Vec<u8> {
    let at = bytes.windows(from.len()).position(|w| w == from.as_bytes());
    let (before, rest) = bytes.split_at(at.expect(from));
    [before, to.as_bytes(), &rest[from.len()..]].concat()
}

#[test]
fn every_format_gives_the_same_mesh() {
    let formats = Sample::strip().all_formats();
    let reference = load(&formats[0]).unwrap();
    assert_eq!(
        (
            reference.cell_count(),
            reference.node_count(),
            reference.area()
        ),
        (6, 8, 3.0)
    );
    for bytes in &formats {
        let mesh = load(bytes).unwrap();
        assert_same_cells(&mesh, &reference);
        assert_eq!(group_sizes(&mesh), "7=2 the floor=3 unnamed=4");
        assert_eq!(
            mesh.notes.notices,
            ["quadrilaterals were split into triangles (2)"]
        );
    }
}

#[test]
fn big_endian_files_give_the_same_mesh() {
    // No two bytes of this coordinate are alike, so any wrong order changes it.
    let sample = strip(|s| s.nodes[5][0] = f64::from_bits(0x3ff1_2345_6789_abcd));
    let reference = load(&sample.su2()).unwrap();
    for write in [Sample::gmsh_2, Sample::gmsh_4] {
        let mut bytes = write(&sample, Encoding::BigEndian);
        let mark = "$MeshFormat\n4.1 1 8\n".len();
        assert_eq!(bytes[mark..mark + 4], [0, 0, 0, 1]);
        let mesh = load(&bytes).unwrap();
        assert_same_cells(&mesh, &reference);
        assert_eq!(group_sizes(&mesh), "7=2 the floor=3 unnamed=4");

        bytes.swap(mark + 2, mark + 3);
        assert_refused(load(&bytes), &["the byte-order mark is damaged"]);
    }
}

#[test]
fn a_file_is_scaled() {
    let mesh = with_file(&Sample::strip().su2(), |mut mesh| {
        mesh["scale"] = json!(0.5);
        build(mesh).unwrap()
    });
    assert_eq!(mesh.area(), 0.75);
}

#[test]
fn curved_cells_are_reduced_to_their_corners() {
    let mesh =
        load(&strip(|s| s.cells[0].extend([8, 8, 8])).gmsh_4(Encoding::LittleEndian)).unwrap();
    assert_eq!((mesh.node_count(), mesh.area()), (8, 3.0));
    assert_eq!(
        mesh.notes.notices[1],
        "curved elements were reduced to their corners (1)"
    );
}

#[test]
fn quadrilaterals_are_split_along_a_valid_diagonal() {
    let nodes = vec![
        [0.0, 0.0, 0.0],
        [2.0, 1.0, 0.0],
        [4.0, 0.0, 0.0],
        [2.0, 2.0, 0.0],
    ];
    let single = |cell| {
        load(
            &Sample {
                nodes: nodes.clone(),
                cells: vec![cell],
                ..Sample::default()
            }
            .su2(),
        )
    };
    assert_eq!(single(vec![0, 1, 2, 3]).unwrap().area(), 2.0);
    assert_eq!(single(vec![1, 0, 3, 2]).unwrap().area(), 2.0);
    assert_eq!(single(vec![0, 2, 2, 3]).unwrap().area(), 4.0);
    let twisted = strip(|s| s.cells[2].swap(0, 1));
    assert_refused(
        load(&twisted.su2()),
        &["line 6", "element 2", "crosses itself"],
    );
}

#[test]
fn a_cell_in_two_physical_groups_is_one_cell() {
    let twice = strip(|s| s.cells.push(vec![0, 1, 5])).gmsh_2(Encoding::Ascii);
    let mesh = load(&replaced(&twice, "\n5 2 2 1 1 ", "\n5 2 2 2 1 ")).unwrap();
    assert_eq!(mesh.cell_count(), 6);
}

#[test]
fn separate_parts_and_slits_get_a_notice() {
    let apart = load(&strip(|s| drop(s.cells.remove(2))).su2()).unwrap();
    assert_eq!(
        (apart.part_count, &apart.notes.notices[1][..]),
        (2, "the mesh has 2 separate parts")
    );
    let slit = strip(|s| {
        s.nodes[8] = s.nodes[6];
        s.cells[3][1] = 8;
    });
    let notice = &load(&slit.su2()).unwrap().notes.notices[1];
    assert!(notice.starts_with("2 boundary edges lie on other boundary edges, as at (2, 0.5)"));
    assert!(notice.contains("`Coherence;`"));
}

#[test]
fn parts_with_unmerged_nodes_are_explained() {
    let unmerged = strip(|s| {
        s.nodes.extend([s.nodes[2], s.nodes[6]]);
        s.cells[3][..2].copy_from_slice(&[9, 10]);
    });
    let notice = &load(&unmerged.su2()).unwrap().notes.notices[1];
    assert!(notice.starts_with("parts of the mesh touch but are not joined"));
    assert!(notice.contains("(2, 0.5)") && notice.contains("BooleanFragments"));
}

#[test]
fn periodic_sides_are_paired_on_request_and_snapped() {
    let periodic = |sample: Sample| {
        with_file(&sample.gmsh_4(Encoding::Ascii), |mut mesh| {
            mesh["periodic"] = json!(["x"]);
            build(mesh)
        })
    };
    let mesh = periodic(strip(|s| s.nodes[7] = [3.0 - 1e-7, 1.0 + 1e-7, 0.0])).unwrap();
    assert_eq!((mesh.node_count(), mesh.area()), (6, 3.0));
    assert_eq!(group_sizes(&mesh), "7=1 the floor=3 unnamed=3");
    assert_refused(
        periodic(strip(|s| s.nodes[7][1] = 1.1)),
        &["do not match", "(0, 1)"],
    );
    assert_refused(periodic(strip(|s| s.cells.truncate(3))), &["too coarse"]);
}

#[test]
fn bad_cells_are_refused_in_every_format() {
    let with_cell = |nodes: &[[f64; 2]], cell: [usize; 3]| {
        strip(|s| {
            s.nodes.extend(nodes.iter().map(|&[x, y]| [x, y, 0.0]));
            s.cells.push(cell.into());
        })
    };
    let faults = [
        (with_cell(&[], [0, 1, 2]), "at (1, 0) has zero area"),
        (with_cell(&[], [0, 1, 1]), "zero area"),
        (with_cell(&[], [5, 1, 0]), "is a duplicate of"),
        (with_cell(&[[0.5, -1.0]], [0, 5, 9]), "non-manifold"),
        (with_cell(&[[0.5, 0.2]], [0, 1, 9]), "the mesh folds"),
        (
            with_cell(&[[0.5, 0.1], [0.9, 0.1], [0.9, 0.5]], [9, 10, 11]),
            "overlap",
        ),
        (with_cell(&[], [0, 1, 99]), "which is not defined"),
        (strip(|s| s.nodes[2][1] = f64::NAN), "not a finite number"),
        (strip(|s| s.cells.clear()), "no triangles"),
    ];
    for (sample, phrase) in faults {
        for bytes in sample.all_formats() {
            assert_refused(load(&bytes), &["a mesh.dat", phrase]);
        }
    }
}

#[test]
fn other_kinds_of_file_are_refused() {
    let [two, _, four, _, su2, ..] = Sample::strip().all_formats();
    assert_refused(
        load(&strip(|s| s.nodes[7][2] = 0.5).gmsh_4(Encoding::LittleEndian)),
        &["3D", "element 4", "z = 0.5"],
    );
    assert_refused(
        load(&replaced(&two, "\n3 3 2 ", "\n3 4 2 ")),
        &["line 30", "3D"],
    );
    assert_refused(
        load(&replaced(&su2, "NDIME= 2", "NDIME= 3")),
        &["line 9", "expected a coordinate"],
    );
    assert_refused(load(&replaced(&su2, "\n9\t", "\n10\t")), &["line 6", "3D"]);
    assert_refused(
        load(&replaced(&four, "4.1 0", "4 0")),
        &["version 4 is not read", "gmsh -0"],
    );
    assert_refused(load(b"h = 0.1;"), &["not known", "gmsh -2"]);
    assert_refused(load(b" \n"), &["empty"]);
    assert_refused(
        build(json!({"file": "no such mesh.msh"})),
        &["no such mesh.msh"],
    );
}

#[test]
fn false_counts_are_refused() {
    let [two, _, four, _, su2, unv, vtu, raw, zlib] = Sample::strip().all_formats();
    for count in ["8", "10", "18446744073709551615"] {
        assert_refused(
            load(&replaced(&two, "$Nodes\n9", &format!("$Nodes\n{count}"))),
            &["line"],
        );
        assert_refused(
            load(&replaced(&four, "2 1 0 9", &format!("2 1 0 {count}"))),
            &["line"],
        );
        assert_refused(
            load(&replaced(&su2, "NPOIN= 9", &format!("NPOIN= {count}"))),
            &["line"],
        );
        for (bytes, key) in [
            (&Sample::strip().medit(2), "Vertices 9"),
            (&vtu, "NumberOfPoints=\"9"),
            (&raw, "NumberOfPoints=\"9"),
            (&zlib, "NumberOfPoints=\"9"),
            (&unv, "1 0 0 0 0 0 0 3"),
        ] {
            let false_count = format!("{}{count}", &key[..key.len() - 1]);
            assert_refused(load(&replaced(bytes, key, &false_count)), &["line"]);
        }
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let medit = Sample::strip().medit(2);
    for bytes in Sample::strip().all_formats().into_iter().chain([medit]) {
        // The groups of a UNV file are optional, and nothing marks its end.
        let is_whole = |start: &[u8]| {
            start.trim_ascii_end().ends_with(b" -1")
                && bytes[start.len()..]
                    .trim_ascii_start()
                    .starts_with(b"-1\n  2467")
        };
        for length in (0..bytes.len() - 1).filter(|&length| !is_whole(&bytes[..length])) {
            assert_refused(load(&bytes[..length]), &["a mesh.dat"]);
        }
        assert_refused(load(&bytes[..bytes.len() - 13]), &["truncated"]);
    }
}

/// Flat and extruded, in every format.
static VALID_FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let samples = [Sample::strip(), Sample::strip().extruded([0.0, 0.0, 0.5])];
    let files = |sample: &Sample| sample.all_formats().into_iter().chain([sample.medit(3)]);
    samples.iter().flat_map(files).collect()
});

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_gives_an_error_or_a_valid_mesh(
        file in any::<Index>(),
        periodic: bool,
        split: bool,
        edits in prop::collection::vec((any::<Index>(), 0..6, any::<u8>()), 1..4),
    ) {
        let mut bytes = file.get(&VALID_FILES).clone();
        for (position, kind, byte) in edits {
            let at = position.index(bytes.len());
            let end = bytes.len().min(at + 1 + usize::from(byte % 16));
            let words = ["-", "99999999999", "e308", "e-320", " nan ", "\n", " 0 ", "$"];
            match kind {
                0 => bytes[at] = byte,
                1 => bytes[at] = b'0' + byte % 10,
                2 => bytes[at..end].fill(0xff),
                3 => drop(bytes.drain(at..end)),
                4 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
                _ => drop(bytes.splice(at..at, words[usize::from(byte) % words.len()].bytes())),
            }
        }
        let result = with_file(&bytes, |mut mesh| {
            mesh["periodic"] = if periodic { json!(["x"]) } else { json!([]) };
            let mut boundaries = json!({"default": {"type": "wall"}});
            if split {
                boundaries["cut"] = json!({"type": "wall"});
            }
            Mesh::build(&case(mesh, boundaries)?).inspect(check_structure)
        });
        prop_assert!(matches!(result, Ok(_) | Err(Error::Input(_))));
    }
}

#[test]
fn the_airfoil_mesh_loads() {
    let mesh = load(include_bytes!("../../../cases/airfoil.msh")).unwrap();
    assert_eq!(
        group_sizes(&mesh),
        "airfoil=128 inlet=10 outlet=10 sides=28"
    );
    // The section's area is 0.0817.
    assert!((150.0 - mesh.area() - 0.0817).abs() < 2e-4);
    assert!(least_angle(&mesh) > 30.0 && mesh.notes.notices.is_empty());
}

/// Meshes from other projects are not ours to ship. `.ci/run` runs this where they are at hand.
#[test]
#[ignore = "needs the meshes of other projects in ../shared/meshes"]
fn every_shared_mesh_matches_the_manifest() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/meshes");
    let manifest = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_path(folder.join("MANIFEST.tsv"));
    let rows: Vec<HashMap<String, String>> = manifest
        .expect("../shared/meshes/MANIFEST.tsv is readable")
        .deserialize()
        .map(Result::unwrap)
        .collect();
    assert!(!rows.is_empty());
    for row in rows {
        let file = &row["file"];
        let value = |column: &str| row[column].parse::<f64>().unwrap();
        let mesh = build(json!({"file": folder.join(file)})).unwrap();
        assert_eq!(
            mesh.cell_count() as f64,
            value("triangles") + 2.0 * value("quads"),
            "{file}"
        );
        assert_eq!(mesh.node_count() as f64, value("corner_nodes"), "{file}");
        assert_eq!(
            mesh.boundary_edges.len() as f64,
            value("topological_boundary_edges"),
            "{file}"
        );
        assert!(
            (mesh.area() / value("area_straight_sided") - 1.0).abs() < 1e-10,
            "{file}"
        );
        let listed = row["boundary_groups_edge_counts"]
            .split("; ")
            .filter(|group| !group.contains('('));
        let mut groups: Vec<_> = listed.map(|group| group.replace('#', "")).collect();
        if value("untagged_boundary_edges") > 0.0 {
            groups.push(format!("unnamed={}", row["untagged_boundary_edges"]));
        }
        groups.sort();
        assert_eq!(group_sizes(&mesh), groups.join(" "), "{file}");
    }
}
