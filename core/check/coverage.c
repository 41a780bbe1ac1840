/* B3. The flow covers each component of the surface some number of times, its degree. Each
 * component has a highest point, so the degree is counted wherever there may be one. */
#include "outcome.h"
#include "proof.h"
#include "range.h"

/* Any direction is sound. One that no designed surface is level with has few highest points. */
static const point UP = {{0.5377, 0.3188, 0.7805}};
/* A witness starts at these shares of its cell's sides, off the planes that a mesh is apt to use.
 */
static const point OFF_CENTRE = {{0.4871, 0.5219, 0.4693}};
/* One that needs more than this share of the bounds seldom succeeds, and is not tried. */
static const double WIDEST_SHARE = 1.0 / 32;
/* A wrong degree is placed to within the limit, or this share of the bounds if that is more. */
static const double PLACE_SHARE = 0x1p-20;

enum { MOST_HALVINGS = 132, MOST_CELLS = 50000000 };

typedef struct {
    proof *p;
    long cells;
    bool missed, repeated; /* Some degree is 0; some degree is above 1. */
    point wrong_place;
} search;

/* The axes of the faces of the bounds on which the cell may have a zero. */
static unsigned faces_with_zeros(proof *p, box cell) {
    unsigned axes = 0;
    for (int k = 0; k < 3; k++) {
        double ends[2] = {p->F.bounds.at[k].lo, p->F.bounds.at[k].hi};
        for (int side = 0; side < 2; side++) {
            if (cell.at[k].lo != ends[side] && cell.at[k].hi != ends[side]) continue;
            box face = cell;
            face.at[k] = exactly(ends[side]);
            if (!is_zero_free(p, face)) axes |= 1U << k;
        }
    }
    return axes;
}

/* Whether F rises along a level direction, UP x a, that is tangent to the faces. Then there is a
 * higher zero beside each zero. To be tangent to a face, a must lie along that face's axis. */
static bool climbs(const model *m, unsigned faces) {
    static point guides[MOST_GRADIENTS];
    if (faces & (faces - 1)) return false;
    size_t count = model_gradients(guides, m, 0);
    for (size_t i = 0; i < count; i++) {
        box turned = cross(box_at(guides[i]), box_at(UP));
        guides[i] = box_middle(without_axes(turned, faces ? ~faces : 0));
    }
    return model_rate(m, cross(box_at(UP), common_direction(guides, count))) > 0;
}

/* Whether no point of the piece flows over the end of a witness, where |F| is at least `height`.
 * The flow is no longer than the end's radius, and |F| falls along it. */
static bool stays_off(proof *p, const region *piece, const region *end, double height,
                      int halvings) {
    enum { MOST_PIECE_HALVINGS = 16 };
    static model m;
    if (distance_at_least(end, piece) > end->radius) return true;
    if (model_build(&m, &p->F, piece) && model_height(&m) < height) return true;
    if (halvings == MOST_PIECE_HALVINGS) return false;
    region halves[2];
    split_triangle(halves, piece);
    return stays_off(p, &halves[0], end, height, halvings + 1) &&
           stays_off(p, &halves[1], end, height, halvings + 1);
}

/* No point of the mesh flows over this one. Only a thorough test looks at pieces of triangles. */
static bool is_clear(proof *p, box end, bool thorough) {
    double height = least_magnitude(field_value(&p->F, end));
    size_t found = mesh_find(&p->mesh, box_grow(end, p->greatest_reach));
    for (size_t i = 0; i < found; i++) {
        size_t index = p->mesh.found[i];
        region triangle = mesh_triangle(&p->mesh, index), place = {1, {end}, p->reaches[index]};
        if (height > p->heights[index] || distance_at_least(&place, &triangle) > place.radius)
            continue;
        if (!thorough || !stays_off(p, &triangle, &place, height, 0)) return false;
    }
    return true;
}

static int orientation(box a, box b, box c, box d) {
    return sign_of(dot(cross(box_sub(b, a), box_sub(c, a)), box_sub(d, a)));
}

/* Adds the net number of times that the segment passes out through the mesh. False on a tie, or if
 * the segment is not inside the bounds. */
static bool count_crossings(int *net, proof *p, box from, box to) {
    if (faces_met(box_hull(from, to), p->F.bounds)) return false;
    size_t found = mesh_find(&p->mesh, box_hull(from, to));
    for (size_t i = 0; i < found; i++) {
        region triangle = mesh_triangle(&p->mesh, p->mesh.found[i]);
        const box *c = triangle.corners;
        /* These five are all 1 if the segment passes out, and all -1 if it passes in. */
        int signs[] = {-orientation(c[0], c[1], c[2], from), orientation(c[0], c[1], c[2], to),
                       orientation(from, to, c[0], c[1]), orientation(from, to, c[1], c[2]),
                       orientation(from, to, c[2], c[0])};
        int positive = 0, negative = 0;
        for (int k = 0; k < 5; k++) {
            positive += signs[k] > 0;
            negative += signs[k] < 0;
        }
        if (positive && negative) continue;
        if (positive + negative < 5) return false;
        *net += positive ? 1 : -1;
    }
    return true;
}

