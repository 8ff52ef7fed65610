//! Values of the fields at given places, to second order. Twins: `shaders/sampling.wgsl`.

use super::flow::Flow;
use super::grid::{Grid, GridView};
use super::operators::split_row;
use super::reconstruction::Reconstruction;
use crate::backend::{Buffer, M2, Real, Span, V2, each, kernel, v2};
use crate::mesh::Spot;

/// Named numbers, in a fixed order.
pub type Record = Vec<(&'static str, f64)>;

/// A field that probes report.
#[derive(Clone)]
pub struct Probed<R: Real> {
    pub source: Source<R>,
    /// For each component: its name, and what its stored value is a departure from.
    pub components: Record,
    pub unit: f64,
}

#[derive(Clone)]
pub enum Source<R: Real> {
    Cells {
        field: Buffer<V2<R>>,
        gradient: Buffer<M2<R>>,
    },
    Nodes(Buffer<R>),
}

/// Fields sampled at a fixed list of places.
pub struct Samples<R: Real> {
    pub spots: Vec<Spot>,
    cells: Buffer<u32>,
    /// The barycentric weights of corners 0 and 1.
    weights: Buffer<V2<R>>,
    fields: Vec<(Probed<R>, Buffer<R>)>,
}

impl<R: Real> Samples<R> {
    pub fn new(flow: &Flow<R>, spots: Vec<Spot>, fields: &[Probed<R>]) -> Self {
        let backend = &flow.backend;
        let cells: Vec<u32> = spots.iter().map(|spot| spot.cell as u32).collect();
        let weights: Vec<_> = spots
            .iter()
            .map(|spot| v2(R::of(spot.weights[0]), R::of(spot.weights[1])))
            .collect();
        let with_room = |field: &Probed<R>| {
            (
                field.clone(),
                backend.zeros(spots.len() * field.components.len()),
            )
        };
        Self {
            cells: backend.upload(&cells),
            weights: backend.upload(&weights),
            fields: fields.iter().map(with_room).collect(),
            spots,
        }
    }

    /// Samples the fields, and tells what to read back for [`Self::records`].
    pub fn take(&self, flow: &Flow<R>) -> Vec<Span<R>> {
        let (Self { cells, weights, .. }, grid) = (self, &flow.grid);
        for (probed, out) in self.fields.iter().filter(|_| !cells.is_empty()) {
            match &probed.source {
                Source::Nodes(field) => flow.backend.run(SampleNodes {
                    grid,
                    cells,
                    weights,
                    field,
                    out,
                }),
                Source::Cells { field, gradient } => {
                    let (rows, limiter) =
                        (probed.components.len() / 2, flow.reconstruction.limiter);
                    flow.backend.run(SampleCells {
                        grid,
                        cells,
                        weights,
                        field,
                        gradient,
                        out: &out.cast(),
                        rows,
                        second_order: true,
                        limiter,
                    });
                }
            }
        }
        self.fields.iter().map(|(_, out)| out.whole()).collect()
    }

    /// The values at each place, in the case's units; takes its own arrays from `read`.
    pub fn records(&self, read: &mut impl Iterator<Item = Vec<R>>) -> Vec<Record> {
        let mut records = vec![Record::new(); self.spots.len()];
        for ((probed, _), values) in self.fields.iter().zip(read) {
            for (record, values) in records
                .iter_mut()
                .zip(values.chunks(probed.components.len()))
            {
                let named = probed.components.iter().zip(values);
                record.extend(
                    named.map(|(&(name, offset), value)| {
                        (name, (offset + value.wide()) * probed.unit)
                    }),
                );
            }
        }
        records
    }
}

kernel! {
    /// The linear reconstruction of a cell field at each place.
    Map SampleCells<R> / SampleCellsArgs = sample_cells in ["geometry", "edges", "reconstruction", "sampling"];
    for |k| k.out.len();
    on grid: geometry, links;
    read: cells: u32, weights: V2<R>, field: V2<R>, gradient: M2<R>;
    write: out: V2<R>;
    constants: rows: usize, second_order: bool, limiter: bool;
}

fn sample_cells<R: Real>(k: SampleCellsArgs<R>) {
    let with = Reconstruction {
        second_order: k.second_order,
        limiter: k.limiter,
    };
    each(k.out, move |i, out| {
        let (spot, row) = split_row(i, k.rows);
        let (cell, weights, third) = (k.cells[spot] as usize, k.weights[spot], R::of(1.0 / 3.0));
        let [first, second, _] = k.grid.sides(cell);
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
    Map SampleNodes<R> / SampleNodesArgs = sample_nodes in ["geometry", "edges", "sampling"];
    for |k| k.out.len();
    on grid: geometry, links;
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
