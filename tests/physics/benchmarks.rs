//! Flows with walls, against published data and exact solutions. At small size a bound is at most
//! that of the full size, times the square of the ratio of the cells' sizes.

use crate::common::Results;
use crate::lab::{COMPARISON, Lab, error, experiment, figure, largest, run, shipped};
use crate::signals::{SHEDDING, Shedding, upward_zeros};

/// Botella and Peyret (1998), Re = 1000, for a lid that moves along +x: y and u on x = ½.
#[rustfmt::skip]
const CAVITY_U: [(f64, f64); 17] = [
    (0.0, 0.0), (0.0547, -0.1812881), (0.0625, -0.2023300), (0.0703, -0.2228955), (0.1016, -0.3004561),
    (0.1719, -0.3885691), (0.2813, -0.2803696), (0.4531, -0.1081999), (0.5, -0.0620561), (0.6172, 0.0570178),
    (0.7344, 0.1886747), (0.8516, 0.3372212), (0.9531, 0.4723329), (0.9609, 0.5169277), (0.9688, 0.5808359),
    (0.9766, 0.6644227), (1.0, 1.0),
];
/// The same: x and v on y = ½.
#[rustfmt::skip]
const CAVITY_V: [(f64, f64); 17] = [
    (0.0, 0.0), (0.0625, 0.2807056), (0.0703, 0.2962703), (0.0781, 0.3099097), (0.0938, 0.3330442),
    (0.1563, 0.3769189), (0.2266, 0.3339924), (0.2344, 0.3253592), (0.5, 0.0257995), (0.8047, -0.3202137),
    (0.8594, -0.4264545), (0.9063, -0.5264392), (0.9453, -0.4103754), (0.9531, -0.3553213), (0.9609, -0.2936869),
    (0.9688, -0.2279225), (1.0, 0.0),
];

/// Long runs need no constraint at round-off, and this makes them several times faster.
const LOOSE: &str = "solver.tolerance=1e-8";

experiment!(cavity, "cpu");
fn cavity(lab: &mut Lab) {
    let mut case = shipped("cavity");
    case["output"] = serde_json::json!({"probes": {}});
    for (i, ((y, _), (x, _))) in CAVITY_U.into_iter().zip(CAVITY_V).enumerate() {
        case["output"]["probes"][format!("u{i}")] = vec![0.5, y].into();
        case["output"]["probes"][format!("v{i}")] = vec![x, 0.5].into();
    }
    lab.table("N | Iterations | Largest error of u | Of v | At most");
    for (segments, bound) in lab.size(
        vec![(28, 0.02 * (64f64 / 28.0).powi(2))],
        vec![(64, 0.02), (128, 0.006)],
    ) {
        let results = lab.run(&case, &format!("mesh.segments={segments}"));
        assert_eq!(results.summary()["status"], "steady");
        let mut worst = |name: &str, data: [(f64, f64); 17]| {
            let errors = data.iter().enumerate().map(|(i, (_, value))| {
                (results.number(&format!("/probes/{name}{i}/{name}")) - value).abs()
            });
            lab.at_most(largest(errors), bound)
        };
        let cells = [
            figure(results.number("/steps")),
            worst("u", CAVITY_U),
            worst("v", CAVITY_V),
            figure(bound),
        ];
        lab.row(segments, cells);
    }
}

/// Schäfer and Turek (1996), case 2D-1; the values are Nabh's (1998).
pub const CYLINDER_DRAG: f64 = 5.579_535;
const CYLINDER_PRESSURE_DIFFERENCE: f64 = 0.117_520;
const CYLINDER_LIFT: f64 = 0.010_619;
const LIFT_PERCENT: f64 = 5.0;

experiment!(steady_cylinder, "cpu");
fn steady_cylinder(lab: &mut Lab) {
    let small = "mesh.size=0.06 mesh.holes.0.size=0.009 mesh.grading=0.3 ";
    let results = lab.run(&shipped("cylinder"), lab.size(small, ""));
    lab.table(COMPARISON);
    lab.compare(
        "Drag coefficient",
        results.number("/forces/cylinder/cd"),
        CYLINDER_DRAG,
        lab.size(1.0, 0.1),
    );
    lab.compare(
        "Pressure difference",
        results.number("/probes/front/p") - results.number("/probes/back/p"),
        CYLINDER_PRESSURE_DIFFERENCE,
        lab.size(4.0, 0.3),
    );
    if lab.full {
        let lift = results.number("/forces/cylinder/cl");
        lab.compare("Lift coefficient", lift, CYLINDER_LIFT, LIFT_PERCENT);
    }
}

