#include "generate/watershed/criterion.h"

#include <stdlib.h>

/* In widths: how far the watershed grows from the surface, and how far its boundary may then be
 * found from there. The second is the larger so that refinement can meet it. */
static const double GROWTH_REACH = 0.4, BOUNDARY_REACH = 0.5;

typedef struct {
    double height; /* |f| */
    uint32_t vertex;
} ranked_vertex;

typedef struct {
    job *job;
    const partition *space;
    const triangulation *mesh;
    double width;
    ranked_vertex *order; /* outward from the surface */
    bool *marked;         /* the vertices of the watershed */
    vec3 *anchors;        /* of marked vertices: a point that each leads to */
    index_array chosen;   /* leaves to split */
} criterion_test;

static bool is_negative(const triangulation *mesh, uint32_t vertex) {
    return mesh->values.items[vertex] < 0;
}

static uint8_t leaf_depth(const criterion_test *work, uint32_t tetrahedron) {
    return work->space->tree.cells.items[work->mesh->leaves.items[tetrahedron]].depth;
}

/* The least depth of a leaf at the vertex that may be split. */
static uint8_t shallowest_at(const criterion_test *work, uint32_t vertex) {
    uint8_t least = UINT8_MAX;
    FOR_STAR (tetrahedron, work->mesh, vertex) {
        if (work->space->critical.items[work->mesh->leaves.items[*tetrahedron]]) continue;
        if (leaf_depth(work, *tetrahedron) < least) least = leaf_depth(work, *tetrahedron);
    }
    return least;
}

static void choose_at(criterion_test *work, uint32_t vertex, uint8_t depth) {
    FOR_STAR (tetrahedron, work->mesh, vertex) {
        if (leaf_depth(work, *tetrahedron) != depth) continue;
        array_push(work->job, &work->chosen, work->mesh->leaves.items[*tetrahedron]);
    }
}

/* Critical2: critical points of the interpolant outside the critical set. */
static void choose_stray_critical_points(criterion_test *work) {
    for (uint32_t vertex = 0; vertex < work->mesh->points.count; vertex++) {
        vertex_type type = work->mesh->types.items[vertex];
        if (type.regular || type.on_bounds || type.near_critical) continue;
        choose_at(work, vertex, shallowest_at(work, vertex));
    }
}

/* ---- The watershed ---- */

static int compare_heights(const void *one, const void *other) {
    const ranked_vertex *first = one, *second = other;
    if (first->height != second->height) return first->height < second->height ? -1 : 1;
    return (first->vertex > second->vertex) - (first->vertex < second->vertex);
}

/* Whether `other` is on the surface's side of `vertex`, or beyond the surface. */
static bool flows_into(const triangulation *mesh, uint32_t vertex, uint32_t other) {
    if (mesh->values.items[vertex] == mesh->values.items[other]) return other < vertex;
    return vertex_is_lower(mesh, other, vertex) != is_negative(mesh, vertex);
}

static void keep_nearer(vec3 *anchor, vec3 from, vec3 candidate) {
    if (vec3_square(vec3_sub(candidate, from)) < vec3_square(vec3_sub(*anchor, from))) {
        *anchor = candidate;
    }
}

/* A regular vertex joins if all that it flows into has joined, and the surface is within reach. */
static bool joins_watershed(const criterion_test *work, uint32_t vertex) {
    const triangulation *mesh = work->mesh;
    vertex_type type = mesh->types.items[vertex];
    if (!type.regular || type.on_bounds || type.near_critical) return false;
    vec3 here = mesh->points.items[vertex], *anchor = &work->anchors[vertex];
    double value = mesh->values.items[vertex];
    bool limited = isfinite(work->width);
    *anchor = limited ? vec3_of(INFINITY, 0, 0) : here;
    FOR_STAR (tetrahedron, mesh, vertex) {
        for (int corner = 0; corner < 4; corner++) {
            uint32_t other = tetrahedron_corners(mesh, *tetrahedron)[corner];
            if (is_negative(mesh, other) != (value < 0)) {
                if (!limited) continue;
                double share = value / (value - mesh->values.items[other]);
                keep_nearer(anchor, here, vec3_mix(here, mesh->points.items[other], share));
            } else if (flows_into(mesh, vertex, other)) {
                if (!work->marked[other]) return false;
                if (limited) keep_nearer(anchor, here, work->anchors[other]);
            }
        }
    }
    return vec3_distance(here, *anchor) <= GROWTH_REACH * work->width;
}

