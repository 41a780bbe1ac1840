/* Takes the mesh to the surface where the prover of distance finds the two apart: into a groove or
 * out to a ridge that the mesh cuts off, and back from where it stands out. Each fault gets one
 * vertex on the surface, with no care for the shapes of triangles. */
#include <stdlib.h>

#include "generate/repair/plain.h"
#include "trusted/mesh/locator.h"
#include "trusted/mesh/nearest.h"
#include "trusted/prove/distance/distance.h"
#include "trusted/prove/distance/search.h"
#include "trusted/prove/regions.h"

/* More doubts mean a wrong shape over a wide area, which single vertices do not mend. */
enum { MOST_ROUNDS = 12, MOST_SETBACKS = 3, MOST_DOUBTS = 4000 };
/* The survey asks for more than the proof does, so a few faults may be left. */
enum { FEW_FAULTS = 16 };

/* In tolerances: how far from a doubt the surface is sought, in turn. */
static const double SEARCH_RADII[] = {0.4, 1, 2, 4};
/* In tolerances: a fault that is less is left, */
static const double NEAR_ENOUGH = 0.6;
enum { FARTHEST = 16 }; /* and one that is more waits until the mesh has come nearer */
/* In tolerances: a fault's foot is taken to be on an edge that is so near. */
static const double SNAP = 0.4;
static const double WIDEST_SPIKE = 8; /* over its height */

typedef struct {
    uint32_t triangle;
    vec3 foot, target; /* on the triangle, and on the surface */
    bool is_real;
} fault;

typedef ARRAY(fault) fault_array;

typedef struct {
    plain_mesh *mesh;
    triangle_mesh view;
    locator index;
    const box_array *doubts;
    fault *faults; /* one for each */
} fault_search;

static fault nearest_on_mesh(job *job, const fault_search *work, index_array *found, vec3 point) {
    fault nearest = {NO_INDEX, point, point, false};
    double tolerance = work->mesh->plan->tolerance, least = INFINITY;
    for (int reach = 2; least > reach * tolerance / 2 && reach <= FARTHEST; reach *= 2) {
        locator_find(job, found, &work->index, &work->view,
                     box3_grow(box3_of_point(point), reach * tolerance));
        for (size_t index = 0; index < found->count; index++) {
            vec3 corners[3];
            triangle_corners(corners, &work->view, found->items[index]);
            vec3 foot = triangle_nearest_point(corners, point);
            if (!(vec3_distance(foot, point) < least)) continue;
            least = vec3_distance(foot, point);
            nearest = (fault){found->items[index], foot, point, false};
        }
    }
    return nearest;
}

static double fault_length(const fault *it) {
    return vec3_distance(it->foot, it->target);
}

/* Until then each fault's target is its doubt. Returns how many are left to seek, which come first.
 */
static size_t seek_surface(job *job, const fault_search *work, index_array *found, fault **sought,
                           size_t count, double radius) {
    const plan *plan = work->mesh->plan;
    sign_search searches[MOST_SEARCHES];
    for (size_t index = 0; index < count; index++) {
        vec3 corners[3];
        triangle_corners(corners, &work->view, sought[index]->triangle);
        vec3 normal = vec3_unit(triangle_normal(corners[0], corners[1], corners[2]));
        searches[index] =
            (sign_search){sought[index]->target, normal, radius, radius, .narrow = true};
    }
    search_signs(job, plan->field, searches, count, plan->domain);
    size_t left = 0;
    for (size_t index = 0; index < count; index++) {
        fault *it = sought[index];
        if (!searches[index].found) {
            sought[left++] = it;
            continue;
        }
        bool was_on_mesh = fault_length(it) < SEARCH_RADII[0] * plan->tolerance;
        it->target = vec3_mix(searches[index].negative, searches[index].positive, 0.5);
        if (!was_on_mesh) *it = nearest_on_mesh(job, work, found, it->target);
        it->is_real = fault_length(it) >= NEAR_ENOUGH * plan->tolerance;
    }
    return left;
}

static void find_faults_in_run(job *job, void *context, size_t begin, size_t end) {
    const fault_search *work = context;
    fault *sought[MOST_SEARCHES];
    size_t count = 0;
    index_array found = {0};
    for (size_t index = begin; index < end; index++) {
        fault *it = &work->faults[index];
        *it = nearest_on_mesh(job, work, &found, box3_centre(work->doubts->items[index]));
        if (it->triangle != NO_INDEX) sought[count++] = it;
    }
    for (size_t k = 0; k < LENGTH(SEARCH_RADII) && count > 0; k++) {
        count = seek_surface(job, work, &found, sought, count,
                             SEARCH_RADII[k] * work->mesh->plan->tolerance);
    }
    array_release(job, &found);
}

static int longest_first(const void *first, const void *second) {
    const fault *a = first, *b = second;
    if (fault_length(a) != fault_length(b)) return fault_length(a) < fault_length(b) ? 1 : -1;
    if (a->triangle != b->triangle) return a->triangle < b->triangle ? -1 : 1;
    return __builtin_memcmp(&a->target, &b->target, sizeof a->target);
}

/* A doubt near which f does not change sign, as on a whisker, is no fault of the mesh. */
static fault_array find_faults(plain_mesh *mesh, const box_array *doubts) {
    job *job = mesh->job;
    fault_search work = {mesh, plain_view(mesh), .doubts = doubts};
    work.index = locator_build(job, &work.view);
    fault_array faults = {0};
    array_resize(job, &faults, doubts->count);
    work.faults = faults.items;
    job_parallel(job, doubts->count, MOST_SEARCHES, find_faults_in_run, &work);
    locator_release(job, &work.index);
    faults.count = 0;
    for (size_t index = 0; index < doubts->count; index++) {
        if (work.faults[index].is_real) faults.items[faults.count++] = work.faults[index];
    }
    if (faults.count > 0) qsort(faults.items, faults.count, sizeof *faults.items, longest_first);
    return faults;
}