/// The lift is 0.2% of the drag, less than what the asymmetry of a coarse mesh gives, so it has no
/// small version.
#[test]
fn the_shipped_cylinder_resolves_its_lift() {
    let results = run(&shipped("cylinder"), "");
    let lift = results.number("/forces/cylinder/cl");
    let percent = 100.0 * (lift / CYLINDER_LIFT - 1.0);
    assert!(
        percent.abs() <= LIFT_PERCENT,
        "{lift} is off by {percent:.1}%"
    );
}

/// Schäfer and Turek (1996), case 2D-2.
fn shedding_cylinder(lab: &mut Lab) {
    let small = "mesh.rectangle.x.1=0.9 mesh.size=0.028 mesh.holes.0.size=0.0075 mesh.grading=0.2 time.end=4";
    let results = lab.run_from(
        3.0,
        &shipped("cylinder-shedding"),
        &format!("{} {LOOSE}", lab.size(small, "")),
    );
    let (cycle, factor) = (Shedding::of(&results, "cylinder"), lab.size(16.0, 1.0));
    lab.table(COMPARISON);
    lab.compare(
        "Peak drag coefficient",
        cycle.peak_drag,
        SHEDDING.peak_drag,
        lab.size(4.0, 1.0),
    );
    lab.compare(
        "Peak lift coefficient",
        cycle.peak_lift,
        SHEDDING.peak_lift,
        3.0 * factor,
    );
    lab.compare("Strouhal number", cycle.strouhal, SHEDDING.strouhal, factor);
    let found = results.number("/forces/cylinder/strouhal");
    lab.compare(
        "The same, as the summary gives it",
        found,
        SHEDDING.strouhal,
        factor,
    );
}
experiment!(shedding_cylinder, "cpu");

/// Erturk (2008), expansion ratio 2.
fn backward_step(lab: &mut Lab) {
    let small = "mesh.size=0.125+0.08*max(abs(x-1.5)-2.5,0) ";
    let results = lab.run(&shipped("backward-step"), lab.size(small, ""));
    let zeros = upward_zeros(
        &results.column("line_floor.csv", "x"),
        &results.column("line_floor.csv", "u"),
    );
    lab.table(COMPARISON);
    lab.compare(
        "Reattachment, in step heights",
        largest(zeros),
        2.922,
        lab.size(3.0 * 6.25, 3.0),
    );
}
experiment!(backward_step, "cpu");

experiment!(exact_steady_flows, "cpu");
fn exact_steady_flows(lab: &mut Lab) {
    lab.table("Flow | Edge length | L2(velocity) | Order | L2(p), or L2(B) | Order");
    let (wakes, channels) = lab.size(
        (vec![10, 20], vec![24, 48]),
        (vec![24, 48, 96], vec![32, 64, 128]),
    );
    let brief = lab.size("time.steady_tolerance=1e-3", "");
    // Each error may be `constant` times the square of the edge length.
    let mut study = |name: &str, other: &[&str], constant: f64, runs: Vec<(f64, String)>| {
        let mut coarser: Option<(f64, Results)> = None;
        for (size, settings) in runs {
            let results = lab.run(&shipped(&name.to_lowercase()), &settings);
            let mut cells = vec![figure(size)];
            for components in [&["u", "v"], other] {
                let observed = coarser.as_ref().map(|(larger, coarser)| {
                    lab.at_least(
                        (error(coarser, components) / error(&results, components))
                            .log(larger / size),
                        1.8,
                    )
                });
                cells.extend([
                    lab.at_most(error(&results, components), constant * size * size),
                    observed.unwrap_or_default(),
                ]);
            }
            lab.row(name, cells);
            coarser = Some((size, results));
        }
    };
    study(
        "Kovasznay",
        &["p"],
        2.5,
        wakes
            .into_iter()
            .map(|n: u32| (1.5 / f64::from(n), format!("mesh.segments={n}")))
            .collect(),
    );
    // The flow is the same for all x, so the channel is four cells long. It starts near its steady state.
    let channel = |n: u32| {
        let start = "initial.velocity=[\"g/(nu*ha*tanh(ha))*(1-cosh(ha*y)/cosh(ha))\",0] initial.magnetic_field.0=g/b0*(sinh(ha*y)/sinh(ha)-y)";
        (
            2.0 / f64::from(n),
            format!("mesh.segments=4 mesh.rectangle.x.1=8/{n} output={{}} {start} {brief}"),
        )
    };
    study(
        "Hartmann",
        &["bx", "by"],
        0.4,
        channels.into_iter().map(channel).collect(),
    );
}
