//! Thin layers along walls, by advancing layers.
//!
//! A straight *column* of nodes rises from each node of a wall, and a fan of them from a convex
//! corner. Each column ends on its own. Their tops form the *front*, which is the boundary of the
//! rest of the mesh.

mod columns;
mod growth;
mod strips;

use super::boundary::{BoundaryNodes, line_shares};
use super::curve::Curve;
use super::region::Region;
use super::size::{SizeField, UNIT_AREA, admit, unit_length};
use crate::case::{Domain, Layers};
use crate::mesh::connect::list;
use crate::mesh::geometry::{number, place};
use crate::mesh::raw::RawMesh;
use crate::spelling::near_miss;
use crate::{Case, Result};
use columns::{LayerColumn, Strip};
use glam::DVec2;

const KEY: &str = "mesh.layers";

/// The thinnest first layer, as a share of the domain's extent. Its coordinates resolve five digits of it.
const THINNEST: f64 = 1e-11;

/// At a fan the size is this share of that around, since the flow is singular at a sharp edge.
const FAN_REFINEMENT: f64 = 0.25;

pub struct LayerMesh<'a> {
    region: &'a Region,
    columns: Vec<LayerColumn>,
    /// The boundary's nodes, in the case's coordinates.
    feet: Vec<DVec2>,
    /// The front's node at the top of each column.
    tops: Vec<u32>,
    pub front: BoundaryNodes,
    /// About how many cells the whole mesh will have.
    pub estimated_cells: f64,
}

impl<'a> LayerMesh<'a> {
    /// Grows the layers, and refines `size` to match them.
    pub fn new(
        case: &Case,
        layers: &[(String, Layers)],
        region: &'a Region,
        size: &mut SizeField,
    ) -> Result<Self> {
        let layers = layers_of_stretches(case, layers, region)?;
        let columns = columns::columns(region, &BoundaryNodes::new(region, size), &layers);
        let fans = columns.iter().filter(|column| column.strip == Strip::Fan);
        let fans = fans.map(|fan| (Curve::point(fan.foot), FAN_REFINEMENT * size.at(fan.foot)));
        size.refine(fans.collect());

        let boundary = BoundaryNodes::new(region, size);
        let mut columns = columns::columns(region, &boundary, &layers);
        let cells = columns.iter().map(|c| growth::unhindered_cells(c, size));
        admit(case, KEY, cells.sum())?;
        let fault = |cause: &str, at| {
            let at = place(region.to_world(at));
            case.error(KEY, format!("{cause} at {at}"))
        };
        columns::pair_images(&mut columns, region).map_err(|at| {
            let cause = "a periodic side has no layers opposite those that meet its partner";
            fault(cause, at)
        })?;
        columns::lean(&mut columns);
        growth::grow(&mut columns, size).map_err(|at| fault("there is no room for layers", at))?;

        let mut mesh = Self {
            region,
            columns,
            feet: boundary.exact,
            tops: Vec::new(),
            front: BoundaryNodes::default(),
            estimated_cells: 0.0,
        };
        let edges = mesh
            .strips()
            .map(|ends| Curve::Line(ends.map(LayerColumn::top)));
        size.refine(edges.map(|edge| (edge, edge.length())).collect());
        let cells = size.estimated_cells()? + mesh.extra_cells(size);
        mesh.estimated_cells = admit(case, KEY, cells)?;
        mesh.trace_front(size);
        Ok(mesh)
    }

    /// The two columns of each strip that has layers.
    fn strips(&self) -> impl Iterator<Item = [&LayerColumn; 2]> {
        let starts = self.columns.iter().filter(|c| c.strip != Strip::Bare);
        starts.map(|column| [column, &self.columns[column.next]])
    }

    /// A point of a column in the case's coordinates. It is measured from the exact foot, since a
    /// layer may be thinner than the rounding of the unit box.
    fn exact(&self, column: &LayerColumn, height: f64) -> DVec2 {
        self.feet[column.node] + height * self.region.extent() * column.direction
    }

