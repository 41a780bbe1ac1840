/* What the files that implement field.h share. */
#ifndef TRUSTED_ENCLOSE_FIELD_STATE_H
#define TRUSTED_ENCLOSE_FIELD_STATE_H

#include "trusted/enclose/kernel.h"
#include "trusted/enclose/lookup.h"
#include "trusted/enclose/shortening.h"
#include "trusted/formula/shape.h"

typedef struct switchboard switchboard;
typedef struct form_scratch form_scratch;
typedef struct form_cache form_cache;
typedef struct chain chain;

/* Lists of links are trees in postorder. See chain.h. */
typedef struct {
    node_id node;  /* in the whole branch; of a run, its widest blend */
    uint32_t part; /* if it is one; RUN_LINK; or NO_INDEX, and it has the node's operation */
    double floor;  /* of a run: at most each operand that it leaves out */
} chain_link;

#define RUN_LINK (NO_INDEX - 1)

typedef struct link_list {
    const chain_link *links;
    size_t count;
    const struct link_list *outer; /* if it has runs, that of the cell round its own; else NULL */
} link_list;

/* A branch, or what is left of it in some region. What is atomic is made on first use. */
typedef struct {
    subgraph part;
    /* In place of nodes and tapes, it may have either of these: */
    const gaussian_sum *gaussians;
    const link_list *links;
    const rounded_box *shape; /* if not NULL, its nodes are this, which is quicker than tapes */
    _Atomic(const jet_tapes *) code;
    _Atomic(const jet_tapes *) narrow_code;
    _Atomic(const shortening *) shortening;
    _Atomic(switchboard *) board;
} routine;

/* A scaled branch as another one, or its negative, plus a constant. */
typedef struct {
    struct branch_state *first; /* NULL if there is none */
    bool negated;
    interval shift;
} twin_link;

typedef struct branch_state {
    field *field;
    node_id root;
    routine whole;
    lookup_cell *local_routines;   /* of routines; NULL if the branch is the same everywhere */
    chain *chain;                  /* NULL unless it is one */
    const gaussian_sum *gaussians; /* the whole branch, if it is such a sum */
    lookup_cell *fine_routines;    /* for such a sum: cells that leave out far less */
    ARRAY(routine *) shared;       /* those routines, for cells that need the same */
    map shared_places;             /* by a hash of their nodes; both under job_locked */
    _Atomic(const jet_tapes *) precise;
    double scale;
    twin_link twin;
    bool noisy;            /* doubles are not enough: check every sample */
    bool may_tear;         /* has a pole that two pieces could see */
    bool is_wall;          /* its zeros need not be zeros of f */
    bool has_forms;        /* has a kink, a jump or a length */
    bool has_splices;      /* has an OP_SPLICE */
    bool has_steps;        /* in a solid: has a seam that is not closed */
    bool may_narrow;       /* has an inner node that a centred form could narrow */
    const node *data_call; /* its only call of data, if that is a mesh; otherwise NULL */
    bool has_affine_call;  /* the arguments of that call are affine */
} branch_state;

enum { CACHE_LINE = 64 };

typedef struct {
    void *block;
    size_t size;
    form_scratch *forms;
    struct mesh_memory *meshes;
    form_cache *cache;
    /* The cells last found, from which the next searches start. */
    lookup_cell *solid_cell, *branch_cell;
    const branch_state *searched_branch;
    char apart[CACHE_LINE]; /* from the next thread's */
} scratch_space;

struct field {
    field_settings settings;
    shape shape;
    double ceiling;
    bool calls_mesh;
    double *seam_scales; /* for each family that has an open seam: a power of two */
    ARRAY(overlap) overlaps;
    uint32_t *latest_overlaps; /* by first face: a place in that array, plus 1; or 0 */
    branch_state *branches;
    lookup_cell *solids;
    const kernel *kernel;
    scratch_space scratch[JOB_MAX_THREADS];
};

/* Whether the box may get a poor answer where a good one is dear. A few splits end that. */
static inline bool box_is_splittable(const field *field, box3 box) {
    static const double SHARE_OF_WIDE = 1.0 / 8;
    double wide = field->settings.wide_side;
    return wide > 0 && box3_longest_side(box) > SHARE_OF_WIDE * wide;
}

/* This thread's scratch space, aligned for kernels; valid until the next call. */
void *field_scratch(job *job, field *field, size_t size);

const jet_tapes *routine_program(job *job, routine *function);

/* With centred forms at inner nodes: tighter models at a higher cost. The same as routine_program
 * if no node gains by them. */
const jet_tapes *routine_narrow_program(job *job, routine *function);

