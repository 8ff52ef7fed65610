//! The straight lines, from the boundary's nodes, on which the layers' nodes lie.

use crate::case::Layers;
use crate::mesh::generate::boundary::BoundaryNodes;
use crate::mesh::generate::region::Region;
use glam::DVec2;
use std::f64::consts::FRAC_PI_2;

/// A wall that turns away by more than this angle, about 32°, gets a fan of columns.
const FAN_TURN: f64 = 0.56;

/// The angle between the columns of a fan, over `growth` − 1. Its cells are then about as wide as high.
const FAN_ANGLE: f64 = 1.3;

/// The bounds of that angle, about 6° and 29°.
const FAN_ANGLES: [f64; 2] = [0.1, 0.5];

/// A column may lean if the wall turns there by less than this angle, so that leaning changes the
/// layers' heights by at most 5%.
const LEANING_TURN: f64 = 0.1;

/// The tangent of the greatest lean.
const MOST_LEAN: f64 = 1.0;

/// How fast two columns should at most close in per unit height, over `growth` − 1. They keep
/// about three quarters of their distance up to the last layer.
const CLOSING: f64 = 0.35;

/// How fast they should at most part. Those of a smooth wall part more slowly, and stay upright.
const PARTING: f64 = 0.2;

/// The share of a strip's excess that each of its columns takes in a sweep; stable below a half.
const LEAN_RELAXATION: f64 = 0.4;

/// Enough for the lean of a right angle to spread at a `growth` of 1.1.
const LEAN_SWEEPS: usize = 2000;

/// Leaning ends when no strip's excess is above this.
const LEAN_TOLERANCE: f64 = 1e-3;

/// What lies between a column and the next.
#[derive(Clone, Copy, PartialEq)]
pub enum Strip {
    /// Layers on an edge of a wall.
    Wall,
    /// Layers round a corner, which is the foot of both columns.
    Fan,
    /// Boundary that has no layers. A column at its end runs along it.
    Bare,
}

/// Lengths are in the unit box.
#[derive(Clone)]
pub struct LayerColumn {
    /// The boundary's node at its foot, and the position of that.
    pub node: usize,
    pub foot: DVec2,
    /// The offset per unit of distance from the wall; zero where there are no layers.
    pub direction: DVec2,
    may_lean: bool,
    /// The heights of its nodes, from the foot's.
    pub heights: Vec<f64>,
    /// The thickness of its next layer, while it grows.
    pub step: Option<f64>,
    pub growth: f64,
    pub previous: usize,
    pub next: usize,
    /// What follows it, and the stretch of the boundary that this is on.
    pub strip: Strip,
    pub stretch: usize,
    /// The column that must have the same nodes, on the opposite periodic side.
    pub image: Option<usize>,
}

impl LayerColumn {
    pub fn at(&self, height: f64) -> DVec2 {
        self.foot + height * self.direction
    }

    pub fn layers(&self) -> usize {
        self.heights.len() - 1
    }

    pub fn height(&self) -> f64 {
        self.heights[self.layers()]
    }

    pub fn top(&self) -> DVec2 {
        self.at(self.height())
    }
}

/// The columns of every ring, in order and without layers as yet. `layers` are those of each stretch.
/// A straight side without layers has columns only at its ends.
pub fn columns(
    region: &Region,
    boundary: &BoundaryNodes,
    layers: &[Option<Layers>],
) -> Vec<LayerColumn> {
    let stretches = (boundary.stretches.iter())
        .flat_map(|(stretch, edges)| edges.clone().map(|_| *stretch))
        .collect::<Vec<_>>();
    let mut before = vec![0; stretches.len()];
    for &[from, to] in &boundary.edges {
        before[to as usize] = from as usize;
    }
    let mut columns = Vec::<LayerColumn>::new();
    let mut ring_start = 0;
    for (node, edge) in boundary.edges.iter().enumerate() {
        let foot = boundary.points[node];
        let after = edge[1] as usize;
        let stretch = stretches[node];
        let walls = [before[node], node].map(|edge| layers[stretches[edge]]);
        let is_inner = stretches[before[node]] == stretch && region.is_straight(stretch);
        if walls[1].is_some() || !is_inner {
            let arriving = (foot - boundary.points[before[node]]).normalize();
            let leaving = (boundary.points[after] - foot).normalize();
            let finest = walls.into_iter().flatten().reduce(Layers::finer);
            let directions = directions([arriving, leaving], walls);
            for (k, &direction) in directions.iter().enumerate() {
                columns.push(LayerColumn {
                    node,
                    foot,
                    direction,
                    may_lean: walls.iter().all(Option::is_some)
                        && arriving.angle_to(leaving).abs() < LEANING_TURN,
                    heights: vec![0.0],
                    step: finest.map(|layers| layers.first),
                    growth: finest.map_or(f64::INFINITY, |layers| layers.growth),
                    previous: columns.len().saturating_sub(1),
                    next: columns.len() + 1,
                    strip: match walls[1] {
                        _ if k + 1 < directions.len() => Strip::Fan,
                        Some(_) => Strip::Wall,
                        None => Strip::Bare,
                    },
                    stretch,
                    image: None,
                });
            }
        }
        if after < node {
            let last = columns.len() - 1;
            columns[last].next = ring_start;
            columns[ring_start].previous = last;
            ring_start = last + 1;
        }
    }
    columns
}

