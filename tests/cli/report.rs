//! `report.html` and the PNG files.

use crate::common::{Results, Sandbox, assert_has, file_names};
use crate::{channel, vortex};
use serde_json::json;

/// A PNG file as rows of colours.
fn pixels(results: &Results, file: &str) -> Vec<Vec<[u8; 3]>> {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(results.bytes(file)));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let line_size = reader.next_frame(&mut bytes).unwrap().line_size;
    bytes
        .chunks(line_size)
        .map(|row| row.as_chunks().0.to_vec())
        .collect()
}

#[test]
fn the_report_is_whole_and_needs_no_other_file() {
    let results = Sandbox::with(&channel()).run("out", &[]);
    let report = results.text("report.html");
    let headings = [
        "Fields", "Summary", "History", "Forces", "Probes", "Lines", "Mesh", "Case",
    ];
    headings
        .iter()
        .for_each(|heading| assert_has(&report, &[&format!("<h2>{heading}</h2>")]));
    let device = results.summary()["device"]["name"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_has(
        &report,
        &[
            "type=\"range\" min=\"0\" max=\"2\"",
            "<tr><th>force on</th><th>cd</th><th>cl</th><th>cm</th><th>angle</th><th>fx</th>",
            "<tr><th>bottom</th><td>",
            "Energy",
            "div_u",
            "middle",
            "across",
            &device,
        ],
    );
    // Three fields in three frames, and the mesh.
    assert_eq!(report.matches("src=\"data:image/png;base64,").count(), 10);
    assert_eq!(report.matches("src=").count(), 10);
    assert!(
        ["href=", "url(", "://"]
            .iter()
            .all(|link| !report.contains(link))
    );
}

#[test]
fn pictures_have_the_true_aspect_and_are_the_right_way_up() {
    let sandbox = Sandbox::with(&channel());
    let shear = "[\"y\", 0]";
    let flags = [
        format!("--set=initial.velocity={shear}"),
        format!("--set=boundaries.left.velocity={shear}"),
        "--set=boundaries.top={\"type\": \"wall\", \"velocity\": [1, 0]}".to_owned(),
    ];
    let results = sandbox.run("out", &flags.each_ref().map(String::as_str));
    let rows = pixels(&results, "velocity.png");
    // Paper, ink and the shades between are nearly grey and never darker than the ink.
    let coloured = |&[r, g, b]: &[u8; 3]| g < 30 || r.abs_diff(b) > 14 || g.abs_diff(b) > 14;
    let count = |row: &Vec<[u8; 3]>| row.iter().filter(|pixel| coloured(pixel)).count();
    let width = rows.iter().map(count).max().unwrap();
    // A streamline may be grey too, so not every row of the domain is full.
    let is_full = |row: &Vec<[u8; 3]>| count(row) == width;
    let domain =
        &rows[rows.iter().position(is_full).unwrap()..=rows.iter().rposition(is_full).unwrap()];
    assert_eq!(width, 2 * domain.len());
    let brightness = |row: &[[u8; 3]]| row[row.len() / 2].map(u32::from).iter().sum::<u32>();
    assert!(brightness(&domain[0]) > 500 && brightness(&domain[domain.len() - 1]) < 100);
    let bar_rows = rows.iter().filter(|row| (200..width).contains(&count(row)));
    assert!(bar_rows.count() >= 10, "there is no colour bar");
    for file in ["pressure.png", "vorticity.png", "mesh.png"] {
        assert_eq!(pixels(&results, file).len(), rows.len());
    }
}

#[test]
fn streamlines_show_the_main_vortex_of_a_cavity_and_its_corner_eddies() {
    let case = serde_json::from_str(include_str!("../../cases/cavity.json")).unwrap();
    let results = Sandbox::with(&case).run("out", &["--set=mesh.segments=48"]);
    let rows = pixels(&results, "velocity.png");
    // The fluid on the floor is at rest, and so darker than ink.
    let is_still = |&[_, green, _]: &[u8; 3]| green < 20;
    let width = |row: &Vec<[u8; 3]>| row.iter().filter(|pixel| is_still(pixel)).count();
    let floor = rows
        .iter()
        .rposition(|row| width(row) > rows.len() / 2)
        .unwrap();
    let (left, size) = (
        rows[floor].iter().position(is_still).unwrap(),
        width(&rows[floor]) as f64,
    );
    // Slow fluid has little green in it, and a light line has much.
    let lines = |y: f64, [from, to]: [f64; 2]| {
        let row = &rows[floor - (y * size) as usize][left..];
        let pairs = row[(from * size) as usize..(to * size) as usize].windows(2);
        pairs
            .filter(|pair| pair[0][1] < 90 && pair[1][1] >= 90)
            .count()
    };
    // From the centre of each vortex to a wall.
    let main = lines(0.565, [0.0, 0.53]);
    let corners = [lines(0.078, [0.0, 0.083]), lines(0.112, [0.864, 1.0])];
    assert!((8..=20).contains(&main), "{main}");
    assert!(
        corners.iter().all(|count| (2..=4).contains(count)),
        "{corners:?}"
    );
}

#[test]
fn streamlines_show_the_ring_vortex_behind_a_sphere_with_layers() {
    let case = serde_json::from_str(include_str!("../../cases/sphere.json")).unwrap();
    let rows = pixels(
        &Sandbox::with(&case).run("out", &[]),
        "velocity_closeup.png",
    );
    // Up from just above the axis, a quarter of a diameter behind the sphere, while the fluid is slow.
    let (column, floor) = (rows[0].len() * 72 / 100, rows.len() - 95);
    let greens: Vec<u8> = rows[floor - 110..floor]
        .iter()
        .map(|row| row[column][1])
        .collect();
    let lines = greens
        .windows(2)
        .filter(|pair| pair[0] < 90 && pair[1] >= 90)
        .count();
    assert!((2..=8).contains(&lines), "{lines}");
}

#[test]
fn a_long_run_has_a_report_of_bounded_size() {
    let flags = [
        "--set=time.step=0.0002",
        "--set=output.every=0.005",
        "--set=output.fields=false",
    ];
    let report = Sandbox::with(&vortex())
        .run("out", &flags)
        .text("report.html");
    let slides = report.matches("alt=\"velocity\"").count();
    assert!((10..=41).contains(&slides), "{slides} of 201 frames");
    assert_has(&report, &["data-time=\"0\"", "data-time=\"1\""]);
    let longest_plot = report
        .lines()
        .filter(|line| line.starts_with("<figure"))
        .map(str::len)
        .max();
    assert!(longest_plot.unwrap() < 40_000 && report.len() < 10 << 20);
}

#[test]
fn names_stay_text_and_steer_no_path() {
    let mut case = channel();
    let line = &case["output"]["lines"]["across"].take();
    let (tag, formula) = ("<b id='x'>&", "=SUM(1,\"2\")");
    case["name"] = json!(tag);
    case["description"] = json!(tag);
    case["output"]["probes"] = json!({tag: [1, 0.5], formula: [1, 0.25]});
    case["output"]["lines"] = json!({"../up": line, "Cut": line, "cut": line, tag: line});
    let sandbox = Sandbox::with(&case);
    let results = sandbox.run("out", &[]);

    assert_eq!(file_names(&sandbox.path("")), ["case.json", "out"]);
    let mut lines = results.names();
    lines.retain(|name| name.starts_with("line_"));
    assert_eq!(
        lines,
        [
            "line_Cut.csv",
            "line__b id='x'_&.csv",
            "line__up.csv",
            "line_cut_2.csv"
        ]
    );
    let header = results.header("probes.csv");
    assert!(header.contains(&format!("{tag}.u")) && header.contains(&format!("'{formula}.u")));
    assert!(results.summary()["probes"][formula]["u"].is_f64());
    let report = results.text("report.html");
    assert!(!report.contains("<b id"));
    assert_has(&report, &["<title>&lt;b id=&#39;x&#39;&gt;&amp;</title>"]);
}

#[test]
fn a_small_body_gets_a_close_up() {
    let sandbox = Sandbox::with(&channel());
    for (radius, expected) in [(0.03, true), (0.25, false)] {
        let holes = json!([{"name": "pin", "circle": {"center": [0.5, 0.5], "radius": radius}, "size": radius}]);
        let results = sandbox.run(
            "out",
            &[
                "--set",
                &format!("mesh.holes={holes}"),
                "--set=time.end=0.01",
            ],
        );
        assert_eq!(results.has("mesh_closeup.png"), expected);
        assert_eq!(results.has("velocity_closeup.png"), expected);
        let report = results.text("report.html");
        assert_eq!(report.contains("velocity closeup"), expected);
        let is_shown = |line: &&str| line.contains("data-frame") && !line.contains(" hidden ");
        let shown: Vec<_> = report.lines().filter(is_shown).collect();
        assert_eq!(shown.len(), 1);
        assert_eq!(shown[0].contains("alt=\"velocity_closeup\""), expected);
    }
}

#[test]
fn pictures_may_be_left_out_and_nothing_else_changes() {
    let sandbox = Sandbox::with(&channel());
    let without = "--set=output.pictures=false";
    let drawn = sandbox.run("drawn", &[]);
    sandbox.run("plain", &["--set=time.end=0.25"]);
    let plain = sandbox.run("plain", &["--resume", without]);
    let mut names = drawn.names();
    names.retain(|name| !name.ends_with(".png"));
    assert!(plain.names() == names && names.len() < drawn.names().len());
    assert_eq!(plain.text("forces.csv"), drawn.text("forces.csv"));
    let report = plain.text("report.html");
    assert!(!report.contains("<img") && report.contains("<svg"));
    let again = sandbox.run("plain", &["--resume"]);
    assert!(again.bytes("velocity.png") == drawn.bytes("velocity.png"));
}
