//! Values of fields at given places, to second order. Twins: `shaders/fv/sampling.wgsl`.

use super::cells::{CellField, Reconstruction};
use super::grid::{Grid, GridView};
use super::operators::split_row;
use crate::backend::{Buffer, BufferRange, M2, Merge, ReadBack, Real, V2, each, kernel, v2};
use crate::mesh::Spot;

/// A field to sample, and how to turn its stored values into those that are reported.
#[derive(Clone)]
pub struct SampledField<R: Real> {
    pub source: Sampled<R>,
    /// The name of its average over time.
    pub mean: &'static str,
    /// For each component: its name, and what its stored value is a departure from.
    pub components: Vec<(&'static str, f64)>,
    pub unit: f64,
}

#[derive(Clone)]
pub enum Sampled<R: Real> {
    Cells {
        field: Buffer<V2<R>>,
        gradient: Buffer<M2<R>>,
        limiter: bool,
    },
    Nodes(Buffer<R>),
}

impl<R: Real> From<&CellField<R>> for Sampled<R> {
    fn from(field: &CellField<R>) -> Self {
        Self::Cells {
            field: field.values.clone(),
            gradient: field.gradient.clone(),
            limiter: field.reconstruction.limiter,
        }
    }
}

/// Fields sampled at a fixed list of places.
pub struct Samples<R: Real> {
    pub spots: Vec<Spot>,
    cells: Buffer<u32>,
    /// The barycentric weights of corners 0 and 1.
    weights: Buffer<V2<R>>,
    fields: Vec<(SampledField<R>, Buffer<R>)>,
    by_spot: Merge,
}

impl<R: Real> Samples<R> {
    pub fn new(grid: &Grid<R>, spots: Vec<Spot>, fields: &[SampledField<R>]) -> Self {
        let backend = &grid.backend;
        let cells: Vec<u32> = spots.iter().map(|spot| spot.cell as u32).collect();
        let weights: Vec<_> = spots
            .iter()
            .map(|spot| v2(R::of(spot.weights[0]), R::of(spot.weights[1])))
            .collect();
        let with_room = |field: &SampledField<R>| {
            (
                field.clone(),
                backend.zeros(spots.len() * field.components.len()),
            )
        };
        Self {
            cells: backend.upload(&cells),
            by_spot: Merge::ByOwner(
                grid.metrics
                    .mesh
                    .cell_distribution
                    .owners(spots.iter().map(|spot| spot.cell)),
            ),
            weights: backend.upload(&weights),
            fields: fields.iter().map(with_room).collect(),
            spots,
        }
    }

    /// Samples the fields, and tells what to read back for [`Self::values`].
    pub fn take(&mut self, grid: &Grid<R>) -> Vec<BufferRange<R>> {
        let cells = &self.cells;
        let weights = &self.weights;
        for (sampled, out) in self.fields.iter_mut().filter(|_| !cells.is_empty()) {
            match &sampled.source {
                Sampled::Nodes(field) => grid.run(SampleNodes {
                    grid,
                    cells,
                    weights,
                    field,
                    out,
                }),
                Sampled::Cells {
                    field,
                    gradient,
                    limiter,
                } => grid.run(SampleCells {
                    grid,
                    cells,
                    weights,
                    field,
                    gradient,
                    out: &mut out.cast(),
                    rows: sampled.components.len() / 2,
                    reconstruction: Reconstruction {
                        second_order: true,
                        limiter: *limiter,
                        at_shocks: false,
                        scaled: false,
                    },
                }),
            }
        }
        self.fields
            .iter()
            .map(|(_, out)| out.whole().merged(self.by_spot.clone()))
            .collect()
    }

    /// The named values at each place.
    pub fn values(&self, read_back: &ReadBack<R>) -> Vec<Vec<(&'static str, f64)>> {
        let mut records = vec![Vec::new(); self.spots.len()];
        for (sampled, out) in &self.fields {
            let by_spot = read_back.of(&out.whole()).chunks(sampled.components.len());
            for (record, values) in records.iter_mut().zip(by_spot) {
                let named = sampled.components.iter().zip(values);
                record.extend(named.map(|(&(name, offset), value)| {
                    (name, (offset + value.wide()) * sampled.unit)
                }));
            }
        }
        records
    }
}

kernel! {
    /// The linear reconstruction of a cell field at each place.
    Map SampleCells<R> / SampleCellsArgs = sample_cells in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/sampling"];
    for |k| k.out.len();
    on grid: geometry, connectivity;
    read: cells: u32, weights: V2<R>, field: V2<R>, gradient: M2<R>;
    write: out: V2<R>;
    constants: rows: usize, reconstruction: Reconstruction;
}

fn sample_cells<R: Real>(k: SampleCellsArgs<R>) {
    let with = k.reconstruction;
    each(k.out, move |i, out| {
        let (spot, row) = split_row(i, k.rows);
        let cell = k.cells[spot] as usize;
        let weights = k.weights[spot];
        let third = R::of(1.0 / 3.0);
        let [first, second, _] = k.grid.shape(cell).sides;
        let offset = second * (weights.x - third) - first * (weights.y - third);
        *out = with.value(
            k.field[cell * k.rows + row],
            k.grid
                .nodes(cell)
                .map(|node| k.gradient[node * k.rows + row]),
            offset,
        );
    });
}

kernel! {
    /// The linear interpolation of a nodal field at each place.
    Map SampleNodes<R> / SampleNodesArgs = sample_nodes in ["fv/grid/geometry", "fv/grid/edges", "fv/sampling"];
    for |k| k.out.len();
    on grid: geometry, connectivity;
    read: cells: u32, weights: V2<R>, field: R;
    write: out: R;
}

fn sample_nodes<R: Real>(k: SampleNodesArgs<R>) {
    each(k.out, move |spot, out| {
        let [a, b, c] = k
            .grid
            .nodes(k.cells[spot] as usize)
            .map(|node| k.field[node]);
        *out = c + k.weights[spot].dot(v2(a - c, b - c));
    });
}
