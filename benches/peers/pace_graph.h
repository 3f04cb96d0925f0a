// What the drivers of ordering libraries share: reading a PACE graph that has no comments.
#include <cstdio>
#include <vector>

static int next_number(FILE* file) {
    int byte, number = 0;
    while ((byte = getc_unlocked(file)) != EOF && (byte < '0' || byte > '9')) {}
    for (; byte >= '0' && byte <= '9'; byte = getc_unlocked(file)) number = 10 * number + byte - '0';
    return number;
}

// Adjacency arrays. Each edge is listed at its first end, and if `symmetric` at both.
struct Graph {
    int vertices;
    std::vector<int> starts, neighbours;

    Graph(FILE* file, bool symmetric) : vertices(next_number(file)), starts(vertices + 1) {
        std::vector<int> ends(2 * size_t(next_number(file)));
        for (int& end : ends) end = next_number(file) - 1;
        const size_t step = symmetric ? 1 : 2;
        neighbours.resize(ends.size() / step);
        for (size_t at = 0; at < ends.size(); at += step) ++starts[ends[at]];
        for (int vertex = 0; vertex < vertices; ++vertex) starts[vertex + 1] += starts[vertex];
        for (size_t at = ends.size(); at > 0;) at -= step, neighbours[--starts[ends[at]]] = ends[at ^ 1];
    }
};

// One vertex a line, as `bagpipe order` writes them.
inline void print_order(const std::vector<int>& order) {
    for (int vertex : order) printf("%d\n", vertex + 1);
}