/* ---- Mending ---- */

/* The corner that starts the edge nearest to the foot, and the point of that edge. */
static uint32_t nearest_edge(const plain_mesh *mesh, vec3 *point, const fault *it) {
    triangle_mesh view = plain_view(mesh);
    uint32_t nearest = NO_INDEX;
    for (uint32_t corner = 3 * it->triangle; corner < 3 * it->triangle + 3; corner++) {
        vec3 to = corner_position(&view, corner_next(corner));
        vec3 on =
            triangle_nearest_point((vec3[]){corner_position(&view, corner), to, to}, it->foot);
        if (nearest != NO_INDEX && vec3_distance(on, it->foot) >= vec3_distance(*point, it->foot))
            continue;
        nearest = corner;
        *point = on;
    }
    return nearest;
}

/* A vertex far off the plane of a large triangle would tilt all of it. */
static bool would_tilt(const plain_mesh *mesh, const fault *it) {
    triangle_mesh view = plain_view(mesh);
    vec3 corners[3];
    triangle_corners(corners, &view, it->triangle);
    vec3 normal = vec3_unit(triangle_normal(corners[0], corners[1], corners[2]));
    double height = fabs(vec3_dot(vec3_sub(it->target, it->foot), normal));
    return height > mesh->plan->tolerance &&
           box3_longest_side(triangle_box(&view, it->triangle)) > WIDEST_SPIKE * height;
}

/* The middles of edges are split once all faults have been seen. */
static void mend_fault(plain_mesh *mesh, map *middles, const fault *it) {
    vec3 point = it->foot;
    uint32_t corner = nearest_edge(mesh, &point, it), added = (uint32_t)mesh->positions.count;
    if (vec3_distance(point, it->foot) <= SNAP * mesh->plan->tolerance) {
        map_intern(mesh->job, middles, plain_edge_key(mesh, corner), added);
    } else {
        point = it->foot;
        plain_split_face(mesh, it->triangle, added);
    }
    array_push(mesh->job, &mesh->positions, plain_placed(mesh, point, it->target));
}

/* Takes the longest faults that share no vertex, and appends the places of all. */
static void mend_faults(plain_mesh *mesh, region_array *places, const fault_array *faults) {
    job *job = mesh->job;
    bool *used = job_allocate_zeroed(job, mesh->positions.count, sizeof *used);
    bool *seen = job_allocate_zeroed(job, mesh->notes.count, sizeof *seen);
    map middles = {0};
    for (const fault *it = faults->items; it < faults->items + faults->count; it++) {
        if (seen[it->triangle] || would_tilt(mesh, it)) continue;
        seen[it->triangle] = true;
        triangle_mesh view = plain_view(mesh);
        box3 box = box3_include(triangle_box(&view, it->triangle), it->target);
        array_push(job, places, (region){box3_grow(box, mesh->plan->tolerance), REASON_BUDGET});
        const uint32_t *at = &view.indices[3 * (size_t)it->triangle];
        if (used[at[0]] || used[at[1]] || used[at[2]]) continue;
        used[at[0]] = used[at[1]] = used[at[2]] = true;
        mesh->notes.items[it->triangle].open = true;
        mend_fault(mesh, &middles, it);
    }
    plain_split_edges(mesh, &middles);
    plain_open_neighbours(mesh);
    if (faults->count > 0) remove_crossings(mesh, NULL);
    plain_compact(mesh);
    map_release(job, &middles);
    job_release(job, used);
    job_release(job, seen);
}

static box_array survey(plain_mesh *mesh, const region_array *places, const uint8_t *outcomes) {
    const plan *plan = mesh->plan;
    triangle_mesh view = plain_view(mesh);
    proof_result outside = {.status = ISOCERT_PARTIAL, .regions = *places, .outcomes = outcomes};
    distance_task task = {plan->domain, plan->tolerance, false, &view, &outside, MOST_DOUBTS};
    task.solid = field_kind(plan->field) != SURFACE_ZERO_SET;
    box_array doubts = {0};
    prove_distance_everywhere(mesh->job, plan->field, &doubts, &task);
    return doubts;
}

bool has_fault_at(plain_mesh *mesh, const box_array *doubts) {
    fault_array faults = find_faults(mesh, doubts);
    bool found = faults.count > 0;
    array_release(mesh->job, &faults);
    return found;
}

bool approach_surface(plain_mesh *mesh, const proof_result *proof) {
    job *job = mesh->job;
    region_array places = regions_copy(job, &proof->regions);
    size_t left = SIZE_MAX;
    for (int round = 0, setbacks = 0; left > 0 && round < MOST_ROUNDS && setbacks < MOST_SETBACKS;
         round++) {
        box_array doubts = survey(mesh, &places, round == 0 ? proof->outcomes : NULL);
        if (doubts.count < MOST_DOUBTS) {
            fault_array faults = find_faults(mesh, &doubts);
            places.count = 0;
            mend_faults(mesh, &places, &faults);
            setbacks += faults.count >= left - left / 8;
            left = faults.count;
            array_release(job, &faults);
        } else {
            setbacks = MOST_SETBACKS;
        }
        array_release(job, &doubts);
    }
    array_release(job, &places);
    return left < FEW_FAULTS;
}
