use em_graph::Vertex;

use crate::Result;

/// What a file calls its vertices.
#[derive(Clone, Debug)]
pub struct Names {
    count: u32,
}

impl Names {
    /// The names 1 to `count`.
    pub fn numbered(count: u32) -> Self {
        Self { count }
    }

    /// The number of vertices.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// One vertex's name. To write many, use a [`RowWriter`](crate::RowWriter).
    pub fn name(&self, vertex: Vertex) -> Result<String> {
        Ok((u64::from(vertex) + 1).to_string())
    }

    /// The vertex with this name.
    pub fn find(&self, name: &str) -> Result<Option<Vertex>> {
        Ok(name.parse().ok().filter(|number| (1..=self.count).contains(number)).map(|n| n - 1))
    }
}
