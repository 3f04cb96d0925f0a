//! POSIX and GNU tar: a header block before each file, which is padded to whole blocks.

use std::{
    io::{self, Read},
    ops::Range,
};

use super::{Archive, Peek};

pub(super) const BLOCK: usize = 512;
const NAME: Range<usize> = 0..100;
const SIZE: Range<usize> = 124..136;
const CHECKSUM: Range<usize> = 148..156;
const KIND: usize = 156;
/// No path needs more of an extended header.
const MOST_EXTENSION: u64 = 64 << 10;

/// In octal, or in binary if the first bit is set.
fn number(field: &[u8]) -> Option<u64> {
    if field[0] == 0x80 {
        let append = |value: u64, &byte: &u8| value.checked_mul(256)?.checked_add(byte.into());
        return field[1..].iter().try_fold(0, append);
    }
    u64::from_str_radix(str::from_utf8(field).ok()?.trim_matches([' ', '\0']), 8).ok()
}

fn text(field: &[u8]) -> String {
    String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

pub(super) fn is_header(start: &[u8]) -> bool {
    let Some(block) = start.get(..BLOCK).filter(|block| block.contains(&0)) else { return false };
    let counted = |at: usize| u64::from(if CHECKSUM.contains(&at) { b' ' } else { block[at] });
    number(&block[CHECKSUM]) == Some((0..BLOCK).map(counted).sum())
}

/// The value in a record `LENGTH KEY=VALUE` of an extended header.
fn extended<'a>(records: &'a str, key: &str) -> Option<&'a str> {
    records
        .lines()
        .find_map(|record| record.split_once(' ')?.1.strip_prefix(key)?.strip_prefix('='))
}

pub(super) struct Tar {
    source: Peek,
    unread: u64,
    padding: u64,
}

impl Tar {
    pub(super) fn new(source: Peek) -> Self {
        Self { source, unread: 0, padding: 0 }
    }

    fn extension(&mut self) -> io::Result<String> {
        let mut bytes = Vec::new();
        self.by_ref().take(MOST_EXTENSION).read_to_end(&mut bytes)?;
        Ok(text(&bytes))
    }
}

impl Archive for Tar {
    fn next_file(&mut self) -> io::Result<Option<String>> {
        let mut long_name = None;
        let mut long_size = None;
        loop {
            self.source.skip(self.unread.saturating_add(self.padding))?;
            self.unread = 0;
            self.padding = 0;
            if !self.source.skip_padding()? {
                return Ok(None);
            }
            let mut header = [0; BLOCK];
            self.source.read_exact(&mut header)?;
            let size = number(&header[SIZE]).filter(|_| is_header(&header));
            let size = size.ok_or_else(|| io::Error::other("a tar header is damaged"))?;
            self.unread = long_size.take().unwrap_or(size);
            self.padding = self.unread.wrapping_neg() % BLOCK as u64;
            let name = long_name.take().unwrap_or_else(|| text(&header[NAME]));
            match header[KIND] {
                0 | b'0' if !name.ends_with('/') => return Ok(Some(name)),
                b'L' => long_name = Some(self.extension()?),
                b'x' => {
                    let records = self.extension()?;
                    long_name = extended(&records, "path").map(str::to_owned);
                    long_size = extended(&records, "size").and_then(|size| size.parse().ok());
                }
                _ => {}
            }
        }
    }
}

impl Read for Tar {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let len = self.source.by_ref().take(self.unread).read(target)?;
        if len == 0 && self.unread > 0 && !target.is_empty() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.unread -= len as u64;
        Ok(len)
    }
}
