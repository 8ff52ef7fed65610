//! The experiments of Bernardelli, Gaburro and Dumbser. The errors quoted are from their tables.

use crate::common::Results;
use crate::lab::{
    BOUNDED, CONSTRAINT, Lab, error, experiment, figure, history, largest, least, shipped,
};
use Bound::{Absolute, TimesPaper};

const SEGMENTS: [usize; 5] = [20, 40, 60, 80, 100];

/// What an error of ours may be, in one of the paper's tables.
#[derive(Clone, Copy)]
enum Bound {
    TimesPaper(f64),
    /// One for each of [`SEGMENTS`], where the paper's error is too large to be a check.
    Absolute([f64; 5]),
}

/// One of the paper's tables, with a bound on each error.
fn paper_table<const N: usize>(
    lab: &mut Lab,
    title: &str,
    case: &str,
    errors: [(&str, Bound); N],
    paper: [[f64; N]; 5],
) {
    let headings = errors
        .map(|(name, _)| format!("L2({name}) | Paper"))
        .join(" | ");
    lab.table(&format!("{title}, N | Triangles | {headings}"));
    for (row, segments) in SEGMENTS.into_iter().enumerate().take(lab.size(2, 5)) {
        let results = lab.run(
            &shipped(case),
            &format!("mesh.segments={segments} scheme.order=1"),
        );
        let mut cells = vec![lab.at_most(
            results.number("/mesh/cells"),
            2.5 * (segments * segments) as f64,
        )];
        for ((name, bound), theirs) in errors.into_iter().zip(paper[row]) {
            let bound = match bound {
                TimesPaper(factor) => factor * theirs,
                Absolute(bounds) => bounds[row],
            };
            cells.extend([lab.at_most(error(&results, &[name]), bound), figure(theirs)]);
        }
        lab.row(segments, cells);
    }
}

const AS_PAPER: Bound = TimesPaper(1.15);
const FLOW: [(&str, Bound); 3] = [("u", AS_PAPER), ("v", AS_PAPER), ("p", AS_PAPER)];

experiment!(taylor_green_tables, "gpu");
fn taylor_green_tables(lab: &mut Lab) {
    let euler = [
        [1.403e-1, 1.401e-1, 3.445e-1],
        [7.248e-2, 7.138e-2, 1.595e-1],
        [4.803e-2, 4.718e-2, 7.449e-2],
        [3.629e-2, 3.560e-2, 5.837e-2],
        [2.894e-2, 2.838e-2, 4.784e-2],
    ];
    let explicit = [
        [1.282e-1, 1.287e-1, 3.207e-1],
        [6.660e-2, 6.597e-2, 1.472e-1],
        [4.416e-2, 4.364e-2, 9.344e-2],
        [3.340e-2, 3.297e-2, 6.788e-2],
        [2.664e-2, 2.629e-2, 5.324e-2],
    ];
    let implicit = [
        [1.278e-1, 1.284e-1, 3.220e-1],
        [6.637e-2, 6.579e-2, 1.514e-1],
        [4.403e-2, 4.354e-2, 9.857e-2],
        [3.331e-2, 3.290e-2, 7.223e-2],
        [2.658e-2, 2.623e-2, 5.698e-2],
    ];
    paper_table(lab, "Euler", "taylor-green-euler", FLOW, euler);
    paper_table(
        lab,
        "Explicit viscosity",
        "taylor-green-explicit",
        FLOW,
        explicit,
    );
    paper_table(
        lab,
        "Implicit viscosity",
        "taylor-green-implicit",
        FLOW,
        implicit,
    );
}

experiment!(mhd_vortex_table, "gpu");
fn mhd_vortex_table(lab: &mut Lab) {
    let paper = [
        [2.388e-1, 2.420e-1, 2.483e-1, 2.453e-1, 2.954e-1],
        [1.283e-1, 1.270e-1, 1.384e-1, 1.377e-1, 1.513e-1],
        [8.564e-2, 8.575e-2, 9.968e-2, 9.946e-2, 1.051e-1],
        [6.565e-2, 6.548e-2, 7.994e-2, 7.995e-2, 8.134e-2],
        [5.226e-2, 5.240e-2, 6.477e-2, 6.477e-2, 6.445e-2],
    ];
    // B starts from exact cell averages, and so has less than a tenth of the paper's error.
    let magnetic = Absolute([5.7e-3, 8.3e-3, 7.5e-3, 6.4e-3, 5.5e-3]);
    let errors = [
        ("u", AS_PAPER),
        ("v", AS_PAPER),
        ("p", TimesPaper(1.5)),
        ("bx", magnetic),
        ("by", magnetic),
    ];
    paper_table(lab, "MHD vortex", "mhd-vortex", errors, paper);
}

