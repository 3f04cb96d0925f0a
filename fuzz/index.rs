//! Stored indexes. The checksums are made right, so that the damage reaches the queries.

#![no_main]

use em_io::Config;
use reach_oracle::Oracle;

const PAGE: usize = 4096;

fn with_checksums(data: &[u8]) -> Option<Vec<u8>> {
    let header = if *data.get(8)? == 1 { 128 } else { 256 };
    let mut file = data.get(..data.len() / 64 * 64).filter(|file| file.len() >= header)?.to_vec();
    file[12..16].fill(0);
    let seed = crc32fast::hash(&file[..header]);
    file[12..16].copy_from_slice(&seed.to_le_bytes());
    for page in file.clone().chunks(PAGE) {
        let mut hasher = crc32fast::Hasher::new_with_initial(seed);
        hasher.update(page);
        file.extend(hasher.finalize().to_le_bytes());
    }
    Some(file)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ctx = Config::new().memory(4 << 20).threads(1).simulated_disks(1).build().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, with_checksums(data).as_deref().unwrap_or(data)).unwrap();
    let Ok(oracle) = Oracle::open(&ctx, &file) else { return };
    let (mut set, count) = (oracle.empty_set(), oracle.vertex_count());
    for from in 0..count.min(20) {
        let _ = oracle.name(from).map(|name| oracle.find(&name));
        let _ = (oracle.slot(from), oracle.reachable_from(from, &mut set));
        for to in count.saturating_sub(20)..count {
            let _ = (oracle.reaches(from, to), oracle.distance(from, to), oracle.path(from, to));
        }
    }
    let _ = oracle.write(std::io::sink());
});
