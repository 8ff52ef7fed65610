//! Sorts boundary edges into named groups and gives each edge its condition.

use crate::case::Boundary;
use crate::mesh::geometry::{NONE, ends, place, undirected};
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::{BoundaryEdge, Group};
use crate::spelling::near_miss;
use crate::{Case, Result};
use glam::DVec2;
use std::collections::HashMap;

pub const DEFAULT: &str = "default";
const UNNAMED: &str = "unnamed";

/// `open_sides` had no twin before periodic sides were joined.
pub fn assign(
    case: &Case,
    raw: &RawMesh,
    twins: &[u32],
    open_sides: &[u32],
) -> Result<(Vec<BoundaryEdge>, Vec<Group>)> {
    let mut names = Names::new(case, raw, twins, open_sides);
    names.apply_selectors()?;
    for boundary in case
        .boundaries
        .iter()
        .filter(|boundary| boundary.name != DEFAULT)
    {
        names.require(&boundary.name, "boundaries")?;
    }
    for force in &case.output.forces {
        names.require(&force.name, "output.forces")?;
    }
    for name in &case.output.surfaces {
        names.require(name, "output.surfaces")?;
    }
    let conditions = names.conditions()?;
    let edges = names.sides.iter().zip(conditions);
    let edges = edges.map(|(&side, condition)| BoundaryEdge { side, condition });
    Ok((edges.collect(), names.groups))
}

struct Names<'a> {
    case: &'a Case,
    raw: &'a RawMesh,
    /// The side of each boundary edge.
    sides: Vec<u32>,
    groups: Vec<Group>,
    /// Names that have no boundary edge, each with the reason.
    empty: Vec<(String, &'static str)>,
}

impl<'a> Names<'a> {
    fn new(case: &'a Case, raw: &'a RawMesh, twins: &[u32], open_sides: &[u32]) -> Self {
        let side_of: HashMap<_, _> = open_sides
            .iter()
            .map(|&side| (undirected(ends(&raw.triangles, side)), side))
            .collect();
        let mut sides = open_sides.to_vec();
        sides.retain(|&side| twins[side as usize] == NONE);
        let mut named = vec![false; sides.len()];
        let mut names = Self {
            case,
            raw,
            sides,
            groups: Vec::new(),
            empty: Vec::new(),
        };
        for (name, curve) in &raw.curves {
            let open: Vec<_> = curve
                .iter()
                .filter_map(|&edge| side_of.get(&undirected(edge)))
                .collect();
            let edges = open
                .iter()
                .filter_map(|side| names.sides.binary_search(side).ok());
            let edges: Vec<_> = edges
                .inspect(|&edge| named[edge] = true)
                .map(|e| e as u32)
                .collect();
            if !edges.is_empty() {
                names.add(name, edges);
                continue;
            }
            let reason = if open.is_empty() {
                "is an interior curve, which only a `wall` or `slip` condition makes a boundary"
            } else {
                "is a periodic side, not a boundary"
            };
            names.empty.push((name.clone(), reason));
        }
        let rest: Vec<_> = (0..named.len() as u32)
            .filter(|&edge| !named[edge as usize])
            .collect();
        if !rest.is_empty() {
            names.add(UNNAMED, rest);
        }
        names
    }

    fn add(&mut self, name: &str, mut edges: Vec<u32>) {
        let known = self.groups.iter().position(|group| group.name == name);
        if let Some(known) = known {
            edges.append(&mut self.groups[known].edges);
        }
        edges.sort_unstable();
        edges.dedup();
        match known {
            Some(known) => self.groups[known].edges = edges,
            None => self.groups.push(Group {
                name: name.to_owned(),
                edges,
            }),
        }
    }

    fn midpoint(&self, edge: u32) -> DVec2 {
        let [a, b] = self.raw.segment(self.sides[edge as usize]);
        a.midpoint(b)
    }

