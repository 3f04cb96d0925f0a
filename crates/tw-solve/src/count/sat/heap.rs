//! The variables by their activity, which grows with each conflict that they are in and fades otherwise (VSIDS).

use em_graph::Vertex;

const ABSENT: u32 = u32::MAX;

pub(super) struct Activities {
    scores: Vec<f64>,
    /// What the next conflict adds.
    step: f64,
    heap: Vec<Vertex>,
    positions: Vec<u32>,
}

impl Activities {
    pub(super) fn new(count: u32) -> Self {
        Self {
            scores: vec![0.0; count as usize],
            step: 1.0,
            heap: Vec::new(),
            positions: vec![ABSENT; count as usize],
        }
    }

    /// In conflicts of late.
    #[inline]
    pub(super) fn of(&self, variable: Vertex) -> f64 {
        self.scores[variable as usize] * self.step.recip()
    }

    fn place(&mut self, variable: Vertex, position: usize) {
        self.heap[position] = variable;
        self.positions[variable as usize] = position as u32;
    }

    fn lift(&mut self, variable: Vertex, mut position: usize) {
        while position > 0
            && self.scores[self.heap[(position - 1) / 2] as usize] < self.scores[variable as usize]
        {
            self.place(self.heap[(position - 1) / 2], position);
            position = (position - 1) / 2;
        }
        self.place(variable, position);
    }

    pub(super) fn bump(&mut self, variable: Vertex) {
        self.scores[variable as usize] += self.step;
        if self.positions[variable as usize] != ABSENT {
            self.lift(variable, self.positions[variable as usize] as usize);
        }
    }

    pub(super) fn fade(&mut self) {
        const GROWTH: f64 = 1.05;
        const MOST: f64 = 1e100;
        self.step *= GROWTH;
        if self.step > MOST {
            self.scores.iter_mut().chain([&mut self.step]).for_each(|score| *score /= MOST);
        }
    }

    pub(super) fn insert(&mut self, variable: Vertex) {
        if self.positions[variable as usize] == ABSENT {
            self.heap.push(variable);
            self.lift(variable, self.heap.len() - 1);
        }
    }

    pub(super) fn pop(&mut self) -> Option<Vertex> {
        let (first, last) = (*self.heap.first()?, self.heap.pop()?);
        self.positions[first as usize] = ABSENT;
        if first != last {
            // The gap goes down to a leaf, from which the last one rises.
            let mut position = 0;
            while let Some(&left) = self.heap.get(2 * position + 1) {
                let score = |variable: Vertex| self.scores[variable as usize];
                let is_right = self
                    .heap
                    .get(2 * position + 2)
                    .is_some_and(|&right| score(right) > score(left));
                let child = 2 * position + 1 + usize::from(is_right);
                self.place(self.heap[child], position);
                position = child;
            }
            self.lift(last, position);
        }
        Some(first)
    }
}