static void grow_watershed(criterion_test *work) {
    size_t count = work->mesh->points.count;
    work->order = job_allocate(work->job, count, sizeof *work->order);
    work->marked = job_allocate_zeroed(work->job, count, sizeof *work->marked);
    work->anchors = job_allocate(work->job, count, sizeof *work->anchors);
    for (uint32_t vertex = 0; vertex < count; vertex++) {
        work->order[vertex] = (ranked_vertex){fabs(work->mesh->values.items[vertex]), vertex};
    }
    qsort(work->order, count, sizeof *work->order, compare_heights);
    for (size_t rank = 0; rank < count; rank++) {
        uint32_t vertex = work->order[rank].vertex;
        work->marked[vertex] = joins_watershed(work, vertex);
        job_tick(work->job, rank);
    }
}

/* ---- Its boundary ---- */

/* A bound on sign * e'He over the leaf. */
static double largest_bend(const model *enclosure, vec3 edge, double sign) {
    const double weights[6] = {edge.x * edge.x,     edge.y * edge.y,     edge.z * edge.z,
                               2 * edge.x * edge.y, 2 * edge.x * edge.z, 2 * edge.y * edge.z};
    interval sum = interval_point(0);
    for (int entry = 0; entry < 6; entry++) {
        sum = interval_add(sum, interval_scale(enclosure->hessian[entry], sign * weights[entry]));
    }
    return sum.high;
}

/* The filter `vanish`, for up to three vertices of one sign. With barycentric coordinates l,
 * |f| >= sum l_i^2 |f_i| + sum l_i l_j (|f_i| + |f_j| - bend_ij / 2), and each edge may spend half
 * of its two square terms. Without a Hessian, the mean value theorem from any vertex must do. */
static bool may_vanish_on(const triangulation *mesh, const model *enclosure,
                          const uint32_t *vertices, int count) {
    if (enclosure->regularity > REGULARITY_LIPSCHITZ) return count > 1;
    bool by_bend = enclosure->regularity == REGULARITY_SMOOTH;
    for (int from = 0; from < count; from++) {
        double sign = is_negative(mesh, vertices[from]) ? -1 : 1;
        double start = fabs(mesh->values.items[vertices[from]]);
        bool by_slope = true;
        for (int to = 0; to < count; to++) {
            if (to == from) continue;
            double end = fabs(mesh->values.items[vertices[to]]);
            vec3 edge =
                vec3_sub(mesh->points.items[vertices[to]], mesh->points.items[vertices[from]]);
            interval rise = interval3_dot_vector(enclosure->gradient, vec3_scale(edge, sign));
            by_slope &= start + rise.low > 0;
            by_bend = by_bend &&
                      largest_bend(enclosure, edge, sign) / 2 < start + end + sqrt(start * end);
        }
        if (by_slope) return false;
    }
    return count > 0 && !by_bend;
}

/* Boundary1 and Boundary2: tetrahedra outside the watershed that the interpolant's zero set
 * crosses, or on whose part in the watershed f may vanish. */
static void choose_leaky_boundary(criterion_test *work) {
    const triangulation *mesh = work->mesh;
    for (size_t tetrahedron = 0; tetrahedron < mesh->leaves.count; tetrahedron++) {
        uint32_t leaf = mesh->leaves.items[tetrahedron], inner[4];
        const model *enclosure = &work->space->models.items[leaf];
        job_tick(work->job, tetrahedron);
        if (enclosure->zero_free) continue;
        int count = 0, negatives = 0;
        for (int corner = 0; corner < 4; corner++) {
            uint32_t vertex = tetrahedron_corners(mesh, tetrahedron)[corner];
            negatives += is_negative(mesh, vertex);
            if (work->marked[vertex]) inner[count++] = vertex;
        }
        if (count < 4 && (negatives % 4 != 0 || may_vanish_on(mesh, enclosure, inner, count))) {
            array_push(work->job, &work->chosen, leaf);
        }
    }
}

/* The other half of the width: each vertex beside the surface has the watershed's boundary within
 * reach on its own side. Anchors now lead outward. */
static void choose_wide_places(criterion_test *work) {
    const triangulation *mesh = work->mesh;
    for (size_t rank = mesh->points.count; rank-- > 0;) {
        uint32_t vertex = work->order[rank].vertex;
        job_tick(work->job, rank);
        if (!work->marked[vertex]) continue;
        vec3 here = mesh->points.items[vertex], anchor = vec3_of(INFINITY, 0, 0);
        bool beside_surface = false;
        FOR_STAR (tetrahedron, mesh, vertex) {
            for (int corner = 0; corner < 4; corner++) {
                uint32_t other = tetrahedron_corners(mesh, *tetrahedron)[corner];
                beside_surface |= is_negative(mesh, other) != is_negative(mesh, vertex);
                if (other == vertex || flows_into(mesh, vertex, other)) continue;
                keep_nearer(&anchor, here, work->marked[other] ? work->anchors[other] : here);
            }
        }
        work->anchors[vertex] = anchor;
        if (beside_surface && vec3_distance(here, anchor) > BOUNDARY_REACH * work->width) {
            choose_at(work, vertex, shallowest_at(work, vertex));
        }
    }
}

