#include "generate/remesh/remesh.h"

#include "generate/remesh/features.h"
#include "generate/remesh/passes.h"
#include "generate/remesh/patches.h"
#include "generate/remesh/review.h"
#include "generate/remesh/sizing.h"

/* Edge lengths, in sizes, outside which an edge is collapsed or split. */
typedef struct {
    double shortest, longest;
} length_band;

/* The narrow band drives edges to their size; the wide one lets the edits die down. */
static const length_band SHAPING = {0.68, 1.4}, SETTLING = {0.55, 1.5};

/* Thinning: of a mesh with so many times the triangles needed, before its sizes are graded; and
 * then of any. It ends once a sweep removes under the share given of the vertices. */
static const double FAR_TOO_MANY = 3, LEAST_THINNING = 0.35;
static const length_band ROUGH_THINNING = {0.4, 1}, THINNING = {0.75, 1.5};

/* A collapse may make edges so much longer than the band; relaxation shortens them again. */
static const double COLLAPSE_SLACK = 1.15;
/* Moving past the goal makes relaxation converge in fewer rounds. */
static const double PULL = 1.2;
/* Uniform subdivision is planned if it should give at most so many times the triangles needed, and
 * carried out if the shaped mesh bears that out roughly. */
static const double PLANNED_WASTE = 1.2, ACTUAL_WASTE = 1.35;
/* Further rounds of shaping may yet divide the count of triangles by this. */
static const double SHRINKAGE = 1.15;
/* Shaping ends once under this share of the vertices come or go in a round; local repair does the
 * rest. It is doubled if the edges are yet to be split, and halved for each of the next two
 * subdivisions, which multiply any flaw. */
static const double CALM = 0.25;
/* It also ends once splits and collapses only undo each other, as on narrow faces: the edits are
 * few, yet over the first share of those of the round before, and change the count by under the
 * second. */
static const double FEW_EDITS = 0.2, STALLED_EDITS = 0.75, STALLED_GROWTH = 0.25;
/* Edges under this share of their size are artefacts of cutting. */
static const double SLIVER_SHARE = 0.02;

enum {
    FEW_TRIANGLES = 12000, /* they fit the cache in any order, and one thread sweeps them */
    MOST_TIDYING_ROUNDS = 4,
    UNSTALLED_ROUNDS = 4, /* of shaping, in which slow progress is no stall */
    MOST_SHAPING_ROUNDS = 24,
    MOST_REPAIR_ROUNDS = 24,
    MOST_SHAPE_REPAIRS = 10,
};

static void wake_short_edges(surface *mesh, double share) {
    for (uint32_t first = 0; first < 4 * mesh->corners.count; first += 4) {
        const uint32_t *at = edge_origin_slot(mesh, first);
        for (int corner = 0; at[0] != NO_INDEX && corner < 3; corner++) {
            uint32_t from = at[corner], to = at[corner == 2 ? 0 : corner + 1];
            const surface_vertex *a = vertex_at(mesh, from), *b = vertex_at(mesh, to);
            double length = share * (a->size + b->size) / 2;
            if (vec3_square(vec3_sub(a->position, b->position)) >= length * length) continue;
            mesh->is_active.items[from] = mesh->is_active.items[to] = 1;
        }
        job_tick(mesh->job, first / 4);
    }
    /* In order, since sweeps share out runs of neighbours. */
    mesh->active.count = 0;
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        if (mesh->is_active.items[vertex]) array_push(mesh->job, &mesh->active, vertex);
    }
}

void remesh_tidy(surface *mesh) {
    wake_short_edges(mesh, SLIVER_SHARE);
    for (int round = 0; round < MOST_TIDYING_ROUNDS; round++) {
        if (collapse_tiny_edges(mesh, SLIVER_SHARE) == 0) break;
    }
    surface_rest(mesh);
}

size_estimate remesh_prepare(surface *mesh) {
    bool creased = mesh->creases.count > 0;
    if (creased) weld_creases(mesh);
    size_pair *sizes = job_allocate(mesh->job, mesh->vertices.count, sizeof *sizes);
    surface_activate_all(mesh);
    survey_active(mesh, sizes, false);
    if (creased) dissolve_ledges(mesh);
    survey_active(mesh, sizes, false);
    pin_tips(mesh);
    find_patches(mesh);
    sizes = job_resize(mesh->job, sizes, mesh->vertices.count, sizeof *sizes);
    survey_active(mesh, sizes, false);
    size_estimate ahead = estimate_triangles(mesh, sizes);
    if (creased) remesh_tidy(mesh);
    return ahead;
}

/* Returns the share of the active vertices that came or went. */
static double edit_edges(surface *mesh, length_band band) {
    size_t before = mesh->active.count;
    size_t edits = split_long_edges(mesh, band.longest);
    edits += collapse_short_edges(mesh, band.shortest, band.longest * COLLAPSE_SLACK);
    flip_to_delaunay(mesh);
    return (double)edits / (double)(before + 1);
}

static void improve(surface *mesh, length_band band) {
    edit_edges(mesh, band);
    relax_vertices(mesh, PULL);
}

