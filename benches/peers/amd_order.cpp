// Orders a PACE graph with SuiteSparse's AMD, and prints its estimate of the width.
// It forms no bags and writes no order. Argument: the .gr file, which has no comments.
#include <cstdio>
#include <suitesparse/amd.h>
#include <vector>

static int next_number(FILE* file) {
    int byte, number = 0;
    while ((byte = getc_unlocked(file)) != EOF && (byte < '0' || byte > '9')) {}
    for (; byte >= '0' && byte <= '9'; byte = getc_unlocked(file)) number = 10 * number + byte - '0';
    return number;
}

int main(int count, char** arguments) {
    FILE* file = count == 2 ? fopen(arguments[1], "r") : nullptr;
    if (!file) return 2;
    const int vertices = next_number(file), edges = next_number(file);
    std::vector<int> ends(2 * size_t(edges)), starts(vertices + 1), rows(edges), order(vertices);
    for (int& end : ends) end = next_number(file) - 1;

    // AMD takes the pattern of A + A', so one triangle is enough.
    for (int edge = 0; edge < edges; ++edge) ++starts[ends[2 * edge]];
    for (int vertex = 0; vertex < vertices; ++vertex) starts[vertex + 1] += starts[vertex];
    for (int edge = edges; edge-- > 0;) rows[--starts[ends[2 * edge]]] = ends[2 * edge + 1];
    std::vector<int>().swap(ends);

    double info[AMD_INFO];
    if (amd_order(vertices, starts.data(), rows.data(), order.data(), nullptr, info) < AMD_OK) return 1;
    printf("width %.0f\n", info[AMD_DMAX] - 1);
}
