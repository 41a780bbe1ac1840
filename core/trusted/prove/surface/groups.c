/* The pieces are quartered again and again, and each group's tree is narrowed from its parent's.
 * Nothing rests on how they are grouped: a site checks that its scope holds it. */
#include "trusted/prove/surface/groups.h"

#include <assert.h>

enum {
    FEWEST_MEMBERS = 4,   /* fewer do not repay the models of their group */
    STEPS_PER_MEMBER = 2, /* nor do they if its tree is longer than this */
};

/* In tolerances: beyond any trial distance and its slack. */
static const double GROUP_MARGIN = 1.0625;

typedef struct {
    uint16_t begin, end; /* in `order` */
    box3 box;
    const scope *within;
    size_t site; /* or SIZE_MAX */
} group;

typedef struct {
    size_t count;
    group items[MOST_GROUPED / FEWEST_MEMBERS];
} group_list;

typedef struct {
    piece *pieces;
    uint16_t order[MOST_GROUPED];
} grouping;

static box3 box_of_members(const grouping *all, size_t begin, size_t end) {
    box3 box = all->pieces[all->order[begin]].box;
    for (size_t i = begin + 1; i < end; i++) box = box3_join(box, all->pieces[all->order[i]].box);
    return box;
}

/* Appends the parts of a group that is halved so many times, but not those with few members. */
static void divide(group_list *parts, grouping *all, group whole, int halvings) {
    if (whole.end - whole.begin < FEWEST_MEMBERS) return;
    if (halvings == 0) {
        whole.box = box_of_members(all, whole.begin, whole.end);
        parts->items[parts->count++] = whole;
        return;
    }
    vec3 size = box3_size(whole.box);
    int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    double twice_middle = whole.box.min.at[axis] + whole.box.max.at[axis];
    size_t split = whole.begin;
    for (size_t i = whole.begin; i < whole.end; i++) {
        uint16_t member = all->order[i];
        const box3 *own = &all->pieces[member].box;
        all->order[i] = all->order[split];
        all->order[split] = member;
        split += own->min.at[axis] + own->max.at[axis] < twice_middle;
    }
    group lower = whole, upper = whole;
    lower.end = upper.begin = (uint16_t)split;
    lower.box.max.at[axis] = upper.box.min.at[axis] = twice_middle / 2;
    divide(parts, all, lower, halvings - 1);
    divide(parts, all, upper, halvings - 1);
}

static void narrow_groups(job *job, const prover *state, prover_scratch *scratch,
                          group_list *level) {
    site_batch *work = &scratch->sites;
    sites_clear(work);
    for (group *own = level->items; own < level->items + level->count; own++) {
        box3 box = box3_clip(box3_grow(own->box, GROUP_MARGIN * state->tolerance), state->bounds);
        solid tree = scope_for(job, work, box, own->within).tree;
        bool repays =
            tree.count > 1 && tree.count <= STEPS_PER_MEMBER * (size_t)(own->end - own->begin);
        own->site = repays ? work->sites.count : SIZE_MAX;
        if (repays)
            sites_add_within(job, work, box, box3_clamp(box, box3_centre(box)), own->within);
    }
    sites_run(job, work);
    for (group *own = level->items; own < level->items + level->count; own++) {
        if (own->site == SIZE_MAX) continue;
        site_narrow(job, work, own->site, SCOPE_REACH * state->tolerance);
        own->within = scope_of_site(job, &scratch->scopes, work, own->site, own->within);
    }
}

void give_scopes(job *job, const prover *state, prover_scratch *scratch, piece *pieces,
                 size_t count) {
    enum { LEVELS = 4 }; /* each divides a surface's triangles by about four */
    assert(count <= MOST_GROUPED);
    if (scratch->sites.only.count || count < FEWEST_MEMBERS) return;
    grouping all = {.pieces = pieces};
    for (size_t i = 0; i < count; i++) all.order[i] = (uint16_t)i;
    group_list lists[2];
    lists[0].count = 1;
    lists[0].items[0] = (group){0, (uint16_t)count, box_of_members(&all, 0, count), NULL, SIZE_MAX};
    for (int depth = 0; depth < LEVELS && lists[depth % 2].count > 0; depth++) {
        group_list *level = &lists[depth % 2], *next = &lists[1 - depth % 2];
        narrow_groups(job, state, scratch, level);
        next->count = 0;
        for (const group *own = level->items; own < level->items + level->count; own++) {
            for (size_t i = own->begin; i < own->end; i++)
                pieces[all.order[i]].within = own->within;
            bool is_sole = own->within && own->within->tree.count == 1;
            if (!is_sole && depth + 1 < LEVELS) divide(next, &all, *own, 2);
        }
    }
}
