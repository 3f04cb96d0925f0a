//! Rows of plain whole numbers, which are nearly all of a large file, without a loop over bytes.

/// A row is tried only where this many bytes are left: three numbers of 16 digits fit.
pub(crate) const ROW_BYTES: usize = 64;

/// The numbers of a line that has just `N` of them, and its length with its end.
#[inline(always)]
pub(crate) fn number_row<const N: usize>(text: &[u8], gaps: [u8; 2]) -> Option<([u64; N], usize)> {
    let text = text.first_chunk::<ROW_BYTES>()?;
    let mut numbers = [0; N];
    let mut at = 0;
    for (index, number) in numbers.iter_mut().enumerate() {
        if index > 0 {
            (text[at] == gaps[0] || text[at] == gaps[1]).then_some(())?;
            at += 1;
        }
        let (value, len) = plain_number(&text[at..])?;
        *number = value;
        at += len;
    }
    at += usize::from(text[at] == b'\r');
    (text[at] == b'\n').then_some((numbers, at + 1))
}

/// The value and length of up to 16 leading digits. With a zero before it, a number is another name.
#[inline(always)]
pub(crate) fn plain_number(text: &[u8]) -> Option<(u64, usize)> {
    leading_number(text).filter(|&(_, len)| text[0] != b'0' || len == 1)
}

/// Eight digits at a time.
#[inline(always)]
fn leading_number(text: &[u8]) -> Option<(u64, usize)> {
    let (high, len) = eight_digits(*text.first_chunk()?);
    if len < 8 {
        return (len > 0).then_some((high, len));
    }
    let (low, more) = eight_digits(*text[8..].first_chunk()?);
    Some((high * 10_u64.pow(more as u32) + low, 8 + more))
}

#[inline(always)]
fn eight_digits(text: [u8; 8]) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(text) ^ (0x30 * EACH);
    let non_digits = (values | values.wrapping_add(6 * EACH)) & (0xf0 * EACH);
    let len = non_digits.trailing_zeros() / 8;
    // Join neighbouring digits to pairs, the pairs to fours, and the fours.
    let digits = values.unbounded_shl(64 - 8 * len);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours & 0xffff) * 10_000 + (fours >> 32), len as usize)
}