const DIVERGENCE_IN_F32: f64 = 1e-4;

experiment!(conservation, "gpu");
fn conservation(lab: &mut Lab) {
    lab.table(BOUNDED);
    let drifting = "initial.velocity.0=0.3+sin(x)*cos(y) physics.density=2";
    let segments = lab.size(24, 100);
    for scheme in [
        "scheme.order=1",
        "scheme.viscosity=auto",
        "scheme.viscosity=implicit",
    ] {
        let results = lab.run(
            &shipped("taylor-green"),
            &format!("mesh.segments={segments} mesh.jitter=0.2 {drifting} {scheme}"),
        );
        let [momentum, across] =
            ["x", "y"].map(|axis| results.number(&format!("/first/momentum_{axis}")));
        let drift = history(&results, "momentum_x")
            .into_iter()
            .zip(history(&results, "momentum_y"))
            .map(|(x, y)| (x - momentum).hypot(y - across));
        lab.bounded(
            format!("Relative error of momentum, `{scheme}`"),
            largest(drift) / momentum,
            1e-12,
        );
    }
    let single = lab.run(&shipped("taylor-green-euler"), "--precision f32");
    lab.bounded(
        "L2(div u) in f32, Euler, N = 100",
        single.number("/worst/div_u"),
        DIVERGENCE_IN_F32,
    );
}

const SOUND_SPEEDS: [f64; 4] = [10.0, 100.0, 1e3, 1e4];

/// Runs a case at each sound speed, in a table whose rows end in `last`. Each run must take the steps
/// of the `incompressible` one. Its divergence must be at most `compression` / c₀², and fall fiftyfold
/// from each sound speed to the next.
fn mach_table(
    lab: &mut Lab,
    case: &str,
    settings: &str,
    heading: &str,
    incompressible: &Results,
    compression: f64,
    last: impl Fn(&mut Lab, &Results, f64) -> String,
) {
    lab.table(&format!("c₀ | Steps | Final L2(div u) | {heading}"));
    let mut previous = f64::INFINITY;
    for c0 in SOUND_SPEEDS {
        let results = lab.run(&shipped(case), &format!("{settings} constants.c0={c0}"));
        let divergence = results.number("/final/div_u");
        let cells = [
            same_steps(lab, &results, incompressible),
            lab.at_most(
                divergence,
                f64::min(compression / c0.powi(2), previous / 50.0),
            ),
            last(lab, &results, c0),
        ];
        lab.row(c0, cells);
        previous = divergence;
    }
}

fn same_steps(lab: &mut Lab, results: &Results, reference: &Results) -> String {
    let steps = results.number("/steps");
    lab.check(steps, steps == reference.number("/steps"))
}

experiment!(low_mach, "cpu");
fn low_mach(lab: &mut Lab) {
    // At order 2 the limiter adds to the error, the more so on a coarse mesh.
    for (order, factor) in [(1, 1.01), (2, lab.size(1.25, 1.05))] {
        let settings = format!("mesh.segments={} scheme.order={order}", lab.size(24, 100));
        let incompressible = lab.run(&shipped("taylor-green-euler"), &settings);
        let limit = error(&incompressible, &["u"]);
        mach_table(
            lab,
            "taylor-green-low-mach",
            &settings,
            &format!("L2(u) at order {order}; incompressible: {}", figure(limit)),
            &incompressible,
            1.5,
            |lab, results, c0| {
                // The error is against the incompressible solution, from which the gas departs by O(M²).
                let bound = f64::hypot(factor * limit, 0.2 / c0.powi(2));
                lab.at_most(error(results, &["u"]), bound)
            },
        );
        // The limiter is on only in compressible flow, unless it is set.
        let single = lab.run(
            &shipped("taylor-green-low-mach"),
            &format!("{settings} scheme.limiter=false constants.c0=1000 --precision f32"),
        );
        let cells = [
            same_steps(lab, &single, &incompressible),
            lab.at_most(single.number("/final/div_u"), DIVERGENCE_IN_F32),
            lab.at_most(error(&single, &["u"]), 1.01 * limit),
        ];
        lab.row("1000, f32, no limiter", cells);
    }
}

fn energy_kept(results: &Results) -> f64 {
    results.number("/final/kinetic_energy") / results.number("/first/kinetic_energy")
}

