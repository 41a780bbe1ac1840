/* B1 and B2. Each triangle is halved until every piece of it passes both. */
#include "outcome.h"
#include "proof.h"

enum {
    MOST_HALVINGS = 72,     /* Pieces are then about 2^-36 of their triangle. */
    MOST_PIECES = 200000,   /* for one triangle */
    MOST_NORMALS = 1024,    /* of the triangles that meet one piece */
    MOST_FAILURES = 8,      /* After the first, the others are tried only for a refutation. */
    REACH_BEYOND_LIMIT = 8, /* See `passes`. */
};

typedef struct {
    proof *p;
    size_t triangle;
    box normal;
    int pieces;
    bool overreaches; /* Some pieces may flow beyond the limit, */
    box landing;      /* to zeros in this box. */
    region last;      /* the piece that was tested last, */
    const char *step; /* and what it was tested for */
} trial;

/* The steepest direction at each point, tangent to the faces that it is on, crosses the piece. */
static bool is_plain(const model *m, box normal) {
    for (unsigned axes = 0; axes < 8; axes++) {
        if (!(axes & ~m->faces) && !(model_rate(m, without_axes(normal, axes)) > 0)) return false;
    }
    return true;
}

/* One direction in which F rises crosses every triangle that the piece may meet. */
static bool has_crossing_direction(proof *p, const model *m) {
    static box normals[MOST_NORMALS];
    static point guides[MOST_GRADIENTS + MOST_NORMALS];
    size_t count = 0, found = mesh_find(&p->mesh, region_extent(&m->area));
    for (size_t i = 0; i < found; i++) {
        region triangle = mesh_triangle(&p->mesh, p->mesh.found[i]);
        if (distance_at_least(&m->area, &triangle) > 0) continue;
        if (count == MOST_NORMALS) return false;
        box normal = triangle_normal(&triangle);
        normals[count] = box_scale(reciprocal(exactly(length(normal).hi)), normal);
        guides[count] = box_middle(without_axes(normals[count], m->faces));
        count++;
    }
    box direction = common_direction(guides, count + model_gradients(guides + count, m, m->faces));
    for (size_t i = 0; i < count; i++) {
        if (!(dot(direction, normals[i]).lo > 0)) return false;
    }
    return model_rate(m, direction) > 0;
}

/* A radius r up to `limit` such that F rises faster than height / r within r of the piece; or 0.
 * A wider neighbourhood may have a lower rate, so several multiples of the least r are tried. */
static double reach_of(proof *p, const model *m, double height, double limit) {
    static const double multiples[] = {2, 1.2, 1.03, 4, 8, 16, 32, INFINITY};
    box direction;
    double least = greater(height, TINY) / model_best_rate(&direction, m), tried = 0;
    if (!(least > 0 && least < limit)) return 0;
    for (size_t i = 0; i < sizeof multiples / sizeof *multiples; i++) {
        region around = m->area;
        around.radius = lesser(multiples[i] * least, limit);
        if (around.radius == tried) continue;
        tried = greater(around.radius, tried);
        double rate = divide(exactly(height), exactly(around.radius)).hi;
        if (field_rises_faster(&p->F, &around, rate)) return around.radius;
    }
    return 0;
}

/* Isotopy holds for a flow of any length. So a piece that is too small to gain from halving may
 * reach beyond the limit, and the two distances are then proved directly. */
static bool passes(trial *t, const region *piece) {
    static model m;
    proof *p = t->p;
    t->last = *piece;
    t->step = "the mesh is not proved to be near the surface";
    if (!model_build(&m, &p->F, piece)) return false;
    box extent = region_extent(piece);
    double height = model_height(&m), reach = reach_of(p, &m, height, p->limit);
    if (reach == 0 && longest_side(extent) < p->limit / 2 && is_near_surface(p, &m)) {
        for (int beyond = 2; reach == 0 && beyond <= REACH_BEYOND_LIMIT; beyond *= 2) {
            reach = reach_of(p, &m, height, beyond * p->limit);
        }
    }
    if (reach == 0) return false;
    t->step = "the mesh is not proved to face the side where f > 0";
    if (!is_plain(&m, t->normal) && !has_crossing_direction(p, &m)) return false;

    if (reach > p->limit) {
        box landing = box_grow(extent, reach);
        t->landing = t->overreaches ? box_hull(t->landing, landing) : landing;
        t->overreaches = true;
    }
    p->reaches[t->triangle] = greater(reach, p->reaches[t->triangle]);
    p->heights[t->triangle] = greater(height, p->heights[t->triangle]);
    p->greatest_reach = greater(reach, p->greatest_reach);
    return true;
}

static bool prove_piece(trial *t, const region *piece, int halvings) {
    if (passes(t, piece)) return true;
    if (halvings == MOST_HALVINGS || ++t->pieces > MOST_PIECES) return false;
    region halves[2];
    split_triangle(halves, piece);
    return prove_piece(t, &halves[0], halvings + 1) && prove_piece(t, &halves[1], halvings + 1);
}

static void try_to_refute(proof *p, const region *piece) {
    const box *corners = piece->corners;
    for (int i = 0; i < 3; i++) refute_if_far_from_surface(p, corners[i]);
    box sum = box_add(box_add(corners[0], corners[1]), corners[2]);
    refute_if_far_from_surface(p, box_scale(reciprocal(exactly(3)), sum));
}

static bool prove_triangle(trial *t) {
    region triangle = mesh_triangle(&t->p->mesh, t->triangle);
    t->normal = triangle_normal(&triangle);
    if (!prove_piece(t, &triangle, 0)) {
        try_to_refute(t->p, &triangle);
        try_to_refute(t->p, &t->last);
        return false;
    }
    if (!t->overreaches) return true;
    t->last = region_of_box(box_meet(t->landing, t->p->F.bounds));
    t->step = "the surface is not proved to be near the mesh";
    return zeros_are_near_mesh(t->p, t->last.corners[0]);
}

void prove_triangles(proof *p) {
    size_t count = p->mesh.triangle_count;
    p->reaches = allocate(count, sizeof *p->reaches);
    p->heights = allocate(count, sizeof *p->heights);
    trial first_failure;
    int failures = 0;
    for (size_t i = 0; i < count && failures < MOST_FAILURES; i++) {
        trial t = {.p = p, .triangle = i};
        if (!prove_triangle(&t) && failures++ == 0) first_failure = t;
    }
    if (failures > 0) give_up(p, &first_failure.last, first_failure.step);
}
