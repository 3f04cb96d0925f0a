//! The clique tree of a factor, for the chordal decomposition of a semidefinite program.
//!
//! A solver's step takes about the sum of the cubes of the cliques' sizes. So a clique that overlaps much with its parent is
//! better merged into it (Sun, Andersen and Vandenberghe; Garstka, Cannon and Goulart). The merges that gain most go first.

use std::collections::BinaryHeap;

use em_io::Result;
use td_core::EliminationTree;

/// Which cliques a tree has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cliques {
    /// The maximal ones of the filled graph, which are the bags of a tree decomposition.
    Maximal,
    /// The same, merged with their parents for as long as that lowers the sum of their cubes.
    Merged,
}

/// A node of a clique tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clique {
    /// The matrix's own columns, ascending.
    pub columns: Vec<usize>,
    /// Its parent's place among the cliques. Each component has a root.
    pub parent: Option<usize>,
}

/// Follows the merges, and halves their paths.
fn host(hosts: &mut [usize], mut clique: usize) -> usize {
    while hosts[clique] != clique {
        hosts[clique] = hosts[hosts[clique]];
        clique = hosts[clique];
    }
    clique
}

/// `owns` are the numbers of the columns that each clique does not share with its parent.
fn merged(mut cliques: Vec<Clique>, mut owns: Vec<usize>) -> Vec<Clique> {
    let mut sizes = Vec::from_iter(cliques.iter().map(|clique| clique.columns.len()));
    let mut hosts = Vec::from_iter(0..cliques.len());
    let cube = |size: usize| (size as i128).pow(3);
    let mut waiting = BinaryHeap::new();
    // A merge changes its neighbours' gains, and may raise some that were not waiting.
    loop {
        let mut has_merged = false;
        waiting.extend(
            (0..cliques.len()).filter(|&own| hosts[own] == own).map(|own| (i128::MAX, own)),
        );
        while let Some((expected, child)) = waiting.pop() {
            let Some(parent) = cliques[child].parent.map(|parent| host(&mut hosts, parent)) else {
                continue;
            };
            let gain = cube(sizes[child]) + cube(sizes[parent]) - cube(sizes[parent] + owns[child]);
            if gain > 0 && gain < expected {
                waiting.push((gain, child));
            } else if gain > 0 {
                sizes[parent] += owns[child];
                owns[parent] += owns[child];
                (hosts[child], has_merged) = (parent, true);
            }
        }
        if !has_merged {
            break;
        }
    }
    let mut places = vec![0; cliques.len()];
    (0..cliques.len())
        .filter(|&own| hosts[own] == own)
        .enumerate()
        .for_each(|(place, own)| places[own] = place);
    for own in 0..cliques.len() {
        let (columns, target) = (std::mem::take(&mut cliques[own].columns), host(&mut hosts, own));
        cliques[target].columns.extend(columns);
        cliques[own].parent = cliques[own].parent.map(|parent| places[host(&mut hosts, parent)]);
    }
    cliques.retain(|clique| !clique.columns.is_empty());
    cliques
}

impl Cliques {
    pub(crate) fn of(self, tree: &EliminationTree<'_>) -> Result<Vec<Clique>> {
        let (mut cliques, mut owns, mut orphans) =
            (Vec::<Clique>::new(), Vec::new(), Vec::<usize>::new());
        tree.for_each_tree_bag(|bag| {
            let number = cliques.len();
            orphans
                .drain(orphans.len() - bag.children as usize..)
                .for_each(|child| cliques[child].parent = Some(number));
            orphans.extend((!bag.is_root).then_some(number));
            cliques.push(Clique {
                columns: bag.vertices.iter().map(|&vertex| vertex as usize).collect(),
                parent: None,
            });
            owns.push(bag.own.len());
            Ok(())
        })?;
        if self == Self::Merged {
            cliques = merged(cliques, owns);
        }
        for Clique { columns, .. } in &mut cliques {
            columns.sort_unstable();
            columns.dedup();
        }
        Ok(cliques)
    }
}
