#include "model.h"

#include <string.h>

#include "outcome.h"
#include "range.h"

field field_create(const formula *f, box bounds) {
    size_t count = (size_t)f->count;
    field F = {.f = f,
               .bounds = bounds,
               .ranges = allocate(count, sizeof(interval)),
               .jets = allocate(count, sizeof(jet)),
               .sides = allocate(count, sizeof(int)),
               .sources = allocate(count, sizeof(int)),
               .live = allocate(count, sizeof(bool))};
    for (int i = 0; i < f->count; i++) {
        if (f->nodes[i].op == OP_CONSTANT) F.jets[i] = jet_of_constant(f->nodes[i].value);
        F.sources[i] = i;
        F.live[i] = true;
    }
    return F;
}

interval field_value(field *F, box cell) {
    if (ranges_on_box(F->ranges, F->f, cell) != CONTINUOUS) return WHOLE_LINE;
    return F->ranges[F->f->count - 1];
}

static double total_width(box a) {
    return (a.at[0].hi - a.at[0].lo) + (a.at[1].hi - a.at[1].lo) + (a.at[2].hi - a.at[2].lo);
}

/* At the offset d = sum w[i] d[i], the function is v + G.d for a gradient G on the box, and also
 * v + g.d + d'Hd/2 for a Hessian H on it. In turn d'Hd = sum w[i] (sum w[j] d[i]'H d[j]). Each form
 * gives corner values, and the narrower is taken. */
static box corner_values(const model *m, const jet *function) {
    box first = {0}, second = {0}, bent[3];
    const box *d = m->offsets, *H = function->hessian;
    interval v = function->centre.value, bends[3];
    for (int i = 0; i < m->area.count; i++) {
        bent[i] = (box){{dot(H[0], d[i]), dot(H[1], d[i]), dot(H[2], d[i])}};
        bends[i] = dot(bent[i], d[i]);
        for (int j = 0; j < i; j++) {
            interval mixed = dot(bent[i], d[j]);
            bends[i] = hull(bends[i], mixed);
            bends[j] = hull(bends[j], mixed);
        }
    }
    for (int i = 0; i < m->area.count; i++) {
        first.at[i] = add(v, dot(function->all.gradient, d[i]));
        second.at[i] = add(add(v, dot(function->centre.gradient, d[i])), times(0.5, bends[i]));
    }
    return total_width(second) < total_width(first) ? second : first;
}

static interval range_on_region(const model *m, const jet *function, box corners) {
    interval range = corners.at[0];
    for (int i = 1; i < m->area.count; i++) range = hull(range, corners.at[i]);
    interval change = times(m->area.radius, length(function->all.gradient));
    return meet(add(range, plus_or_minus(change.hi)), function->all.value);
}

/* The side of a switch is the sign of a - b, or 0 if that is not known. Plain ranges show the sides
 * of most switches, and a node that only their losers use is not live. */
static void find_live_nodes(field *F) {
    const formula *f = F->f;
    memset(F->live, 0, (size_t)f->count * sizeof *F->live);
    F->live[f->count - 1] = true;
    for (int i = f->count - 1; i > ZERO; i--) {
        const node *n = &f->nodes[i];
        if (!F->live[i]) continue;
        F->sides[i] = is_switch(n->op) ? sign_of(sub(F->ranges[n->a], F->ranges[n->b])) : 0;
        int winner = n->op == OP_MAX ? F->sides[i] : n->op == OP_MIN ? -F->sides[i] : 0;
        if (winner >= 0) F->live[n->a] = true;
        if (winner <= 0) F->live[n->b] = true;
    }
}

/* One way down the tree of choices. Each choice is of the greater of two nodes. */
typedef struct {
    bool keeps_kinks; /* Make no choice, and enclose both sides together. */
    int count;
    struct {
        int greater, lesser;
        bool reversed; /* The other side has been listed. */
    } choices[MOST_CONDITIONS];
} path;

/* The two nodes that a switch compares, seen through the switches that are already fixed. min(a, b)
 * and abs(a - b) compare the same two, and must agree, or a smooth blend would seem creased. */
static void compared_nodes(int pair[2], const field *F, const node *n) {
    pair[0] = F->sources[n->a];
    pair[1] = F->sources[n->b];
    const node *first = &F->f->nodes[pair[0]];
    if (pair[1] != ZERO || first->op != OP_SUB) return;
    pair[0] = F->sources[first->a];
    pair[1] = F->sources[first->b];
}

