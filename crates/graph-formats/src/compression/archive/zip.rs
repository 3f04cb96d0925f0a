//! Zip, by its local headers (PKWARE's APPNOTE, 4.3.7). Members are stored or deflated.

use std::io::{self, BufRead, Read};

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::{Archive, Peek, refusal};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
const DESCRIPTOR_MAGIC: &[u8] = b"PK\x07\x08";
const HEADER_BYTES: usize = 30;
const IS_ENCRYPTED: u64 = 1;
/// The checksum and the sizes follow the data.
const HAS_DESCRIPTOR: u64 = 8;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;
/// The extra field that has sizes of 64 bits.
const ZIP64: u64 = 1;

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A stored member's size, where the header has no room for it.
fn long_size(mut extra: &[u8]) -> Option<u64> {
    while number(extra.get(..2)?) != ZIP64 {
        extra = extra.get(4 + number(extra.get(2..4)?) as usize..)?;
    }
    extra.get(4..12).map(number)
}

enum Data {
    Stored { unread: u64 },
    Deflated(Box<Decompress>),
    Over,
}

pub(super) struct Zip {
    source: Peek,
    data: Data,
    /// `None` if it follows the data.
    stated_sum: Option<u64>,
    sum: Crc,
}

impl Zip {
    pub(super) fn new(source: Peek) -> Self {
        Self { source, data: Data::Over, stated_sum: None, sum: Crc::new() }
    }

    fn take_bytes(&mut self, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.source.read_exact(&mut bytes).map(|()| bytes)
    }

    /// Takes a descriptor, whose two sizes have four or eight bytes each, and returns its checksum.
    fn descriptor(&mut self) -> io::Result<u64> {
        if self.source.peek(4).starts_with(DESCRIPTOR_MAGIC) {
            self.source.consume(4);
        }
        let sum = number(&self.take_bytes(12)?[..4]);
        if !matches!(self.source.peek(4), [b'P', b'K', 1, 2, ..] | [b'P', b'K', 3, 4, ..]) {
            self.source.skip(8)?;
        }
        Ok(sum)
    }

    fn end_member(&mut self) -> io::Result<()> {
        self.data = Data::Over;
        let stated = self.stated_sum.map_or_else(|| self.descriptor(), Ok)?;
        if stated != u64::from(self.sum.sum()) {
            return Err(io::Error::other("the zip checksum does not match"));
        }
        Ok(())
    }
}

impl Archive for Zip {
    fn next_file(&mut self) -> io::Result<Option<String>> {
        loop {
            io::copy(self, &mut io::sink())?;
            // The directory at the end tells nothing new, but shows that nothing was cut off.
            if self.source.peek(4).starts_with(b"PK\x01\x02") {
                return Ok(None);
            }
            let header = self.take_bytes(HEADER_BYTES)?;
            if !header.starts_with(MAGIC) {
                return Err(io::Error::other("a zip header is damaged"));
            }
            let flags = number(&header[6..8]);
            let name = self.take_bytes(number(&header[26..28]) as usize)?;
            let extra = self.take_bytes(number(&header[28..30]) as usize)?;
            let size = Some(number(&header[18..22])).filter(|&size| size < u32::MAX.into());
            let size = size.or_else(|| long_size(&extra)).unwrap_or(0);
            self.stated_sum = (flags & HAS_DESCRIPTOR == 0).then(|| number(&header[14..18]));
            self.sum.reset();
            let is_empty = self.source.peek(4).starts_with(DESCRIPTOR_MAGIC);
            let has_size = self.stated_sum.is_some() || size > 0 || is_empty;
            self.data = match number(&header[8..10]) {
                _ if flags & IS_ENCRYPTED != 0 => return Err(refusal("the zip is encrypted")),
                STORED if has_size => Data::Stored { unread: size },
                DEFLATED => Data::Deflated(Box::new(Decompress::new(false))),
                _ => return Err(refusal("this zip cannot be read as a stream; unpack it")),
            };
            if !name.ends_with(b"/") {
                return Ok(Some(String::from_utf8_lossy(&name).into()));
            }
        }
    }
}

impl Read for Zip {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len == 0 && !target.is_empty() {
            let input = self.source.fill_buf()?;
            let taken;
            let has_ended;
            match &mut self.data {
                Data::Over => break,
                Data::Stored { unread } => {
                    len = input.take(*unread).read(target)?;
                    *unread -= len as u64;
                    taken = len;
                    has_ended = *unread == 0;
                }
                Data::Deflated(state) => {
                    let [read, written] = [state.total_in(), state.total_out()];
                    let status = state.decompress(input, target, FlushDecompress::None)?;
                    len = (state.total_out() - written) as usize;
                    taken = (state.total_in() - read) as usize;
                    has_ended = status == Status::StreamEnd;
                }
            }
            self.source.consume(taken);
            self.sum.update(&target[..len]);
            if has_ended {
                self.end_member()?;
            } else if taken + len == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(len)
    }
}
