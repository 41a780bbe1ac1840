/* Takes a continuous function apart into selections: what it becomes when each of its kinks takes
 * one side. The kink of min(a, b), max(a, b) or abs(a) has the switch a - b, or a; that of a
 * splice has its condition.
 *
 * A combination of sides is left out only if the switches, as linear forms in independent atoms,
 * cannot have those signs strictly. Moving the atoms by a generic infinitesimal gives every switch
 * a strict sign that agrees with its true one, so at each point the function equals a selection
 * that is kept, and all the switches on the way to it have their signs, weakly. */
#ifndef TRUSTED_FORMULA_SELECTIONS_H
#define TRUSTED_FORMULA_SELECTIONS_H

#include "trusted/formula/builder.h"
#include "trusted/formula/solid.h"

enum { MOST_APEXES = 2 };

/* A switch, a selection, or a facet: a selection in whose gradient some lengths count as fixed
 * combinations of their legs. */
typedef struct {
    node_id root;
    node_id lengths[MOST_APEXES]; /* NO_INDEX unless it is a facet */
    uint32_t weights[MOST_APEXES];
} selection;

static inline selection plain_selection(node_id root) {
    return (selection){root, {NO_INDEX, NO_INDEX}, {0, 0}};
}

/* The weight of a leg in a facet whose code, never 0, is `weights`. */
double facet_weight(uint32_t weights, unsigned leg);

typedef struct {
    builder *build;
    /* Given: */
    map near_apex;         /* the lengths that may be zero, or nearly, where the answer is used */
    index_array positives; /* nodes that are positive there */
    /* Found: */
    ARRAY(selection) functions;
    solid_step_array steps; /* of choices and apexes; branches are places in `functions` */
} selector;

/* False if there are too many. A kink that its users flatten, as a square does, is left in. */
bool find_selections(selector *work, node_id root);

void selector_release(selector *work);

/* signs_implied.c: 1 or -1 if the node has that sign whenever all the others are positive, for any
 * values of their atoms; otherwise 0. A node that is identically zero counts as positive. */
int implied_sign(builder *build, node_id id, const index_array *positives);

/* Whether the node is positive wherever all the others are, and not negative wherever none is. */
bool is_positive_with(builder *build, node_id id, const index_array *positives);

#endif
