/* Marks are collected by kind of fault, and each cluster of them becomes a finding. A hole, a
 * non-manifold place or a self-intersection may be right for a singular surface, so it counts as
 * wrong only if a reference mesh proves that the surface is a manifold. */
#include "diagnose/diagnose.h"

#include <stdio.h>

#include "diagnose/clusters.h"
#include "diagnose/evidence.h"
#include "trusted/mesh/predicates.h"

typedef enum {
    FAULT_MISSING,
    FAULT_FUSED,
    FAULT_DOUBLED,
    FAULT_OUT_OF_BOUNDS,
    FAULT_TOO_FAR,
    FAULT_FLIPPED,
    FAULT_NON_MANIFOLD,
    FAULT_HOLE,
    FAULT_SELF_INTERSECTION,
    FAULT_DEGENERATE,
    FAULT_UNPROVED_TRIANGLES,
    FAULT_UNPROVED_SURFACE,
    FAULT_KINDS,
} fault;

static const struct {
    const char *kind, *message;
} FAULTS[FAULT_KINDS] = {
    [FAULT_MISSING] = {"missing_part", "The mesh does not cover this part of the surface"},
    [FAULT_FUSED] = {"fused_parts", "These triangles join parts of the surface that are separate"},
    [FAULT_DOUBLED] = {"doubled_part", "The mesh covers this part of the surface more than once"},
    [FAULT_OUT_OF_BOUNDS] = {"out_of_bounds", "These triangles reach outside the bounds"},
    [FAULT_TOO_FAR] = {"too_far", "These triangles are not proved to be within the tolerance"},
    [FAULT_FLIPPED] = {"flipped", "These triangles face the side where f is negative"},
    [FAULT_NON_MANIFOLD] = {"non_manifold",
                            "An edge has over two triangles, or a vertex joins two fans"},
    [FAULT_HOLE] = {"hole", "The mesh has a rim that is not exactly on a face of the bounds"},
    [FAULT_SELF_INTERSECTION] = {"self_intersection", "These triangles pass through others"},
    [FAULT_DEGENERATE] = {"degenerate", "These triangles have no area to speak of"},
    [FAULT_UNPROVED_TRIANGLES] = {"unproved_triangles",
                                  "These triangles are steep, folded or near a singular place"},
    [FAULT_UNPROVED_SURFACE] = {"unproved_surface",
                                "f may have zeros here that could not be resolved"},
};

/* Severities of marks that are either proved faults or not. */
static const double SUSPECTED = 0, PROVED = 1;

typedef struct {
    inspector look;
    draft *draft;
    const proof_result *proof;
    const connectivity *links;
    reference truth;
    bool topology_differs;
    mark_array marks[FAULT_KINDS];
} diagnosis;

static void add_mark(diagnosis *exam, fault kind, box3 box, uint32_t triangle, double severity) {
    array_push(exam->look.job, &exam->marks[kind], (mark){box, triangle, 0, severity});
}

/* Whether a mesh of another topology than the reference's is wrong. */
static bool knows_topology(const diagnosis *exam) {
    return exam->truth.certified && exam->look.plan->settings->level != ISOCERT_LEVEL_DISTANCE;
}

/* ---- Edges ---- */

static box3 edge_box(const triangle_mesh *mesh, uint32_t corner) {
    vec3 from = corner_position(mesh, corner);
    return box3_include((box3){from, from}, corner_position(mesh, corner_next(corner)));
}

static bool is_collapsed(const triangle_mesh *mesh, size_t triangle) {
    const uint32_t *at = &mesh->indices[3 * triangle];
    return at[0] == at[1] || at[1] == at[2] || at[2] == at[0];
}

/* A collapsed triangle crowds its edge, but is reported as what it is. */
static void mark_non_manifold(diagnosis *exam, const index_array *corners, bool whole_edges) {
    const triangle_mesh *mesh = exam->look.mesh;
    bool *excused = job_allocate_zeroed(exam->look.job, mesh->vertex_count, sizeof *excused);
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        excused[mesh->indices[corner]] |= is_collapsed(mesh, corner / 3);
    }
    for (size_t i = 0; i < corners->count; i++) {
        uint32_t corner = corners->items[i];
        if (excused[mesh->indices[corner]] && excused[mesh->indices[corner_next(corner)]]) continue;
        vec3 vertex = corner_position(mesh, corner);
        add_mark(exam, FAULT_NON_MANIFOLD,
                 whole_edges ? edge_box(mesh, corner) : (box3){vertex, vertex}, corner / 3,
                 exam->truth.certified ? PROVED : SUSPECTED);
    }
    job_release(exam->look.job, excused);
}

