/* For the tests of enclosures: a field to ask, and an oracle that shares no code with it. The
 * oracle evaluates the expression graph in MPFR and differentiates by central differences. */
#ifndef TESTS_SUPPORT_ENCLOSE_ORACLE_H
#define TESTS_SUPPORT_ENCLOSE_ORACLE_H

#include "support/testing.h"
#include "trusted/enclose/field_state.h"

typedef struct {
    job *job;
    field *field;
    const char *text;
    test_random *random;
    void *context;
} trial;

typedef struct {
    const char *text;
    double half_side;  /* of the domain, a cube about the origin; 0 means 4 */
    double resolution; /* 0 means 1e-6 */
    const isocert_spline *spline;
    bool whole; /* make f itself the one branch, without rewriting it as a solid */
    unsigned threads;
    test_random *random;
    void *context;
    surface_kind kind;
    double ceiling; /* for a solid */
} trial_setup;

/* Runs `body` in a job, with the formula's field. */
void run_trial(trial_setup setup, void (*body)(const trial *));

typedef struct {
    bool defined;
    bool out_of_reach; /* MPFR's own range was exceeded, so nothing is known */
    /* Scaled as the branch is, and rounded inward: a bound is wrong if it is beyond the far end. */
    interval at[JET_GRADE];
} true_jet;

/* The first `count` entries of a branch's jet. Derivatives are right only where it is smooth. */
true_jet oracle_jet(const trial *test, uint32_t branch, vec3 point, unsigned count);

/* The same for `scale` times a node of any graph. */
true_jet oracle_node_jet(job *job, const graph *nodes, node_id root, double scale, vec3 point,
                         unsigned count);

model model_of(const trial *test, model_query query);
model_query query_of(vec3 min, vec3 max);

/* A box of about this size in the cube of this half side, with a centre anywhere in it. */
model_query random_query(test_random *random, double half_side, double size);

/* Fails the test if one of the bounds misses its true value. */
void require_within(const trial *test, const interval *bounds, const interval *truth, int count,
                    const char *what, vec3 point);

/* Fails the test unless all kernels agree on the model, and all that it says holds at the centre
 * and at some other points of the box. */
model check_model(const trial *test, model_query query);

bool models_are_identical(const model *a, const model *b);

#endif
