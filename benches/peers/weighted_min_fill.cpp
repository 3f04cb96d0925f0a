// Randomised weighted min-fill (Kjaerulff), restarted for some seconds. Prints the least sum of
// table sizes. Arguments: the .gr file, a file with each vertex's size, and the seconds.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <random>

#include "pace_graph.h"

using Lists = std::vector<std::vector<int>>;

static double run(Lists lists, const std::vector<double>& sizes, double noise, std::mt19937& random) {
    const size_t count = lists.size();
    std::vector<char> joined(count * count), stale(count, 1), gone(count);
    for (size_t from = 0; from < count; ++from)
        for (int to : lists[from]) joined[from * count + to] = 1;
    std::vector<double> scores(count);
    std::uniform_real_distribution<double> uniform;
    // For each vertex, the earlier separators that have it.
    std::vector<Lists> separators(count);
    double cost = 0;
    for (size_t turn = 0; turn < count; ++turn) {
        int pivot = -1;
        for (size_t vertex = 0; vertex < count; ++vertex) {
            if (gone[vertex]) continue;
            if (stale[vertex]) {
                double fill = 0;
                for (int a : lists[vertex])
                    for (int b : lists[vertex])
                        if (a < b && !joined[a * count + b]) fill += sizes[a] * sizes[b];
                scores[vertex] = fill * (1 + noise * uniform(random)) + 0.1 * uniform(random);
                stale[vertex] = 0;
            }
            if (pivot < 0 || scores[vertex] < scores[pivot]) pivot = vertex;
        }
        const std::vector<int> around = lists[pivot];
        gone[pivot] = 1;
        const auto covers = [&](const std::vector<int>& separator) {
            const auto is_left = [&](int vertex) { return !gone[vertex]; };
            return size_t(std::count_if(separator.begin(), separator.end(), is_left)) == around.size();
        };
        double table = sizes[pivot];
        for (int a : around) {
            table *= sizes[a];
            separators[a].push_back(around);
            lists[a].erase(std::find(lists[a].begin(), lists[a].end(), pivot));
            stale[a] = 1;
            for (int b : around) {
                if (a == b || joined[a * count + b]) continue;
                joined[a * count + b] = 1;
                lists[a].push_back(b);
                for (int near : lists[a]) stale[near] |= joined[near * count + b];
            }
        }
        if (std::none_of(separators[pivot].begin(), separators[pivot].end(), covers)) cost += table;
    }
    return cost;
}

int main(int count, char** arguments) {
    FILE* file = count == 4 ? fopen(arguments[1], "r") : nullptr;
    FILE* listed = file ? fopen(arguments[2], "r") : nullptr;
    if (!listed) return 2;
    const Graph graph(file, true);
    Lists lists;
    std::vector<double> sizes;
    for (int vertex = 0; vertex < graph.vertices; ++vertex) {
        const auto first = graph.neighbours.begin();
        lists.emplace_back(first + graph.starts[vertex], first + graph.starts[vertex + 1]);
        sizes.push_back(next_number(listed));
    }
    using Clock = std::chrono::steady_clock;
    const auto end = Clock::now() + std::chrono::duration<double>(atof(arguments[3]));
    std::mt19937 random;
    double best = INFINITY;
    for (int turn = 0; turn == 0 || Clock::now() < end; ++turn)
        best = std::min(best, run(lists, sizes, 0.25 * (turn % 4), random));
    printf("log2_cost %f\n", std::log2(best));
}
