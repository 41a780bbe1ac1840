/* Runs the prover on a soup, with no generator and no diagnosis. */
#ifndef TESTS_SUPPORT_PROVING_H
#define TESTS_SUPPORT_PROVING_H

#include "support/soups.h"
#include "trusted/prove/prover.h"

typedef struct {
    const char *expression;
    box3 bounds;
    double tolerance;
    const region *conceded; /* one, or NULL */
    unsigned threads;       /* 0: one */
    const soup *earlier;    /* tested first by the same prover, or NULL */
    vec3 probe;
} trial;

typedef struct {
    bool certified;
    double bound;
    size_t outcomes[TRIANGLE_OUT_OF_BOUNDS + 1]; /* how many triangles have each */
    size_t miscounts, doubts, cells, regions;
    int crossings; /* of the first miscount */
    double region_volume;
    unsigned reasons; /* a bit for each region_reason named */
    bool probe_is_in_region;
    size_t components;
    int64_t euler_characteristic;
} ruling;

ruling prove_soup(const trial *asked, const soup *mesh);

static inline box3 cube_of(double half_side) {
    return box3_grow((box3){0}, half_side);
}

#endif
