//! Names without quotes, brackets or marks, found eight bytes at a time.

/// The length of the word that `text` starts with, if it is not empty and its end is in sight.
///
/// A word has the ASCII bytes from `-` to `z` but `;`, none of which means anything to a table.
#[inline(always)]
pub(crate) fn plain_word(text: &[u8]) -> Option<usize> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    // A borrow or carry can flag a byte wrongly, but only after one that is flagged rightly.
    let below = |bytes: u64, bound: u8| bytes.wrapping_sub(u64::from(bound) * EACH) & !bytes;
    let mut len = 0;
    loop {
        let bytes = u64::from_le_bytes(*text[len..].first_chunk()?);
        let above = bytes.wrapping_add(u64::from(127 - b'z') * EACH) | bytes;
        let semicolons = below(bytes ^ (u64::from(b';') * EACH), 1);
        let others = (below(bytes, b'-') | above | semicolons) & (0x80 * EACH);
        len += others.trailing_zeros() as usize / 8;
        if others != 0 {
            return (len > 0).then_some(len);
        }
    }
}

/// The two words that `text` starts with, if one of `gaps` is between them, and what follows them.
#[inline(always)]
pub(crate) fn two_words(text: &[u8], gaps: [u8; 2]) -> Option<([&[u8]; 2], &[u8])> {
    let (first, rest) = text.split_at(plain_word(text)?);
    let (gap, rest) = rest.split_first()?;
    gaps.contains(gap).then_some(())?;
    let (second, rest) = rest.split_at(plain_word(rest)?);
    Some(([first, second], rest))
}
