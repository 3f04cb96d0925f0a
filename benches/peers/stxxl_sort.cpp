// Does with stxxl::sorter what crates/em-sort/examples/sort_random.rs does with em-sort.
// Arguments: DATA_MIB MEMORY_MIB cached|uncached. The scratch file goes in the working directory.
#include <cstdint>
#include <cstdlib>
#include <string>
#include <stxxl/sorter>

struct Ascending {
    bool operator()(uint64_t a, uint64_t b) const { return a < b; }
    uint64_t min_value() const { return 0; }
    uint64_t max_value() const { return UINT64_MAX; }
};

int main(int count, char** arguments) {
    if (count != 4) return 2;
    const uint64_t data = std::strtoull(arguments[1], nullptr, 10) << 20;
    const uint64_t memory = std::strtoull(arguments[2], nullptr, 10) << 20;

    // Through the page cache or by direct I/O, like em-io. With "on" there is no silent fallback.
    const std::string direct = std::string(arguments[3]) == "uncached" ? "on" : "off";
    stxxl::disk_config disk("stxxl.tmp", 0, "syscall unlink autogrow direct=" + direct);
    stxxl::config::get_instance()->add_disk(disk);

    stxxl::sorter<uint64_t, Ascending> sorter(Ascending(), memory);
    uint64_t state = 1, checksum = 0, previous = 0;
    for (uint64_t index = 0; index < data / sizeof state; ++index) {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        checksum += state;
        sorter.push(state);
    }
    for (sorter.sort(); !sorter.empty(); ++sorter) {
        if (*sorter < previous) return 1;
        checksum -= previous = *sorter;
    }
    return checksum != 0;
}
