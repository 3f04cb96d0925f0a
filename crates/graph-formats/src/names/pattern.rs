//! Names that differ only in a number, such as `s12` or `utg000012l`.
//!
//! Programs mostly name vertices so. By length and bytes, such names are in the order of their
//! numbers, so they are ranked like integers.

use em_graph::NO_VERTEX;

/// The value of a name that is just how that number is written, if it is below `NO_VERTEX`.
#[inline]
pub(crate) fn plain_integer(name: &[u8]) -> Option<u32> {
    if matches!(name, [b'0'] | [b'1'..=b'9', ..]) { value(name) } else { None }
}

#[inline(always)]
fn value(digits: &[u8]) -> Option<u32> {
    /// So many cannot overflow 64 bits.
    const MOST_DIGITS: usize = 19;
    let append = |value: u64, digit: &u8| {
        digit.is_ascii_digit().then(|| 10 * value + u64::from(digit - b'0'))
    };
    (digits.len() <= MOST_DIGITS).then_some(())?;
    let value = digits.iter().try_fold(0, append)?;
    (value < NO_VERTEX.into()).then_some(value as u32)
}

/// How a number is turned into a name. By default, it is just written.
#[derive(Default, PartialEq)]
pub(super) struct Pattern {
    before: Vec<u8>,
    /// The number of digits, if zeros fill it up.
    width: Option<usize>,
    after: Vec<u8>,
}

impl Pattern {
    /// The pattern around a name's last digits.
    pub(super) fn of(name: &[u8]) -> Option<Self> {
        /// Nothing here is paid from the budget.
        const LONGEST: usize = 256;
        (name.is_ascii() && name.len() <= LONGEST).then_some(())?;
        let end = name.iter().rposition(u8::is_ascii_digit)? + 1;
        let len = name[..end].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let start = end - len;
        Some(Self {
            before: name[..start].into(),
            width: (len > 1 && name[start] == b'0').then_some(len),
            after: name[end..].into(),
        })
    }

    #[inline(always)]
    pub(super) fn is_plain(&self) -> bool {
        self.before.is_empty() && self.width.is_none() && self.after.is_empty()
    }

    /// The number whose name this is.
    #[inline(always)]
    pub(super) fn number(&self, name: &[u8]) -> Option<u32> {
        // A few bytes are compared sooner than `memcmp` is called.
        let agree = |first: &[u8], second: &[u8]| first.iter().zip(second).all(|(a, b)| a == b);
        let (before, rest) = name.split_at_checked(self.before.len())?;
        let (digits, after) = rest.split_at(rest.len().checked_sub(self.after.len())?);
        (agree(before, &self.before) && agree(after, &self.after)).then_some(())?;
        match self.width {
            None => plain_integer(digits),
            Some(width) => value(digits).filter(|_| digits.len() == width),
        }
    }

    /// A number's name, which is put together in `buffer`.
    #[inline]
    pub(super) fn name<'a>(&self, number: u32, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(number).as_bytes();
        let zeros = self.width.map_or(0, |width| width.saturating_sub(digits.len()));
        buffer.clear();
        buffer.extend_from_slice(&self.before);
        buffer.resize(buffer.len() + zeros, b'0');
        buffer.extend_from_slice(digits);
        buffer.extend_from_slice(&self.after);
        buffer
    }
}