/* Sweeps are quickest while neighbours have near numbers, and few numbers are unused. */
static void activate_in_order(surface *mesh) {
    size_t count = surface_triangle_count(mesh);
    if (count < mesh->corners.count / 2 ||
        (count > FEW_TRIANGLES && mesh->stray_count > count / 12))
        surface_sort(mesh);
    surface_activate_all(mesh);
}

/* Stops early at `enough` triangles. */
static void thin_to(surface *mesh, size_t (*collapse)(surface *, double, double), length_band band,
                    double enough) {
    for (double share = 1;
         share > LEAST_THINNING && (double)surface_triangle_count(mesh) > enough;) {
        double count = (double)mesh->active.count;
        share = (double)collapse(mesh, band.shortest, band.longest) / count;
        activate_in_order(mesh);
        flip_to_delaunay(mesh);
    }
}

/* The lattice is usually much finer than is needed, and thinning it needs no evaluation. Chains
 * of collapses are quicker, but at full size they tangle sheets that lie close together. */
static void decimate(surface *mesh, double expected) {
    surface_activate_all(mesh);
    thin_to(mesh, thin_out, ROUGH_THINNING, FAR_TOO_MANY * expected);
    grade_sizes(mesh);
    thin_to(mesh, collapse_short_edges, THINNING, 0);
}

/* Leaves all vertices active, and yet to be relaxed after the last edits. With over `most`
 * triangles it will not be subdivided, and gets no more care than one that is to be split. */
static void shape(surface *mesh, int level, double most) {
    double before = INFINITY;
    for (int round = 1;; round++) {
        activate_in_order(mesh);
        double count = (double)surface_triangle_count(mesh), edited = edit_edges(mesh, SHAPING);
        double growth = fabs((double)surface_triangle_count(mesh) - count) / count;
        bool will_subdivide = (double)surface_triangle_count(mesh) < most;
        double calm = CALM * (level == 0 ? 1 : !will_subdivide ? 2 : level == 1 ? 0.5 : 0.25);
        bool stalls = round > UNSTALLED_ROUNDS && edited < FEW_EDITS &&
                      edited > STALLED_EDITS * before && growth < STALLED_GROWTH * edited;
        if ((edited < calm && round > 1) || stalls || round == MOST_SHAPING_ROUNDS) return;
        relax_vertices(mesh, PULL);
        before = edited;
    }
}

static void relax_all(surface *mesh) {
    surface_activate_all(mesh);
    relax_vertices(mesh, PULL);
}

/* Relaxation finds the new sizes. */
static void halve_scale(surface *mesh) {
    mesh->scale /= 2;
    relax_all(mesh);
    grade_sizes(mesh);
}

static void settle(surface *mesh) {
    relax_all(mesh);
    flip_to_delaunay(mesh);
    surface_sort(mesh);
}

static uint32_t extreme_edge(const surface *mesh, uint32_t edge, bool longest, double *length) {
    uint32_t best = NO_INDEX;
    for (uint32_t side = edge & ~3U; side < (edge | 3); side++) {
        double found = vec3_distance(position_of(mesh, edge_origin(mesh, side)),
                                     position_of(mesh, edge_target(mesh, side)));
        if (best != NO_INDEX && (found > *length) != longest) continue;
        best = side;
        *length = found;
    }
    return best;
}

/* Asks for smaller triangles round one, and wakes its vertices. */
static void tighten(surface *mesh, uint32_t edge, double share, float tolerance_share) {
    double length = 0;
    extreme_edge(mesh, edge, true, &length);
    for (uint32_t side = edge & ~3U; side < (edge | 3); side++) {
        uint32_t number = edge_origin(mesh, side);
        surface_vertex *vertex = vertex_at(mesh, number);
        bool fresh = !mesh->is_active.items[number];
        surface_activate(mesh, number);
        if (vertex->kind == VERTEX_PINNED || !fresh) continue;
        vertex->size = (float)greater(share * lesser(vertex->size, length), mesh->smallest_size);
        vertex->size_limit = vertex->size;
        if (tolerance_share < 1) vertex->tolerance_limit = vertex->tolerance * tolerance_share;
    }
}

static void wake_triangle(surface *mesh, uint32_t edge) {
    for (uint32_t side = edge & ~3U; side < (edge | 3); side++) {
        surface_activate(mesh, edge_origin(mesh, side));
    }
}

/* Refining a triangle that is turned over, or off the surface, only makes more of them. */
static bool is_sound(const surface *mesh, uint32_t edge) {
    const surface_vertex *a = vertex_at(mesh, edge_origin(mesh, edge)),
                         *b = vertex_at(mesh, edge_target(mesh, edge)),
                         *c = vertex_at(mesh, edge_apex(mesh, edge));
    return !a->stuck && !b->stuck && !c->stuck &&
           triangle_merit(mesh, a, b, c, edge_label(mesh, edge)) > 0;
}

