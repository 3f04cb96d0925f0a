//! What time-forward processing computes at each node.

use em_io::Record;

/// How a node's value follows from its label and its inputs. The inputs come one at a time and in
/// no particular order, so a node may have more of them than fit in memory.
pub trait Rule<Label> {
    /// What a node computes and sends on.
    type Value: Record;

    /// The value before any input.
    fn start(&mut self, label: &Label) -> Self::Value;

    /// Takes in one input.
    fn absorb(&mut self, value: &mut Self::Value, input: Self::Value);

    /// The value after the last input.
    fn finish(&mut self, _label: &Label, value: Self::Value) -> Self::Value {
        value
    }
}

/// A [`Rule`] made of two closures.
pub struct Fold<S, A> {
    start: S,
    absorb: A,
}

impl<S, A> Fold<S, A> {
    /// The rule with these [`Rule::start`] and [`Rule::absorb`].
    pub fn new<L, V>(start: S, absorb: A) -> Self
    where
        S: FnMut(&L) -> V,
        A: FnMut(&mut V, V),
    {
        Self { start, absorb }
    }
}

impl<L, V: Record, S: FnMut(&L) -> V, A: FnMut(&mut V, V)> Rule<L> for Fold<S, A> {
    type Value = V;

    #[inline]
    fn start(&mut self, label: &L) -> V {
        (self.start)(label)
    }

    #[inline]
    fn absorb(&mut self, value: &mut V, input: V) {
        (self.absorb)(value, input);
    }
}
