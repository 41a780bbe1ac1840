/* A formula made ready for one job: F = tree(branches) (trusted/formula/solid.h), each branch
 * scaled by a positive constant so that its gradient is of about unit length on its zero set.
 *
 * Models are proved; samples are plain floating point, for generators. Every answer depends on
 * its own query alone: not on the batch, the thread or what was asked before. All functions may
 * be called from the tasks of job_parallel. Batches of some hundreds of queries, close together
 * in space, are fastest. Queries may reach outside the domain, and are then only slower. */
#ifndef TRUSTED_ENCLOSE_FIELD_H
#define TRUSTED_ENCLOSE_FIELD_H

#include "trusted/enclose/interval.h"
#include "trusted/formula/solid.h"

typedef struct field field;

typedef struct {
    box3 domain;       /* where the queries will be */
    double resolution; /* rounding should move a zero set by much less than this */
    bool capped;       /* intersect the solid with `cap` */
    box3 cap;
} field_settings;

field *field_create(job *job, const isocert_formula *formula, const field_settings *settings);

uint32_t field_branch_count(const field *field);
solid field_solid(const field *field);

/* The face of the cap (2 * axis, plus 1 for the upper one) that is this branch's zero set, or
 * -1. A branch of the formula that is the same plane is the same branch. */
int field_cap_face(const field *field, uint32_t branch);

/* The solid without branches that cannot matter in the box: it equals F on the whole box, and a
 * branch that it leaves out is defined and continuous there. Cheap: a look-up in a coarse
 * hierarchy, so it may keep more than it must. Lives as long as the job. */
solid field_solid_near(job *job, field *field, box3 box);

/* What the certificate must list as assumed; NULL past the last. */
const char *field_assumption(const field *field, size_t index);

/* Symmetric matrices are stored in this order. */
enum { XX, YY, ZZ, XY, XZ, YZ };

/* ---- Samples ---- */

typedef enum { SAMPLE_VALUE, SAMPLE_GRADIENT, SAMPLE_HESSIAN } sample_order;

typedef struct {
    double value; /* NaN where the branch is undefined */
    vec3 gradient;
    double hessian[6];
} sample;

/* Fills each sample up to `order`. `branches` gives each point's branch; NULL means branch 0. At
 * a kink the derivatives are those of one side. */
void field_sample(job *job, field *field, sample *samples, const vec3 *points,
                  const uint32_t *branches, size_t count, sample_order order);

/* The value of F itself at each point; NaN where it is undefined. */
void field_sample_solid(job *job, field *field, double *values, const vec3 *points, size_t count);

/* ---- Models ---- */

/* What is proved of a branch on the whole of a closed box, best first. It says nothing of points
 * outside: just beyond a face, the loser of a min or max may jump ahead, or be undefined. */
typedef enum {
    REGULARITY_SMOOTH,     /* twice continuously differentiable */
    REGULARITY_LIPSCHITZ,  /* may have a kink */
    REGULARITY_CONTINUOUS, /* may have unbounded slope */
    REGULARITY_JUMP,       /* defined, but may jump */
    REGULARITY_UNDEFINED,  /* may be undefined somewhere, as at a pole */
    REGULARITY_NOWHERE,    /* is undefined everywhere */
} regularity;

typedef struct {
    box3 box;
    vec3 centre; /* in the box */
    uint32_t branch;
} model_query;

/* No bound is ever NaN; what is not known is the whole line. */
typedef struct {
    regularity regularity;
    bool zero_free; /* no zero in the box; across a pole, `range` may hold 0 all the same */
    interval range; /* every value on the box: the natural form cut down by the centred forms */
    interval value; /* at the centre */
    /* Up to REGULARITY_LIPSCHITZ: Clarke's generalised gradient at every point of the box. */
    interval3 gradient;
    /* For REGULARITY_SMOOTH only: */
    interval3 slope;     /* the gradient at the centre */
    interval hessian[6]; /* on the box */
} model;

void field_model(job *job, field *field, model *models, const model_query *queries, size_t count);

#endif