experiment!(gresho, "cpu");
fn gresho(lab: &mut Lab) {
    let size = lab.size("mesh.segments=24 time.end=0.25", "");
    for (order, least_kept, compression) in lab.size(
        [(1, 0.73, 0.2), (2, 0.985, 0.02)],
        [(1, 0.64, 0.06), (2, 0.995, 0.0025)],
    ) {
        let settings = format!("{size} scheme.order={order}");
        let incompressible = lab.run(
            &shipped("gresho"),
            &format!("{settings} physics={{}} initial.density=null"),
        );
        let limit = energy_kept(&incompressible);
        mach_table(
            lab,
            "gresho",
            &settings,
            &format!("Energy kept at order {order}"),
            &incompressible,
            compression,
            |lab, results, _| {
                let kept = energy_kept(results);
                // Only order 1 has no limiter, and so the dissipation of incompressible flow.
                let same_loss = order == 2 || ((1.0 - kept) / (1.0 - limit) - 1.0).abs() <= 0.0045;
                lab.check(kept, (least_kept..=1.0).contains(&kept) && same_loss)
            },
        );
        let cells = [
            figure(incompressible.number("/steps")),
            lab.at_most(incompressible.number("/final/div_u"), CONSTRAINT),
            lab.check(limit, (least_kept..=1.0).contains(&limit)),
        ];
        lab.row("incompressible", cells);
    }
}

/// The density of the exact solution: a rarefaction, a plateau, and a shock.
fn shock_tube_density(x: f64, time: f64) -> f64 {
    match x / time {
        speed if speed < 0.061_952 => (-1.0 - speed).exp().min(1.0),
        speed if speed < 1.663_202 => 0.345_780,
        _ => 0.125,
    }
}

experiment!(shock_tube, "cpu");
fn shock_tube(lab: &mut Lab) {
    lab.table(
        "N | Order | Mean error of ρ | Overshoot, of the shock's jump | Relative change of mass",
    );
    // The flow is the same for all y, so a strip will do.
    let strip = lab.size("mesh.rectangle.y=[-0.1,0.1]", "");
    let mut coarser = [0.025, 0.025];
    for segments in lab.size(vec![60, 90], vec![60, 100, 140]) {
        for order in [1, 2] {
            let results = lab.run(
                &shipped("shock-tube"),
                &format!("{strip} mesh.segments={segments} scheme.order={order}"),
            );
            let (xs, density) = (
                results.column("line_cut.csv", "x"),
                results.column("line_cut.csv", "density"),
            );
            let mean = xs
                .iter()
                .zip(&density)
                .map(|(&x, rho)| (rho - shock_tube_density(x, 0.25)).abs())
                .sum::<f64>()
                / xs.len() as f64;
            // The exact density never rises with x, so any rise is an overshoot.
            let rise = largest(
                (0..density.len()).map(|i| density[i] - least(density[..=i].iter().copied())),
            );
            let overshoot = rise.max(largest(
                density.iter().map(|rho| (rho - 1.0).max(0.125 - rho)),
            )) / (0.345_780 - 0.125);
            let mass = history(&results, "mass");
            let cells = [
                order.to_string(),
                lab.at_most(mean, least(coarser[..order].iter().copied())),
                lab.at_most(overshoot, 0.02),
                lab.at_most(
                    largest(mass.iter().map(|now| (now / mass[0] - 1.0).abs())),
                    1e-13,
                ),
            ];
            lab.row(segments, cells);
            coarser[order - 1] = mean;
        }
    }
}

experiment!(solid_rotor, "cpu");
fn solid_rotor(lab: &mut Lab) {
    lab.table("Run | Largest L2(curl A) | Least and greatest det A at the end | At any time");
    for (order, segments, end) in [
        (1, lab.size(24, 100), 0.25),
        (2, lab.size(24, 100), 0.25),
        (2, lab.size(24, 60), 5.0),
    ] {
        let results = lab.run(
            &shipped("solid-rotor"),
            &format!("mesh.segments={segments} scheme.order={order} time.end={end}"),
        );
        // The exact det A is 1. It strays most early on, and then recovers.
        let slack = if order == 1 { 0.25 } else { 0.2 };
        let final_slack = if end == 5.0 { 0.05 } else { slack };
        let range = |lab: &mut Lab, low: f64, high: f64, slack: f64| {
            [
                lab.at_least(low, 1.0 - slack),
                lab.at_most(high, 1.0 + slack),
            ]
            .join(", ")
        };
        let cells = [
            lab.at_most(results.number("/worst/curl_a"), CONSTRAINT),
            range(
                lab,
                results.number("/final/min_det_a"),
                results.number("/final/max_det_a"),
                final_slack,
            ),
            range(
                lab,
                least(history(&results, "min_det_a")),
                largest(history(&results, "max_det_a")),
                slack,
            ),
        ];
        lab.row(format!("Order {order}, N = {segments}, t = {end}"), cells);
    }
}
