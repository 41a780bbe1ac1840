/* The prover's life, and what it remembers between calls: a copy of the mesh, against which each
 * triangle of the next one is compared coordinate by coordinate. */
#include <assert.h>
#include <string.h>

#include "trusted/prove/regions.h"
#include "trusted/prove/surface/splitting.h"

/* Cells on one level: about a second of work, and more for a mesh that took longer to make. */
enum { BASE_CELL_BUDGET = 1 << 19, CELLS_PER_TRIANGLE = 8 };

prover *prover_create(job *job, field *field, const proof_task *task) {
    if (!(task->tolerance > 0 && vec3_is_finite(box3_size(task->bounds)))) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, NULL, "A proof needs finite bounds and a tolerance.");
    }
    prover *state = job_allocate_zeroed(job, 1, sizeof *state);
    state->field = field;
    state->bounds = task->bounds;
    state->tolerance = least_of(task->tolerance, 2 * box3_longest_side(task->bounds), LARGEST / 8);
    state->has_rim = task->has_rim;
    state->least_cell_budget = task->cell_budget ? task->cell_budget : BASE_CELL_BUDGET;
    for (size_t i = 0; i < task->conceded_count; i++) {
        array_push(job, &state->conceded, task->conceded[i]);
    }
    state->conceded_tree = region_tree(job, task->conceded, task->conceded_count);
    atomic_init(&state->has_locator, false);
    return state;
}

void prover_release(job *job, prover *state) {
    for (size_t i = 0; i < JOB_MAX_THREADS; i++) {
        prover_scratch *scratch = state->scratches[i];
        if (!scratch) continue;
        sites_release(job, &scratch->sites);
        scopes_release(job, &scratch->scopes);
        array_release(job, &scratch->found);
        array_release(job, &scratch->near.triangles);
        array_release(job, &scratch->near.boxes);
        array_release(job, &scratch->pending);
        array_release(job, &scratch->wave);
        job_release(job, scratch);
    }
    locator_release(job, &state->locator);
    box_tree_release(job, &state->conceded_tree);
    array_release(job, &state->conceded);
    job_release(job, state->mesh.positions);
    job_release(job, state->mesh.indices);
    job_release(job, state->leans);
    job_release(job, state->tracks);
    job_release(job, state); /* the outcomes stay, for the result */
}

prover_scratch *prover_own_scratch(job *job, prover *state) {
    prover_scratch **scratch = &state->scratches[job_thread_index(job)];
    if (!*scratch) {
        *scratch = job_allocate_zeroed(job, 1, sizeof **scratch);
        (*scratch)->sites = sites_create(job, state->field, state->tolerance);
    }
    return *scratch;
}

static void build_locator(job *job, void *context) {
    prover *state = context;
    if (atomic_load(&state->has_locator)) return;
    bool has_creases = field_branch_count(state->field) > 1 || field_has_forms(state->field, 0);
    state->locator = (state->conceded.count ? locator_build_fine
                      : has_creases         ? locator_build_busy
                                            : locator_build)(job, &state->mesh);
    atomic_store(&state->has_locator, true);
}

static void drop_locator(job *job, prover *state) {
    locator_release(job, &state->locator);
    atomic_store(&state->has_locator, false);
}

void prover_need_locator(job *job, prover *state) {
    if (!atomic_load(&state->has_locator)) job_locked(job, build_locator, state);
}

void prover_find_triangles(job *job, prover *state, prover_scratch *scratch, box3 box) {
    prover_need_locator(job, state);
    locator_find(job, &scratch->found, &state->locator, &state->mesh, box);
}

void prover_find_triangles_within(job *job, prover *state, prover_scratch *scratch, box3 box,
                                  box3 outer) {
    enum { MOST_LISTED = 128 }; /* a search is quicker than a look at more */
    triangles_near *near = &scratch->near;
    if (!near->is_set || !box3_equals(near->box, outer)) {
        prover_need_locator(job, state);
        locator_find(job, &near->triangles, &state->locator, &state->mesh, outer);
        array_resize(job, &near->boxes, near->triangles.count);
        for (size_t i = 0; i < near->triangles.count; i++) {
            near->boxes.items[i] = triangle_box(&state->mesh, near->triangles.items[i]);
        }
        near->box = outer;
        near->is_set = true;
    }
    if (near->triangles.count > MOST_LISTED || !box3_holds(outer, box)) {
        prover_find_triangles(job, state, scratch, box);
        return;
    }
    index_array *found = &scratch->found;
    array_reserve(job, found, near->triangles.count);
    found->count = 0;
    for (size_t i = 0; i < near->triangles.count; i++) {
        found->items[found->count] = near->triangles.items[i];
        found->count += boxes_meet(&near->boxes.items[i], &box);
    }
}

static bool same_bytes(const void *a, const void *b, size_t size) {
    return size == 0 || memcmp(a, b, size) == 0;
}

