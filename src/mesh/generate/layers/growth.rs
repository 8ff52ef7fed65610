//! Adds layers to the columns, all walls together, until each meets the local size or an obstacle.

use super::columns::{LayerColumn, Strip};
use crate::mesh::box_tree::{Bounds, BoxTree};
use crate::mesh::generate::size::SizeField;
use glam::DVec2;

/// A layer is at most this share of its width and of the local size thick. Its triangles are then
/// about as large as the equilateral ones beyond.
const THICKEST: f64 = 0.95;

/// A strip may widen to this many times the local size, which the cells beyond can still match.
const WIDEST: f64 = 1.5;

/// A strip must keep this share of its width as far as its claim reaches.
const NARROWEST: f64 = 0.15;

/// A new layer claims this many times its thickness, so that good cells fit between it and an obstacle.
const CLAIM: f64 = 2.5;

/// A first layer that has no room is halved at most this often. Less would be round-off.
const MOST_HALVINGS: usize = 40;

/// About how many cells a column would have if it met no obstacle.
pub fn unhindered_cells(column: &LayerColumn, size: &SizeField) -> f64 {
    let layers = |first: f64| (THICKEST * size.at(column.foot) / first).log(column.growth);
    (column.step).map_or(0.0, |first| 2.0 * layers(first).max(1.0))
}

/// Every column of a wall gets at least one layer. Fails with a place that has no room for any.
pub fn grow(columns: &mut [LayerColumn], size: &SizeField) -> Result<(), DVec2> {
    add_first_layer(columns, size)?;
    let growth = (columns.iter().map(|column| column.growth)).fold(f64::INFINITY, f64::min);
    let next_height = |column: &LayerColumn| Some(column.height() + column.step?);
    while let Some(lowest) = columns.iter().filter_map(next_height).reduce(f64::min) {
        // The lowest go first, so that walls with different layers share a gap evenly.
        let is_due = |column| next_height(column).is_some_and(|height| height < growth * lowest);
        let mut steps: Vec<_> = (columns.iter())
            .map(|column| column.step.filter(|_| is_due(column)))
            .collect();
        let complete = (0..columns.len())
            .filter(|&k| steps[k].is_some_and(|step| !is_wanted(columns, k, step, size)))
            .collect();
        stop(columns, &mut steps, complete);
        let hindered = hindered(columns, &steps);
        stop(columns, &mut steps, hindered);
        advance(columns, &steps);
    }
    Ok(())
}

fn add_first_layer(columns: &mut [LayerColumn], size: &SizeField) -> Result<(), DVec2> {
    let local = |k: usize| THICKEST * size.at(columns[k].foot);
    let mut steps: Vec<_> = (columns.iter().enumerate())
        .map(|(k, column)| {
            Some(
                column
                    .step?
                    .min(local(k))
                    .min(local(column.image.unwrap_or(k))),
            )
        })
        .collect();
    let mut place = DVec2::ZERO;
    for _ in 0..MOST_HALVINGS {
        let hindered = with_images(columns, hindered(columns, &steps));
        if hindered.is_empty() {
            advance(columns, &steps);
            return Ok(());
        }
        for k in hindered {
            steps[k] = steps[k].map(|step| 0.5 * step);
            place = columns[k].foot;
        }
    }
    Err(place)
}

/// These columns and their periodic images, each once.
fn with_images(columns: &[LayerColumn], mut chosen: Vec<usize>) -> Vec<usize> {
    let images: Vec<_> = chosen.iter().filter_map(|&k| columns[k].image).collect();
    chosen.extend(images);
    chosen.sort_unstable();
    chosen.dedup();
    chosen
}

fn stop(columns: &mut [LayerColumn], steps: &mut [Option<f64>], chosen: Vec<usize>) {
    for k in with_images(columns, chosen) {
        columns[k].step = None;
        steps[k] = None;
    }
}

fn advance(columns: &mut [LayerColumn], steps: &[Option<f64>]) {
    for (column, step) in columns.iter_mut().zip(steps) {
        if let Some(step) = step {
            column.heights.push(column.height() + step);
            column.step = Some(step * column.growth);
        }
    }
}

