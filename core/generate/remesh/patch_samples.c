/* The surface of one patch at a vertex on its border: see patches.h. */
#include "generate/remesh/patches.h"

/* In tolerances: how far inside its patch a sample is first taken. An edge that is rounded more
 * finely than this is meshed as a sharp one. The distance grows until the patch is reached, as
 * far as a border can lie from its crease when it is cut. */
static const double FIRST_OFFSET = 1, OFFSET_GROWTH = 3, LAST_OFFSET = 32;
/* Patches whose normals are nearer than this sine meet smoothly. */
static const double SMOOTH_BORDER = 0.02;
static const double UNEXPLAINED_TURN = 0.4;

enum { MOST_WAYS = 4, MOST_TRIES = 5 };

typedef struct {
    vec3 normal;          /* the patch's own, as last seen */
    vec3 others[2];       /* those of its siblings that differ from it */
    vec3 ways[MOST_WAYS]; /* along the patch; one leads into it */
    unsigned other_count, way_count;
} patch_search;

/* A patch lies to one side of its border with each sibling; which side depends on whether the edge
 * is convex, so all are tried. */
static void plan_search(patch_search *search) {
    vec3 across[2];
    for (unsigned k = 0; k < search->other_count; k++) {
        vec3 other = search->others[k];
        across[k] = vec3_unit(vec3_step(other, -vec3_dot(other, search->normal), search->normal));
    }
    search->way_count = 2 * search->other_count;
    for (size_t k = 0; k < search->other_count; k++) {
        vec3 way =
            search->other_count == 1 ? across[0] : vec3_step(across[0], k ? -1 : 1, across[1]);
        search->ways[2 * k] =
            vec3_square(way) > 0 ? vec3_unit(way) : vec3_cross(across[0], search->normal);
        search->ways[2 * k + 1] = vec3_scale(search->ways[2 * k], -1);
    }
}

/* Positive if the normal is nearer to the patch's than to any sibling's. */
static double fit_of(const patch_search *search, vec3 normal) {
    double rival = -1;
    for (unsigned k = 0; k < search->other_count; k++) {
        rival = greater(rival, vec3_dot(normal, search->others[k]));
    }
    return vec3_dot(normal, search->normal) - rival;
}

/* Near a crease f may bend sharply across the surface, which says nothing of the patch. */
static sample carried_back(sample at, vec3 offset) {
    hessian_along_surface(at.hessian, at.hessian, vec3_unit(at.gradient));
    vec3 turn = symmetric_times(at.hessian, offset);
    at.value -= vec3_dot(vec3_step(at.gradient, -0.5, turn), offset);
    at.gradient = vec3_sub(at.gradient, turn);
    return at;
}

/* Returns the normal where the sample was taken; zero, with no sample, if the patch is not found.
 */
static vec3 search_patch(job *job, const surface *mesh, sample *result, const patch_search *search,
                         const surface_vertex *vertex, vec3 position, label side) {
    const uint32_t branch = face_branch(side),
                   branches[MOST_WAYS] = {branch, branch, branch, branch};
    double distance = FIRST_OFFSET * lesser(mesh->tolerance, vertex->size), best = 0;
    vec3 found = vec3_of(0, 0, 0);
    double farthest = greater(2 * vertex->size, LAST_OFFSET * mesh->tolerance);
    for (int try = 0; try < MOST_TRIES && best == 0 && distance < farthest; try++) {
        vec3 points[MOST_WAYS];
        sample samples[MOST_WAYS];
        for (unsigned k = 0; k < search->way_count; k++)
            points[k] = vec3_step(position, distance, search->ways[k]);
        field_sample(job, mesh->field, samples, points, branches, search->way_count,
                     SAMPLE_HESSIAN);
        for (unsigned k = 0; k < search->way_count; k++) {
            vec3 normal = vec3_unit(samples[k].gradient);
            double fit = fit_of(search, vec3_scale(normal, label_sign(side)));
            if (!(fit > best)) continue;
            best = fit;
            found = normal;
            *result = carried_back(samples[k], vec3_sub(points[k], position));
        }
        distance *= OFFSET_GROWTH;
    }
    return found;
}

/* Whether curvature accounts for most of the turn between two patches. Their surfaces would then
 * meet at too small an angle to place a border, and the branch itself does for both. */
static bool meet_smoothly(const sample *a, const sample *b, vec3 a_normal, vec3 b_normal) {
    double left = vec3_distance(vec3_unit(a->gradient), vec3_unit(b->gradient));
    return left < greater(SMOOTH_BORDER, UNEXPLAINED_TURN * vec3_distance(a_normal, b_normal));
}

/* Whether a branch has been sampled beyond a crease of its own, where it is the same as
 * another branch, as a stepped or chamfered union is the same as each of its operands. */
static bool has_strayed(label own, const sample *at, label other, const sample *other_at) {
    vec3 normal = vec3_scale(vec3_unit(at->gradient), label_sign(own) * label_sign(other));
    return face_branch(own) != face_branch(other) &&
           vec3_distance(normal, vec3_unit(other_at->gradient)) < SMOOTH_BORDER;
}

void sample_patches(job *job, const surface *mesh, const surface_vertex *vertex, vec3 position,
                    const label *labels, sample *samples, uint32_t count) {
    label all = 0;
    for (uint32_t k = 0; k < count; k++) all |= labels[k];
    if (!vertex->kinked && !(all >> PATCH_SHIFT)) return;
    sample own[3];
    vec3 normals[3] = {0};
    bool strayed[3] = {false};
    for (uint32_t k = 0; k < count; k++) {
        patch_search search = {.normal = vertex_normal(mesh, vertex, labels[k])};
        for (uint32_t other = 0; other < count && vec3_square(search.normal) > 0; other++) {
            vec3 normal = vertex_normal(mesh, vertex, labels[other]);
            if (!(vec3_length(vec3_cross(normal, search.normal)) > SMOOTH_BORDER)) continue;
            bool is_stray = (vertex->kinked || labels[k] >> PATCH_SHIFT) &&
                            has_strayed(labels[k], &samples[k], labels[other], &samples[other]);
            strayed[k] |= is_stray;
            if (is_stray || are_sibling_patches(labels[k], labels[other]))
                search.others[search.other_count++] = normal;
        }
        if (search.other_count == 0) continue;
        plan_search(&search);
        normals[k] = search_patch(job, mesh, &own[k], &search, vertex, position, labels[k]);
    }
    for (uint32_t k = 0; k < count; k++) {
        if (strayed[k] && vec3_square(normals[k]) > 0) samples[k] = own[k];
        for (uint32_t other = 0; other < count && vec3_square(normals[k]) > 0; other++) {
            if (are_sibling_patches(labels[k], labels[other]) && vec3_square(normals[other]) > 0 &&
                !meet_smoothly(&own[k], &own[other], normals[k], normals[other])) {
                samples[k] = own[k];
            }
        }
    }
}