/* A rim that stops short of a face by less than the tolerance may be as good as one on it. */
static void mark_holes(diagnosis *exam) {
    const triangle_mesh *mesh = exam->look.mesh;
    const plan *plan = exam->look.plan;
    for (size_t i = 0; i < exam->links->rims.count; i++) {
        uint32_t corner = exam->links->rims.items[i];
        if (edge_lies_in_face(plan->domain, corner_position(mesh, corner),
                              corner_position(mesh, corner_next(corner)))) {
            continue;
        }
        box3 box = edge_box(mesh, corner);
        bool inner = faces_met(plan->domain, box3_surround(box, plan->tolerance)) == 0;
        add_mark(exam, FAULT_HOLE, box, corner / 3,
                 inner && knows_topology(exam) ? PROVED : SUSPECTED);
    }
}

/* ---- Triangles ---- */

/* Adds to `parts` the reference's components that are beside the box, up to two. */
static void find_parts_beside(diagnosis *exam, uint32_t parts[2], box3 box) {
    const reference *truth = &exam->truth;
    index_array *found = &exam->look.found;
    locator_find(exam->look.job, found, &truth->locator, &truth->mesh,
                 box3_grow(box, truth->distance));
    for (size_t i = 0; i < found->count && parts[1] == NO_INDEX; i++) {
        uint32_t part = truth->links.components[truth->mesh.indices[3 * found->items[i]]];
        if (part != parts[0]) parts[parts[0] != NO_INDEX] = part;
    }
}

static uint32_t *find_patch(job *job, index_array *patch, const diagnosis *exam, bool *visited,
                            uint32_t start) {
    patch->count = 0;
    visited[start] = true;
    array_push(job, patch, start);
    for (size_t i = 0; i < patch->count; i++) {
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t twin = exam->links->twins[3 * patch->items[i] + k];
            if (twin == NO_INDEX || visited[twin / 3]) continue;
            visited[twin / 3] = true;
            array_push(job, patch, twin / 3);
        }
    }
    return patch->items;
}

/* When the mesh has too few components: the patches of failed triangles that reach two. */
static void mark_fusions(diagnosis *exam) {
    job *job = exam->look.job;
    const triangle_mesh *mesh = exam->look.mesh;
    bool *visited = job_allocate(job, mesh->triangle_count, sizeof *visited);
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        visited[i] = exam->proof->outcomes[i] == TRIANGLE_PROVED;
    }
    index_array patch = {0};
    for (uint32_t start = 0; start < mesh->triangle_count; start++) {
        if (visited[start]) continue;
        const uint32_t *members = find_patch(job, &patch, exam, visited, start);
        uint32_t parts[2] = {NO_INDEX, NO_INDEX};
        for (size_t i = 0; i < patch.count && parts[1] == NO_INDEX; i++) {
            find_parts_beside(exam, parts, triangle_box(mesh, members[i]));
            job_poll(job);
        }
        for (size_t i = 0; i < patch.count && parts[1] != NO_INDEX; i++) {
            add_mark(exam, FAULT_FUSED, triangle_box(mesh, members[i]), members[i], PROVED);
        }
    }
    array_release(job, &patch);
    job_release(job, visited);
}

