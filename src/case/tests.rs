#[test]
fn smallest_case_reads() {
    let text = r#"{"mesh": {"polygon": [[0,0],[1,0],[0,"pi"]], "segments": 8}, "physics": {"model": "MHD"}, "time": {"end": 1}}"#;
    let case = super::Case::from_json(text, &["time.end=2^3^2"]).unwrap();
    assert_eq!(case.time.end, 512.0);
}
