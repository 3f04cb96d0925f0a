use std::str::FromStr;

/// Which columns of a table have an edge's ends and its weight: each by its name in the header, or
/// by its number from 1. In GraphML, GML and JSON, the third names the edges' attribute.
///
/// ```
/// let mut options = graph_formats::ReadOptions::default();
/// options.columns = Some("from,to,km".parse()?);
/// # Ok::<(), em_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    pub(crate) ends: [String; 2],
    pub(crate) weight: Option<String>,
}

impl Columns {
    /// Without a `weight`, the edges have none.
    pub fn new(tail: &str, head: &str, weight: Option<&str>) -> Self {
        Self { ends: [tail.into(), head.into()], weight: weight.map(Into::into) }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &str> {
        self.ends.iter().chain(&self.weight).map(String::as_str)
    }
}

impl FromStr for Columns {
    type Err = em_io::Error;

    /// From `TAIL,HEAD` or `TAIL,HEAD,WEIGHT`.
    fn from_str(text: &str) -> Result<Self, em_io::Error> {
        let names = Vec::from_iter(text.split(',').map(str::trim));
        match names[..] {
            [tail, head] if !names.contains(&"") => Ok(Self::new(tail, head, None)),
            [tail, head, weight] if !names.contains(&"") => Ok(Self::new(tail, head, Some(weight))),
            _ => Err(em_io::Error::InvalidInput(
                "expected TAIL,HEAD or TAIL,HEAD,WEIGHT, each a name or a number from 1".into(),
            )),
        }
    }
}