/* ---- Indices ---- */

/* Of a component of the critical set. */
typedef struct {
    int excess;    /* the interpolant's index less that of f */
    bool exempt;   /* it reaches the bounds, or the index of f is not known */
    uint8_t depth; /* of the largest leaf beside it */
} index_balance;

/* Joins the vertices of each critical leaf, and notes one of them for the leaf. */
static void connect_critical_set(const criterion_test *work, uint32_t *parents, uint32_t *centres) {
    const triangulation *mesh = work->mesh;
    for (uint32_t vertex = 0; vertex < mesh->points.count; vertex++) parents[vertex] = vertex;
    for (size_t tetrahedron = 0; tetrahedron < mesh->leaves.count; tetrahedron++) {
        const uint32_t *corners = tetrahedron_corners(mesh, tetrahedron);
        uint32_t leaf = mesh->leaves.items[tetrahedron];
        centres[leaf] = corners[0];
        for (int corner = 1; corner < 4 && work->space->critical.items[leaf]; corner++) {
            uint32_t root = forest_root(parents, corners[0]);
            parents[forest_root(parents, corners[corner])] = root;
        }
        job_tick(work->job, tetrahedron);
    }
}

static void subtract_smooth_indices(const criterion_test *work, index_balance *balances,
                                    uint32_t *parents, const uint32_t *centres) {
    const critical_set *found = &work->space->found;
    index_array leaves = {0};
    for (size_t place = 0; place < found->points.count + found->unresolved.count; place++) {
        bool known = place < found->points.count;
        leaves.count = 0;
        partition_find(work->space, &leaves,
                       known ? found->points.items[place].box
                             : found->unresolved.items[place - found->points.count]);
        job_tick(work->job, place);
        if (leaves.count == 0) continue;
        index_balance *balance = &balances[forest_root(parents, centres[leaves.items[0]])];
        balance->exempt |= !known;
        if (known) balance->excess -= found->points.items[place].index;
    }
    array_release(work->job, &leaves);
}

/* Index: the neighbours of a component of the critical set on which the indices differ. */
static void choose_unequal_indices(criterion_test *work) {
    const triangulation *mesh = work->mesh;
    size_t count = mesh->points.count;
    uint32_t *parents = job_allocate(work->job, count, sizeof *parents);
    uint32_t *centres = job_allocate(work->job, work->space->tree.cells.count, sizeof *centres);
    index_balance *balances = job_allocate(work->job, count, sizeof *balances);
    for (size_t vertex = 0; vertex < count; vertex++) {
        balances[vertex] = (index_balance){.depth = UINT8_MAX};
    }
    connect_critical_set(work, parents, centres);
    subtract_smooth_indices(work, balances, parents, centres);
    for (uint32_t vertex = 0; vertex < count; vertex++) {
        vertex_type type = mesh->types.items[vertex];
        if (!type.near_critical) continue;
        index_balance *balance = &balances[forest_root(parents, vertex)];
        balance->excess += type.index;
        balance->exempt |= type.on_bounds;
        uint8_t depth = shallowest_at(work, vertex);
        if (depth < balance->depth) balance->depth = depth;
    }
    for (uint32_t vertex = 0; vertex < count; vertex++) {
        index_balance balance = balances[forest_root(parents, vertex)];
        if (balance.excess != 0 && !balance.exempt) choose_at(work, vertex, balance.depth);
    }
    job_release(work->job, balances);
    job_release(work->job, centres);
    job_release(work->job, parents);
}

/* The leaves of the first of the paper's sets that is not empty. */
static index_array inspect(const partition *space, const triangulation *mesh, double width) {
    criterion_test work = {.job = space->job, .space = space, .mesh = mesh, .width = width};
    choose_stray_critical_points(&work);
    if (work.chosen.count > 0) return work.chosen;
    grow_watershed(&work);
    choose_leaky_boundary(&work);
    if (work.chosen.count == 0 && isfinite(width)) choose_wide_places(&work);
    if (work.chosen.count == 0) choose_unequal_indices(&work);
    job_release(work.job, work.order);
    job_release(work.job, work.marked);
    job_release(work.job, work.anchors);
    return work.chosen;
}

triangulation refine_until_isotopic(partition *space, double width, size_t *rounds) {
    for (;; ++*rounds) {
        triangulation mesh = triangulation_create(space);
        index_array chosen = inspect(space, &mesh, width);
        size_t splits = partition_split(space, &chosen);
        array_release(space->job, &chosen);
        if (splits == 0) return mesh;
        triangulation_release(space->job, &mesh);
    }
}
