//! An equilateral lattice wherever the size is at its largest.

use super::boundary::BoundaryNodes;
use super::region::Region;
use super::size::{SizeField, UNIT_AREA};
use glam::DVec2;

/// The lattice stays this many edge lengths from the boundary's nodes, which leaves room for a
/// row of cells that fits both.
const CLEARANCE: f64 = 1.4;

/// The most that the lattice is stretched to fit the bounding box. More would spoil every cell's
/// shape for the sake of those along the sides.
const STRETCH: f64 = 0.06;

/// The lattice covers places where the size is over this share of the largest. The margin exceeds
/// the steps to which a size formula is rounded.
const FULL_SIZE: f64 = 0.99;

/// The boundary's nodes followed by the lattice's, and the lattice's cells.
pub fn lattice(
    region: &Region,
    size: &SizeField,
    boundary: &BoundaryNodes,
) -> (Vec<DVec2>, Vec<[u32; 3]>) {
    // Whole columns and an even number of rows continue the nodes of a rectangle's bottom and top.
    let fit = |step: f64, length: f64| {
        let fitted = length / (length / step).round();
        if (fitted / step - 1.0).abs() < STRETCH {
            fitted
        } else {
            step
        }
    };
    let dx = fit(size.largest, region.corner.x);
    let dy = 0.5 * fit(4.0 * UNIT_AREA * size.largest, region.corner.y);
    let clearance = CLEARANCE * size.largest;

    // Along each row: where the boundary crosses it, and the stretches that are too near to it.
    let rows = (region.corner.y / dy) as usize + 1;
    let rows_within = |low: f64, high: f64| (low / dy) as usize..rows.min((high / dy) as usize + 2);
    let mut crossings = vec![Vec::new(); rows];
    let mut blocked = vec![Vec::new(); rows];
    for edge in &boundary.edges {
        let [a, b] = edge.map(|node| boundary.points[node as usize]);
        for row in rows_within(a.y.min(b.y) - clearance, a.y.max(b.y) + clearance) {
            let y = row as f64 * dy;
            if (a.y > y) != (b.y > y) {
                crossings[row].push(a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y));
            }
            if (y - a.y).abs() < clearance {
                let half = (clearance.powi(2) - (y - a.y).powi(2)).sqrt();
                blocked[row].push([a.x - half, a.x + half]);
            }
        }
    }

    let mut points = boundary.points.clone();
    let mut cells = Vec::new();
    let mut below: Vec<Site> = Vec::new();
    for (row, (mut crossings, mut blocked)) in crossings.into_iter().zip(blocked).enumerate() {
        crossings.sort_by(f64::total_cmp);
        blocked.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut blocked = blocked.into_iter().peekable();
        let mut free_from = 0.0_f64;
        let mut sites = Vec::new();
        let shift = 0.5 * (row % 2) as f64;
        for &[enter, leave] in crossings.as_chunks().0 {
            for column in (enter / dx) as usize..=(leave / dx) as usize {
                let point = DVec2::new((column as f64 + shift) * dx, row as f64 * dy);
                while let Some(stretch) = blocked.next_if(|stretch| stretch[0] <= point.x) {
                    free_from = free_from.max(stretch[1]);
                }
                let free = point.x > free_from.max(enter) && point.x < leave;
                if free && size.at(point) > FULL_SIZE * size.largest {
                    sites.push((2 * column + row % 2, points.len() as u32));
                    points.push(point);
                }
            }
        }
        cells.extend(cells_between(&below, &sites));
        cells.extend(cells_between(&sites, &below).map(|[a, b, c]| [b, a, c]));
        below = sites;
    }
    (points, cells)
}

/// A place in a row, counted in half columns, and the node there.
type Site = (usize, u32);

/// The cells with two nodes, left and right, in one row and the third in the other.
fn cells_between(bases: &[Site], tips: &[Site]) -> impl Iterator<Item = [u32; 3]> {
    let mut tips = tips.iter().peekable();
    bases.windows(2).filter_map(move |base| {
        while tips.next_if(|tip| tip.0 <= base[0].0).is_some() {}
        let tip = tips.next_if(|tip| tip.0 == base[0].0 + 1 && tip.0 + 1 == base[1].0)?;
        Some([base[0].1, base[1].1, tip.1])
    })
}
