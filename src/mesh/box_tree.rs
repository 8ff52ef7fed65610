//! A tree of bounding boxes, for every search by position.

use glam::DVec2;
use std::cell::Cell;

#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    pub min: DVec2,
    pub max: DVec2,
}

impl Bounds {
    #[inline]
    pub fn of(points: impl IntoIterator<Item = DVec2>) -> Self {
        let (min, max) = points
            .into_iter()
            .fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(min, max), p| {
                (min.min(p), max.max(p))
            });
        Self { min, max }
    }

    pub fn size(self) -> DVec2 {
        self.max - self.min
    }

    pub fn center(self) -> DVec2 {
        0.5 * (self.min + self.max)
    }

    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self {
            min: self.min - margin,
            max: self.max + margin,
        }
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    #[inline]
    pub fn distance(self, point: DVec2) -> f64 {
        (self.min - point)
            .max(point - self.max)
            .max(DVec2::ZERO)
            .length()
    }

    /// The two halves on either side of the middle of the longer direction.
    pub fn halves(self) -> [Self; 2] {
        let axis = self.size().max_position();
        let mut halves = [self; 2];
        halves[0].max[axis] = self.center()[axis];
        halves[1].min[axis] = self.center()[axis];
        halves
    }
}

/// An item of the tree, or the union of the items below a branch.
#[derive(Debug, Clone, Copy)]
struct Entry {
    bounds: Bounds,
    weight: f64,
    item: usize,
}

/// A balanced binary tree in pre-order. Items are known by their position in the input.
pub struct BoxTree(Vec<Entry>);

impl BoxTree {
    pub fn new(items: impl IntoIterator<Item = Bounds>) -> Self {
        Self::weighted(items.into_iter().map(|bounds| (bounds, 0.0)))
    }

    /// The weights serve [`Self::least`].
    pub fn weighted(items: impl IntoIterator<Item = (Bounds, f64)>) -> Self {
        let mut leaves: Vec<_> = (0..)
            .zip(items)
            .map(|(item, (bounds, weight))| Entry {
                bounds,
                weight,
                item,
            })
            .collect();
        let mut tree = Self(Vec::with_capacity(2 * leaves.len()));
        if !leaves.is_empty() {
            tree.add(&mut leaves);
        }
        tree
    }

    fn add(&mut self, leaves: &mut [Entry]) {
        let bounds = Bounds::of(leaves.iter().flat_map(|e| [e.bounds.min, e.bounds.max]));
        let weight = leaves
            .iter()
            .map(|e| e.weight)
            .fold(f64::INFINITY, f64::min);
        self.0.push(Entry {
            bounds,
            weight,
            item: leaves[0].item,
        });
        if leaves.len() > 1 {
            let axis = bounds.size().max_position();
            let half = leaves.len() / 2;
            leaves.select_nth_unstable_by(half, |a, b| {
                a.bounds.center()[axis].total_cmp(&b.bounds.center()[axis])
            });
            self.add(&mut leaves[..half]);
            self.add(&mut leaves[half..]);
        }
    }

    /// The subtrees of a tree that is more than a leaf.
    #[inline]
    fn branches(tree: &[Entry]) -> [&[Entry]; 2] {
        let leaves = tree.len().div_ceil(2);
        tree[1..].split_at(2 * (leaves / 2) - 1).into()
    }

    /// Visits the items whose boxes meet `region`.
    pub fn each_meeting(&self, region: Bounds, mut visit: impl FnMut(usize)) {
        fn descend(tree: &[Entry], region: Bounds, visit: &mut impl FnMut(usize)) {
            match tree {
                [leaf] if leaf.bounds.meets(region) => visit(leaf.item),
                [root, _, ..] if root.bounds.meets(region) => {
                    for branch in BoxTree::branches(tree) {
                        descend(branch, region, visit);
                    }
                }
                _ => {}
            }
        }
        descend(&self.0, region, &mut visit);
    }

    /// The item at the least `distance` from `point`, and that distance, if it is below `reach`. See [`Self::least`].
    pub fn nearest(
        &self,
        point: DVec2,
        reach: f64,
        distance: impl Fn(usize) -> f64,
    ) -> Option<(usize, f64)> {
        let best = Cell::new((usize::MAX, reach));
        self.least(point, 1.0, reach, |item| {
            let found = distance(item);
            best.update(|best| if found < best.1 { (item, found) } else { best });
            found
        });
        Some(best.get()).filter(|best| best.1 < reach)
    }

    /// The least of `cap` and of `weight + slope * distance(item)` over all items, where
    /// `distance` is measured from `point` to something inside the item's box.
    pub fn least(
        &self,
        point: DVec2,
        slope: f64,
        cap: f64,
        distance: impl Fn(usize) -> f64,
    ) -> f64 {
        fn descend(
            tree: &[Entry],
            mut best: f64,
            bound: &impl Fn(&Entry) -> f64,
            value: &impl Fn(&Entry) -> f64,
        ) -> f64 {
            if let [leaf] = tree {
                return best.min(value(leaf));
            }
            let mut branches = BoxTree::branches(tree).map(|branch| (bound(&branch[0]), branch));
            if branches[1].0 < branches[0].0 {
                branches.swap(0, 1);
            }
            for (at_least, branch) in branches {
                if at_least < best {
                    best = descend(branch, best, bound, value);
                }
            }
            best
        }
        if self.0.is_empty() {
            return cap;
        }
        let bound = |entry: &Entry| entry.weight + slope * entry.bounds.distance(point);
        descend(&self.0, cap, &bound, &|leaf| {
            leaf.weight + slope * distance(leaf.item)
        })
    }
}
