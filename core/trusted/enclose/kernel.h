/* Kernels run tapes on batches, in vector registers. There is one source (kernel_body.h), compiled
 * for each instruction set. None fuses a multiplication with an addition, and no lane affects
 * another, so all give the same bits whatever the batch. */
#ifndef TRUSTED_ENCLOSE_KERNEL_H
#define TRUSTED_ENCLOSE_KERNEL_H

#include "trusted/enclose/gaussians.h"
#include "trusted/enclose/rounded_box.h"

enum {
    KERNEL_BLOCK = 32,      /* queries that one pass over a tape serves */
    KERNEL_MOST_LANES = 8,  /* doubles in the widest vector */
    KERNEL_ALIGNMENT = 64,  /* of scratch space */
    KERNEL_SCRATCH = 98304, /* bytes; longer tapes get smaller blocks, so as to stay in cache */
};

/* A function's jet up to each order; the last also has the grade. */
typedef struct {
    tape order[SAMPLE_HESSIAN + 1];
    bool is_tight; /* it is smooth everywhere, and centred forms would add nothing */
} jet_tapes;

/* Query `picks[k]` for each k below `count`. */
typedef struct {
    const uint32_t *picks;
    size_t count;
    double scale; /* multiplies every result; positive */
    void *scratch;
} kernel_batch;

/* Some of a block of queries, a bit for each. */
typedef uint32_t query_set;
_Static_assert(KERNEL_BLOCK <= 32, "a block fits in a set");

enum { OP_RUN = OP_COUNT + 1 }; /* see chain.h */

/* A link of a chain (chain.h), for finding the boxes in which it matters. They are in postorder. */
typedef struct {
    uint8_t operation; /* OP_COUNT for a part */
    uint32_t first;    /* the place of the first link beneath it, or its own */
    double width;      /* at least that of a blend; 0 for a min */
    double floor;      /* of a run */
    const rounded_box
        *shape; /* of a part; if NULL, `outputs` has its range and grade on each box */
    const interval *outputs;
    query_set keepers;
} link_step;

/* The second operand is always the link before, and so is an only one. */
static inline size_t first_operand(const link_step *steps, size_t k) {
    return steps[k].operation == OP_NEG || steps[k].operation == OP_RUN ? k - 1
                                                                        : steps[k - 1].first - 1;
}

typedef struct {
    interval range;
    double grade;
} link_bounds;

/* The scratch space that pruning needs for each link. */
enum { LINK_SCRATCH = 5 * KERNEL_MOST_LANES * sizeof(double) };

typedef struct {
    const char *name;
    void (*sample)(sample *samples, const vec3 *points, const tape *code, sample_order order,
                   const kernel_batch *batch);
    void (*model)(model *models, const model_query *queries, const jet_tapes *code,
                  const kernel_batch *batch);
    /* Writes all of the tape's outputs for the first box, then for the second, and so on. */
    void (*enclose)(interval *outputs, const interval3 *boxes, size_t count, const tape *code,
                    void *scratch);
    /* The model from enclosures of the jet on the box and, to first order, at the centre. */
    void (*combine)(model *result, const model_query *query, const interval *on_box,
                    const interval *at_centre, double scale);
    /* Replaces each model in `a` by that of its OP_BLEND with the one in `b`. Both are at least
     * Lipschitz, and the width and its reciprocal are positive and finite. */
    void (*blend)(model *a, const model *b, const model_query *queries, interval width,
                  unsigned degree, const kernel_batch *batch);
    /* For queries in the sum's region. These and `blend` use no scratch space. */
    void (*sample_gaussians)(sample *samples, const vec3 *points, const gaussian_sum *sum,
                             sample_order order, const kernel_batch *batch);
    void (*model_gaussians)(model *models, const model_query *queries, const gaussian_sum *sum,
                            const kernel_batch *batch);
    /* For queries below ROUNDED_BOX_LARGEST; no scratch space either. */
    void (*sample_rounded_box)(sample *samples, const vec3 *points, const rounded_box *shape,
                               sample_order order, const kernel_batch *batch);
    void (*model_rounded_box)(model *models, const model_query *queries, const rounded_box *shape,
                              const kernel_batch *batch);
    /* Sets the steps' `keepers` for up to a block of such boxes; and for each of the last `bounded`
     * steps in turn, its bounds on each box in turn. */
    void (*prune)(link_bounds *bounds, size_t bounded, link_step *steps, size_t length,
                  const interval3 *boxes, size_t count, void *scratch);
} kernel;

/* The scratch space that a kernel needs for tapes with this many registers in all. */
static inline size_t kernel_scratch_size(size_t registers) {
    size_t least = registers * KERNEL_MOST_LANES * sizeof(interval);
    size_t most = registers * KERNEL_BLOCK * sizeof(interval);
    return most <= KERNEL_SCRATCH ? most : least > KERNEL_SCRATCH ? least : KERNEL_SCRATCH;
}

/* The kernels that this processor can run, fastest first; NULL past the last. The first call
 * checks each wide one, and leaves it out if it fails. */
const kernel *kernel_at(size_t index);

/* Whether it gives the portable kernel's answers to fixed queries, operation by operation. */
bool kernel_agrees_with_portable(const kernel *wide);

/* One instruction on intervals; its registers are ignored. Gives one result, or the parts. */
void kernel_apply(interval *results, const tape *code, instruction step, interval3 operands);

extern const kernel kernel_portable, kernel_avx2, kernel_avx512;

#endif
