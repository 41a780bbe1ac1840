/* A formula made ready for one job: F = solid(branches) (trusted/formula/shape.h), each branch
 * scaled by a positive constant so that its gradient is of about unit length on its zero set.
 *
 * For a solid, a branch that jumps stands for a continuous function of the same sign: the most by
 * which the arguments of its seams, scaled likewise, can be moved with its value still that far
 * from 0. Beside one seam that is a SOLID_SEAM, whose zeros include the wall.
 *
 * Models are proved; samples are plain floating point, for generators. Every answer depends on
 * its own query alone: not on the batch, the thread or what was asked before. All functions may
 * be called from the tasks of job_parallel. Batches of some hundreds of queries, close together
 * in space, are fastest. Queries may reach outside the domain, and are then slower; well beyond it,
 * the F of a repeated solid may be 0 throughout, from which nothing can be proved. */
#ifndef TRUSTED_ENCLOSE_FIELD_H
#define TRUSTED_ENCLOSE_FIELD_H

#include "trusted/enclose/interval.h"
#include "trusted/formula/solid.h"

typedef struct field field;

/* A signed branch: twice its number, plus 1 if it is negated. */
typedef uint32_t label;

static inline uint32_t label_branch(label signed_branch) {
    return signed_branch >> 1;
}

static inline double label_sign(label signed_branch) {
    return signed_branch & 1 ? -1 : 1;
}

static inline label step_label(solid_step step) {
    return 2 * step.operand + step.negated;
}

typedef struct {
    box3 domain;       /* where the queries will be */
    double resolution; /* rounding should move a zero set by much less than this */
    bool capped;       /* intersect the solid with `cap` */
    box3 cap;
    surface_kind kind;
    double ceiling;   /* for a solid: see field_ceiling */
    bool keeps_value; /* the only branch is f itself */
    /* If positive, a longer box may get only a simple local form, and one of an eighth the length
     * may get a poorer model than it could. Each combination of switches or shapes costs as much to
     * derive as hundreds of models, and few wide boxes share one: they are better split. */
    double wide_side;
} field_settings;

field *field_create(job *job, const isocert_formula *formula, const field_settings *settings);

surface_kind field_kind(const field *field);

/* Whether the field is a solid's, and some branch occurs twice, with any signs, or it has overlaps.
 */
bool field_shares_branches(const field *field);

/* What a box is told of a seam, or of a solid that has been pruned, holds for the values up to this
 * size; of greater ones it says only that they are. Infinite if that never matters. */
double field_ceiling(const field *field);

/* A branch may be given a fixed sign if it stays this far from 0: the ceiling, and a margin for the
 * rounding of the scales that an overlap's faces share. */
static inline double ceiling_room(double ceiling) {
    return ceiling * (1 + 0x1p-20);
}

/* Two opposite faces of a solid whose sum, as they are scaled, is never positive, or for a cut
 * never negative; but comes near 0. */
typedef struct {
    label faces[2];
    bool cuts;
    uint32_t earlier;
} overlap;

/* The last with this first face, and then each one before it; or NULL. All are in one array. */
const overlap *field_overlap_from(const field *field, label face);
const overlap *field_earlier_overlap(const field *field, const overlap *later);

/* Whether F has the zeros of f, wherever f is defined. */
bool field_keeps_zeros(const field *field);

/* Whether the zeros of f may differ with no trace in any model, not even by `is_of_solid`. */
bool field_drops_zeros(const field *field);

/* Whether f has a quotient such as sin(u) / u. For a solid, F may then have zeros where f is 0 / 0.
 */
bool field_cancels_factors(const field *field);

uint32_t field_branch_count(const field *field);
double field_branch_scale(const field *field, uint32_t branch);
solid field_solid(const field *field);

/* The face of the cap (2 * axis, plus 1 for the upper one) that is this branch's zero set, or
 * -1. A branch of the formula that is the same plane is the same branch. */
int field_cap_face(const field *field, uint32_t branch);

/* The solid without branches that cannot matter in the box: it equals F on the whole box, and a
 * branch that it leaves out is defined and continuous there. If the field shares branches, its sign
 * is also the same whatever is added to each branch, up to the ceiling's room. Cheap: a look-up in
 * a coarse hierarchy, so it may keep more than it must. Lives as long as the job. */