    /// Joins the tops, and spaces nodes along what the columns leave of each straight side.
    fn trace_front(&mut self, size: &SizeField) {
        let mut front = BoundaryNodes::default();
        let mut divided = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            let start = front.points.len();
            let ends = [column, &self.columns[column.next]];
            let line = Curve::Line(ends.map(LayerColumn::top));
            let exact = Curve::Line(ends.map(|end| self.exact(end, end.height())));
            let mut shares = vec![0.0];
            if column.strip == Strip::Bare && self.region.is_straight(column.stretch) {
                let side = self.region.stretches[column.stretch].sides.start;
                shares = line_shares(self.region, side, line, size, &mut divided);
            }
            self.tops.push(start as u32);
            (front.points).extend(shares.iter().map(|&share| line.at(share)));
            (front.exact).extend(shares.iter().map(|&share| exact.at(share)));
            if column.strip == Strip::Bare {
                (front.stretches).push((column.stretch, start..front.points.len()));
            }
            if column.next < index {
                front.close_ring();
            }
        }
        self.front = front;
    }

    /// About how many more cells the layers have than `size` would put in their place.
    fn extra_cells(&self, size: &SizeField) -> f64 {
        let extra = |[a, b]: [&LayerColumn; 2]| {
            let area = 0.5 * (b.top() - a.foot).perp_dot(a.top() - b.foot);
            let center = (a.foot + b.foot + a.top() + b.top()) / 4.0;
            (a.layers() + b.layers()) as f64 - area / (UNIT_AREA * size.at(center).powi(2))
        };
        self.strips().map(extra).sum()
    }

    /// Adds the layers to a mesh whose first points are the front's.
    pub fn add_to(&self, raw: &mut RawMesh) {
        let first_foot = raw.points.len();
        raw.points.extend(&self.feet);
        let mut nodes = Vec::new();
        for (column, &top) in self.columns.iter().zip(&self.tops) {
            let mut line = Vec::new();
            if let [_, inner @ .., _] = &column.heights[..] {
                line.push((first_foot + column.node) as u32);
                line.extend((raw.points.len() as u32..).take(inner.len()));
                (raw.points).extend(inner.iter().map(|&height| self.exact(column, height)));
            }
            line.push(top);
            nodes.push(line);
        }
        for (column, own) in self.columns.iter().zip(&nodes) {
            let next = &self.columns[column.next];
            let following = &nodes[column.next][..];
            let name = self.region.name(column.stretch);
            if column.strip == Strip::Bare {
                let edges = own.windows(2).chain(following.windows(2));
                raw.curve(name).extend(edges.map(|edge| [edge[0], edge[1]]));
                continue;
            }
            if column.strip == Strip::Wall {
                raw.curve(name).push([own[0], following[0]]);
            }
            let on_boundary =
                [&self.columns[column.previous], next].map(|c| c.strip == Strip::Bare);
            (raw.triangles).extend(strips::triangles(
                [column, next],
                [own, following],
                on_boundary,
            ));
        }
    }

    /// One for each boundary along which `first` leaves no room for a second layer.
    pub fn notices(&self, domain: &Domain) -> impl Iterator<Item = String> {
        let is_layered = |name: &str| {
            let mut walls = self.columns.iter().filter(|c| c.strip == Strip::Wall);
            walls.any(|column| column.layers() > 1 && self.region.name(column.stretch) == name)
        };
        let bare = domain
            .layers
            .iter()
            .filter(move |(name, layers)| layers.first.is_some() && !is_layered(name));
        bare.map(|(name, _)| {
            format!("{KEY}.{name}.first is as large as the cells there, so it makes no thin layers")
        })
    }
}

/// The layers that the case asks for on each stretch, in the unit box.
fn layers_of_stretches(
    case: &Case,
    named_layers: &[(String, Layers)],
    region: &Region,
) -> Result<Vec<Option<Layers>>> {
    let mut found = vec![None; region.stretches.len()];
    for (name, layers) in named_layers {
        let key = format!("{KEY}.{name}");
        let first = unit_length(layers.first, region);
        if first < THINNEST {
            let least = number(THINNEST * region.extent());
            let cause =
                format!("must be at least {least}, which is {THINNEST:e} of the domain's extent");
            return Err(case.error(&format!("{key}.first"), cause));
        }
        let named: Vec<_> = (0..found.len())
            .filter(|&k| region.name(k) == name)
            .collect();
        if named.is_empty() {
            return Err(case.error(&key, unknown_side(case, region, name)));
        }
        // A periodic side is no boundary, though it may share its name with one.
        let is_joined = |k: usize| region.partner(region.stretches[k].sides.start).is_some();
        if named.iter().all(|&k| is_joined(k)) {
            return Err(case.error(&key, format!("`{name}` is a periodic side, not a boundary")));
        }
        for stretch in named.into_iter().filter(|&k| !is_joined(k)) {
            found[stretch] = Some(Layers { first, ..*layers });
        }
    }
    Ok(found)
}

fn unknown_side(case: &Case, region: &Region, name: &str) -> String {
    if (case.boundaries.iter()).any(|entry| entry.name == name && entry.selector.is_some()) {
        return format!(
            "`{name}` is picked by `where` from the finished mesh, too late for layers; \
             make it a side of a polygon, and name it in `sides`"
        );
    }
    let mut names: Vec<_> = region.sides.iter().map(|side| side.name.as_str()).collect();
    names.sort_unstable();
    names.dedup();
    let near = near_miss(name, names.iter().copied());
    let advice = near.map_or(String::new(), |near| format!(" (did you mean `{near}`?)"));
    format!(
        "no side or hole is named `{name}`{advice}; the names are {}",
        list(names)
    )
}
