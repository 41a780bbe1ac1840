/* What is proved of F on small convex shapes.
 *
 * Sites are queued, modelled in one batch, and then opened one at a time. Opening writes F there as
 * a tree of leaves: the solid near the site, simplified if a branch occurs twice, with the local
 * form of each branch that is not smooth. A leaf competes on a set unless its values there are
 * proved not to decide F; Clarke's gradient of F is then in the hull of the competing leaves'
 * gradients. All statements are about points in the site's box at which |F| is below the open
 * site's ceiling, which is no higher than the field's. */
#ifndef TRUSTED_PROVE_SURFACE_SITE_H
#define TRUSTED_PROVE_SURFACE_SITE_H

#include "trusted/prove/prover.h"
#include "trusted/prove/signs.h"
#include "trusted/prove/surface/taylor.h"

/* A set of axes, one bit each. */
typedef unsigned axis_set;

/* A tree that stands for F on a box: where either is below the ceiling in size, they are equal, and
 * elsewhere they have one sign. The branches that it leaves out are continuous there. */
typedef struct {
    box3 box;
    solid tree;
    double ceiling;
} scope;

typedef struct {
    solid solid;
    double ceiling;                    /* as in a scope; infinite if the solid is F itself */
    uint32_t first_model, model_count; /* one for each distinct branch that it had when queued */
} site;

/* What is known of one subtree while the tree is walked. */
typedef struct {
    interval range;
    double low[3], high[3]; /* affine bounds, by their values at the corners of the shape */
    double value;           /* near that at the centre */
    uint32_t first;         /* where its leaves start in `competing` */
    uint32_t equals;        /* a signed model that it is equal to, or NO_INDEX */
    unsigned signs;
} subtree;

/* One thread's working space. */
typedef struct {
    field *field;
    solid only;      /* the whole solid, if it is one branch */
    double narrow;   /* in a box no longer than this, a vague gradient is worth a local form */
    bool calls_mesh; /* some branch has facets */
    sign_table table;
    ARRAY(site) sites;
    index_array branches;
    ARRAY(model_query) queries;
    solid_step_array
        narrowed; /* the solids of narrowed sites; it does not move until the next run */

    /* The open site. Its leaves are places in `tree.models`, which begins with the queries'. */
    local_form tree;
    solid_step_array simplified;
    thick_hull shape;
    regularity regularity; /* the worst of its branches; undefined if F could not be written */
    double ceiling;        /* what the open site says of F holds where |F| is below this */
    int constant;     /* if not 0, |F| is above the ceiling with this sign, and there is no tree */
    bool is_of_solid; /* what is said of F's zeros is not known of f's */
    double value;     /* after site_compete: near F at the centre */
    ARRAY(taylor_form) forms; /* one for each leaf, in order */
    ARRAY(envelope) envelopes;
    ARRAY(subtree) stack;
    index_array competing; /* into `forms` */
    index_array walls;     /* pairs of forms: the two signs of a seam's smooth argument */
    bool has_two_sides;    /* the last two competitors are such a pair */
    point_array vectors;
} site_batch;

site_batch sites_create(job *job, field *field, double tolerance);
void sites_clear(site_batch *work);
void sites_release(job *job, site_batch *work);

/* The scope's tree if it holds the box, unless the field's own look-up finds a shorter one. The
 * scope may be NULL. */
static inline scope scope_for(job *job, const site_batch *work, box3 box, const scope *within) {
    enum { SHORT_TREE = 8 }; /* not worth a look-up */
    bool holds = within && box3_holds(within->box, box);
    if (holds && within->tree.count <= SHORT_TREE) return *within;
    solid near = work->only.count ? work->only : field_solid_near(job, work->field, box);
    return holds && within->tree.count <= near.count ? *within : (scope){box, near, INFINITY};
}

/* Queues a site; they are numbered from 0. The centre must be in the box. */
static inline void sites_add_within(job *job, site_batch *work, box3 box, vec3 centre,
                                    const scope *within) {
    scope own = scope_for(job, work, box, within);
    solid near = own.tree;
    size_t first = work->queries.count;
    if (near.count == 1) {
        array_push(job, &work->branches, near.steps[0].operand);
    } else {
        solid_list_branches(job, &work->branches, &work->table, near);
    }
    array_push(
        job, &work->sites,
        (site){near, own.ceiling, (uint32_t)first, (uint32_t)(work->branches.count - first)});
    array_resize(job, &work->queries, work->branches.count);
    for (size_t i = first; i < work->queries.count; i++) {
        model_query *query = &work->queries.items[i];
        for (int axis = 0; axis < 3; axis++) {
            query->box.min.at[axis] = box.min.at[axis];
            query->box.max.at[axis] = box.max.at[axis];
            query->centre.at[axis] = centre.at[axis];
        }
        query->branch = work->branches.items[i];
    }
}