/* Extends a witness from one end, uphill or downhill by `sense`, to a point that is clear. Each
 * stride is longer than the last, or is halved until F is proved to rise along it. */
static bool extend(int *net, proof *p, box end, int sense, double first_stride) {
    enum { MOST_STRIDES = 64, SHORTEST_SHARE = 8 };
    static model m;
    region ball = {1, {end}, first_stride};
    for (int stride = 0; !is_clear(p, end, false); stride++) {
        box direction;
        ball.corners[0] = end;
        while (!model_build(&m, &p->F, &ball) || !(model_best_rate(&direction, &m) > 0)) {
            ball.radius /= 2;
            if (!(ball.radius * SHORTEST_SHARE > first_stride)) return is_clear(p, end, true);
        }
        box next = box_add(end, box_scale(exactly(sense * ball.radius), direction));
        if (stride == MOST_STRIDES) return is_clear(p, end, true);
        if (!count_crossings(net, p, sense > 0 ? end : next, sense > 0 ? next : end)) return false;
        end = next;
        ball.radius *= 1.5;
    }
    return true;
}

/* A radius r such that F rises along one direction faster than height / r, throughout the cell
 * grown by r; or 0. The radius is guessed from the cell's own rate, with room for a lower one. */
static double reach_along(box *direction, proof *p, const model *m, double height) {
    static model wider;
    region around = m->area;
    around.radius = 2 * height / model_best_rate(direction, m);
    bool is_promising =
        around.radius > 0 && around.radius < WIDEST_SHARE * longest_side(p->F.bounds);
    if (!is_promising || !model_build(&wider, &p->F, &around)) return 0;
    double rate = model_best_rate(direction, &wider);
    return height < times(around.radius, exactly(rate)).lo ? around.radius : 0;
}

/* Each point of the cell is within `reach` of one zero along the direction, and these zeros form a
 * connected set that holds all of the cell's own. So one witness's count is the degree at all. */
static bool is_witnessed(search *s, const model *m, double height) {
    proof *p = s->p;
    box cell = m->area.corners[0], direction, start;
    double reach = reach_along(&direction, p, m, height);
    for (int k = 0; k < 3; k++) {
        interval side = cell.at[k];
        double at = side.lo + OFF_CENTRE.at[k] * (side.hi - side.lo);
        start.at[k] = exactly(lesser(greater(at, side.lo), side.hi));
    }
    if (reach == 0) return false;
    box step = box_scale(exactly(reach), direction);
    box from = box_sub(start, step), to = box_add(start, step);
    int degree = 0;
    if (!count_crossings(&degree, p, from, to) || !extend(&degree, p, from, -1, reach) ||
        !extend(&degree, p, to, 1, reach)) {
        return false;
    }
    if (degree == 1) return true;
    /* Look closer first, so that the place that is reported is on the surface. */
    if (!s->missed && !s->repeated) {
        if (reach > greater(p->limit, PLACE_SHARE * longest_side(p->F.bounds))) return false;
        s->wrong_place = box_middle(cell);
    }
    *(degree > 1 ? &s->repeated : &s->missed) = true;
    return true;
}

static bool is_settled(search *s, box cell) {
    static model m;
    proof *p = s->p;
    region area = region_of_box(cell);
    if (ranges_exclude_zero(p->F.ranges, p->F.f, cell)) return true;
    if (!model_build(&m, &p->F, &area)) return false;
    double height = model_height(&m);
    model_keep_zeros(&m);
    return m.count == 0 || climbs(&m, faces_with_zeros(p, cell)) || is_witnessed(s, &m, height);
}

static void settle(search *s, box cell, int halvings) {
    if (is_settled(s, cell)) return;
    box halves[2];
    if (halvings == MOST_HALVINGS || ++s->cells > MOST_CELLS || !split_box(halves, cell)) {
        region place = region_of_box(cell);
        zeros_are_near_mesh(s->p, box_meet(box_grow(cell, s->p->limit), s->p->F.bounds));
        give_up(s->p, &place, "the mesh is not proved to cover the surface once");
    }
    for (int i = 0; i < 2; i++) settle(s, halves[i], halvings + 1);
}

/* Wrong degrees of only one kind mean that the mesh has another number of components than the
 * surface, or crosses itself. With both kinds the numbers might agree. */
void prove_coverage(proof *p) {
    search s = {.p = p};
    settle(&s, p->F.bounds, 0);
    if (s.missed && s.repeated) {
        zeros_are_near_mesh(p, p->F.bounds);
        conclude(UNDECIDED, &s.wrong_place, "the mesh lacks one component, and repeats another");
    }
    if (s.missed) conclude(REFUTED, &s.wrong_place, "the mesh lacks a component of the surface");
    if (s.repeated) conclude(REFUTED, &s.wrong_place, "the mesh covers the surface more than once");
}
