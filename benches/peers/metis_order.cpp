// Orders a PACE graph by METIS's nested dissection, and writes the order. Argument: the .gr file,
// which has no loops or repeated edges.
#include <metis.h>

#include "pace_graph.h"

int main(int count, char** arguments) {
    FILE* file = count == 2 ? fopen(arguments[1], "r") : nullptr;
    if (!file) return 2;
    Graph graph(file, true);
    std::vector<int> order(graph.vertices), position(graph.vertices);
    const int status = METIS_NodeND(&graph.vertices, graph.starts.data(), graph.neighbours.data(),
                                    nullptr, nullptr, order.data(), position.data());
    if (status != METIS_OK) return 1;
    print_order(order);
}