/// The directions of the columns at a node, from the tangents and the layers of its two edges.
fn directions([arriving, leaving]: [DVec2; 2], walls: [Option<Layers>; 2]) -> Vec<DVec2> {
    let Some(layers) = walls.into_iter().flatten().reduce(Layers::finer) else {
        return vec![DVec2::ZERO];
    };
    let turn = arriving.angle_to(leaving);
    let from = walls[0].map_or(-arriving, |_| arriving.perp());
    let to = walls[1].map_or(leaving, |_| leaving.perp());
    let (sweep, single) = match walls {
        [None, _] => (turn - FRAC_PI_2, from / turn.sin()),
        [_, None] => (turn - FRAC_PI_2, to / turn.sin()),
        _ => (
            turn,
            (from + to).normalize_or(-arriving) / (0.5 * turn).cos(),
        ),
    };
    if sweep > -FAN_TURN {
        return vec![single];
    }
    let angle = (FAN_ANGLE * (layers.growth - 1.0)).clamp(FAN_ANGLES[0], FAN_ANGLES[1]);
    let count = (-sweep / angle).ceil();
    let turned = |k| DVec2::from_angle(sweep * f64::from(k) / count).rotate(from);
    (0..count as u32).map(turned).chain([to]).collect()
}

/// Makes the columns at the ends of opposite periodic sides alike. Fails with a place where only one
/// of the two has layers.
pub fn pair_images(columns: &mut [LayerColumn], region: &Region) -> Result<(), DVec2> {
    let side = |column: &LayerColumn| region.stretches[column.stretch].sides.start;
    for start in 0..columns.len() {
        if columns[start].strip == Strip::Bare
            && let Some(partner) = region.partner(side(&columns[start]))
            && let Some(opposite) =
                (columns.iter()).find(|other| other.strip == Strip::Bare && side(other) == partner)
        {
            let pair = [start, opposite.next];
            let [one, other] = pair.map(|index| columns[index].clone());
            let step = match (one.step, other.step) {
                (None, None) => continue,
                (Some(one), Some(other)) => one.min(other),
                (Some(_), None) => return Err(one.foot),
                (None, Some(_)) => return Err(other.foot),
            };
            let is_steeper = one.direction.length() < other.direction.length();
            for (index, image) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                let column = &mut columns[index];
                column.direction = if is_steeper { &one } else { &other }.direction;
                column.step = Some(step);
                column.growth = one.growth.min(other.growth);
                column.image = Some(image);
            }
        }
    }
    Ok(())
}

/// Leans the columns near a corner the way of its own, so that they do not run into it.
pub fn lean(columns: &mut [LayerColumn]) {
    let upright: Vec<_> = columns.iter().map(|column| column.direction).collect();
    let mut leans = vec![0.0; columns.len()];
    for _ in 0..LEAN_SWEEPS {
        let excess = |column: &LayerColumn| {
            if column.strip != Strip::Wall {
                return 0.0;
            }
            let next = &columns[column.next];
            let along = (next.foot - column.foot).normalize();
            let closing = (column.direction - next.direction).dot(along);
            closing - closing.clamp(-PARTING, CLOSING * (column.growth - 1.0))
        };
        let excesses: Vec<f64> = columns.iter().map(excess).collect();
        let mut most = 0.0_f64;
        for (k, column) in columns.iter_mut().enumerate().filter(|c| c.1.may_lean) {
            let push = LEAN_RELAXATION * (excesses[column.previous] - excesses[k]);
            let lean = f64::clamp(leans[k] + push, -MOST_LEAN, MOST_LEAN);
            most = most.max((lean - leans[k]).abs());
            leans[k] = lean;
            column.direction = upright[k] - lean * upright[k].perp();
        }
        if most < LEAN_RELAXATION * LEAN_TOLERANCE {
            return;
        }
    }
}
