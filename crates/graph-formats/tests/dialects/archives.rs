use std::io::Write;

use flate2::{Crc, write::DeflateEncoder};
use graph_formats::{Compression, Compressor};
use lzma_rust2::{XzOptions, XzWriter};
use testkit::roomy;

use crate::{picture, read_on};

const LISTS: &[u8] = b"1 2 3\n2 4\n";
const PICTURE: &str = "1-2 1-3 2-4";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut compressor = Compressor::new(Vec::new(), Some(Compression::Gzip)).unwrap();
    compressor.write_all(bytes).unwrap();
    compressor.finish().unwrap()
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut all = Vec::new();
    for (name, content) in files {
        let mut header = [0; 512];
        let mut put =
            |at: usize, text: &str| header[at..at + text.len()].copy_from_slice(text.as_bytes());
        put(0, name);
        put(124, &format!("{:011o}", content.len()));
        put(148, "        0");
        let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        all.extend(header.iter().chain(*content));
        all.resize(all.len().next_multiple_of(512), 0);
    }
    [all, vec![0; 1024]].concat()
}

/// A streamed one is deflated, and has its sizes after the data.
fn zip(files: &[(&str, &[u8])], is_streamed: bool) -> Vec<u8> {
    let mut all = Vec::new();
    for (name, content) in files {
        let mut deflater = DeflateEncoder::new(Vec::new(), Default::default());
        deflater.write_all(content).unwrap();
        let data = if is_streamed { deflater.finish().unwrap() } else { content.to_vec() };
        let mut sum = Crc::new();
        sum.update(content);
        let sizes =
            [sum.sum(), data.len() as u32, content.len() as u32].map(u32::to_le_bytes).concat();
        let eight = 8 * u8::from(is_streamed);
        all.extend([b'P', b'K', 3, 4, 20, 0, eight, 0, eight, 0, 0, 0, 0, 0]);
        all.extend(if is_streamed { &[0; 12] } else { &sizes[..] });
        all.extend([&[name.len() as u8, 0, 0, 0], name.as_bytes(), &data].concat());
        all.extend([&b"PK\x07\x08"[..], &sizes].concat().iter().filter(|_| is_streamed));
    }
    [&all[..], b"PK\x01\x02"].concat()
}

fn archives(files: &[(&str, &[u8])]) -> [Vec<u8>; 4] {
    [tar(files), gzip(&tar(files)), zip(files, false), zip(files, true)]
}

#[test]
fn an_archive_gives_its_one_graph_under_its_own_name() {
    let packed = gzip(LISTS);
    for graph in [("d/g.adjlist", LISTS), ("d/g.adjlist.gz", &packed)] {
        let files = [("d/", &b""[..]), ("d/README", b"a b\n"), graph, ("__MACOSX/._g", b"x")];
        for archive in archives(&files) {
            let file = read_on(&roomy(), "f", archive).unwrap();
            assert_eq!(picture(&file), PICTURE);
            assert_eq!(file.notes, ["archived file \"README\" ignored"]);
        }
    }
}

#[test]
fn an_archive_of_two_graphs_or_a_damaged_one_is_refused() {
    for archive in archives(&[("a.txt", b"1 2\n"), ("b.txt", b"2 3\n")]) {
        let error = read_on(&roomy(), "f", archive).unwrap_err().to_string();
        assert!(error.contains("\"a.txt\" and \"b.txt\"; unpack it"), "{error}");
    }
    let [plain, _, mut stored, streamed] = archives(&[("g.adjlist", LISTS)]);
    assert!(read_on(&roomy(), "f", &plain[..518]).is_err());
    assert!((5..streamed.len()).all(|len| read_on(&roomy(), "f", &streamed[..len]).is_err()));
    stored[39] = b'7';
    assert!(read_on(&roomy(), "f", stored).unwrap_err().to_string().contains("checksum"));
}

#[test]
fn members_may_be_padded_and_of_any_level() {
    let xz = |bytes: &[u8], dictionary: u32| {
        let mut options = XzOptions::with_preset(0);
        options.lzma_options.dict_size = dictionary;
        let mut writer = XzWriter::new(Vec::new(), options).unwrap();
        writer.write_all(bytes).unwrap();
        writer.finish().unwrap()
    };
    let (first, second) = LISTS.split_at(3);
    for parts in [[gzip(first), gzip(second)], [xz(first, 1 << 16), xz(second, 1 << 24)]] {
        let padded = parts.map(|part| [part, vec![0; 512]].concat()).concat();
        assert_eq!(picture(&read_on(&roomy(), "f.adjlist", &*padded).unwrap()), PICTURE);
        assert!(read_on(&roomy(), "f.adjlist", [&padded[..], b"junk"].concat()).is_err());
    }
}

#[test]
fn a_window_that_the_budget_cannot_hold_is_named_with_a_budget_that_does() {
    let comments = format!("c {}\n", "-".repeat(97)).repeat(110_000);
    let mut options = XzOptions::with_preset(0);
    options.lzma_options.dict_size = 12 << 20;
    let mut writer = XzWriter::new(Vec::new(), options).unwrap();
    write!(writer, "p tw 2 1\n{comments}1 2\n").unwrap();
    let bytes = writer.finish().unwrap();
    let read_in = |memory| {
        let ctx = em_io::Config::new().memory(memory).simulated_disks(1).build().unwrap();
        read_on(&ctx, "f.gr", &*bytes).map(|file| picture(&file))
    };
    let Err(graph_formats::Error::LargeWindow { window, sufficient, .. }) = read_in(2 << 20) else {
        panic!("3 MiB of the window are to be paid for");
    };
    assert_eq!(window, 12 << 20);
    assert_eq!(read_in(sufficient as usize).unwrap(), "1-2");
}
