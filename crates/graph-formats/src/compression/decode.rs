use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use ruzstd::decoding::{
    BlockDecodingStrategy, FrameDecoder,
    errors::{FrameDecoderError, ReadFrameHeaderError},
};

use super::Compression;

type Bytes = Box<dyn Read + Send>;

/// The history that `xz` and `zstd` keep at their usual settings. Later parts of a file may use
/// this much even if the first one uses less.
const USUAL_WINDOW: u64 = 8 << 20;

/// A file's text as UTF-8, or as whatever 8-bit encoding it is in.
pub(crate) struct Decoded {
    pub(crate) text: Bytes,
    /// The decompressor keeps up to this many of the bytes that it has produced.
    pub(crate) window: u64,
}

/// The first bytes, and a reader that still has them.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    bytes.by_ref().take(64).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

pub(crate) fn decode(bytes: Bytes) -> io::Result<Decoded> {
    let (start, bytes) = peek(bytes)?;
    let (plain, window): (Bytes, u64) = match Compression::from_magic(&start) {
        None => (bytes, 0),
        Some(Compression::Gzip) => (Box::new(flate2::read::MultiGzDecoder::new(bytes)), 0),
        Some(Compression::Bzip2) => (Box::new(bzip2::read::MultiBzDecoder::new(bytes)), 0),
        Some(Compression::Xz) => {
            let window = xz_window(&start).unwrap_or(0).max(USUAL_WINDOW);
            let limit_kib = (window >> 10) as u32 + 1024;
            let reader =
                lzma_rust2::XzReader::new_mem_limit(BufReader::new(bytes), true, limit_kib);
            (Box::new(reader), window)
        }
        Some(Compression::Zstd) => {
            let window = zstd_window(&start).unwrap_or(0).max(USUAL_WINDOW);
            let mut frame = Box::new(FrameDecoder::new());
            frame.set_max_window_size(window);
            (Box::new(Zstd { source: BufReader::new(bytes), frame, in_frame: false }), window)
        }
    };
    Ok(Decoded { text: to_utf8(plain)?, window })
}

/// Drops a byte-order mark, and converts UTF-16, which without a mark shows by its zero bytes.
fn to_utf8(bytes: Bytes) -> io::Result<Bytes> {
    let (start, mut bytes) = peek(bytes)?;
    let missing_mark: &[u8] = match start[..] {
        [0xef, 0xbb, 0xbf, ..] => return bytes.read_exact(&mut [0; 3]).map(|()| bytes),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => &[],
        [1..=0x7f, 0, 1..=0x7f, 0, ..] => &[0xff, 0xfe],
        [0, 1..=0x7f, 0, 1..=0x7f, ..] => &[0xfe, 0xff],
        _ => return Ok(bytes),
    };
    Ok(Box::new(DecodeReaderBytesBuilder::new().build(missing_mark.chain(bytes))))
}

/// The dictionary size of the first block: the property byte of its last filter, LZMA2.
fn xz_window(start: &[u8]) -> Option<u64> {
    const STREAM_HEADER: usize = 12;
    let header = start.get(STREAM_HEADER..)?;
    let header = header.get(..usize::from(*header.first()?) * 4)?;
    let property = header.windows(3).rfind(|filter| filter[..2] == [0x21, 1])?[2].min(40);
    Some(u64::from(2 | property & 1) << (property / 2 + 11))
}

/// The window of the first frame; a frame of one segment keeps all of its content.
fn zstd_window(start: &[u8]) -> Option<u64> {
    let [0x28, _, _, _, flags, ref rest @ ..] = *start else { return None };
    if flags & 0x20 == 0 {
        let descriptor = *rest.first()?;
        return Some(u64::from(8 + (descriptor & 7)) << (7 + (descriptor >> 3)));
    }
    let size = rest.get(..1 << (flags >> 6))?;
    Some(size.iter().rfold(0, |size, &byte| size << 8 | u64::from(byte)))
}

/// Reads all frames of a file, and checks their sums.
struct Zstd {
    source: BufReader<Bytes>,
    frame: Box<FrameDecoder>,
    in_frame: bool,
}

impl Zstd {
    fn begin_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.source) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => _ = io::copy(&mut (&mut self.source).take(length.into()), &mut io::sink())?,
            Err(cause) => return Err(io::Error::other(cause)),
        }
        Ok(())
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.in_frame = false;
        match self.frame.get_checksum_from_data() {
            stored @ Some(_) if stored != self.frame.get_calculated_checksum() => {
                Err(io::Error::other("the zstd checksum does not match"))
            }
            _ => Ok(()),
        }
    }
}

impl Read for Zstd {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(target);
            } else if self.frame.is_finished() {
                self.end_frame()?;
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.source, one_block).map_err(io::Error::other)?;
            }
        }
    }
}
