//! How kernels read the grid. Twins: `shaders/fv/grid/geometry.wgsl`, `edges.wgsl` and `corners.wgsl`.

use crate::backend::{
    Block, Column, IndexTable, Items, LANES, Lanes, Listed, LookUp, M2, Number, Real, Simd,
    SliceColumns, V2, Value, by_row,
};
use bytemuck::Zeroable;
use std::ops::{Add, Mul};

/// The number of a corner that only pads a node's list.
pub const NO_CORNER: u32 = 3;

/// The grid as CPU twins see it; see `Grid` for its members. The slices run on past their end.
#[derive(Clone, Copy)]
pub struct GridView<'a, R: Real> {
    pub(super) geometry: &'a [M2<R>],
    pub(super) cell_nodes: IndexTable<'a>,
    pub(super) edge_sides: IndexTable<'a>,
    pub slope_scales: &'a [f32],
    pub(super) cell_edges: IndexTable<'a>,
    pub(super) corner_starts: &'a [u32],
    pub(super) corners: IndexTable<'a>,
    pub dual_area: &'a [R],
    pub dual_volume: &'a [R],
    pub(super) cell_weights: Option<&'a [R]>,
    pub laplacian_diagonal: &'a [R],
    pub cells: usize,
    pub nodes: usize,
    pub own_cells: usize,
    pub own_nodes: usize,
    pub(super) interior_edges: usize,
}

/// A cell's shape.
#[derive(Clone, Copy)]
pub struct Triangle<T: Number> {
    /// The vectors along its sides; side `k` is opposite corner `k`.
    pub sides: [V2<T>; 3],
}

impl<R: Real, T: Number<Real = R>> Triangle<T> {
    #[inline(always)]
    pub fn area(&self) -> T {
        self.sides[0].perp_dot(self.sides[1]) * R::of(0.5)
    }

    /// The vector along side `k`, or along the one `turn` sides further round.
    #[inline(always)]
    fn side(&self, k: T, turn: usize) -> V2<T> {
        let sides = &self.sides;
        let later = V2::if_below(k, 1.5, sides[(turn + 1) % 3], sides[(turn + 2) % 3]);
        V2::if_below(k, 0.5, sides[turn], later)
    }

    /// Σ l |v · n| over its sides.
    #[inline(always)]
    pub fn normal_speed_sum(&self, v: V2<T>) -> T {
        let [a, b, c] = self.sides;
        v.perp_dot(a).abs() + v.perp_dot(b).abs() + v.perp_dot(c).abs()
    }

    #[inline(always)]
    pub fn perimeter(&self) -> T {
        let [a, b, c] = self.sides;
        a.length() + b.length() + c.length()
    }

    /// What a wave of this speed in all directions, carried at |u|, adds to the flow's own Σ l 2|u · n|.
    #[inline(always)]
    pub fn isotropic_speed_sum(&self, u: V2<T>, speed: T) -> T {
        let perimeter = self.perimeter();
        speed * perimeter
            + (u.length() * perimeter - self.normal_speed_sum(u) * R::of(2.0)).at_least(R::zero())
    }

    /// The gradient of the linear function with these values at the corners, from differences so
    /// that a constant gives zero.
    #[inline(always)]
    pub fn gradient(&self, [a, b, c]: [T; 3]) -> V2<T> {
        let [first, second, _] = self.sides;
        (first * (c - a) + second * (c - b)).normal() * first.perp_dot(second).recip()
    }
}

/// The mean of the values at a cell's corners.
#[inline(always)]
pub fn mean_of<R: Real, T: Number<Real = R>>([a, b, c]: [T; 3]) -> T {
    (a + b + c) * R::of(1.0 / 3.0)
}

/// One side of a cell.
#[derive(Clone, Copy)]
pub struct Side<R: Real, I: Items<R> = usize> {
    pub cell: I,
    /// From its first end to its second, counter-clockwise round the cell.
    pub along: V2<I::Number>,
    /// From the cell's barycentre to its midpoint.
    pub offset: V2<I::Number>,
}

/// An interior edge, which runs counter-clockwise round its left cell.
pub struct Edge<'a, R: Real, I: Items<R> = usize> {
    pub left: Side<R, I>,
    pub right: Side<R, I>,

    /// From left to right, as long as the edge.
    pub normal: V2<I::Number>,
    /// The codes of its left and right side.
    codes: [I; 2],
    cell_nodes: IndexTable<'a>,
}

impl<R: Real> Side<R> {
    /// l / d on the boundary, d being the distance from the barycentre to the side.
    #[inline(always)]
    pub fn conductance(&self) -> R {
        self.along.dot(self.along) / self.offset.dot(self.along.normal())
    }
}