static void mark_triangle(diagnosis *exam, uint32_t triangle, bool disagrees) {
    inspector *look = &exam->look;
    triangle_outcome outcome = exam->proof->outcomes[triangle];
    box3 box = triangle_box(look->mesh, triangle);
    double certainty = exam->truth.certified ? PROVED : SUSPECTED,
           tolerance = look->plan->tolerance;
    vec3 corners[3], farthest;
    triangle_corners(corners, look->mesh, triangle);
    if (outcome == TRIANGLE_OUT_OF_BOUNDS) {
        bool far = !box3_holds(box3_surround(look->plan->domain, tolerance), box);
        add_mark(exam, FAULT_OUT_OF_BOUNDS, box, triangle, far ? PROVED : SUSPECTED);
        return;
    }
    if (!(normal_of(corners).error < 1)) {
        add_mark(exam, FAULT_DEGENERATE, box, triangle, SUSPECTED);
        return;
    }
    double stray = estimate_stray(look, &farthest, triangle);
    bool pierced = is_pierced(look, triangle);
    if (pierced) add_mark(exam, FAULT_SELF_INTERSECTION, box, triangle, certainty);
    if (stray > tolerance || outcome == TRIANGLE_TOO_FAR) {
        add_mark(exam, FAULT_TOO_FAR, box, triangle, stray);
    } else if (faces_inward(look, triangle)) {
        add_mark(exam, FAULT_FLIPPED, box, triangle, disagrees ? PROVED : SUSPECTED);
    } else if (!pierced) {
        add_mark(exam, FAULT_UNPROVED_TRIANGLES, box, triangle, SUSPECTED);
    }
}

static void mark_triangles(diagnosis *exam) {
    job *job = exam->look.job;
    const triangle_mesh *mesh = exam->look.mesh;
    const index_array *misoriented = &exam->links->misoriented;
    bool *disagrees = job_allocate_zeroed(job, mesh->triangle_count, sizeof *disagrees);
    for (size_t i = 0; i < misoriented->count; i++) disagrees[misoriented->items[i] / 3] = true;
    for (uint32_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        if (exam->proof->outcomes[triangle] == TRIANGLE_PROVED) continue;
        mark_triangle(exam, triangle, disagrees[triangle]);
        job_poll(job);
    }
    job_release(job, disagrees);
    /* Of two triangles that disagree one is flipped, even if neither shows it alone. */
    const mark_array *flipped = &exam->marks[FAULT_FLIPPED];
    for (size_t i = 0; i < flipped->count; i++) {
        if (flipped->items[i].severity == PROVED) return;
    }
    for (size_t i = 0; i < misoriented->count; i++) {
        uint32_t corner = misoriented->items[i];
        add_mark(exam, FAULT_FLIPPED, edge_box(mesh, corner), corner / 3, PROVED);
    }
}

/* ---- The surface ---- */

static void mark_miscounts(diagnosis *exam) {
    const proof_result *result = exam->proof;
    const plan *plan = exam->look.plan;
    bool by_distance = plan->settings->level != ISOCERT_LEVEL_TOPOLOGY;
    for (size_t i = 0; i < result->miscounts.count; i++) {
        miscount found = result->miscounts.items[i];
        bool missing = found.crossings < 1, proved = exam->topology_differs;
        if (missing && (by_distance || proved)) {
            proved = mesh_is_farther(&exam->look, found.inside, found.outside, plan->tolerance);
        }
        add_mark(exam, missing ? FAULT_MISSING : FAULT_DOUBLED, found.cell, NO_INDEX,
                 proved ? PROVED : SUSPECTED);
        job_poll(exam->look.job);
    }
}

/* The doubts that nothing else accounts for. */
static void mark_remaining_doubts(diagnosis *exam) {
    job *job = exam->look.job;
    box_array boxes = {0};
    for (fault kind = 0; kind < FAULT_KINDS; kind++) {
        for (size_t i = 0; i < exam->marks[kind].count; i++) {
            array_push(job, &boxes, exam->marks[kind].items[i].box);
        }
    }
    box_tree explained = box_tree_build(job, boxes.items, boxes.count);
    const box_array *doubts = &exam->proof->doubts;
    for (size_t i = 0; i < doubts->count; i++) {
        box3 doubt = doubts->items[i];
        job_tick(job, i);
        if (box_tree_meets(&explained, box3_grow(doubt, 2 * exam->look.plan->tolerance))) continue;
        add_mark(exam, FAULT_UNPROVED_SURFACE, doubt, NO_INDEX, SUSPECTED);
    }
    box_tree_release(job, &explained);
    array_release(job, &boxes);
}

/* ---- Findings ---- */

/* Tries triangles spread over a cluster that faces inward, and makes the first that is proved to be
 * inside out its worst. */
