//! Cuts a mesh into a subdomain for each rank.
//!
//! A rank owns a range of the cells along the Hilbert curve, and the nodes that those cells meet first. Its halo
//! is two rings of cells round them. So it can find the gradients at the nodes of its cells' neighbours, and
//! with them every flux of its own cells, after one exchange.
//!
//! It also holds the cells at the boundary, at probes and on lines, and the sample cells, wherever they
//! lie. So the host has the whole boundary on every rank, and treats it as a single process does.

use super::geometry::NONE;
use super::grouping::group_by_key;
use super::topology::{Across, BoundaryEdge, Mesh};
use crate::Case;
use crate::parallel::{Distribution, Numbering, Partition, Ranks};
use glam::DVec2;

/// A subdomain as it is sent.
#[derive(Default)]
struct Piece {
    cells: Numbering,
    nodes: Numbering,
    points: Vec<DVec2>,
    node_of_point: Vec<u32>,
    /// By side: its opposite point, and the same edge in the next cell or [`NONE`].
    corners: Vec<u32>,
    twins: Vec<u32>,
    /// The side and the condition of each boundary edge.
    boundary: Vec<u32>,
    part_of_node: Vec<u32>,
}

impl Piece {
    fn lists(&mut self) -> [&mut Vec<u32>; 9] {
        [
            &mut self.cells.halo,
            &mut self.cells.distant,
            &mut self.nodes.halo,
            &mut self.nodes.distant,
            &mut self.node_of_point,
            &mut self.corners,
            &mut self.twins,
            &mut self.boundary,
            &mut self.part_of_node,
        ]
    }

    fn send(mut self, ranks: Ranks, to: usize) {
        ranks.send(to, &self.points);
        self.lists()
            .into_iter()
            .for_each(|list| ranks.send(to, list));
    }

    fn receive(ranks: Ranks, [cells, nodes]: &[Partition; 2]) -> Self {
        let mut piece = Self {
            points: ranks.receive(0),
            ..Self::default()
        };
        piece
            .lists()
            .into_iter()
            .for_each(|list| *list = ranks.receive(0));
        piece.cells.own = cells.own();
        piece.nodes.own = nodes.own();
        piece
    }
}

/// Where each rank's cells and nodes start, and the last one's end. The first rank has the first of both.
fn starts(mesh: &Mesh, count: usize) -> [Vec<usize>; 2] {
    let cells: Vec<usize> = (0..=count)
        .map(|rank| (mesh.cell_count() * rank).div_ceil(count))
        .collect();
    let mut nodes = vec![0];
    for (rank, ends) in cells.windows(2).enumerate() {
        let met = (ends[0]..ends[1]).flat_map(|cell| mesh.nodes(cell));
        nodes.push(met.fold(nodes[rank], |end, node| end.max(node as usize + 1)));
    }
    [cells, nodes]
}

/// The cells that every rank holds.
fn common_cells(mesh: &Mesh, case: &Case) -> Vec<u32> {
    let on_lines = case.output.lines.iter().flat_map(|line| line.positions());
    let positions: Vec<_> = case
        .output
        .probes
        .iter()
        .map(|probe| probe.at)
        .chain(on_lines)
        .collect();
    let probed = mesh
        .locate(&positions)
        .into_iter()
        .flatten()
        .map(|spot| spot.cell);
    let at_boundary = mesh.boundary_edges.iter().map(|edge| edge.side / 3);
    (probed.chain(mesh.sample_cells()).map(|cell| cell as u32))
        .chain(at_boundary)
        .collect()
}

/// The cells and the nodes that a rank holds.
fn numberings(
    mesh: &Mesh,
    partitions: &[Partition; 2],
    rank: usize,
    common: &[u32],
) -> [Numbering; 2] {
    let [mut cells, mut nodes] = partitions.each_ref().map(|partition| Numbering {
        own: partition.range_of(rank),
        ..Numbering::default()
    });
    for _ring in 0..2 {
        nodes.halo = Numbering::foreign(&nodes.own, cells.ids().flat_map(|cell| mesh.nodes(cell)));
        let corners = nodes.ids().flat_map(|node| mesh.corners_at(node));
        cells.halo = Numbering::foreign(&cells.own, corners.map(|corner| corner / 3));
    }
    nodes.halo = Numbering::foreign(&nodes.own, cells.ids().flat_map(|cell| mesh.nodes(cell)));
    let lacking = |held: &Numbering, ids: &mut dyn Iterator<Item = u32>| {
        Numbering::foreign(
            &held.own,
            ids.filter(|&id| held.index(id as usize).is_none()),
        )
    };
    cells.distant = lacking(&cells, &mut common.iter().copied());
    nodes.distant = lacking(
        &nodes,
        &mut cells
            .distant
            .iter()
            .flat_map(|&cell| mesh.nodes(cell as usize)),
    );
    [cells, nodes]
}

