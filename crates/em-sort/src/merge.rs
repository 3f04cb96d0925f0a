//! Multiway merging of k sorted sources by a tournament tree of losers (Knuth, *The Art of Computer
//! Programming*, volume 3, §5.4.1).
//!
//! Each inner node keeps the loser of the match between its subtrees. When the winner is replaced
//! by the next record of its run, only the matches on that run's path to the root are played again.
//! Each source is read once, so a merge costs one scan.

use std::{collections::VecDeque, hint::select_unpredictable};

use em_io::{Result, Source};

use crate::Order;

/// A run's next key, on its way through the tournament.
#[derive(Clone, Copy)]
struct Player<K> {
    key: K,
    run: u32,
}

impl<K> Player<K> {
    /// Field by field, so that it stays in registers.
    #[inline(always)]
    fn select(first: bool, a: Self, b: Self) -> Self {
        let key = select_unpredictable(first, a.key, b.key);
        Self { key, run: select_unpredictable(first, a.run, b.run) }
    }
}

struct Run<S: Source> {
    head: S::Item,
    rest: S,
}

/// Merges any number of sorted sources through a tree of losers: log2 k comparisons a record.
///
/// ```
/// use em_io::{Source, from_iter};
/// use em_sort::{Merge, Natural};
///
/// let runs = [[1_u32, 4], [2, 6], [3, 5]].map(from_iter);
/// assert_eq!(Merge::new(runs, Natural)?.into_vec()?, [1, 2, 3, 4, 5, 6]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Merge<S: Source, O: Order<S::Item>> {
    /// The runs that are not exhausted.
    runs: Vec<Run<S>>,
    /// The winner, and then the loser of each match in heap order.
    tree: Vec<Player<O::Key>>,
    order: O,
}

impl<S: Source<Item: Copy>, O: Order<S::Item>> Merge<S, O> {
    /// Merges `sources`, each of which is sorted by `order`. Ties come in no particular order.
    pub fn new(sources: impl IntoIterator<Item = S>, order: O) -> Result<Self> {
        let mut merge = Self { runs: Vec::new(), tree: Vec::new(), order };
        for source in sources {
            merge.admit(source)?;
        }
        merge.play_all_matches();
        Ok(merge)
    }

    /// Adds a source to a merge that is under way, in O(k) time.
    pub fn add(&mut self, source: S) -> Result<()> {
        self.admit(source)?;
        self.play_all_matches();
        Ok(())
    }

    /// The record that `pull` would return.
    #[inline]
    pub fn peek(&self) -> Option<&S::Item> {
        self.tree.first().map(|winner| &self.runs[winner.run as usize].head)
    }

    /// The sources that are not exhausted.
    pub fn sources(&self) -> impl ExactSizeIterator<Item = &S> {
        self.runs.iter().map(|run| &run.rest)
    }

    /// Moves what is left of the sources that `chosen` accepts into a merge of their own.
    pub fn split_off(&mut self, mut chosen: impl FnMut(&S) -> bool) -> Self {
        let runs = self.runs.extract_if(.., |run| chosen(&run.rest)).collect();
        let mut other = Self { runs, tree: Vec::new(), order: self.order.clone() };
        other.play_all_matches();
        self.play_all_matches();
        other
    }

    fn admit(&mut self, mut rest: S) -> Result<()> {
        self.runs.extend(rest.pull()?.map(|head| Run { head, rest }));
        Ok(())
    }

    /// Rebuilding the tree whenever a run ends spares every match a test for the end.
    #[cold]
    fn play_all_matches(&mut self) {
        let count = self.runs.len();
        let leaves = self.runs.iter().zip(0..);
        self.tree.clear();
        self.tree.extend(leaves.map(|(r, run)| Player { key: self.order.key_of(&r.head), run }));
        let mut winners = self.tree.repeat(2);
        for node in (1..count).rev() {
            let left = winners[2 * node];
            let right = winners[2 * node + 1];
            let right_wins = right.key < left.key;
            winners[node] = if right_wins { right } else { left };
            self.tree[node] = if right_wins { left } else { right };
        }
        if count > 0 {
            self.tree[0] = winners[1];
        }
    }
}

impl<S: Source<Item: Copy>, O: Order<S::Item>> Source for Merge<S, O> {
    type Item = S::Item;

    #[inline(always)]
    fn pull(&mut self) -> Result<Option<S::Item>> {
        let Some(&Player { run, .. }) = self.tree.first() else { return Ok(None) };
        let winner = &mut self.runs[run as usize];
        let record = winner.head;
        let Some(head) = winner.rest.pull()? else {
            self.runs.swap_remove(run as usize);
            self.play_all_matches();
            return Ok(Some(record));
        };
        winner.head = head;
        debug_assert_eq!(self.tree.len(), self.runs.len());
        let mut rising = Player { key: self.order.key_of(&head), run };
        let mut node = (self.tree.len() + run as usize) / 2;
        while node > 0 {
            let waiting = self.tree[node];
            let beaten = waiting.key < rising.key;
            self.tree[node] = Player::select(beaten, rising, waiting);
            rising = Player::select(beaten, waiting, rising);
            node /= 2;
        }
        self.tree[0] = rising;
        Ok(Some(record))
    }
}

/// Merges two sorted sources of different types. On a tie, `first` comes first.
pub fn merge_two<T>(
    first: impl Source<Item = T>,
    second: impl Source<Item = T>,
    order: impl Order<T>,
) -> Result<impl Source<Item = T>> {
    let mut first = first.lookahead()?;
    let mut second = second.lookahead()?;
    Ok(em_io::from_fn(move || match (first.peek(), second.peek()) {
        (Some(a), Some(b)) if order.key_of(b) < order.key_of(a) => second.pull(),
        (Some(_), _) => first.pull(),
        (None, _) => second.pull(),
    }))
}

/// Merges runs until at most `kept` are left. The first merge takes only as many as it must, so
/// that all later ones are full.
pub(crate) fn reduce_runs<R>(
    runs: Vec<R>,
    fan_in: usize,
    kept: usize,
    mut merge: impl FnMut(Vec<R>) -> Result<R>,
) -> Result<Vec<R>> {
    debug_assert!(fan_in >= 2 && kept >= 1);
    let mut runs = VecDeque::from(runs);
    while runs.len() > kept {
        let count = (runs.len() - kept - 1) % (fan_in - 1) + 2;
        let merged = merge(runs.drain(..count).collect())?;
        runs.push_back(merged);
    }
    Ok(runs.into())
}
