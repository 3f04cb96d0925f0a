// Orders a PACE graph with SuiteSparse's AMD, and writes the order. Argument: the .gr file.
#include <suitesparse/amd.h>

#include "pace_graph.h"

int main(int count, char** arguments) {
    FILE* file = count == 2 ? fopen(arguments[1], "r") : nullptr;
    if (!file) return 2;
    // AMD takes the pattern of A + A', so one triangle is enough.
    Graph graph(file, false);
    std::vector<int> order(graph.vertices);
    const int status = amd_order(graph.vertices, graph.starts.data(), graph.neighbours.data(),
                                 order.data(), nullptr, nullptr);
    if (status < AMD_OK) return 1;
    print_order(order);
}