static void prove_inside_out(diagnosis *exam, cluster *group) {
    enum { TRIES = 32 };
    const mark_array *marks = &exam->marks[FAULT_FLIPPED];
    double distance = plan_proof_task(exam->look.plan).tolerance;
    size_t stride = group->count / TRIES + 1, seen = 0;
    for (size_t i = 0; i < marks->count && group->worst.severity != PROVED; i++) {
        mark tried = marks->items[i];
        if (!box3_holds(group->box, tried.box) || seen++ % stride != 0) continue;
        if (!is_inside_out(&exam->look, tried.triangle, distance)) continue;
        group->worst = tried;
        group->worst.severity = PROVED;
    }
}

static isocert_finding finding_of(diagnosis *exam, fault kind, cluster group) {
    if (kind == FAULT_FLIPPED) prove_inside_out(exam, &group);
    bool has_triangles = group.worst.triangle != NO_INDEX;
    isocert_finding finding = {.kind = FAULTS[kind].kind,
                               .shown_wrong = group.worst.severity == PROVED,
                               .place = box3_to_public(group.box),
                               .count = has_triangles ? group.count : 0,
                               .triangle = has_triangles ? (int64_t)group.worst.triangle : -1};
    const char *message = FAULTS[kind].message;
    vec3 at = box3_centre(group.worst.box);
    if (kind == FAULT_TOO_FAR) {
        const plan *plan = exam->look.plan;
        estimate_stray(&exam->look, &at, group.worst.triangle);
        finding.shown_wrong = plan->settings->level != ISOCERT_LEVEL_TOPOLOGY &&
                              surface_is_farther(&exam->look, at, plan->tolerance);
        if (finding.shown_wrong) message = "The mesh is over the tolerance from the surface";
    }
    snprintf(finding.message, sizeof finding.message, "%s, near (%.6g, %.6g, %.6g).", message, at.x,
             at.y, at.z);
    return finding;
}

static void report_topology(diagnosis *exam) {
    isocert_topology mine = exam->links->topology, true_one = exam->truth.links.topology;
    isocert_finding finding = {.kind = "wrong_topology",
                               .shown_wrong = true,
                               .place = box3_to_public(exam->look.plan->bounds),
                               .triangle = -1};
    snprintf(finding.message, sizeof finding.message,
             "Components, Euler characteristic and boundary loops: the mesh has %zu, %lld and %zu; "
             "the surface is proved to have %zu, %lld and %zu.",
             mine.components, (long long)mine.euler_characteristic, mine.boundary_loops,
             true_one.components, (long long)true_one.euler_characteristic,
             true_one.boundary_loops);
    array_push(exam->look.job, &exam->draft->findings, finding);
}

static bool topologies_differ(isocert_topology a, isocert_topology b) {
    return a.components != b.components || a.euler_characteristic != b.euler_characteristic ||
           a.boundary_loops != b.boundary_loops;
}

void diagnose(job *job, const plan *plan, draft *draft, const connectivity *links) {
    diagnosis exam = {.look = {.job = job,
                               .plan = plan,
                               .mesh = &draft->mesh,
                               .locator = locator_build(job, &draft->mesh),
                               .sites = sites_create(job, plan->field, plan->tolerance)},
                      .draft = draft,
                      .proof = draft_proof(draft),
                      .links = links,
                      .truth = reference_build(job, plan)};
    job_phase(job, "diagnose", 0.9);
    isocert_topology true_topology = exam.truth.links.topology;
    exam.topology_differs = knows_topology(&exam) && links->manifold &&
                            topologies_differ(links->topology, true_topology);
    mark_miscounts(&exam);
    if (exam.topology_differs && links->topology.components < true_topology.components) {
        mark_fusions(&exam);
    }
    mark_triangles(&exam);
    mark_non_manifold(&exam, &links->crowded, true);
    mark_non_manifold(&exam, &links->pinched, false);
    mark_holes(&exam);
    mark_remaining_doubts(&exam);

    for (fault kind = 0; kind < FAULT_KINDS; kind++) {
        cluster groups[MAX_CLUSTERS];
        size_t count = find_clusters(job, groups, &exam.marks[kind], plan->bounds);
        for (size_t i = 0; i < count; i++) {
            isocert_finding finding = finding_of(&exam, kind, groups[i]);
            array_push(job, &draft->findings, finding);
        }
    }
    if (exam.topology_differs) report_topology(&exam);
}