/* The side of a switch in this selection, or 0 if it has to stay a kink. */
static int choose_side(selection *chosen, path *way, const model *m, field *F, const node *n) {
    int pair[2];
    compared_nodes(pair, F, n);
    if (pair[0] == pair[1]) return 1;
    for (int i = 0; i < way->count; i++) {
        if (way->choices[i].greater == pair[0] && way->choices[i].lesser == pair[1]) return 1;
        if (way->choices[i].greater == pair[1] && way->choices[i].lesser == pair[0]) return -1;
    }
    jet difference = jet_difference(&F->jets[n->a], &F->jets[n->b]);
    box corners = corner_values(m, &difference);
    int side = sign_of(range_on_region(m, &difference, corners));
    if (side != 0 || way->keeps_kinks || way->count == MOST_CONDITIONS) return side;

    bool reversed = way->choices[way->count].reversed;
    way->choices[way->count].greater = pair[reversed];
    way->choices[way->count].lesser = pair[!reversed];
    chosen->conditions[way->count++] = reversed ? box_scale(exactly(-1), corners) : corners;
    return reversed ? -1 : 1;
}

static void take_side(field *F, int index, int side) {
    const node *n = &F->f->nodes[index];
    const jet *a = &F->jets[n->a];
    F->sources[index] = index;
    if (n->op == OP_ABS && side <= 0) {
        jet opposite = jet_negated(a);
        F->jets[index] = side < 0 ? opposite : jet_of_kink(OP_MAX, a, &opposite);
        if (side < 0) return;
        F->jets[index].all.value = not_negative(F->jets[index].all.value);
        F->jets[index].centre.value = not_negative(F->jets[index].centre.value);
    } else if (side == 0) {
        F->jets[index] = jet_of_kink(n->op, a, &F->jets[n->b]);
    } else {
        int winner = (side > 0) == (n->op != OP_MIN) ? n->a : n->b;
        F->jets[index] = F->jets[winner];
        F->sources[index] = F->sources[winner];
    }
}

static bool add_selection(model *m, path *way, field *F) {
    const formula *f = F->f;
    selection *chosen = &m->selections[m->count++];
    way->count = 0;
    for (int i = ZERO + 1; i < f->count; i++) {
        const node *n = &f->nodes[i];
        if (!F->live[i] || n->op == OP_CONSTANT) continue;
        if (is_switch(n->op)) {
            take_side(F, i, F->sides[i] ? F->sides[i] : choose_side(chosen, way, m, F, n));
        } else if (!jet_of_node(F->jets, f, i)) {
            return false;
        }
    }
    chosen->jet = F->jets[f->count - 1];
    chosen->condition_count = way->count;
    chosen->corner_values = corner_values(m, &chosen->jet);
    chosen->range = range_on_region(m, &chosen->jet, chosen->corner_values);
    return box_is_finite(chosen->jet.all.gradient);
}

/* Counts through the paths in binary: each time, the last choice that has another side takes it.
 * If only one selection is allowed, it keeps its kinks. */
static bool list_selections(model *m, field *F, int most) {
    path way = {.keeps_kinks = most == 1};
    m->count = 0;
    while (m->count < most && add_selection(m, &way, F)) {
        int last = way.count - 1;
        while (last >= 0 && way.choices[last].reversed) way.choices[last--].reversed = false;
        if (last < 0) return true;
        way.choices[last].reversed = true;
    }
    return false;
}

/* On a region above this share of the bounds, halving is quicker than listing many selections. */
static const double LARGE_SHARE = 1.0 / 64;
enum { FEW_SELECTIONS = 8 };

bool model_build(model *out, field *F, const region *area) {
    /* Grown, to hold a neighbourhood of each point of the region. */
    box extent = region_extent(area), cell = box_meet(box_grow(extent, TINY), F->bounds);
    point centre = region_middle(area);
    for (int k = 0; k < 3; k++) {
        centre.at[k] = lesser(greater(centre.at[k], cell.at[k].lo), cell.at[k].hi);
        F->jets[k] = jet_of_variable(k, centre.at[k], cell.at[k]);
    }
    out->area = *area;
    out->faces = faces_met(extent, F->bounds);
    for (int i = 0; i < area->count; i++) {
        out->offsets[i] = box_sub(area->corners[i], box_at(centre));
    }
    if (!F->f->has_switches) return list_selections(out, F, 1);
    /* The domain is that of the whole formula, losers included. */
    if (ranges_on_box(F->ranges, F->f, cell) != CONTINUOUS) return false;
    find_live_nodes(F);
    bool is_large = longest_side(cell) > LARGE_SHARE * longest_side(F->bounds);
    /* A selection such as x^2.5, from abs(x)^2.5, may be undefined beyond its conditions. */
    return list_selections(out, F, is_large ? FEW_SELECTIONS : MOST_SELECTIONS) ||
           list_selections(out, F, 1);
}
