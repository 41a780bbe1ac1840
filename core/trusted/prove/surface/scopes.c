#include "trusted/prove/surface/scopes.h"

#include <assert.h>
#include <string.h>

enum { BLOCK_BYTES = 1 << 14 };

void scopes_release(job *job, scope_store *store) {
    for (size_t i = 0; i < store->blocks.count; i++) job_release(job, store->blocks.items[i]);
    array_release(job, &store->blocks);
    store->used = store->size = 0;
}

/* About the most that F is within `reach` of its zeros, or more. Any ceiling is sound. */
static double ceiling_within(const model *models, size_t count, double reach) {
    double steepest = 1;
    for (const model *own = models; reach > 0 && own < models + count; own++) {
        if (own->zero_free) continue;
        if (own->regularity > REGULARITY_LIPSCHITZ) return INFINITY;
        for (int axis = 0; axis < 3; axis++) {
            steepest = greater(steepest, interval_magnitude(own->gradient.at[axis]));
        }
    }
    return steepest * reach;
}

/* Whatever is left out is then known to have no gap, jump or wall that a site should tell of. */
static bool are_continuous(const model *models, size_t count) {
    bool all = true;
    for (const model *own = models; own < models + count; own++) {
        all &= own->regularity <= REGULARITY_CONTINUOUS && !own->is_of_solid;
    }
    return all;
}

void site_narrow(job *job, site_batch *work, size_t index, double reach) {
    site *at = &work->sites.items[index];
    const model *models = work->tree.models.items + at->first_model;
    if (at->solid.count == 1 || !are_continuous(models, at->model_count)) return;
    double ceiling = least_of(at->ceiling, field_ceiling(work->field),
                              ceiling_within(models, at->model_count, reach));
    sign_table_read(&work->table, work->branches.items + at->first_model, models, at->model_count,
                    ceiling_room(ceiling));
    solid_step_array *steps = &work->narrowed;
    size_t start = steps->count;
    assert(start + at->solid.count <= steps->capacity);
    if (solid_reduce(job, steps, &work->table, at->solid) != 0 ||
        steps->count - start == at->solid.count) {
        steps->count = start;
        return;
    }
    at->solid = (solid){steps->items + start, steps->count - start};
    at->ceiling = ceiling;
}

static void *take_bytes(job *job, scope_store *store, size_t bytes) {
    if (store->used + bytes > store->size) {
        store->size = bytes > BLOCK_BYTES ? bytes : BLOCK_BYTES;
        store->used = 0;
        char *block = job_allocate(job, store->size, 1);
        array_push(job, &store->blocks, block);
    }
    store->used += bytes;
    return store->blocks.items[store->blocks.count - 1] + store->used - bytes;
}

const scope *scope_of_site(job *job, scope_store *store, const site_batch *work, size_t index,
                           const scope *outer) {
    _Static_assert(sizeof(solid_step) % _Alignof(scope) == 0, "the steps keep the next aligned");
    site at = work->sites.items[index];
    if (work->only.count || (outer && outer->tree.count <= at.solid.count)) return outer;
    if (isinf(at.ceiling)) return outer; /* the field's own look-up will do better further down */
    size_t bytes = at.solid.count * sizeof(solid_step);
    scope *made = take_bytes(job, store, sizeof *made + bytes);
    solid tree = {memcpy(made + 1, at.solid.steps, bytes), at.solid.count};
    *made = (scope){work->queries.items[at.first_model].box, tree, at.ceiling};
    return made;
}
