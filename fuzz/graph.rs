//! Every graph format, compressed or not. What is read has to survive being written and read again.

#![no_main]

use std::io::Cursor;

use em_io::Config;
use graph_formats::{Format, GraphReader, Input, ReadOptions, read_graph, write_graph};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ctx = Config::new().memory(4 << 20).threads(1).simulated_disks(1).build().unwrap();
    let mut options = ReadOptions::default();
    // The length chooses the format, so that any sample file is a seed.
    options.format = Format::ALL.get(data.len() % (2 * Format::ALL.len())).copied();
    options.incidence = data.len() % 3 == 0;
    options.columns = (data.len() % 7 == 0).then(|| "2,a,1".parse().unwrap());
    let input = Input::new("input", Cursor::new(data.to_vec()));
    let Ok(reader) = GraphReader::new(&ctx, input, &options) else { return };
    for file in reader.take(4).flatten().filter(|file| file.graph.vertex_count() < 1000) {
        for &format in Format::ALL.iter().filter(|format| format.is_writable()) {
            let mut text = Vec::new();
            if write_graph(&ctx, &file, format, &mut text).is_ok() {
                let mut options = ReadOptions::default();
                options.format = Some(format);
                let again = read_graph(&ctx, Input::new("written", Cursor::new(text)), &options);
                assert_eq!(again.unwrap().graph.edge_count(), file.graph.edge_count(), "{format}");
            }
        }
    }
});