/// The two strips beside a column, each with the column at its other side.
fn beside(columns: &[LayerColumn], k: usize) -> [(Strip, &LayerColumn); 2] {
    let column = &columns[k];
    let previous = &columns[columns[k].previous];
    [
        (previous.strip, previous),
        (column.strip, &columns[column.next]),
    ]
}

/// The width of a strip at a height on `column`: negative once that has crossed `other`.
fn width(strip: Strip, column: &LayerColumn, other: &LayerColumn, height: f64) -> f64 {
    let base = column.foot - other.foot;
    match strip {
        Strip::Wall => {
            let closing = other.direction.perp_dot(column.direction);
            base.length() * (1.0 + height * closing / other.direction.perp_dot(base))
        }
        Strip::Fan => height * column.direction.distance(other.direction),
        Strip::Bare => base.length() - height * (column.direction - other.direction).length(),
    }
}

/// Whether a further layer would still be thin, match the local size, and not tower over a
/// neighbour that has ended.
fn is_wanted(columns: &[LayerColumn], k: usize, step: f64, size: &SizeField) -> bool {
    let column = &columns[k];
    let height = column.height() + step;
    let local = size.at(column.top());
    let suits = |(strip, other): (Strip, &LayerColumn)| {
        let width = width(strip, column, other, height);
        strip == Strip::Bare
            || (strip == Strip::Fan || step < THICKEST * width)
                && width < WIDEST * local.max(column.foot.distance(other.foot))
                && (other.step.is_some() || height - other.height() < width)
    };
    step < THICKEST * local && beside(columns, k).into_iter().all(suits)
}

/// The columns whose steps would take them too near a neighbour or any other part of the front.
fn hindered(columns: &[LayerColumn], steps: &[Option<f64>]) -> Vec<usize> {
    let reach = |k: usize| columns[k].height() + CLAIM * steps[k].unwrap_or(0.0);
    let is_squeezed = |k: usize| {
        beside(columns, k).into_iter().any(|(strip, other)| {
            let width = |height| width(strip, &columns[k], other, height);
            width(reach(k)) < NARROWEST * width(0.0)
        })
    };
    let (mut hindered, moving): (Vec<_>, Vec<_>) = (0..columns.len())
        .filter(|&k| steps[k].is_some())
        .partition(|&k| is_squeezed(k));
    let mut far = vec![None; columns.len()];
    for k in moving {
        far[k] = Some(columns[k].at(reach(k)));
    }
    let moves = |k: &usize| far[*k].is_some();

    let ends = |k: usize| [k, columns[k].next];
    let claim = |k| {
        let [a, b] = ends(k).map(|end| columns[end].top());
        [a, b, far[columns[k].next].unwrap_or(b), far[k].unwrap_or(a)]
    };
    let claims: Vec<_> = (0..columns.len()).map(claim).collect();
    let tree = BoxTree::new(claims.iter().map(|&claim| Bounds::of(claim)));
    let feet = |k| ends(k).map(|end| columns[end].node);
    for k in (0..columns.len()).filter(|&k| ends(k).iter().any(moves)) {
        let mut collides = false;
        tree.each_meeting(Bounds::of(claims[k]), |other| {
            // Strips that share a foot lie side by side.
            collides |= !feet(k).iter().any(|foot| feet(other).contains(foot))
                && !is_outside(claims[k], claims[other])
                && !is_outside(claims[other], claims[k]);
        });
        if collides {
            hindered.extend(ends(k).into_iter().filter(moves));
        }
    }
    hindered
}

/// Whether all of `other` lies beyond one side of a convex, counter-clockwise claim, which may be flat.
fn is_outside(claim: [DVec2; 4], other: [DVec2; 4]) -> bool {
    (0..4).any(|k| {
        let start = claim[k];
        let along = claim[(k + 1) % 4] - claim[k];
        (other.iter()).all(|&point| along.perp_dot(point - start) < 0.0)
    })
}
