//! `bench` reports its figures. How large the times are is not tested.

use crate::common::{Sandbox, assert_has};

#[test]
fn bench_measures_both_back_ends() {
    let report = Sandbox::empty()
        .exec(&[
            "bench", "--cells", "1e3", "--models", "mhd", "--steps", "4", "--json",
        ])
        .json();
    let results = report["results"].as_array().unwrap();
    assert_eq!(
        results
            .iter()
            .map(|result| result["device"].as_str().unwrap())
            .collect::<Vec<_>>(),
        ["gpu", "cpu"]
    );
    for (result, read_backs) in results.iter().zip([1.0..=2.0, 0.0..=0.0]) {
        let figure = |name: &str| result[name].as_f64().unwrap();
        assert!(
            (900.0..1200.0).contains(&figure("cells"))
                && read_backs.contains(&figure("read_backs"))
        );
        assert!(
            [
                "ns_per_triangle_step",
                "pressure_iterations",
                "dispatches",
                "bytes_moved",
                "device_memory_bytes"
            ]
            .map(figure)
            .iter()
            .all(|&value| value > 0.0)
        );
        let shares = result["kernels"]
            .as_array()
            .unwrap()
            .iter()
            .map(|kernel| kernel["share_of_time"].as_f64().unwrap());
        assert!((shares.sum::<f64>() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn bench_prints_a_table_of_every_model_and_refuses_bad_sizes() {
    let sandbox = Sandbox::empty();
    let table = sandbox
        .exec(&["bench", "--cells", "500", "--steps", "1", "--device", "cpu"])
        .expect(0, &[])
        .stdout;
    assert_has(
        &table,
        &[
            "ns/triangle/step",
            "weakly_compressible",
            "mhd",
            "gpr",
            "steady",
            "edge_flux",
            "of a copy",
        ],
    );
    sandbox
        .exec(&["bench", "--cells", "1e12"])
        .expect(2, &["from 100 to 5e7"]);
}
