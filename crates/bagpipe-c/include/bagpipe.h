/* Fill-reducing orders and tree decompositions of sparse matrices.
 *
 * A pattern is compressed rows: row i has the columns indices[starts[i]] to indices[starts[i + 1] - 1], counted from 0 and
 * in any order. It stands for A + A', so one triangle is enough, and compressed columns serve as well. The functions that
 * end in 32 and 64 differ only in their integers. All of them may be called from several threads at once.
 */
#ifndef BAGPIPE_H
#define BAGPIPE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* These are METIS's values. Nothing is written to the results after an error. */
enum { BAGPIPE_OK = 1, BAGPIPE_ERROR_INPUT = -2, BAGPIPE_ERROR_MEMORY = -3, BAGPIPE_ERROR = -4 };

enum { BAGPIPE_FLOPS, BAGPIPE_FILL, BAGPIPE_WIDTH, BAGPIPE_HEIGHT };

/* Start from BAGPIPE_DEFAULT_OPTIONS. A null pointer stands for those. */
typedef struct {
    size_t size;           /* Of this struct, so that it can grow */
    int32_t objective;     /* What is made small */
    int32_t threads;       /* 0 for all */
    uint64_t seed;
    uint64_t memory_bytes; /* 0 for the default budget */
    double seconds;        /* To search on for; 0 for the quick pass, which gives the same in every run */
    int32_t merge_cliques; /* Whether bags are merged where that lowers the sum of their cubes */
} bagpipe_options;

#define BAGPIPE_DEFAULT_OPTIONS {sizeof(bagpipe_options), BAGPIPE_FLOPS, 0, 0, 0, 0.0, 0}

/* Why this thread's last call has failed. The text lasts until its next call. */
const char *bagpipe_error(void);

/* Column k of the Cholesky factor is column permutation[k] of the matrix, and column j of the matrix is inverse[j].
 *
 * If groups is not null it has a number of at least 0 for each row, and rows with lower ones come first. The results have
 * n entries each, and any may be null. parents and column_counts are by the factor's columns; a root has the parent -1, and
 * a count includes the diagonal. supernodes numbers each column's supernode, from 0 on.
 */
int bagpipe_order32(int32_t n, const int32_t *starts, const int32_t *indices, const int32_t *groups,
                    const bagpipe_options *options, int32_t *permutation, int32_t *inverse, int32_t *parents,
                    int32_t *column_counts, int32_t *supernodes);
int bagpipe_order64(int64_t n, const int64_t *starts, const int64_t *indices, const int64_t *groups,
                    const bagpipe_options *options, int64_t *permutation, int64_t *inverse, int64_t *parents,
                    int64_t *column_counts, int64_t *supernodes);

/* The same for A'A, where A has m rows, and its n columns are compressed. */
int bagpipe_order_columns32(int32_t m, int32_t n, const int32_t *starts, const int32_t *indices,
                            const bagpipe_options *options, int32_t *permutation);
int bagpipe_order_columns64(int64_t m, int64_t n, const int64_t *starts, const int64_t *indices,
                            const bagpipe_options *options, int64_t *permutation);

/* A tree decomposition, or clique tree. Bag b has vertices[starts[b]] to vertices[starts[b + 1] - 1], ascending. It comes
 * before its parent, which is -1 for the root of a component. */
typedef struct {
    int64_t bag_count;
    int64_t width;
    const int64_t *starts;
    const int64_t *vertices;
    const int64_t *parents;
} bagpipe_tree;

/* Sets *tree to one that bagpipe_free_tree has to free. With null options, the objective is the width. */
int bagpipe_decompose32(int32_t n, const int32_t *starts, const int32_t *indices, const bagpipe_options *options,
                        bagpipe_tree **tree);
int bagpipe_decompose64(int64_t n, const int64_t *starts, const int64_t *indices, const bagpipe_options *options,
                        bagpipe_tree **tree);
void bagpipe_free_tree(bagpipe_tree *tree);

/* With the arguments and the results of METIS_NodeND, for an idx_t of 32 or 64 bits. The options are not read: all
 * numbers count from 1 if xadj[0] is 1. Weights of vertices would be ignored, so vwgt has to be null. */
int bagpipe_NodeND(int32_t *nvtxs, int32_t *xadj, int32_t *adjncy, int32_t *vwgt, int32_t *options, int32_t *perm,
                   int32_t *iperm);
int bagpipe_NodeND64(int64_t *nvtxs, int64_t *xadj, int64_t *adjncy, int64_t *vwgt, int64_t *options, int64_t *perm,
                     int64_t *iperm);

#ifdef __cplusplus
}
#endif

#endif
