use std::io::{self, Write};

use lzma_rust2::{XzOptions, XzWriter};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::Compression;

/// The zstd encoder pulls its input, so it is given one frame of this size at a time.
const ZSTD_FRAME: usize = 1 << 20;

/// Compresses what is written to it, at settings that need at most 8 MiB.
pub struct Compressor<W: Write>(Encoder<W>);

enum Encoder<W: Write> {
    Plain(W),
    Gzip(flate2::write::GzEncoder<W>),
    Xz(Box<XzWriter<W>>),
    Bzip2(bzip2::write::BzEncoder<W>),
    Zstd { frame: Vec<u8>, target: W },
}

fn write_zstd_frame(frame: &mut Vec<u8>, target: &mut impl Write) -> io::Result<()> {
    target.write_all(&compress_to_vec(&frame[..], CompressionLevel::Fastest))?;
    frame.clear();
    Ok(())
}

impl<W: Write> Compressor<W> {
    /// Writes to `target`; with `None`, unchanged.
    pub fn new(target: W, compression: Option<Compression>) -> io::Result<Self> {
        Ok(Self(match compression {
            None => Encoder::Plain(target),
            Some(Compression::Gzip) => {
                Encoder::Gzip(flate2::write::GzEncoder::new(target, flate2::Compression::new(4)))
            }
            Some(Compression::Xz) => {
                Encoder::Xz(Box::new(XzWriter::new(target, XzOptions::with_preset(0))?))
            }
            Some(Compression::Bzip2) => {
                Encoder::Bzip2(bzip2::write::BzEncoder::new(target, bzip2::Compression::new(5)))
            }
            Some(Compression::Zstd) => Encoder::Zstd { frame: Vec::new(), target },
        }))
    }

    /// Writes the end of the container and returns the target.
    pub fn finish(self) -> io::Result<W> {
        match self.0 {
            Encoder::Plain(target) => Ok(target),
            Encoder::Gzip(encoder) => encoder.finish(),
            Encoder::Xz(encoder) => encoder.finish(),
            Encoder::Bzip2(encoder) => encoder.finish(),
            Encoder::Zstd { mut frame, mut target } => {
                write_zstd_frame(&mut frame, &mut target).map(|()| target)
            }
        }
    }
}

impl<W: Write> Write for Compressor<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.0 {
            Encoder::Plain(target) => target.write(bytes),
            Encoder::Gzip(encoder) => encoder.write(bytes),
            Encoder::Xz(encoder) => encoder.write(bytes),
            Encoder::Bzip2(encoder) => encoder.write(bytes),
            Encoder::Zstd { frame, target } => {
                if frame.len() == ZSTD_FRAME {
                    write_zstd_frame(frame, target)?;
                }
                frame.write(&bytes[..bytes.len().min(ZSTD_FRAME - frame.len())])
            }
        }
    }

    /// Compressed bytes are only complete after [`Compressor::finish`].
    fn flush(&mut self) -> io::Result<()> {
        if let Encoder::Plain(target) = &mut self.0 { target.flush() } else { Ok(()) }
    }
}
