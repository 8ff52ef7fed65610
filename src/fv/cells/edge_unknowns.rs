//! A function with one mean on each edge (Crouzeix and Raviart), as the unknowns of a solve.

use crate::backend::{Buffer, Gather, Halo, Real};
use crate::fv::grid::{Grid, Metrics};
use crate::mesh::Mesh;
use crate::parallel::{Distribution, Partition};

/// Each edge is an unknown of the rank that owns its later cell.
pub struct EdgeUnknowns {
    pub distribution: Distribution,
    /// Of those that this rank owns; zero on edges whose value is prescribed.
    pub masses: Vec<f64>,
    /// The later side of each that this rank owns.
    sides: Vec<u32>,
    /// The id for each side of the rank's own cells and of their neighbours, and whether it is prescribed.
    ids: Vec<[u32; 3]>,
    is_fixed: Vec<[bool; 3]>,
    halo: Halo,
    /// The edge of each of the rank's own unknowns, and the unknown of each edge of its own cells.
    edges: Buffer<u32>,
    of_edges: Buffer<u32>,
}

fn twin(mesh: &Mesh, side: u32) -> Option<u32> {
    mesh.across.as_flattened()[side as usize].twin()
}

impl EdgeUnknowns {
    /// `fixed` lists the boundary edges whose value is prescribed.
    pub fn new<R: Real>(grid: &Grid<R>, fixed: impl Iterator<Item = usize>) -> Self {
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        let mesh = &*metrics.mesh;
        let later = |side| {
            twin(mesh, side)
                .filter(|&twin| mesh.precedes(side, twin))
                .unwrap_or(side)
        };
        let own_sides = 0..3 * mesh.own_cells().len() as u32;
        let sides: Vec<u32> = own_sides
            .clone()
            .filter(|&side| later(side) == side)
            .collect();
        let partition = Partition::of_counts(mesh.ranks(), sides.len());
        let mut ids = vec![[0; 3]; mesh.cell_count()];
        for (&side, id) in sides.iter().zip(partition.own()) {
            ids.as_flattened_mut()[side as usize] = id as u32;
        }
        mesh.cell_distribution.exchange(&mut ids);
        let by_side = ids.as_flattened_mut();
        (0..by_side.len()).for_each(|side| by_side[side] = by_side[later(side as u32) as usize]);
        let near = own_sides.flat_map(|side| ids[twin(mesh, side).unwrap_or(side) as usize / 3]);
        let distribution = Distribution::with_halo(partition, near);

        let signed_edges = metrics.number_edges().0;
        let edge = |side: usize| signed_edges[side] as usize / 2;
        let mut is_fixed = vec![false; grid.edges()];
        fixed.for_each(|edge| is_fixed[grid.interior_edges + edge] = true);
        let is_fixed_side = |side| is_fixed.get(edge(side)) == Some(&true);
        let mut of_edges = vec![0; if grid.own_cells > 0 { grid.edges() } else { 0 }];
        for (side, &id) in ids[mesh.own_cells()].as_flattened().iter().enumerate() {
            of_edges[edge(side)] = distribution.index_of(id);
        }
        let mut unknowns = Self {
            masses: Vec::new(),
            is_fixed: (0..ids.len())
                .map(|cell| [0, 1, 2].map(|k| is_fixed_side(3 * cell + k)))
                .collect(),
            halo: Halo::new(backend, distribution.clone()),
            edges: backend.generate(sides.len(), |unknown| edge(sides[unknown] as usize) as u32),
            of_edges: backend.upload(&of_edges),
            distribution,
            sides,
            ids,
        };
        let mass = |unknown| {
            let cells = unknowns.free_sides(metrics, unknown);
            cells.fold(0.0, |sum, (cell, _)| sum + metrics.cell_area(cell) / 3.0)
        };
        unknowns.masses = (0..unknowns.sides.len()).map(mass).collect();
        unknowns
    }

    /// A cell beside one of the rank's own unknowns.
    pub fn cell(&self, unknown: usize) -> usize {
        self.sides[unknown] as usize / 3
    }

    /// The cells beside one of the rank's own unknowns, each with its side; none if it is prescribed.
    pub fn free_sides(
        &self,
        metrics: &Metrics,
        unknown: usize,
    ) -> impl Iterator<Item = (usize, usize)> {
        let side = self.sides[unknown];
        let both = std::iter::once(side).chain(twin(&metrics.mesh, side));
        both.map(|side| (side as usize / 3, side as usize % 3))
            .filter(|&(cell, side)| !self.is_fixed(cell, side))
    }

    /// The unknown on a side of such a cell.
    pub fn at(&self, cell: usize, side: usize) -> u32 {
        self.distribution.index_of(self.ids[cell][side])
    }

    pub fn is_fixed(&self, cell: usize, side: usize) -> bool {
        self.is_fixed[cell][side]
    }

    /// What a cell adds to the stiffness between two of its sides.
    pub fn stiffness(metrics: &Metrics, cell: usize, [one, other]: [usize; 2]) -> f64 {
        let vectors = metrics.sides(cell);
        vectors[one].dot(vectors[other]) / metrics.cell_area(cell)
    }

    /// Takes the rank's own unknowns from values by edge.
    pub fn take<R: Real>(&self, grid: &Grid<R>, by_edge: &Buffer<R>, out: &mut Buffer<R>) {
        grid.run(Gather {
            items: &self.edges,
            input: by_edge,
            out,
            width: 1,
        });
    }

    /// Gives the edges of the rank's own cells the values of the unknowns, which have room for their halo.
    pub fn give<R: Real>(&self, grid: &Grid<R>, values: &Buffer<R>, by_edge: &mut Buffer<R>) {
        self.halo.exchange(values);
        grid.run(Gather {
            items: &self.of_edges,
            input: values,
            out: &mut by_edge.first(self.of_edges.len()),
            width: 1,
        });
    }
}
