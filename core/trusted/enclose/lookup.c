#include "trusted/enclose/lookup.h"

/* As a share of the side. Any box up to twice this size fits in a cell. */
#define MARGIN 0.1875

lookup_cell *lookup_root(job *job, box3 domain, void *content) {
    lookup_cell *root = job_allocate_zeroed(job, 1, sizeof *root);
    root->middle = box3_centre(domain);
    root->side = box3_longest_side(domain);
    root->cube = root->region = box3_grow((box3){0}, INFINITY);
    root->final = !(root->side > 0 && root->side < INFINITY && vec3_is_finite(root->middle));
    root->content = content;
    return root;
}

static vec3 child_middle(const lookup_cell *parent, unsigned octant) {
    vec3 middle = parent->middle;
    for (unsigned axis = 0; axis < 3; axis++) {
        middle.at[axis] += octant >> axis & 1 ? parent->side / 4 : -parent->side / 4;
    }
    return middle;
}

box3 lookup_child_region(const lookup_cell *parent, unsigned octant) {
    return box3_grow(box3_of_point(child_middle(parent, octant)),
                     parent->side / 2 * (0.5 + MARGIN));
}

/* NULL if the child would not hold the box. */
static lookup_cell *make_child(job *job, lookup_cell *parent, unsigned octant, const box3 *box,
                               lookup_filler fill, void *context) {
    box3 region = lookup_child_region(parent, octant);
    if (!box3_holds(region, *box) || !box3_holds(parent->region, region)) return NULL;

    lookup_cell *child = job_allocate_zeroed(job, 1, sizeof *child);
    child->middle = child_middle(parent, octant);
    child->octant = (uint8_t)octant;
    child->region = region;
    child->parent = parent;
    child->cube = parent->cube;
    for (unsigned axis = 0; axis < 3; axis++) {
        double *face = octant >> axis & 1 ? &child->cube.min.at[axis] : &child->cube.max.at[axis];
        *face =
            clamp(parent->middle.at[axis], parent->cube.min.at[axis], parent->cube.max.at[axis]);
    }
    child->side = parent->side / 2;
    child->depth = parent->depth + 1;
    job_poll(job);
    fill(job, context, parent, child);
    lookup_cell *earlier = NULL;
    if (atomic_compare_exchange_strong(&parent->children[octant], &earlier, child)) return child;
    job_release(job, child);
    return earlier;
}

lookup_cell *lookup_search(job *job, lookup_cell *start, const box3 *box, lookup_filler fill,
                           void *context) {
    vec3 middle = box3_centre(*box);
    lookup_cell *here = start;
    while (here->parent && !lookup_passes(here, box)) here = here->parent;
    while (!here->final) {
        unsigned octant = (middle.x > here->middle.x ? 1U : 0) |
                          (middle.y > here->middle.y ? 2U : 0) |
                          (middle.z > here->middle.z ? 4U : 0);
        lookup_cell *child = atomic_load_explicit(&here->children[octant], memory_order_acquire);
        if (!child) child = make_child(job, here, octant, box, fill, context);
        if (!child || !box3_holds(child->region, *box)) break;
        here = child;
    }
    return here;
}