static bool is_same_mesh(const triangle_mesh *a, const triangle_mesh *b) {
    return a->triangle_count == b->triangle_count && a->vertex_count == b->vertex_count &&
           same_bytes(a->indices, b->indices, 3 * a->triangle_count * sizeof *a->indices) &&
           same_bytes(a->positions, b->positions, a->vertex_count * sizeof *a->positions);
}

static bool is_same_triangle(const triangle_mesh *old, const triangle_mesh *mesh, size_t triangle) {
    if (triangle >= old->triangle_count) return false;
    for (size_t corner = 3 * triangle; corner < 3 * triangle + 3; corner++) {
        vec3 before = corner_position(old, corner), now = corner_position(mesh, corner);
        if (before.x != now.x || before.y != now.y || before.z != now.z) return false;
    }
    return true;
}

static void check_mesh(job *job, const triangle_mesh *mesh) {
    bool sound = mesh->triangle_count < NO_INDEX / 3;
    for (size_t i = 0; i < mesh->vertex_count; i++) sound &= vec3_is_finite(mesh->positions[i]);
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++) {
        sound &= mesh->indices[i] < mesh->vertex_count;
    }
    if (!sound) {
        job_fail(job, ISOCERT_METHOD_FAILED, NULL,
                 "The mesh to be proved has a coordinate that is not finite, or a bad index.");
    }
}

static void *copy_into(job *job, void *block, const void *items, size_t count, size_t size) {
    job_release(job, block);
    block = job_allocate(job, count, size);
    return count ? memcpy(block, items, count * size) : block;
}

static void remember(job *job, prover *state, const triangle_mesh *mesh) {
    size_t count = mesh->triangle_count;
    state->mesh = (triangle_mesh){
        copy_into(job, state->mesh.positions, mesh->positions, mesh->vertex_count, sizeof(vec3)),
        mesh->vertex_count,
        copy_into(job, state->mesh.indices, mesh->indices, 3 * count, sizeof(uint32_t)), count};
    state->outcomes = job_resize(job, state->outcomes, count, sizeof *state->outcomes);
    state->leans = job_resize(job, state->leans, count, sizeof *state->leans);
    state->tracks = job_resize(job, state->tracks, count, sizeof *state->tracks);
    drop_locator(job, state);
}

void prover_borrow_mesh(job *job, prover *state, const triangle_mesh *mesh) {
    assert(state->mesh.triangle_count == mesh->triangle_count);
    job_release(job, state->mesh.positions);
    job_release(job, state->mesh.indices);
    state->mesh = *mesh;
}

void prover_forget_mesh(job *job, prover *state) {
    state->mesh = (triangle_mesh){0};
    drop_locator(job, state);
}

/* A proof that looked at other triangles stands unless a changed one has come near. */
static void add_disturbed(job *job, index_array *stale, const prover *state,
                          const triangle_mesh *mesh, const index_array *leaning) {
    if (leaning->count == 0) return;
    bool selective = stale->count < leaning->count;
    box_array boxes = {0};
    for (size_t i = 0; selective && i < stale->count; i++) {
        array_push(job, &boxes, triangle_box(mesh, stale->items[i]));
    }
    box_tree changed = box_tree_build(job, boxes.items, boxes.count);
    for (size_t i = 0; i < leaning->count; i++) {
        uint32_t triangle = leaning->items[i];
        if (!selective || state->outcomes[triangle] != TRIANGLE_PROVED ||
            box_tree_meets(&changed, triangle_box(mesh, triangle))) {
            array_push(job, stale, triangle);
        }
        job_tick(job, i);
    }
    box_tree_release(job, &changed);
    array_release(job, &boxes);
}

static void test_changes(job *job, prover *state, const triangle_mesh *mesh) {
    check_mesh(job, mesh);
    index_array stale = {0}, leaning = {0};
    if (state->mesh.triangle_count == 0) array_reserve(job, &stale, mesh->triangle_count);
    for (uint32_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        if (!is_same_triangle(&state->mesh, mesh, triangle)) {
            array_push(job, &stale, triangle);
        } else if (state->leans[triangle]) {
            array_push(job, &leaning, triangle);
        }
        job_tick(job, triangle);
    }
    add_disturbed(job, &stale, state, mesh, &leaning);
    array_release(job, &leaning);
    remember(job, state, mesh);
    test_triangles(job, state, &stale);
    array_release(job, &stale);
}

triangle_report prover_test_triangles(job *job, prover *state, const triangle_mesh *mesh) {
    if (!state->outcomes || !is_same_mesh(&state->mesh, mesh)) test_changes(job, state, mesh);
    state->cell_budget = state->least_cell_budget + CELLS_PER_TRIANGLE * mesh->triangle_count;
    triangle_report report = {.outcomes = state->outcomes};
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        report.failures += state->outcomes[i] > TRIANGLE_CONCEDED;
    }
    return report;
}
