/* Calls each function on a small graph, and checks what it gives:  cc order.c $(pkg-config --cflags --libs bagpipe) */
#include <bagpipe.h>
#include <stdio.h>
#include <string.h>

#define CHECK(claim)                                                       \
    if (!(claim)) {                                                        \
        fprintf(stderr, "line %d fails: %s\n", __LINE__, bagpipe_error()); \
        return 1;                                                          \
    }

int main(void) {
    /* A star with the centre 0, which has to wait until one leaf is left. */
    int32_t n = 5, starts[] = {0, 4, 5, 6, 7, 8}, indices[] = {1, 2, 3, 4, 0, 0, 0, 0};
    int32_t permutation[5], inverse[5], parents[5], counts[5], supernodes[5];
    CHECK(bagpipe_order32(n, starts, indices, NULL, NULL, permutation, inverse, parents, counts, supernodes) == BAGPIPE_OK)
    CHECK(inverse[0] >= 3 && permutation[inverse[0]] == 0 && parents[4] == -1 && counts[0] == 2 && supernodes[4] == 3)

    int32_t groups[] = {0, 1, 1, 1, 1};
    bagpipe_options options = BAGPIPE_DEFAULT_OPTIONS;
    options.threads = 1;
    CHECK(bagpipe_order32(n, starts, indices, groups, &options, permutation, NULL, NULL, counts, NULL) == BAGPIPE_OK)
    CHECK(permutation[0] == 0 && counts[0] == 5)
    CHECK(bagpipe_order_columns32(n, n, starts, indices, NULL, permutation) == BAGPIPE_OK)
    CHECK(bagpipe_NodeND(&n, starts, indices, NULL, NULL, permutation, inverse) == BAGPIPE_OK && inverse[0] >= 3)

    /* The same as Fortran numbers it, in 64 bits. */
    int64_t wide = 5, from_one[] = {1, 5, 6, 7, 8, 9}, neighbours[] = {2, 3, 4, 5, 1, 1, 1, 1}, order[5], places[5];
    CHECK(bagpipe_NodeND64(&wide, from_one, neighbours, NULL, NULL, order, places) == BAGPIPE_OK)
    CHECK(places[0] >= 4 && order[places[0] - 1] == 1)
    CHECK(bagpipe_order64(wide, from_one, neighbours, NULL, NULL, order, NULL, NULL, NULL, NULL) == BAGPIPE_ERROR_INPUT)

    bagpipe_tree *tree = NULL;
    CHECK(bagpipe_decompose32(n, starts, indices, NULL, &tree) == BAGPIPE_OK)
    CHECK(tree->width == 1 && tree->bag_count == 4 && tree->vertices[tree->starts[1]] == 0 && tree->parents[3] == -1)
    bagpipe_free_tree(tree);

    CHECK(bagpipe_decompose32(n, starts, NULL, NULL, &tree) == BAGPIPE_ERROR_INPUT)
    CHECK(bagpipe_decompose32(-1, starts, indices, NULL, &tree) == BAGPIPE_ERROR_INPUT)
    indices[2] = 5;
    CHECK(bagpipe_NodeND(&n, starts, indices, NULL, NULL, permutation, inverse) == BAGPIPE_ERROR_INPUT)
    CHECK(strstr(bagpipe_error(), "entry 2") != NULL)
    return 0;
}
