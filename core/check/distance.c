/* Distances proved or refuted directly, by signs alone. */
#include "outcome.h"
#include "proof.h"
#include "range.h"

/* The limit is 1/20 above the claim, so cells of this share of it can tell the two apart. */
static const double FINEST_SHARE = 1.0 / 256;
enum { MOST_CELLS = 1 << 21, MOST_CELLS_TO_REFUTE = 1 << 15 };

bool is_zero_free(proof *p, box cell) {
    static model m;
    if (ranges_exclude_zero(p->F.ranges, p->F.f, cell)) return true;
    region area = region_of_box(cell);
    if (!model_build(&m, &p->F, &area)) return false;
    model_keep_zeros(&m);
    return m.count == 0;
}

/* Whether F takes both signs on a segment, along `direction`, that is within the limit of all of
 * the piece. F is continuous, so the segment holds a zero. */
static bool has_zero_along(proof *p, const region *piece, box direction) {
    enum { STEPS = 8 }; /* on each side; a thin wall may lie between any two */
    box centre = box_at(region_middle(piece)), crossed = centre;
    double longest = 0;
    for (int i = 0; i < piece->count; i++) {
        box offset = box_sub(piece->corners[i], centre);
        double along = magnitude(dot(offset, direction)), size = length(offset).hi;
        double room = sqrt(p->limit * p->limit - size * size + along * along) - along;
        longest = i == 0 ? room : lesser(room, longest);
    }
    if (!(longest > 0)) return false;
    bool below = false, above = false;
    for (int step = -STEPS; step <= STEPS && !(below && above); step++) {
        double way = (1 - FINEST_SHARE) * longest * step / STEPS;
        box end = box_meet(box_add(centre, box_scale(exactly(way), direction)), p->F.bounds);
        bool usable = !box_is_empty(end);
        for (int i = 0; usable && i < piece->count; i++) {
            usable = length(box_sub(end, piece->corners[i])).hi <= p->limit;
        }
        int sign = usable ? sign_of(field_value(&p->F, end)) : 0;
        if (sign != 0) crossed = box_hull(crossed, end);
        below |= sign < 0;
        above |= sign > 0;
    }
    return below && above && isfinite(magnitude(field_value(&p->F, crossed)));
}

bool is_near_surface(proof *p, const model *m) {
    static point gradients[MOST_GRADIENTS];
    static model wider;
    region around = m->area;
    around.radius = p->limit;
    box direction;
    model_best_rate(&direction, m);
    if (has_zero_along(p, &m->area, direction)) return true;
    if (!model_build(&wider, &p->F, &around)) return false;
    model_best_rate(&direction, &wider);
    if (has_zero_along(p, &m->area, direction)) return true;
    size_t count = model_gradients(gradients, &wider, m->faces);
    for (size_t i = 0; i < count; i++) {
        if (has_zero_along(p, &m->area, common_direction(&gradients[i], 1))) return true;
    }
    return false;
}

static bool changes_sign(proof *p, box cell) {
    bool below = false, above = false;
    for (int corner = 0; corner < BOX_CORNERS; corner++) {
        int sign = sign_of(field_value(&p->F, box_at(box_corner(cell, corner))));
        below |= sign < 0;
        above |= sign > 0;
    }
    return below && above && isfinite(magnitude(field_value(&p->F, cell)));
}

static bool search_for_far_zeros(proof *p, box cell, int *cells) {
    region area = region_of_box(cell);
    bool is_far = true;
    size_t found = mesh_find(&p->mesh, box_grow(cell, p->limit));
    for (size_t i = 0; i < found; i++) {
        region triangle = mesh_triangle(&p->mesh, p->mesh.found[i]);
        if (distance_at_most(cell, &triangle) <= p->limit) return true;
        is_far = is_far && distance_at_least(&area, &triangle) > p->claimed;
    }
    if (is_zero_free(p, cell)) return true;
    if (is_far && changes_sign(p, cell)) {
        point place = box_middle(cell);
        conclude(REFUTED, &place, "the surface is more than %.9g from the mesh", p->claimed);
    }
    if (++*cells > MOST_CELLS || longest_side(cell) < FINEST_SHARE * p->limit) return false;
    box halves[2];
    if (!split_box(halves, cell)) return false;
    return search_for_far_zeros(p, halves[0], cells) && search_for_far_zeros(p, halves[1], cells);
}

bool zeros_are_near_mesh(proof *p, box cell) {
    int cells = 0;
    return search_for_far_zeros(p, cell, &cells);
}

static bool ball_is_zero_free(proof *p, box centre, box cell, int *cells) {
    if (length(box_sub(cell, centre)).lo > p->claimed || is_zero_free(p, cell)) return true;
    if (length(box_sub(cell, centre)).hi <= p->claimed && changes_sign(p, cell)) return false;
    if (++*cells > MOST_CELLS_TO_REFUTE || longest_side(cell) < FINEST_SHARE * p->claimed) {
        return false;
    }
    box halves[2];
    return split_box(halves, cell) && ball_is_zero_free(p, centre, halves[0], cells) &&
           ball_is_zero_free(p, centre, halves[1], cells);
}

void refute_if_far_from_surface(proof *p, box vertex) {
    int cells = 0;
    if (ball_is_zero_free(p, vertex, box_meet(box_grow(vertex, p->claimed), p->F.bounds), &cells)) {
        point place = box_middle(vertex);
        conclude(REFUTED, &place, "the mesh is more than %.9g from the surface", p->claimed);
    }
}

void give_up(proof *p, const region *place, const char *step) {
    static model m;
    region around = *place;
    around.radius = p->limit;
    point at = region_middle(place);
    if (!model_build(&m, &p->F, &around) || model_is_rough(&m)) {
        conclude(NOT_COVERED, &at,
                 "%s, beside a pole, a jump, the edge of f's domain, or a kink that is not from "
                 "min, max or abs",
                 step);
    }
    conclude(UNDECIDED, &at, "%s", step);
}
