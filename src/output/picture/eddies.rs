//! Finds the eddies of a flow: the regions of closed streamlines round the extrema of ψ.
//!
//! Only differences of ψ within a cell are used, so periodic sides and cuts do not matter.

use crate::mesh::Mesh;
use crate::output::scale::extremes;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// An eddy that carries less than this share of the range of ψ may be round-off of f32.
const LEAST_STRENGTH: f64 = 1e-6;
/// One that holds fewer nodes may be an oscillation from cell to cell.
const FEWEST_NODES: usize = 4;
/// About half of a smooth eddy's area is within half its strength of the centre. With less than this share
/// it is a spike in ψ, whose skirts reach far into fluid at rest.
const LEAST_CORE: f64 = 0.15;

pub struct Eddy {
    /// ψ on its outermost closed streamline, less ψ at its centre.
    pub strength: f64,
    pub area: f64,
    /// The cells that it covers, wholly or in part, each with ψ at the centre as that cell counts it.
    pub cells: BTreeMap<usize, f64>,
}

/// The eddies whose strength is below `limit` in size. `psi` has a value for each corner.
pub fn weak_eddies(mesh: &Mesh, psi: &[[f64; 3]], limit: f64) -> Vec<Eddy> {
    let mut on_boundary = vec![false; mesh.node_count()];
    for edge in &mesh.boundary_edges {
        let side = edge.side as usize;
        on_boundary[mesh.nodes(side / 3)[(side + 1) % 3] as usize] = true;
    }
    let (least, greatest) = extremes(psi.as_flattened().iter().copied());
    let mut flood = Flood {
        mesh,
        psi,
        on_boundary,
        limit,
        reached_from: vec![usize::MAX; mesh.node_count()],
    };
    let centres = [1.0, -1.0]
        .into_iter()
        .flat_map(|sign| minima(mesh, psi, sign).map(move |node| (node, sign)));
    let eddies = centres.filter_map(|(node, sign)| flood.eddy(node, sign));
    eddies
        .filter(|eddy| eddy.strength.abs() > LEAST_STRENGTH * (greatest - least))
        .collect()
}

/// The nodes at which `sign` · ψ is below that of each neighbour. Of equals, the first is the lowest.
fn minima(mesh: &Mesh, psi: &[[f64; 3]], sign: f64) -> impl Iterator<Item = usize> {
    let mut is_lowest = vec![true; mesh.node_count()];
    for (cell, values) in psi.iter().enumerate() {
        let nodes = mesh.nodes(cell);
        let [a, b, c] = [0, 1, 2].map(|k| (sign * values[k], nodes[k]));
        for (own, one, other) in [(a, b, c), (b, c, a), (c, a, b)] {
            is_lowest[own.1 as usize] &= own < one && own < other;
        }
    }
    (0..mesh.node_count()).filter(move |&node| is_lowest[node])
}

struct Flood<'a> {
    mesh: &'a Mesh,
    psi: &'a [[f64; 3]],
    on_boundary: Vec<bool>,
    limit: f64,
    /// The centre of the last flood that came to each node.
    reached_from: Vec<usize>,
}

impl Flood<'_> {
    /// The eddy round a minimum of `sign` · ψ, if it is weak and resolved.
    fn eddy(&mut self, centre: usize, sign: f64) -> Option<Eddy> {
        let mesh = self.mesh;
        let (nodes, rim) = self.fill(centre, sign)?;
        if nodes.len() < FEWEST_NODES {
            return None;
        }
        let mut cells = BTreeMap::new();
        let mut area = 0.0;
        let mut core = 0.0;
        for (node, height) in nodes {
            for &corner in mesh.corners_at(node) {
                let cell = corner as usize / 3;
                cells.insert(
                    cell,
                    self.psi.as_flattened()[corner as usize] - sign * height,
                );
                let third = mesh.cell_area(cell) / 3.0;
                area += third;
                core += if height < 0.5 * rim { third } else { 0.0 };
            }
        }
        (core >= LEAST_CORE * area).then_some(Eddy {
            strength: sign * rim,
            area,
            cells,
        })
    }

    /// Fills the basin of `sign` · ψ, lowest node first, until it spills to the boundary or to a deeper
    /// basin. Gives the nodes below the rim and the rim, as heights above the centre, unless that
    /// passes the limit.
    fn fill(&mut self, centre: usize, sign: f64) -> Option<(Vec<(usize, f64)>, f64)> {
        let mut nodes = Vec::new();
        let mut rim = 0.0;
        let mut below_rim = 0;
        // Positive numbers have the order of their bits.
        let mut shore = BinaryHeap::from([Reverse((0, centre))]);
        self.reached_from[centre] = centre;
        'rising: while let Some(Reverse((bits, node))) = shore.pop() {
            let height = f64::from_bits(bits);
            if height > self.limit {
                return None;
            }
            if height > rim {
                rim = height;
                below_rim = nodes.len();
            }
            if self.on_boundary[node] {
                break;
            }
            nodes.push((node, height));
            for &corner in self.mesh.corners_at(node) {
                let cell = corner as usize / 3;
                let own = corner as usize % 3;
                let values = self.psi[cell];
                let next = (own + 1) % 3;
                let neighbour = self.mesh.nodes(cell)[next] as usize;
                if std::mem::replace(&mut self.reached_from[neighbour], centre) != centre {
                    let height = height + sign * (values[next] - values[own]);
                    if (height, neighbour) < (0.0, centre) {
                        break 'rising;
                    }
                    shore.push(Reverse((height.to_bits(), neighbour)));
                }
            }
        }
        nodes.truncate(below_rim);
        Some((nodes, rim))
    }
}
