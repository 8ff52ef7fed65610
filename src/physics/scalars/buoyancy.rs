//! The body force on a fluid whose density falls with its temperature, in Boussinesq's approximation.
//! Twin: `shaders/physics/scalars/buoyancy.wgsl`.

use crate::backend::{Buffer, Items, Real, Simd, V2, each_block, kernel, v2};
use crate::fv::{Grid, GridView, NodeField, mean_of};
use crate::problem::{Buoyancy, Problem};

/// A cell counts as thin if the squares of its sides add up to this many times its area. Even meshes have 7 to 10.
const THIN: f64 = 20.0;

/// Adds the force to the source of momentum, with the temperature carried on at its last rate for the time `elapsed`.
pub fn add_force<R: Real>(
    grid: &Grid<R>,
    buoyancy: &Buoyancy,
    temperature: &NodeField<R>,
    elapsed: f64,
    force: &Buffer<V2<R>>,
    source: &mut Buffer<V2<R>>,
) {
    grid.node_halo.exchange(&temperature.state.value);
    grid.run(AddBuoyancy {
        grid,
        force,
        value: &temperature.state.value,
        rate: &temperature.rate.value,
        source,
        base_x: buoyancy.base.x,
        base_y: buoyancy.base.y,
        expansion: buoyancy.expansion,
        elapsed,
    });
}

/// The fastest rate at which flow and temperature act on each other, given the largest buoyant acceleration and
/// the square of the buoyancy frequency. Viscosity slows that in thin layers, and in a whole narrow gap.
pub fn coupling_rate(problem: &Problem, acceleration: f64, squared_frequency: f64) -> f64 {
    let viscosity = problem.viscosity();
    let in_layers = (acceleration * acceleration / viscosity).cbrt();
    let in_gap = acceleration * problem.gap / (std::f64::consts::PI * viscosity);
    squared_frequency.sqrt().min(in_layers).min(in_gap)
}

kernel! {
    /// source += f (base − expansion · T). The pressure of a stratified fluid is quadratic, and its primal
    /// gradient is not its mean one. The force gains the same difference, so that such a fluid rests.
    Map AddBuoyancy<R> / AddBuoyancyArgs = add_buoyancy<Narrow> in ["fv/grid/geometry", "fv/grid/edges", "physics/scalars/buoyancy"];
    for |k| k.source.len();
    on grid: geometry, connectivity;
    read: force: V2<R>, value: R, rate: R;
    write: source: V2<R>;
    values: base_x, base_y, expansion, elapsed;
}

fn add_buoyancy<R: Real, S: Simd>(simd: S, k: AddBuoyancyArgs<R>) {
    each_block(
        simd,
        k.source,
        #[inline(always)]
        move |cells, out| {
            let shape = k.grid.shape(cells);
            let force = cells.get(k.force);
            let [a, b, c] = k.grid.at_corners(cells, k.value);
            let rates = k.grid.at_corners(cells, k.rate);
            let values = [
                a + rates[0] * k.elapsed,
                b + rates[1] * k.elapsed,
                c + rates[2] * k.elapsed,
            ];
            let [a, b, c] = shape.sides;
            let [to_a, to_b, to_c] = [force.dot(b - c), force.dot(c - a), force.dot(a - b)];
            let stratification = shape.gradient(values).dot(force) * R::of(1.0 / 18.0)
                / (force.dot(force) + R::of(1e-30));
            let difference =
                shape.gradient([to_a * to_a, to_b * to_b, to_c * to_c]) * stratification;
            let thinness = a.dot(a) + b.dot(b) + c.dot(c) - shape.area() * R::of(THIN);
            let difference = V2::if_below(thinness, 0.0, difference, cells.splat(V2::zero()));
            let base = force.scale(cells.splat(v2(k.base_x, k.base_y)));
            cells.put(
                out,
                cells.own(out) + base - (force * mean_of(values) + difference) * k.expansion,
            );
        },
    );
}
