//! The levels of a multigrid by plain pairwise aggregation (Notay), on the host.

use super::assembly::accumulate;
use super::csr::Matrix;

/// A row pairs only along a coupling that is at least this share of its strongest, so that
/// aggregates run across thin cells and not along them.
const STRONG: f64 = 0.25;
const NONE: u32 = u32::MAX;

/// The aggregate of each row, and how many there are. Each row pairs with its most strongly coupled
/// free neighbour; one that has none joins the pair of its strongest.
fn pair(couplings: &Matrix) -> (Vec<u32>, usize) {
    let mut parents = vec![NONE; couplings.rows()];
    let mut count = 0;
    // Couplings that differ by round-off count as equal, so that units do not change the choice.
    let stronger = |best: Option<(usize, f64)>, entry: (usize, f64)| {
        best.filter(|best| best.1 * (1.0 + 1e-6) >= entry.1)
            .or(Some(entry))
    };
    for row in 0..couplings.rows() {
        if parents[row] != NONE {
            continue;
        }
        let strongest = couplings.entries(row).fold(None, stronger);
        let free = couplings
            .entries(row)
            .filter(|&(other, _)| parents[other] == NONE)
            .fold(None, stronger);
        match (strongest, free) {
            (Some((_, most)), Some((other, coupling))) if coupling >= STRONG * most => {
                parents[other] = count
            }
            (Some((other, _)), _) => {
                parents[row] = parents[other];
                continue;
            }
            _ => {}
        }
        parents[row] = count;
        count += 1;
    }
    (parents, count as usize)
}

/// The members of each of `count` groups in one array: those of group `g` are at `list[g]..list[g + 1]`.
/// An item whose group is `u32::MAX` is in none.
pub fn members(groups: &[u32], count: usize) -> Vec<u32> {
    let grouped = || (0u32..).zip(groups).filter(|&(_, &group)| group != NONE);
    let mut list = vec![0; count + 1];
    grouped().for_each(|(_, &group)| list[group as usize + 1] += 1);
    list[0] = count as u32 + 1;
    (0..count).for_each(|group| list[group + 1] += list[group]);
    let mut next = list.clone();
    list.resize(list[count] as usize, 0);
    for (item, &group) in grouped() {
        list[next[group as usize] as usize] = item;
        next[group as usize] += 1;
    }
    list
}

/// The members of one group in a list from [`members`].
#[inline(always)]
pub fn members_of(list: &[u32], group: usize) -> impl Iterator<Item = usize> {
    list[list[group] as usize..list[group + 1] as usize]
        .iter()
        .map(|&item| item as usize)
}

/// The summed couplings between aggregates.
fn merge(couplings: &Matrix, parents: &[u32], count: usize) -> Matrix {
    let children = members(parents, count);
    accumulate(count, count, |parent, row| {
        for child in members_of(&children, parent) {
            let all = couplings
                .entries(child)
                .map(|(other, value)| (parents[other] as usize, value));
            row.add(all.filter(|&(other, _)| other != parent));
        }
    })
}

/// Aggregates of about four rows, from two rounds of pairing, and the couplings between them.
/// `couplings` is symmetric and positive, and has no diagonal.
pub fn aggregate(couplings: &Matrix) -> (Vec<u32>, Matrix) {
    let (pairs, count) = pair(couplings);
    let paired = merge(couplings, &pairs, count);
    let (fours, count) = pair(&paired);
    (
        pairs.iter().map(|&pair| fours[pair as usize]).collect(),
        merge(&paired, &fours, count),
    )
}