/* Smoothing has not helped this triangle, so its neighbourhood is changed. */
static void disturb(surface *mesh, uint32_t edge) {
    if (edge_origin(mesh, edge & ~3U) == NO_INDEX) return;
    double shortest = 0, longest = 0;
    uint32_t brief = extreme_edge(mesh, edge, false, &shortest);
    uint32_t lengthy = extreme_edge(mesh, edge, true, &longest);
    double size = vertex_at(mesh, edge_origin(mesh, brief))->size;
    collapse_rules rules = {.longest = SETTLING.longest, .merit = 2 * SAFE_MERIT};
    if (shortest * longest < size * size &&
        (edge_collapse(mesh, brief, edge_origin(mesh, brief), rules) ||
         edge_collapse(mesh, brief, edge_target(mesh, brief), rules))) {
        return;
    }
    if (longest > 0.9 * size && !edge_is_pinned(mesh, lengthy) && is_sound(mesh, edge))
        edge_split(mesh, lengthy);
}

/* Works locally from the active vertices until the review finds nothing, or patience ends. */
static void repair(surface *mesh) {
    review found = {0};
    for (int round = 0;; round++) {
        review_active(mesh, &found);
        surface_rest(mesh);
        if (round >= MOST_SHAPE_REPAIRS) found.misshapen.count = 0;
        if (found.coarse.count + found.misshapen.count == 0 || round == MOST_REPAIR_ROUNDS) break;
        for (size_t index = 0; index < found.coarse.count; index++) {
            uint32_t edge = found.coarse.items[index];
            if (is_sound(mesh, edge)) tighten(mesh, edge, 0.86, 1);
        }
        for (size_t index = 0; index < found.misshapen.count; index++) {
            wake_triangle(mesh, found.misshapen.items[index]);
        }
        for (size_t index = 0; round % 2 && index < found.misshapen.count; index++) {
            disturb(mesh, found.misshapen.items[index]);
        }
        grade_sizes(mesh);
        improve(mesh, (length_band){SETTLING.shortest, SHAPING.longest});
        flip_to_delaunay(mesh);
        relax_vertices(mesh, PULL);
        surface_activate_neighbours(mesh);
    }
    review_release(mesh->job, &found);
}

void remesh(surface *mesh, const size_estimate *ahead) {
    job_check_triangles(mesh->job, 0.7 * ahead->triangles[0]);
    int subdivisions = 0;
    while (!ahead->pinned && subdivisions + 1 < SIZE_LEVELS &&
           ldexp(ahead->triangles[subdivisions + 1], 2 * (subdivisions + 1)) <
               PLANNED_WASTE * ahead->triangles[0]) {
        subdivisions++;
    }
    /* Projection is safe only while triangles are no smaller than the lattice's error allows. */
    int level = subdivisions;
    while (level + 1 < SIZE_LEVELS && ahead->triangles[level] > 2 * (double)mesh->corners.count &&
           ahead->triangles[level + 1] < 0.7 * ahead->triangles[level]) {
        level++;
    }
    mesh->scale = ldexp(1, level);
    for (size_t index = 0; index < mesh->vertices.count; index++) {
        if (mesh->vertices.items[index].edge == NO_INDEX) continue;
        mesh->vertices.items[index].size =
            (float)lesser(mesh->scale * ahead->sizes[index].fine, ahead->sizes[index].safe);
    }
    job_release(mesh->job, ahead->sizes);

    job_phase(mesh->job, "decimate", 0.25);
    decimate(mesh, ahead->triangles[level]);
    job_phase(mesh->job, "shape", 0.35);
    bool shaped = false;
    for (; level > 0; level--) {
        double most =
            level > subdivisions ? 0 : ldexp(ACTUAL_WASTE * ahead->triangles[0], -2 * level);
        if (!shaped) shape(mesh, level, SHRINKAGE * most);
        if ((double)surface_triangle_count(mesh) >= most) {
            halve_scale(mesh);
            shaped = false;
            continue;
        }
        if (shaped) {
            relax_all(mesh);
        } else {
            settle(mesh);
        }
        surface_subdivide(mesh);
        shaped = true;
    }
    if (!shaped) {
        shape(mesh, 0, 0);
        settle(mesh);
    }
    job_phase(mesh->job, "repair", 0.6);
    surface_activate_all(mesh);
    repair(mesh);
}

bool remesh_mend(surface *mesh, const uint8_t *outcomes) {
    for (uint32_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        if (outcomes[triangle] <= TRIANGLE_CONCEDED || triangle_is_pinned(mesh, 4 * triangle))
            continue;
        double length = 0;
        uint32_t edge = extreme_edge(mesh, 4 * triangle, true, &length);
        if (length < 2 * mesh->smallest_size) continue;
        if (is_sound(mesh, edge)) {
            tighten(mesh, edge, 0.7, outcomes[triangle] == TRIANGLE_TOO_FAR ? 0.8F : 0.5F);
        } else {
            wake_triangle(mesh, edge);
        }
    }
    if (mesh->active.count == 0) return false;
    grade_sizes(mesh);
    improve(mesh, (length_band){SETTLING.shortest, SHAPING.longest});
    improve(mesh, SETTLING);
    surface_activate_neighbours(mesh);
    repair(mesh);
    return true;
}
