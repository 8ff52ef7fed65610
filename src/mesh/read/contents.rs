//! What a mesh file holds, whatever its format.

use super::cursor::Cursor;
use super::element::FileElement;
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

/// The index of the node with each tag. Most files count their nodes up by one, which needs no table.
#[derive(Default)]
struct NodeTags {
    first: u64,
    /// How many nodes have the tags that follow on from the first.
    consecutive: u64,
    others: HashMap<u64, u64>,
}

impl NodeTags {
    fn node(&self, tag: u64) -> Option<u64> {
        let rank = Some(tag.wrapping_sub(self.first)).filter(|&rank| rank < self.consecutive);
        rank.or_else(|| self.others.get(&tag).copied())
    }

    /// Gives the next node this tag, unless it is taken.
    fn push(&mut self, tag: u64) -> bool {
        if self.node(tag).is_some() {
            return false;
        }
        if self.consecutive == 0 {
            self.first = tag;
        }
        if self.others.is_empty() && tag.wrapping_sub(self.first) == self.consecutive {
            self.consecutive += 1;
        } else {
            self.others
                .insert(tag, self.consecutive + self.others.len() as u64);
        }
        true
    }
}

#[derive(Default)]
pub struct Contents {
    pub nodes: Vec<DVec3>,
    tags: NodeTags,
    /// Their corners are the file's tags until [`Self::resolve_tags`], and then indices of `nodes`.
    pub elements: Vec<FileElement>,
    /// Names, each with indices of `elements`.
    pub groups: Vec<(String, Vec<usize>)>,
    /// Names that cannot be boundaries, each with the reason.
    pub other_names: Vec<(String, &'static str)>,
    pub notices: Vec<String>,
}

impl Contents {
    pub fn add_node(&mut self, tag: u64, position: DVec3) -> Result<(), String> {
        if !position.is_finite() {
            return Err(format!(
                "node {tag} has a coordinate that is not a finite number"
            ));
        }
        if !self.tags.push(tag) {
            return Err(format!("node {tag} is defined twice"));
        }
        self.nodes.push(position);
        Ok(())
    }

    /// Returns the element's index.
    pub fn add_element(&mut self, element: FileElement) -> usize {
        self.elements.push(element);
        self.elements.len() - 1
    }

    pub fn resolve_tags(&mut self, file: &Cursor) -> Result<(), String> {
        for element in &mut self.elements {
            let (number, mark) = (element.number, element.mark);
            for tag in element.corners_mut() {
                let Some(node) = self.tags.node(*tag) else {
                    let cause = format!("element {number} uses node {tag}, which is not defined");
                    return Err(file.fault_at(mark, cause));
                };
                *tag = node;
            }
        }
        Ok(())
    }

    /// The faces and solids.
    pub fn cells(&self) -> impl Iterator<Item = &FileElement> {
        let elements = self.elements.iter();
        elements.filter(|element| element.shape.dimension() >= 2)
    }

    pub fn positions(&self, element: &FileElement) -> impl Iterator<Item = DVec3> {
        let corners = element.corners().iter();
        corners.map(|&node| self.nodes[node as usize])
    }

    /// The normal of a face, or of a solid's first face, times its area.
    pub fn vector_area(&self, cell: &FileElement) -> DVec3 {
        let count = cell.shape.corners() / (cell.shape.dimension() - 1);
        let corner = |k: usize| self.nodes[cell.corners()[k % count] as usize];
        0.5 * (corner(2) - corner(0)).cross(corner(3) - corner(1))
    }

    /// The least and greatest coordinates of these elements' corners.
    pub fn bounds<'a>(&self, elements: impl Iterator<Item = &'a FileElement>) -> [DVec3; 2] {
        let positions = elements.flat_map(|element| self.positions(element));
        positions.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[min, max], p| {
            [min.min(p), max.max(p)]
        })
    }
}

/// Groups that a file knows by their dimension and a number, and perhaps by a name.
#[derive(Default)]
pub struct NumberedGroups {
    pub members: BTreeMap<(usize, i64), Vec<usize>>,
    pub names: BTreeMap<(usize, i64), String>,
}

impl NumberedGroups {
    /// Puts the element with this index in a group.
    pub fn add(&mut self, contents: &Contents, element: usize, tag: i64) {
        let dimension = contents.elements[element].shape.dimension();
        let members = self.members.entry((dimension, tag)).or_default();
        members.push(element);
    }

    /// A group without a name is called by its number.
    pub fn into_named(mut self) -> Vec<(String, Vec<usize>)> {
        for &key in self.names.keys() {
            self.members.entry(key).or_default();
        }
        let name = |key: (usize, i64)| {
            let name = self.names.get(&key).filter(|name| !name.is_empty());
            name.cloned().unwrap_or_else(|| key.1.to_string())
        };
        let groups = self.members.into_iter();
        groups.map(|(key, members)| (name(key), members)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_may_come_in_any_order_but_only_once() {
        let order = [7, 8, 9, 3, 10, u64::MAX, 0];
        let mut tags = NodeTags::default();
        for (node, tag) in (0..).zip(order) {
            assert_eq!(tags.node(tag), None);
            assert!(tags.push(tag) && !tags.push(tag));
            assert_eq!(tags.node(tag), Some(node));
        }
        assert_eq!(
            order.map(|tag| tags.node(tag).unwrap()),
            [0, 1, 2, 3, 4, 5, 6]
        );
    }
}