const jet_tapes *branch_precise_program(job *job, branch_state *branch);

/* ---- queries.c ---- */

enum { QUERY_CHUNK = 512 }; /* queries that are sorted together */

/* Samples the points that `picks` names with one routine of the branch. */
void branch_sample(job *job, branch_state *branch, routine *function, sample *samples,
                   const vec3 *points, const uint32_t *picks, size_t count, sample_order order);

void branch_model(job *job, branch_state *branch, const jet_tapes *code, model *models,
                  const model_query *queries, const uint32_t *picks, size_t count);

/* By the routine's tapes or terms alone, with none of the means of improving a model. */
void routine_model(job *job, branch_state *branch, routine *function, model *models,
                   const model_query *queries, const uint32_t *picks, size_t count);

/* ---- forms.c ---- */

/* Improves a model that is not smooth by the branch's local form. True if that has a wall: it may
 * then differ from other models above the ceiling, and must not be mixed with them. */
bool model_by_form(job *job, branch_state *branch, routine *function, model *result,
                   const model_query *query);

/* Beside an open seam, replaces the samples by those of the continuous function. */
void sample_seams(job *job, branch_state *branch, routine *function, sample *samples,
                  const vec3 *points, const uint32_t *picks, size_t count, sample_order order);

/* ---- fallbacks.c: what is done when the kernels' answer is not good enough ---- */

/* Whether rounding hides the place of the zero set, judged from the jet's enclosure at a point. */
bool point_is_swamped(const interval *jet, double resolution);

void check_sample(job *job, branch_state *branch, sample *result, vec3 point, sample_order order);
void improve_model(job *job, branch_state *branch, model *result, const model_query *query,
                   bool shortened);

/* Uncertainty below this share of a value never matters. */
#define VALUE_ACCURACY 0x1p-10

static inline bool model_may_improve(const model *result) {
    double noise = result->value.high - result->value.low;
    return result->regularity >= REGULARITY_JUMP ||
           noise >= VALUE_ACCURACY * fabs(result->value.high);
}

/* ---- mesh_calls.c ---- */

/* Sets `data_call` and `has_affine_call`. */
void branch_note_data(job *job, branch_state *branch);

/* The model of a branch with a `data_call`, by one search of the mesh where the kernels make two,
 * and with only a loose gradient if it has no zero. False if the query is out of range. */
bool model_by_mesh(job *job, branch_state *branch, model *result, const model_query *query);

/* ---- probe.c ---- */

/* Sets `scale` and `noisy`. */
void branch_probe(job *job, branch_state *branch);

enum { PROBE_POINTS = 8 };

/* Points on or toward its zero set. */
void branch_find_zeros(job *job, branch_state *branch, vec3 points[PROBE_POINTS]);

/* The median length of a function's gradient at these points; 1 if it has none. */
double typical_steepness(job *job, field *field, routine *function,
                         const vec3 points[PROBE_POINTS]);

/* ---- margins.c ---- */

/* For a solid: sets the ceiling, and the scale and margin of each open seam. */
void field_prepare_solid(job *job, field *field, enclosed_constant *enclosed);

/* ---- overlaps.c ---- */

/* For a solid whose branches have their scales, some of which it changes. */
void field_find_overlaps(job *job, field *field);

/* ---- twins.c ---- */

/* Sets each `twin`, once the scales are final. */
void field_find_twins(job *job, field *field, const enclosed_constant *enclosed);

/* As routine_model, in a chunk of this `length` whose models of other branches are not yet
 * improved. */
void model_twins(job *job, branch_state *branch, model *models, const model_query *queries,
                 size_t length, const uint32_t *picks, size_t count);

/* ---- local.c ---- */

/* Sets `local_routines`, if the branch is worth shortening. */
void branch_plan_shortening(job *job, branch_state *branch);
routine *branch_routine_near(job *job, branch_state *branch, const box3 *box);

/* The same, but always one that has nodes and tapes. */
routine *branch_nodes_near(job *job, branch_state *branch, const box3 *box);

/* The content of the box's cell among `local_routines`. */
void *branch_cell_content(job *job, branch_state *branch, const box3 *box, lookup_filler fill);

/* ---- gaussians_near.c ---- */

/* Sets `gaussians` and `local_routines`, and returns true, if the branch is such a sum. */
bool branch_plan_gaussians(job *job, branch_state *branch);
routine *gaussians_near(job *job, branch_state *branch, const box3 *box);
routine *gaussians_finely_near(job *job, branch_state *branch, const box3 *box);

/* ---- near.c ---- */

lookup_cell *near_solids_create(job *job, field *field);

#endif
