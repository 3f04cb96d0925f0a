//! The tree in memory against the stream that it came from.

use std::collections::BTreeSet;

use em_io::Result;
use td_core::{Descent, Tree};
use testkit::{Rng, TestGraph, check, roomy};

fn tree_edges(tree: &Tree) -> BTreeSet<[usize; 2]> {
    let edge = |id: td_core::BagId| Some([id.index(), tree.parent(id)?.index()]);
    tree.ids().filter_map(edge).map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

#[test]
fn a_loaded_tree_has_the_streams_bags_and_separators() {
    check(|input: TestGraph<40>, mut rng: Rng| -> Result<()> {
        let (ctx, stream) = (&roomy(), input.any_decomposition(&mut rng));
        let tree = Tree::load(ctx, &stream)?;
        assert!(tree.preorder().eq(tree.ids()));
        let mut descent = Descent::new(ctx, &stream)?;
        for (id, copy) in tree.ids().zip(&stream) {
            let visit = descent.pull()?.unwrap();
            assert_eq!(tree.bag(id), copy?.vertices);
            assert_eq!(tree.children(id).count() as u32, visit.bag.children);
            assert!(tree.separator(id).eq(visit.adhesion()));
        }
        assert!(descent.pull()?.is_none());
        Ok(())
    });
}

#[test]
fn rerooting_keeps_the_ids_and_the_tree() {
    check(|input: TestGraph<40>, mut rng: Rng| -> Result<()> {
        let ctx = &roomy();
        let mut tree = Tree::load(ctx, &input.any_decomposition(&mut rng))?;
        let edges = tree_edges(&tree);
        for _ in 0..3 {
            let root = rng.choice(tree.ids()).unwrap();
            tree.reroot(root);
            assert_eq!((tree.root(), tree.parent(root)), (root, None));
            assert_eq!(tree_edges(&tree), edges);
            let mut seen = BTreeSet::new();
            for id in tree.postorder() {
                assert!(tree.children(id).all(|c| seen.contains(&c) && tree.parent(c) == Some(id)));
                assert!(seen.insert(id));
            }
            assert_eq!(seen.len(), tree.bag_count());
            let stream = tree.to_decomposition(ctx)?;
            assert_eq!(stream.bag_count() as usize, tree.bag_count());
            assert_eq!(stream.find_violation(ctx, &input.edge_list(ctx))?, None);
        }
        Ok(())
    });
}