impl<R: Real, I: Listed<R>> Edge<'_, R, I> {
    /// A nodal field at its two ends, in either order.
    #[inline(always)]
    pub fn at_ends<V: Value<R>>(&self, field: &[V]) -> [V::Of<I::Number>; 2] {
        [
            self.codes[0].get_through(self.cell_nodes, |k| k ^ 2, field),
            self.codes[0].get_through(self.cell_nodes, |k| k % 2 + 1, field),
        ]
    }

    /// A nodal field opposite it, on the left (0) or the right (1).
    #[inline(always)]
    pub fn at_apex<V: Value<R>>(&self, side: usize, field: &[V]) -> V::Of<I::Number> {
        self.codes[side].get_through(self.cell_nodes, |k| k, field)
    }

    /// l d, with d the normal distance between the barycentres.
    #[inline(always)]
    pub fn length_by_distance(&self) -> I::Number {
        (self.left.offset - self.right.offset).dot(self.normal)
    }

    /// l / d.
    #[inline(always)]
    pub fn conductance(&self) -> I::Number {
        self.normal.dot(self.normal) / self.length_by_distance()
    }
}

impl<'a, R: Real> GridView<'a, R> {
    #[inline(always)]
    pub fn interior_edges(&self) -> usize {
        self.interior_edges
    }

    #[inline(always)]
    pub fn shape<I: Items<R>>(&self, cell: I) -> Triangle<I::Number> {
        let M2 { x, y } = cell.get(self.geometry);
        Triangle {
            sides: [x, y, -(x + y)],
        }
    }

    #[inline(always)]
    pub fn area<I: Items<R>>(&self, cell: I) -> I::Number {
        self.shape(cell).area()
    }

    /// A value of a cell, times that cell's weight if the flow is axisymmetric.
    #[inline(always)]
    pub fn weighted<I: Items<R>, T: Mul<I::Number, Output = T>>(&self, cell: I, value: T) -> T {
        match self.cell_weights {
            Some(weights) => value * cell.get(weights),
            None => value,
        }
    }

    #[inline(always)]
    pub fn volume<I: Items<R>>(&self, cell: I) -> I::Number {
        self.weighted(cell, self.area(cell))
    }

    #[inline(always)]
    pub fn side(&self, code: u32) -> Side<R> {
        self.side_of(code as usize)
    }

    #[inline(always)]
    fn side_of<I: Listed<R>>(&self, code: I) -> Side<R, I> {
        let (cell, k) = (code.shifted(2), code.last_bits(2));
        let shape = self.shape(cell);
        let (along, next) = (shape.side(k, 0), shape.side(k, 1));
        Side {
            cell,
            along,
            offset: (along + next + next) * R::of(-1.0 / 6.0),
        }
    }

    #[inline(always)]
    pub fn nodes<I: LookUp<R>>(&self, cell: I) -> [I::Indices<'a>; 3] {
        by_row(
            #[inline(always)]
            |k| cell.look_up(self.cell_nodes.column(k, 4)),
        )
    }

    /// The values of a nodal field at a cell's corners.
    #[inline(always)]
    pub fn at_corners<I: LookUp<R>>(&self, cell: I, field: &[R]) -> [I::Number; 3] {
        let [a, b, c] = self.nodes(cell);
        [a.get(field), b.get(field), c.get(field)]
    }

    /// A nodal field at the corner with this code.
    #[inline(always)]
    pub fn at_corner<I: Listed<R>, V: Value<R>>(&self, code: I, field: &[V]) -> V::Of<I::Number> {
        code.get_through(self.cell_nodes, |k| k, field)
    }

    /// The mean of a nodal field over a cell.
    #[inline(always)]
    pub fn cell_mean<I: LookUp<R>>(&self, cell: I, field: &[R]) -> I::Number {
        mean_of(self.at_corners(cell, field))
    }

    #[inline(always)]
    pub fn primal_gradient<I: LookUp<R>>(&self, cell: I, field: &[R]) -> V2<I::Number> {
        self.shape(cell).gradient(self.at_corners(cell, field))
    }

    #[inline(always)]
    pub fn edge<I: LookUp<R>>(&self, edge: I) -> Edge<'a, R, I::Indices<'a>> {
        let codes = by_row(
            #[inline(always)]
            |side| edge.look_up(self.edge_sides.sliced_column(side, 2)),
        );
        let left = self.side_of(codes[0]);
        let right = self.side_of(codes[1]);
        Edge {
            left,
            right,
            normal: left.along.normal(),
            codes,
            cell_nodes: self.cell_nodes,
        }
    }

