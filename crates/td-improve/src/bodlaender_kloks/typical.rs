//! Typical sequences, of the separators along a stem of an elimination tree.
//!
//! A sequence is made typical by dropping repeats, and stretches whose values lie between those at
//! their two ends. That loses nothing for later insertions, and for numbers up to k it leaves O(k)
//! of them, which is why there are finitely many characteristics. See Maheshwari and Zeh,
//! *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*, §2.3. Here the values are
//! separators, and only partly ordered.

/// Bag vertices, by slot.
pub(super) type Slots = u8;

/// The separator at a place between two vertices: those above it with a neighbour below it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Separator {
    /// Its vertices that are still in the bag.
    pub(super) in_bag: Slots,
    /// How many others it has. They get no more edges, so their names do not matter.
    pub(super) forgotten: u8,
}

impl Separator {
    pub(super) fn size(self) -> u32 {
        em_io::count_ones([self.in_bag.into()]) + u32::from(self.forgotten)
    }

    /// Whether it is no larger than `other`, whatever is added to both.
    pub(super) fn is_at_most(self, other: Self) -> bool {
        em_io::count_ones([(self.in_bag & !other.in_bag).into()]) + u32::from(self.forgotten)
            <= other.forgotten.into()
    }

    /// The separator at a join, whose two sides share no forgotten vertex.
    pub(super) fn plus(self, other: Self) -> Self {
        Self { in_bag: self.in_bag | other.in_bag, forgotten: self.forgotten + other.forgotten }
    }
}

/// What is known of a run of forgotten vertices: nothing in the test, and their origin in the
/// construction.
pub(super) trait Run: Clone + Default {
    fn append(&mut self, later: Self);
}

impl Run for () {
    fn append(&mut self, (): ()) {}
}

impl Run for Vec<u8> {
    fn append(&mut self, later: Self) {
        self.extend(later);
    }
}

/// A place where more vertices can go, with the run between the last such place and it.
#[derive(Clone, Debug, Default)]
pub(super) struct Gap<R> {
    pub(super) separator: Separator,
    pub(super) run: R,
}

/// Appends a gap, and drops those that repeat or lie between two others: no vertex gains by going
/// there. The first `fixed` gaps are left alone.
pub(super) fn push<R: Run>(stem: &mut Vec<Gap<R>>, fixed: usize, mut gap: Gap<R>) {
    loop {
        let free = &mut stem[fixed..];
        let new = gap.separator;
        if let Some(last) = free.last_mut().filter(|last| last.separator == new) {
            return last.run.append(gap.run);
        }
        let is_between = |count: &usize| {
            let Some([end, inner @ ..]) = free.len().checked_sub(count + 1).map(|at| &free[at..])
            else {
                return false;
            };
            [(end.separator, new), (new, end.separator)].into_iter().any(|(low, high)| {
                inner
                    .iter()
                    .all(|gap| low.is_at_most(gap.separator) && gap.separator.is_at_most(high))
            })
        };
        let Some(count) = (1..=2).find(is_between) else { return stem.push(gap) };
        for _ in 0..count {
            let earlier = stem.pop().unwrap_or_default().run;
            let later = std::mem::replace(&mut gap.run, earlier);
            gap.run.append(later);
        }
    }
}

/// Whether both can be stretched to one length so that `first` is nowhere larger. The first `fixed`
/// gaps of `second` are not stretched.
/// Takes time for the product of their lengths.
pub(super) fn dominates(first: &[Separator], second: &[Separator], fixed: usize) -> bool {
    debug_assert!((1..=u64::BITS as usize).contains(&second.len()), "a bit for each gap");
    // The gaps of `second` that the last gap of `first` can stand beside.
    let mut beside = 0_u64;
    for (row, own) in first.iter().enumerate() {
        let before = std::mem::take(&mut beside);
        let mut is_open = row == 0;
        for (column, &other) in second.iter().enumerate() {
            let is_reached = is_open || (before | before << 1) >> column & 1 == 1;
            is_open = is_reached && own.is_at_most(other) && (row < fixed || column >= fixed);
            beside |= u64::from(is_open) << column;
        }
    }
    beside >> (second.len() - 1) & 1 == 1
}

/// Each way to interleave two stems that no other dominates, with no separator above `width`.
pub(super) fn interleavings<R: Run>(
    stems: [&[Gap<R>]; 2],
    fixed: usize,
    width: u32,
) -> Vec<Vec<Gap<R>>> {
    let sum = |row: usize, column: usize| stems[0][row].separator.plus(stems[1][column].separator);
    let mut run = stems[0][0].run.clone();
    run.append(stems[1][0].run.clone());
    // For each gap of the second stem, the ways that end beside it.
    let mut ways = vec![Vec::<Vec<Gap<R>>>::new(); stems[1].len()];
    if sum(0, 0).size() <= width + fixed as u32 {
        ways[0].push(vec![Gap { separator: sum(0, 0), run }]);
    }
    let columns = stems[1].len();
    let grid = (0..stems[0].len()).flat_map(|row| (0..columns).map(move |column| (row, column)));
    for (row, column) in grid.skip(1) {
        let separator = sum(row, column);
        let above = std::mem::take(&mut ways[column]);
        let left = if column > 0 { ways[column - 1].clone() } else { Vec::new() };
        let steps = above
            .into_iter()
            .map(|way| (way, &stems[0][row]))
            .chain(left.into_iter().map(|way| (way, &stems[1][column])));
        let values = |way: &[Gap<R>]| Vec::from_iter(way.iter().map(|gap| gap.separator));
        for (mut way, passed) in steps.filter(|_| separator.size() <= width) {
            push(&mut way, fixed, Gap { separator, run: passed.run.clone() });
            let new = values(&way);
            if !ways[column].iter().any(|old| dominates(&values(old), &new, fixed)) {
                ways[column].retain(|old| !dominates(&new, &values(old), fixed));
                ways[column].push(way);
            }
        }
    }
    ways.pop().unwrap_or_default()
}