static inline void sites_add(job *job, site_batch *work, box3 box, vec3 centre) {
    sites_add_within(job, work, box, centre, NULL);
}

void sites_run(job *job, site_batch *work);

/* The model of one of the site's branches. */
static inline const model *site_model(const site_batch *work, size_t index, uint32_t branch) {
    uint32_t place = work->sites.items[index].first_model;
    while (work->branches.items[place] != branch) place++;
    return &work->tree.models.items[place];
}

/* Whether the surface is proved to miss the site's box. Sets `is_of_solid`. */
bool site_is_zero_free(job *job, site_batch *work, size_t index);

void site_open(job *job, site_batch *work, size_t index, const thick_hull *over);

/* The same with a lower ceiling, which leaves fewer branches: one that F hardly passes within
 * `reach` of its zeros. */
void site_open_near(job *job, site_batch *work, size_t index, const thick_hull *over, double reach,
                    bool with_forms);

/* The same with a ceiling just above 0: enough to speak of the surface, and simpler. */
void site_open_at_zeros(job *job, site_batch *work, size_t index, const thick_hull *over);

/* ---- competition.c ---- */

/* Finds the leaves that compete within `radius` of the shape. True if F is Lipschitz there; the
 * functions below that speak of gradients need that. */
bool site_compete(site_batch *work, double radius);

static inline const taylor_form *site_competitor(const site_batch *work, size_t index) {
    return &work->forms.items[work->competing.items[index]];
}

/* Every value of F on the shape; the whole line if F may be undefined in the box. Undoes
 * site_compete. */
interval site_range(site_batch *work);

/* Both signs of a seam's argument may compete, but at no point do both decide F, except where that
 * argument and the seam's two sides are all zero. So it is enough to find a direction for each sign
 * by itself. A test is run once for each side, between these two calls. */
static inline unsigned site_side_count(const site_batch *work) {
    return work->has_two_sides ? 2 : 1;
}

static inline void site_enter_side(site_batch *work) {
    work->competing.count -= work->has_two_sides;
}

static inline void site_leave_side(site_batch *work) {
    if (!work->has_two_sides) return;
    uint32_t *pair = work->competing.items + work->competing.count++ - 1, first = pair[0];
    pair[0] = pair[1];
    pair[1] = first;
}

/* ---- rates.c ---- */

/* A facet stands for its owner, whose own bound serves as well. */
static inline double leaf_rise(const site_batch *work, const taylor_form *leaf, vec3 direction,
                               double radius) {
    double rise = taylor_rise(leaf, &work->shape, direction, radius);
    if (!leaf->owner || !taylor_is_regular(leaf->owner)) return rise;
    return greater(rise, taylor_rise(leaf->owner, &work->shape, direction, radius));
}

/* Whether a competitor is a facet, or is otherwise bounded to first order only. */
static inline bool site_is_rough(const site_batch *work) {
    for (size_t i = 0; i < work->competing.count; i++) {
        if (site_competitor(work, i)->regularity == REGULARITY_LIPSCHITZ) return true;
    }
    return false;
}

/* A strict lower bound of direction . g, over all competing gradients g within `radius`. */
double site_rise(const site_batch *work, vec3 direction, double radius);

/* Sets `vectors` to guesses at the competing gradients, without their `flattened` components. */
void site_guess_gradients(job *job, site_batch *work, axis_set flattened);

typedef struct {
    vec3 direction; /* unit, but for rounding; or zero. With two sides, it is only advice. */
    double proved;  /* a rate, if positive */
    double nominal; /* what it would be on a tiny shape; not proved */
} rate;

/* The best rate found within `radius` for directions with no component along `flattened`. */
rate site_rate(job *job, site_batch *work, axis_set flattened, double radius);

/* The likeliest cause of a failure, after site_compete and, if that succeeded, site_rate. */
region_reason site_blame(job *job, site_batch *work, axis_set flattened, rate found, double radius);

static inline vec3 vec3_flatten(vec3 a, axis_set axes) {
    return vec3_of(axes & 1 ? 0 : a.x, axes & 2 ? 0 : a.y, axes & 4 ? 0 : a.z);
}

/* The axes of the faces of the bounds that the box meets. */
static inline axis_set faces_met(box3 bounds, box3 box) {
    axis_set axes = 0;
    for (int axis = 0; axis < 3; axis++) {
        bool clear =
            box.min.at[axis] > bounds.min.at[axis] && box.max.at[axis] < bounds.max.at[axis];
        axes |= (axis_set)!clear << axis;
    }
    return axes;
}

#endif