    /// The codes of the first corner at each node of a slice, then those of the second, and so on.
    #[inline(always)]
    fn ranks(&self, slice: usize) -> SliceColumns<'a> {
        let starts = &self.corner_starts[slice..slice + 2];
        let skipped = self.corner_starts.len();
        self.corners
            .slices(starts[0] as usize - skipped..starts[1] as usize - skipped)
    }

    /// Adds a term for each cell round a node, given the cell and twice the outward normal of the
    /// node's dual cell in it; that normal is l_cp n_cp in the paper.
    #[inline(always)]
    pub fn sum_over_cells<T: Zeroable + Add<Output = T>>(
        &self,
        node: usize,
        term: impl Fn(usize, V2<R>) -> T,
    ) -> T {
        let corners = self
            .ranks(node / LANES)
            .map(|codes| codes.entry(node % LANES));
        (corners.take_while(|code| code % 4 != NO_CORNER)).fold(T::zeroed(), |sum, code| {
            let side = self.side(code);
            sum + term(side.cell, side.along.normal())
        })
    }

    /// The corners at a block of nodes.
    #[inline(always)]
    pub fn corners<S: Simd>(&self, nodes: Block<R, S>) -> Corners<'a, R, S> {
        Corners::new(nodes, self.ranks(nodes.slice()))
    }

    /// The sum over a cell's sides of fluxes that run from left to right.
    #[inline(always)]
    pub fn net_outflow<I: LookUp<R>>(&self, cell: I, flux: &[V2<R>]) -> V2<I::Number> {
        self.outward(cell, 0, flux) + self.outward(cell, 1, flux) + self.outward(cell, 2, flux)
    }

    /// The flux out through one side.
    #[inline(always)]
    pub fn outward<I: LookUp<R>>(&self, cell: I, side: usize, flux: &[V2<R>]) -> V2<I::Number> {
        let signed_edge = cell.look_up(self.signed_edges(side));
        let value = signed_edge.shifted(1).get(flux);
        V2::if_below(signed_edge.last_bits(1), 0.5, value, -value)
    }

    #[inline(always)]
    fn signed_edges(&self, side: usize) -> Column<'a> {
        self.cell_edges.sliced_column(side, 3)
    }

    /// For each side of a cell, twice its edge, plus one if the cell is on the right.
    #[inline(always)]
    pub fn edges_of(&self, cell: usize) -> [u32; 3] {
        by_row(|side| self.signed_edges(side).entry(cell))
    }

    /// The edge on a side of a cell.
    #[inline(always)]
    pub fn edge_at<I: LookUp<R>>(&self, cell: I, side: usize) -> I::Indices<'a> {
        cell.look_up(self.signed_edges(side)).shifted(1)
    }
}

/// A corner at each node of a block. Those of a node that has fewer than the others only pad.
pub struct Corner<'a, R: Real, S: Simd> {
    code: <Block<R, S> as LookUp<R>>::Indices<'a>,
    pub cell: <Block<R, S> as LookUp<R>>::Indices<'a>,
    number: Lanes<R, S>,
}

impl<R: Real, S: Simd> Corner<'_, R, S> {
    /// 1, or 0 if it only pads.
    #[inline(always)]
    pub fn weight(&self) -> Lanes<R, S> {
        let one = self.number.filled(R::one());
        let zero = self.number.filled(R::zero());
        self.number.if_below(NO_CORNER.into(), one, zero)
    }

    /// A nodal field at the three corners of its cell.
    #[inline(always)]
    pub fn values(&self, grid: &GridView<R>, field: &[R]) -> [Lanes<R, S>; 3] {
        by_row(
            #[inline(always)]
            |k| self.code.get_through(grid.cell_nodes, |_| k as u32, field),
        )
    }

    /// The cell's two sides from the node, counter-clockwise round it.
    #[inline(always)]
    pub fn sides(&self, shape: &Triangle<Lanes<R, S>>) -> [V2<Lanes<R, S>>; 2] {
        [shape.side(self.number, 2), -shape.side(self.number, 1)]
    }

    /// The normal that [`GridView::sum_over_cells`] gives, or zero if the corner only pads.
    #[inline(always)]
    pub fn normal(&self, grid: &GridView<R>) -> V2<Lanes<R, S>> {
        let normal = grid.shape(self.cell).side(self.number, 0).normal();
        V2::if_below(
            self.number,
            NO_CORNER.into(),
            normal,
            self.cell.splat(V2::zero()),
        )
    }
}

/// See [`GridView::corners`].
pub struct Corners<'a, R, S> {
    nodes: Block<R, S>,
    ranks: SliceColumns<'a>,
}

impl<'a, R: Real, S: Simd> Corners<'a, R, S> {
    /// `ranks` are those of the block's slice.
    #[inline(always)]
    pub fn new(nodes: Block<R, S>, ranks: SliceColumns<'a>) -> Self {
        Self {
            nodes: nodes.in_slice(),
            ranks,
        }
    }
}

impl<'a, R: Real, S: Simd> Iterator for Corners<'a, R, S> {
    type Item = Corner<'a, R, S>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let codes = self.nodes.look_up(self.ranks.next()?);
        Some(Corner {
            code: codes,
            cell: codes.shifted(2),
            number: codes.last_bits(2),
        })
    }
}
