//! From a file's bytes to its text: decompressing, unpacking and converting, each by content.

use std::io::{self, BufRead};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::GzDecoder;
use lzma_rust2::{LzmaReader, XzReader};

use super::{
    Compression, archive,
    members::{Joined, Zstd},
    peek::{Bytes, Peek},
    window::Window,
};
use crate::Notes;

/// Enough for any magic number, and for an XML declaration.
const START_BYTES: usize = 128;

/// A file's text as UTF-8, or as whatever 8-bit encoding it is in.
pub(crate) struct Decoded {
    pub(crate) text: Bytes,
    pub(crate) window: Window,
    /// The file's name in its archive, if it was in one.
    pub(crate) member: Option<String>,
}

fn decompress(mut bytes: Peek, window: &Window) -> io::Result<Peek> {
    let start = bytes.peek(START_BYTES);
    // The `.lzma` format has no magic number, but nearly always these settings.
    if let [0x5d, 0, 0, third, fourth, ..] = *start {
        window.widen(Some(u32::from_le_bytes([0, 0, third, fourth]).into()));
        return Ok(Peek::new(LzmaReader::new_mem_limit(bytes, u32::MAX, None)?));
    }
    let window = window.clone();
    Ok(match Compression::from_magic(start) {
        None => bytes,
        Some(Compression::Gzip) => Peek::new(Joined::<GzDecoder<Peek>>::new(bytes, window)),
        Some(Compression::Bzip2) => Peek::new(bzip2::bufread::MultiBzDecoder::new(bytes)),
        Some(Compression::Xz) => Peek::new(Joined::<XzReader<Peek>>::new(bytes, window)),
        Some(Compression::Zstd) => Peek::new(Zstd::new(bytes, window)),
    })
}

pub(crate) fn decode(bytes: Bytes, notes: &Notes) -> io::Result<Decoded> {
    let window = Window::default();
    let mut plain = decompress(Peek::new(bytes), &window)?;
    let mut member = None;
    if let Some(kind) = archive::Kind::of(&mut plain) {
        let only = archive::OnlyFile::open(kind, plain, notes.clone())?;
        if only.name().ends_with(".npy") {
            return Ok(Decoded { text: Box::new(only.into_arrays()), window, member });
        }
        member = Some(only.name().to_owned());
        plain = decompress(Peek::new(only), &window)?;
    }
    Ok(Decoded { text: to_utf8(plain), window, member })
}

/// What an XML declaration names, unless that cannot be true of bytes that are readable as ASCII.
fn declared_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    let is_legacy =
        |found: &&'static Encoding| found.is_ascii_compatible() && *found != encoding_rs::UTF_8;
    Encoding::for_label(label).filter(is_legacy)
}

/// Drops a byte-order mark, and converts UTF-16, which without a mark shows by its zero bytes.
fn to_utf8(mut bytes: Peek) -> Bytes {
    let encoding = match *bytes.peek(START_BYTES) {
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.consume(3);
            None
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(encoding_rs::UTF_16BE),
        ref start => declared_encoding(start),
    };
    if encoding.is_none() {
        return Box::new(bytes);
    }
    let mut builder = DecodeReaderBytesBuilder::new();
    Box::new(builder.encoding(encoding).strip_bom(true).build(bytes))
}
