//! What the operating system and the processor offer. All `unsafe` of this crate is here.
#![allow(unsafe_code)]

use std::fs;
#[cfg(target_os = "linux")]
use std::os::fd::AsRawFd;

/// Used where the system does not say how much memory it has.
const ASSUMED_MEMORY: usize = 2 << 30;

/// Reads a line such as `MemTotal: 1024 kB`.
fn kibibyte_field(file: &str, field: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(field))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// The tightest limit of this process's control groups and their ancestors.
fn container_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let paths = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2));
    paths
        .flat_map(|path| std::path::Path::new(path).ancestors())
        .flat_map(|group| {
            let group = group.display();
            [
                format!("/sys/fs/cgroup{group}/memory.max"),
                format!("/sys/fs/cgroup/memory{group}/memory.limit_in_bytes"),
            ]
        })
        .filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok())
        .min()
}

/// The memory of the machine, or of the container if that is less.
pub(crate) fn total_memory() -> usize {
    let limits = [kibibyte_field("/proc/meminfo", "MemTotal:"), container_limit()];
    let least = limits.into_iter().flatten().min();
    least.map_or(ASSUMED_MEMORY, |bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
}

/// The most memory that this process has had resident, where the system tells (Linux).
pub fn peak_resident_bytes() -> Option<u64> {
    kibibyte_field("/proc/self/status", "VmHWM:")
}

/// The processor time of all of this process's threads, where the system tells (Linux).
pub(crate) fn processor_time() -> Option<std::time::Duration> {
    #[cfg(target_os = "linux")]
    {
        // SAFETY: a `timespec` is plain numbers.
        let mut time: libc::timespec = unsafe { std::mem::zeroed() };
        // SAFETY: the call only writes to `time`.
        if unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) } == 0 {
            return Some(std::time::Duration::new(time.tv_sec as u64, time.tv_nsec as u32));
        }
    }
    None
}

/// Tells the C allocator to hand large freed buffers back to the system at once.
///
/// glibc otherwise keeps up to 64 MiB for each thread, which no budget sees. The setting is
/// process-wide, so it is left to the program: call this first thing in `main`.
pub fn release_freed_memory_promptly() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` only sets parameters of the allocator.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 512 << 10);
    }
}

/// Returns the pages of freed small buffers, which the C allocator keeps in the middle of its heap.
pub(crate) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` only touches memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The size of a transparent huge page on x86-64.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages under a large buffer: they save most page faults and TLB misses.
pub(crate) fn advise_huge_pages<T>(buffer: &Vec<T>) {
    const PAGE: usize = 4 << 10;
    let bytes = buffer.capacity() * size_of::<T>();
    if bytes < HUGE_PAGE {
        return;
    }
    // Rounding outwards covers the allocator's whole mapping; half of one could not be remapped.
    let start = buffer.as_ptr().map_addr(|address| address / PAGE * PAGE);
    let length = buffer.as_ptr().addr() - start.addr() + bytes;
    #[cfg(target_os = "linux")]
    // SAFETY: the pages overlap a live allocation, and the advice changes no content.
    unsafe {
        libc::madvise(start.cast_mut().cast(), length, libc::MADV_HUGEPAGE);
    }
    let _ = length;
}

/// Fills `buffer` from the system's cache of `file`; false if that would have to wait for the disk.
pub(crate) fn read_if_cached(file: &fs::File, offset: u64, buffer: &mut [u8]) -> bool {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
    {
        let target = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        let file = file.as_raw_fd();
        // SAFETY: the file is open, and `target` describes a buffer that we may write.
        let read = unsafe { libc::preadv2(file, &target, 1, offset as i64, libc::RWF_NOWAIT) };
        if read == buffer.len() as isize {
            return true;
        }
    }
    let _ = (file, offset, buffer);
    false
}

/// Turns direct I/O on or off for `file`; false if the system or the file system has none.
pub(crate) fn set_direct_io(file: &fs::File, direct: bool) -> bool {
    #[cfg(target_os = "linux")]
    // SAFETY: the file is open, and these commands take no pointer.
    unsafe {
        let others = libc::fcntl(file.as_raw_fd(), libc::F_GETFL) & !libc::O_DIRECT;
        let flags = if direct { others | libc::O_DIRECT } else { others };
        if others >= 0 && libc::fcntl(file.as_raw_fd(), libc::F_SETFL, flags) == 0 {
            return true;
        }
    }
    let _ = (file, direct);
    false
}

/// Asks the system to read no more of `file` into its cache than is asked for.
pub(crate) fn forgo_read_ahead(file: &fs::File) {
    #[cfg(target_os = "linux")]
    // SAFETY: the file is open, and the advice changes no content.
    unsafe {
        libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_RANDOM);
    }
    let _ = file;
}

/// Asks the system to forget the pages in a range of `file` that are on the device.
pub(crate) fn drop_from_cache(file: &fs::File, offset: u64, len: usize) {
    #[cfg(target_os = "linux")]
    // A length of 0 would mean the rest of the file.
    if let (Ok(offset), Ok(len @ 1..)) = (offset.try_into(), libc::off_t::try_from(len)) {
        // SAFETY: the file is open, and the advice changes no content.
        unsafe { libc::posix_fadvise(file.as_raw_fd(), offset, len, libc::POSIX_FADV_DONTNEED) };
    }
    let _ = (file, offset, len);
}

/// Whether `file` is on tmpfs or ramfs, where the system tells (Linux).
pub(crate) fn is_on_ram_disk(file: &fs::File) -> bool {
    #[cfg(target_os = "linux")]
    {
        /// `TMPFS_MAGIC` and `RAMFS_MAGIC` of statfs(2).
        const RAM_DISKS: [u32; 2] = [0x0102_1994, 0x8584_58f6];
        let mut status = std::mem::MaybeUninit::<libc::statfs>::uninit();
        // SAFETY: the file is open, and `status` is read only after the call has filled it.
        unsafe {
            if libc::fstatfs(file.as_raw_fd(), status.as_mut_ptr()) == 0 {
                return RAM_DISKS.contains(&(status.assume_init().f_type as u32));
            }
        }
    }
    let _ = file;
    false
}

/// Hints that `slice[index]` will be used soon. An index out of range is harmless.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    let _ = address;
}

/// The number of set bits in some words.
///
/// Rust's default target for x86-64 lacks the instruction for this, and a dependant's build does
/// not inherit compiler flags. So the processor is asked, which costs one predictable branch.
#[inline(always)]
pub fn count_ones(words: impl IntoIterator<Item = u64>) -> u32 {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "popcnt")))]
    {
        if std::arch::is_x86_feature_detected!("popcnt") {
            let count = |mut word: u64| {
                // SAFETY: the processor has the instruction, which touches only a register and flags.
                unsafe {
                    std::arch::asm!("popcnt {0}, {0}", inout(reg) word, options(nomem, nostack))
                };
                word as u32
            };
            return words.into_iter().map(count).sum();
        }
        std::hint::cold_path();
    }
    words.into_iter().map(u64::count_ones).sum()
}
