/* What is proved of F = tree(branches) on small convex shapes.
 *
 * Sites are queued, modelled in one batch, and then opened one at a time. A branch competes on a
 * set unless its values there are proved not to decide F; Clarke's gradient of F is then in the
 * hull of the competing branches' gradients. All statements are about points in the site's box. */
#ifndef TRUSTED_PROVE_SURFACE_SITE_H
#define TRUSTED_PROVE_SURFACE_SITE_H

#include "trusted/prove/prover.h"
#include "trusted/prove/surface/taylor.h"

/* A set of axes, one bit each. */
typedef unsigned axis_set;

typedef struct {
    solid solid;
    size_t first_model; /* one a branch step */
} site;

/* What is known of one subtree while the solid is walked. */
typedef struct {
    interval range;
    double low[3], high[3]; /* affine bounds, by their values at the corners of the shape */
    double value;           /* near that at the centre */
    uint32_t first;         /* where its terms start in `competing` */
    uint32_t equals;        /* a signed branch that it is equal to, or NO_INDEX */
    unsigned signs;
} subtree;

/* One thread's working space. */
typedef struct {
    field *field;
    solid only; /* the whole solid, if it is one branch */
    ARRAY(site) sites;
    ARRAY(model_query) queries;
    ARRAY(model) models;

    site open;
    thick_hull shape;
    regularity regularity; /* the worst of the open site's branches */
    double value;          /* after survey_compete: near F at the centre */
    ARRAY(taylor_form) forms;
    ARRAY(envelope) envelopes;
    ARRAY(subtree) stack;
    index_array competing; /* into `terms` */
    point_array vectors;
} site_batch;

site_batch sites_create(field *field);
void sites_clear(site_batch *work);
void sites_release(job *job, site_batch *work);

/* Queues a site; they are numbered from 0. The centre must be in the box. */
static inline void sites_add(job *job, site_batch *work, box3 box, vec3 centre) {
    solid near = work->only.count ? work->only : field_solid_near(job, work->field, box);
    array_push(job, &work->sites, (site){near, work->queries.count});
    array_reserve(job, &work->queries, work->queries.count + near.count);
    for (size_t i = 0; i < near.count; i++) {
        if (near.steps[i].operation != SOLID_BRANCH) continue;
        model_query *query = &work->queries.items[work->queries.count++];
        for (int axis = 0; axis < 3; axis++) {
            query->box.min.at[axis] = box.min.at[axis];
            query->box.max.at[axis] = box.max.at[axis];
            query->centre.at[axis] = centre.at[axis];
        }
        query->branch = near.steps[i].operand;
    }
}

void sites_run(job *job, site_batch *work);

/* Whether F is proved to have no zero in the site's box. */
bool site_is_zero_free(job *job, site_batch *work, size_t index);

void site_open(job *job, site_batch *work, size_t index, const thick_hull *over);

/* Finds the branches that compete within `radius` of the shape. True if F is Lipschitz there; the
 * functions below that speak of gradients need that. */
bool site_compete(site_batch *work, double radius);

static inline const taylor_form *site_competitor(const site_batch *work, size_t index) {
    return &work->forms.items[work->competing.items[index]];
}

/* Every value of F on the shape; the whole line if F may be undefined in the box. Undoes
 * survey_compete. */
interval site_range(site_batch *work);

/* A strict lower bound of direction . g, over all competing gradients g within `radius`. */
double site_rise(const site_batch *work, vec3 direction, double radius);

/* Sets `vectors` to guesses at the competing gradients, without their `flattened` components. */
void site_guess_gradients(job *job, site_batch *work, axis_set flattened);

typedef struct {
    vec3 direction; /* unit, but for rounding; or zero */
    double proved;  /* a rate, if positive */
    double nominal; /* what it would be on a tiny shape; not proved */
} rate;

/* The best rate found within `radius` for a direction with no component along `flattened`. */
rate site_rate(job *job, site_batch *work, axis_set flattened, double radius);

/* The likeliest cause of a failure, after survey_compete and, if that succeeded, survey_rate. */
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