solid field_solid_near(job *job, field *field, box3 box);

/* What the certificate must list as assumed; NULL past the last. */
const char *field_assumption(const field *field, size_t index);

/* Symmetric matrices are stored in this order. */
enum { XX, YY, ZZ, XY, XZ, YZ };

static inline vec3 symmetric_times(const double matrix[6], vec3 a) {
    return vec3_of(matrix[XX] * a.x + matrix[XY] * a.y + matrix[XZ] * a.z,
                   matrix[XY] * a.x + matrix[YY] * a.y + matrix[YZ] * a.z,
                   matrix[XZ] * a.x + matrix[YZ] * a.y + matrix[ZZ] * a.z);
}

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
    REGULARITY_SMOOTH,     /* has a Lipschitz gradient, and so a Hessian almost everywhere */
    REGULARITY_LIPSCHITZ,  /* may have a kink */
    REGULARITY_CONTINUOUS, /* may have unbounded slope */
    REGULARITY_JUMP,       /* defined, but may jump */
    REGULARITY_PUNCTURED,  /* in a solid only: undefined at most on a nowhere-dense set */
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
    bool zero_free;   /* no zero in the box; across a pole, `range` may hold 0 all the same */
    bool is_of_solid; /* a zero need not be one of f, or one of f may have been left out */
    bool is_formless; /* a local form would add nothing: the box is better split */
    interval range;   /* every value on the box: the natural form cut down by the centred forms */
    interval value;   /* at the centre */
    /* Up to REGULARITY_LIPSCHITZ: Clarke's generalised gradient at every point of the box. */
    interval3 gradient;
    /* For REGULARITY_SMOOTH only: */
    interval3 slope;     /* the gradient at the centre */
    interval hessian[6]; /* on the box */
    /* If positive, t. With H the middle of `hessian`, at an offset x from the centre the branch
     * is within t |x|^3 / 6 of value + slope . x + x'Hx / 2, and each component of its gradient is
     * within t |x|^2 / 2 of slope + Hx. */
    double third_order;
} model;

void field_model(job *job, field *field, model *models, const model_query *queries, size_t count);

static inline void model_negate(model *own) {
    own->range = interval_negate(own->range);
    own->value = interval_negate(own->value);
    own->gradient = interval3_negate(own->gradient);
    own->slope = interval3_negate(own->slope);
    for (int k = 0; k < 6; k++) own->hessian[k] = interval_negate(own->hessian[k]);
}

/* If so, its zeros in the box are nowhere dense. */
static inline bool model_has_slope(const model *found) {
    const interval *gradient = found->gradient.at;
    return found->regularity <= REGULARITY_LIPSCHITZ &&
           (interval_excludes_zero(gradient[0]) || interval_excludes_zero(gradient[1]) ||
            interval_excludes_zero(gradient[2]));
}

/* Whether the gradient is too uncertain to say much about a zero that the box may hold. */
bool model_is_vague(const model *found);

/* ---- Local forms ---- */

/* A branch on one box, as a tree of choices, seams and apexes over functions that are mostly smooth
 * there. The tree's own branches are places in `models`. */
typedef struct {
    solid_step_array steps;
    ARRAY(model) models;
    bool may_be_simple; /* set by the caller: see `wide_side` */
} local_form;

/* Appends the form of the query's branch, or of its negative. False, with nothing appended, if the
 * branch has too many sides there, or is not shown to be defined and continuous. */
bool field_form(job *job, field *field, local_form *into, const model_query *query, bool negated);

/* Whether the branch has any kink, jump or length, without which its form is itself. */
bool field_has_forms(const field *field, uint32_t branch);

/* ---- Branches that call a mesh ---- */

bool field_calls_mesh(const field *field); /* in some branch that has facets */
bool field_has_facets(const field *field, uint32_t branch);

/* For such a branch, whose model of the query is at `owner`: appends that model with its facets, as
 * a SOLID_APEX. False, with nothing appended, if they would add little. */
bool field_facets(job *job, field *field, local_form *into, const model_query *query,
                  uint32_t owner, bool negated);

/* Every value of a branch within `slack` of a triangle along each axis, if the branch is defined
 * there. The whole line, unless it calls a mesh with affine arguments. */
interval field_range_on_triangle(job *job, field *field, uint32_t branch, const vec3 corners[3],
                                 double slack);

#endif
