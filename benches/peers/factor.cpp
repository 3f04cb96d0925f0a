// Orders a PACE graph by Bagpipe, AMD, METIS and Scotch, each from the same arrays, and has CHOLMOD judge the orders.
// Arguments: the .gr file, how often each runs, and whether to factorise too; then perhaps a file with one more order.
// It prints lines `METHOD_FIGURE VALUE`.
#include <bagpipe.h>
#include <metis.h>
#include <scotch/scotch.h>
#include <suitesparse/amd.h>
#include <suitesparse/cholmod.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <functional>

#include "pace_graph.h"

static double least_seconds(int repeats, const std::function<void()>& work) {
    double least = 1e99;
    for (int turn = 0; turn < repeats; ++turn) {
        const auto start = std::chrono::steady_clock::now();
        work();
        least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    return least;
}

// The upper triangle of the graph's Laplacian, plus the identity.
static cholmod_sparse* laplacian(const Graph& graph, cholmod_common* common) {
    const int n = graph.vertices;
    cholmod_sparse* matrix = cholmod_allocate_sparse(n, n, graph.neighbours.size() / 2 + n, 1, 1, 1, CHOLMOD_REAL, common);
    int *starts = (int*)matrix->p, *rows = (int*)matrix->i, len = 0;
    for (int column = 0; column < n; ++column) {
        starts[column] = len;
        for (int at = graph.starts[column]; at < graph.starts[column + 1] && graph.neighbours[at] < column; ++at) {
            rows[len] = graph.neighbours[at];
            ((double*)matrix->x)[len++] = -1;
        }
        rows[len] = column;
        ((double*)matrix->x)[len++] = graph.starts[column + 1] - graph.starts[column] + 1;
    }
    starts[n] = len;
    return matrix;
}

// Of A x = b, relative to b, in the largest entry.
static double residual(cholmod_sparse* matrix, cholmod_factor* factor, cholmod_common* common) {
    cholmod_dense* rest = cholmod_ones(matrix->nrow, 1, CHOLMOD_REAL, common);
    for (size_t row = 0; row < matrix->nrow; ++row) ((double*)rest->x)[row] = double(row % 7) / 6;
    cholmod_dense* solution = cholmod_solve(CHOLMOD_A, factor, rest, common);
    double minus[] = {-1, 0}, plus[] = {1, 0};
    cholmod_sdmult(matrix, 0, minus, plus, solution, rest, common);
    const double norm = cholmod_norm_dense(rest, 0, common);
    cholmod_free_dense(&solution, common);
    cholmod_free_dense(&rest, common);
    return norm;
}

int main(int count, char** arguments) {
    FILE* file = count >= 4 ? fopen(arguments[1], "r") : nullptr;
    if (!file) return 2;
    Graph graph(file, true);
    int n = graph.vertices, *starts = graph.starts.data(), *neighbours = graph.neighbours.data();
    for (int vertex = 0; vertex < n; ++vertex) std::sort(neighbours + starts[vertex], neighbours + starts[vertex + 1]);
    const int repeats = atoi(arguments[2]), factorises = atoi(arguments[3]);
    cholmod_common common;
    cholmod_start(&common);
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_GIVEN;
    cholmod_sparse* matrix = laplacian(graph, &common);
    std::vector<int> order(n), inverse(n);

    const auto judge = [&](const char* name, int times, const std::function<bool()>& find) {
        printf("%s_seconds %g\n", name, least_seconds(times, [&] { find() || (exit(1), false); }));
        common.supernodal = factorises ? CHOLMOD_AUTO : CHOLMOD_SIMPLICIAL;
        cholmod_factor* factor = cholmod_analyze_p(matrix, order.data(), nullptr, 0, &common);
        if (!factor) exit(1);
        printf("%s_flops %.0f\n", name, common.fl);
        if (factorises) {
            printf("%s_factor %g\n", name, least_seconds(repeats, [&] { cholmod_factorize(matrix, factor, &common); }));
            printf("%s_residual %g\n", name, residual(matrix, factor, &common));
        }
        cholmod_free_factor(&factor, &common);
    };
    judge("bagpipe", repeats, [&] {
        return bagpipe_NodeND(&n, starts, neighbours, nullptr, nullptr, order.data(), inverse.data()) == BAGPIPE_OK;
    });
    judge("amd", repeats, [&] { return amd_order(n, starts, neighbours, order.data(), nullptr, nullptr) >= AMD_OK; });
    judge("metis", repeats, [&] {
        return METIS_NodeND(&n, starts, neighbours, nullptr, nullptr, order.data(), inverse.data()) == METIS_OK;
    });
    if (factorises) return 0;
    judge("scotch", 1, [&] {
        SCOTCH_Graph own;
        SCOTCH_Strat strategy;
        return !SCOTCH_graphInit(&own) && !SCOTCH_stratInit(&strategy) &&
               !SCOTCH_graphBuild(&own, 0, n, starts, nullptr, nullptr, nullptr, starts[n], neighbours, nullptr) &&
               !SCOTCH_graphOrder(&own, &strategy, inverse.data(), order.data(), nullptr, nullptr, nullptr);
    });
    if (FILE* given = count > 4 ? fopen(arguments[4], "r") : nullptr) {
        for (int& vertex : order) vertex = next_number(given) - 1;
        judge("given", 1, [] { return true; });
    }
}
