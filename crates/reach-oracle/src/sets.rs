//! For each vertex outside the clusters, the slots below it that it reaches: a column of the `into` labels.
//!
//! The labels of 64 slots are transposed at a time, and the words are then sorted into their sets.

use em_io::{Array, Context, Result, Source};
use em_sort::{Entry, Sorter};

use crate::{
    labels::below,
    records::{NONE, Node},
    table_writers::collect,
    tables::Table,
};

pub(crate) struct Sets {
    /// For each word of a label, those of the present group of slots.
    blocks: Array<[u64; 64]>,
    slots: usize,
    /// The nodes with sets whose subtrees touch that group.
    open: Array<Node>,
    /// Each word under its place in the table.
    words: Sorter<Entry<u64, u64>>,
    len: u64,
}

impl Sets {
    pub(crate) fn new(ctx: &Context, label_words: usize) -> Result<Self> {
        let blocks = Array::filled(ctx, label_words, [0; 64])?;
        let words = Sorter::new(ctx, ctx.share(3))?;
        Ok(Self { blocks, slots: 0, open: Array::new(ctx), words, len: 0 })
    }

    /// Takes the next node, and notes in it where its sets start.
    pub(crate) fn start(&mut self, node: &mut Node) -> Result<()> {
        if node.sets == NONE {
            return Ok(());
        }
        node.sets = self.len;
        self.len += u64::from(node.own) * node.set_words().len() as u64;
        self.open.push(*node)
    }

    /// Takes the `into` label of the next slot.
    #[inline]
    pub(crate) fn push(&mut self, label: &[u64]) -> Result<()> {
        self.blocks.iter_mut().zip(label).for_each(|(block, &word)| block[self.slots % 64] = word);
        self.slots += 1;
        if self.slots.is_multiple_of(64) { self.end_group() } else { Ok(()) }
    }

    fn end_group(&mut self) -> Result<()> {
        let group = (self.slots - 1) / 64;
        self.blocks.iter_mut().for_each(transpose);
        em_io::add_steps(64 * self.blocks.len());
        for node in &self.open {
            let (first, touched) = (node.first_slot as usize, node.set_words());
            let subtree = below(first + node.slots as usize, group) & !below(first, group);
            for index in 0..node.own as usize {
                let position = node.depth as usize + index;
                let key = node.sets + (index * touched.len() + group - touched.start) as u64;
                let value = self.blocks[position / 64][position % 64] & subtree;
                self.words.push(Entry { key, value })?;
            }
        }
        self.open.retain(|node| node.set_words().end > group + 1);
        self.blocks.fill([0; 64]);
        Ok(())
    }

    pub(crate) fn finish(mut self, ctx: &Context) -> Result<Table<u64>> {
        if !self.slots.is_multiple_of(64) {
            self.end_group()?;
        }
        debug_assert_eq!(self.words.len(), self.len);
        em_io::add_steps(self.len as usize);
        collect(ctx, self.len as usize, self.words.finish()?.map(|word| word.value))
    }
}

/// Mirrors a bit matrix by swapping ever smaller squares across the diagonal.
fn transpose(rows: &mut [u64; 64]) {
    let mut mask = u64::from(u32::MAX);
    for side in [32, 16, 8, 4, 2, 1] {
        for pair in rows.chunks_exact_mut(2 * side) {
            let (upper, lower) = pair.split_at_mut(side);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differences = (*upper >> side ^ *lower) & mask;
                *upper ^= differences << side;
                *lower ^= differences;
            }
        }
        mask ^= mask << (side / 2);
    }
}