/// `index_of_point` holds [`NONE`] for every point, before and after.
fn cut(mesh: &Mesh, [cells, nodes]: [Numbering; 2], index_of_point: &mut [u32]) -> Piece {
    let mut points = Vec::new();
    let mut index = |point: u32| {
        let index = &mut index_of_point[point as usize];
        if *index == NONE {
            *index = points.len() as u32;
            points.push(point as usize);
        }
        *index
    };
    let corners = cells
        .ids()
        .flat_map(|cell| mesh.triangles[cell])
        .map(&mut index)
        .collect();
    points
        .iter()
        .for_each(|&point| index_of_point[point] = NONE);
    let side = |side: u32| {
        cells
            .index(side as usize / 3)
            .map_or(NONE, |cell| 3 * cell as u32 + side % 3)
    };
    let twin = |across: Across| across.twin().map_or(NONE, side);
    let node = |&point: &usize| {
        nodes
            .index(mesh.node_of_point[point] as usize)
            .map_or(NONE, |node| node as u32)
    };
    Piece {
        points: points.iter().map(|&point| mesh.points[point]).collect(),
        node_of_point: points.iter().map(node).collect(),
        corners,
        twins: cells
            .ids()
            .flat_map(|cell| mesh.across[cell])
            .map(twin)
            .collect(),
        boundary: mesh
            .boundary_edges
            .iter()
            .flat_map(|edge| [side(edge.side), edge.condition])
            .collect(),
        part_of_node: nodes.ids().map(|node| mesh.part_of_node[node]).collect(),
        cells,
        nodes,
    }
}

/// Sends the other ranks their pieces, one at a time, and gives the first rank's.
fn hand_out(mesh: &Mesh, case: &Case, partitions: &[Partition; 2]) -> Piece {
    let ranks = partitions[0].ranks();
    let common = common_cells(mesh, case);
    let mut index_of_point = vec![NONE; mesh.points.len()];
    let mut piece = |rank| {
        cut(
            mesh,
            numberings(mesh, partitions, rank, &common),
            &mut index_of_point,
        )
    };
    (1..ranks.count()).for_each(|rank| piece(rank).send(ranks, rank));
    piece(0)
}

impl Mesh {
    /// This rank's subdomain of the mesh, which only the first rank has `whole`.
    pub fn subdomain(ranks: Ranks, whole: Option<&Self>, case: &Case) -> Self {
        let starts = whole
            .map(|mesh| starts(mesh, ranks.count()))
            .unwrap_or_default();
        let partitions = starts.map(|starts| Partition::new(ranks, ranks.broadcast(starts)));
        let piece = match whole {
            Some(mesh) => hand_out(mesh, case, &partitions),
            None => Piece::receive(ranks, &partitions),
        };
        let [cells, nodes] = partitions;
        let cells = Distribution::new(cells, piece.cells);
        let nodes = Distribution::new(nodes, piece.nodes);
        let edge = |&[side, condition]: &[u32; 2]| BoundaryEdge { side, condition };
        let boundary_edges: Vec<_> = piece.boundary.as_chunks().0.iter().map(edge).collect();
        let beyond = |twin: u32| {
            if twin == NONE {
                Across::Absent
            } else {
                Across::Side(twin)
            }
        };
        let mut across: Vec<[Across; 3]> = piece
            .twins
            .as_chunks()
            .0
            .iter()
            .map(|twins| twins.map(beyond))
            .collect();
        for (index, edge) in (0..).zip(&boundary_edges) {
            across.as_flattened_mut()[edge.side as usize] = Across::Boundary(index);
        }
        let corner_nodes = piece
            .corners
            .iter()
            .map(|&point| piece.node_of_point[point as usize]);
        let (node_offsets, mut node_corners) = group_by_key(corner_nodes, nodes.held());
        // In the order of the whole mesh, so that every rank gets the same bits from a sum round a node.
        for ends in node_offsets.windows(2) {
            node_corners[ends[0] as usize..ends[1] as usize]
                .sort_by_key(|&corner| cells.id(corner as usize / 3));
        }
        Self {
            points: piece.points,
            triangles: piece.corners.as_chunks().0.to_vec(),
            node_of_point: piece.node_of_point,
            across,
            node_offsets,
            node_corners,
            boundary_edges,
            groups: ranks.broadcast_message(whole.map(|mesh| &mesh.groups)),
            part_of_node: piece.part_of_node,
            part_count: ranks.first(whole.map_or(0, |mesh| mesh.part_count)),
            is_axisymmetric: case.physics.is_axisymmetric,
            notes: Default::default(),
            cell_distribution: cells.into(),
            node_distribution: nodes.into(),
        }
    }
}