    /// Moves the edges that a `where` picks into the group of its name. The first to pick an edge has it.
    fn apply_selectors(&mut self) -> Result<()> {
        let mut taken = vec![false; self.sides.len()];
        for Boundary { name, selector, .. } in &self.case.boundaries {
            let Some(selector) = selector else { continue };
            let fault = |cause| self.case.error(&format!("boundaries.{name}.where"), cause);
            let mut picked = Vec::new();
            let mut cause = "picks no boundary edge; it is tested at the midpoint of each";
            for edge in 0..self.sides.len() as u32 {
                let value = selector.eval(self.midpoint(edge), 0.0);
                if value.is_nan() {
                    return Err(fault(format!(
                        "is not a number at {}",
                        place(self.midpoint(edge))
                    )));
                } else if value != 0.0 && taken[edge as usize] {
                    cause = "picks only edges that an earlier `where` has taken";
                } else if value != 0.0 {
                    taken[edge as usize] = true;
                    picked.push(edge);
                }
            }
            if picked.is_empty() {
                return Err(fault(cause.to_owned()));
            }
            for group in &mut self.groups {
                group
                    .edges
                    .retain(|edge| picked.binary_search(edge).is_err());
            }
            self.add(name, picked);
        }
        for group in self.groups.extract_if(.., |group| group.edges.is_empty()) {
            self.empty
                .push((group.name, "has lost all its edges to a `where`"));
        }
        Ok(())
    }

    /// Refuses a name, found under the case's key `section`, that is not a group.
    fn require(&self, name: &str, section: &str) -> Result<()> {
        let known: Vec<_> = self
            .groups
            .iter()
            .map(|group| group.name.as_str())
            .collect();
        if known.contains(&name) {
            return Ok(());
        }
        let cause = match (
            (self.empty.iter().chain(&self.raw.other_names)).find(|e| e.0 == name),
            near_miss(name, known.clone()),
        ) {
            (Some((_, reason)), _) => format!("`{name}` {reason}"),
            (None, Some(near)) => format!("no boundary is named `{name}` (did you mean `{near}`?)"),
            (None, None) => format!("no boundary is named `{name}`"),
        };
        let existing = match known[..] {
            [] => "the mesh has no boundaries".to_owned(),
            _ => format!("the boundaries are {}", list(known)),
        };
        Err(self
            .case
            .error(&format!("{section}.{name}"), format!("{cause}; {existing}")))
    }

    /// The index in the case's boundaries of each edge's condition.
    fn conditions(&self) -> Result<Vec<u32>> {
        let boundaries = &self.case.boundaries;
        let mut conditions = vec![NONE; self.sides.len()];
        for (index, boundary) in (0..).zip(boundaries) {
            let groups = self
                .groups
                .iter()
                .filter(|group| group.name == boundary.name);
            for &edge in groups.flat_map(|group| &group.edges) {
                match boundaries.get(conditions[edge as usize] as usize) {
                    None => conditions[edge as usize] = index,
                    Some(earlier) if same_condition(earlier, boundary) => {}
                    Some(earlier) => {
                        let cause = format!(
                            "the edge at {} is in both `{}` and `{}`, whose conditions differ",
                            place(self.midpoint(edge)),
                            earlier.name,
                            boundary.name
                        );
                        return Err(self
                            .case
                            .error(&format!("boundaries.{}", boundary.name), cause));
                    }
                }
            }
        }
        if let Some(default) = boundaries
            .iter()
            .position(|boundary| boundary.name == DEFAULT)
        {
            for condition in conditions
                .iter_mut()
                .filter(|condition| **condition == NONE)
            {
                *condition = default as u32;
            }
        }
        let Some(bare) = conditions.iter().position(|&condition| condition == NONE) else {
            return Ok(conditions);
        };
        let is_bare = |group: &&Group| group.edges.iter().any(|&e| conditions[e as usize] == NONE);
        let cause = format!(
            "no condition is given for {} (as at {}); name each one, or add a `default`",
            list(
                self.groups
                    .iter()
                    .filter(is_bare)
                    .map(|group| group.name.as_str())
            ),
            place(self.midpoint(bare as u32))
        );
        Err(self.case.error("boundaries", cause))
    }
}

fn same_condition(one: &Boundary, other: &Boundary) -> bool {
    let (name, selector) = (one.name.clone(), one.selector.clone());
    *one == Boundary {
        name,
        selector,
        ..other.clone()
    }
}

pub fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    quoted.join(", ")
}
