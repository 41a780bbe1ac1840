#include "generate/repair/repair.h"

#include "generate/repair/editor.h"
#include "trusted/mesh/locator.h"
#include "trusted/prove/regions.h"

/* A triangle under this share of the usual size, and within so many of its own sizes of a place, is
 * small because of that place. */
static const double SMALL_SHARE = 0.7, GRADING_REACH = 3;

/* In tolerances: fitting leaves a point alone if it is this near. Each further try asks for a share
 * of that, since the distance may be proved along a slanting direction. */
static const double NEAR_ENOUGH = 0.4, NEARER = 0.4;

/* A fit that leaves more triangles crossed has folded the mesh, which is quicker made anew. */
enum { MOST_FIT_CROSSINGS = 200 };
/* Each time, one more ring is cut out round what still crosses. */
enum { MOST_CUTS = 5 };
/* A vertex that has moved to a ridge makes its neighbours sharper, and shows them the way. */
enum { MOST_EXTENSIONS = 2 };

/* That of the triangle under a point taken at random from the mesh, on average. */
static double usual_size(const triangle_mesh *mesh) {
    double sum = 0, areas = DBL_MIN;
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        vec3 corners[3];
        triangle_corners(corners, mesh, triangle);
        double area = vec3_length(triangle_normal(corners[0], corners[1], corners[2]));
        sum += area * box3_longest_side(triangle_box(mesh, triangle));
        areas += area;
    }
    return sum / areas;
}

static void open_places(plain_mesh *mesh, const uint8_t *outcomes, const region_array *places) {
    triangle_mesh view = plain_view(mesh);
    box_tree near = region_tree(mesh->job, places->items, places->count);
    double small = SMALL_SHARE * usual_size(&view);
    for (size_t triangle = 0; triangle < view.triangle_count; triangle++) {
        triangle_note *note = &mesh->notes.items[triangle];
        box3 box = triangle_box(&view, triangle);
        note->proved = outcomes[triangle] == TRIANGLE_PROVED;
        note->failed = outcomes[triangle] > TRIANGLE_CONCEDED;
        double size = box3_longest_side(box);
        note->open = !note->proved ||
                     box_tree_meets(&near, box3_grow(box, size < small ? GRADING_REACH * size : 0));
        job_tick(mesh->job, triangle);
    }
    box_tree_release(mesh->job, &near);
}

/* Lists them, and opens them with two rings round them. */
static void find_crossed(plain_mesh *mesh, index_array *crossed) {
    triangle_mesh view = plain_view(mesh);
    box_array boxes = {0};
    for (size_t triangle = 0; triangle < view.triangle_count; triangle++) {
        if (mesh->notes.items[triangle].open)
            array_push(mesh->job, &boxes, triangle_box(&view, triangle));
    }
    bool most = 2 * boxes.count > view.triangle_count;
    box_tree near = box_tree_build(mesh->job, boxes.items, most ? 0 : boxes.count);
    crossed->count = 0;
    mesh_find_crossed_triangles(mesh->job, crossed, &view, most ? NULL : &near);
    for (size_t index = 0; index < crossed->count; index++)
        mesh->notes.items[crossed->items[index]].open = true;
    for (int ring = 0; ring < 2 && crossed->count > 0; ring++) plain_open_neighbours(mesh);
    box_tree_release(mesh->job, &near);
    array_release(mesh->job, &boxes);
}

/* Each is put down to the cause of the place that it is beside. */
static void add_narrows(job *job, region_array *places, const box_array *narrows) {
    box_tree causes = region_tree(job, places->items, places->count);
    for (size_t index = 0; index < narrows->count; index++) {
        box3 box = narrows->items[index];
        uint32_t cursor = 0;
        const box_node *cause =
            box_tree_next(&causes, box3_grow(box, GRADING_REACH * box3_longest_side(box)), &cursor);
        if (cause) array_push(job, places, (region){box, places->items[cause->item].reason});
    }
    box_tree_release(job, &causes);
}

static void extend(plain_mesh *mesh) {
    continuation beyond = continuation_for(mesh->job, mesh->plan);
    bool moved = true;
    for (int round = 0; moved && round < MOST_EXTENSIONS; round++) {
        plain_editor editor = editor_create(mesh);
        moved = extend_thin_parts(&editor, beyond);
        editor_release(&editor);
    }
}

void fit_draft(job *job, const plan *plan, draft *draft, const uint8_t *outcomes, int try) {
    bool is_misshapen = false;
    for (size_t triangle = 0; triangle < draft->mesh.triangle_count; triangle++)
        is_misshapen |= outcomes[triangle] > TRIANGLE_TOO_FAR;
    plain_mesh mesh = plain_from_draft(job, plan, draft);
    open_places(&mesh, outcomes, &(region_array){0});
    bool thins = try % 2 == 0 && (is_misshapen || try > 2);
    fit_failed_triangles(&mesh, NEAR_ENOUGH * pow(NEARER, thins ? 0 : try) * plan->tolerance);
    index_array crossed = {0};
    find_crossed(&mesh, &crossed);
    plain_editor editor = editor_create(&mesh);
    if (crossed.count <= MOST_FIT_CROSSINGS) untangle(&editor, &crossed);
    if (crossed.count == 0 && thins) thin(&editor);
    editor_release(&editor);
    array_release(job, &crossed);
    plain_to_draft(&mesh, draft);
}

void remove_crossings(plain_mesh *mesh, region_array *thinned_places) {
    index_array crossed = {0};
    for (int cuts = 0;; cuts++) {
        fill_holes(mesh);
        find_crossed(mesh, &crossed);
        plain_editor editor = editor_create(mesh);
        untangle(&editor, &crossed);
        if (crossed.count == 0 && thinned_places) {
            thin(&editor);
            add_narrows(mesh->job, thinned_places, &editor.narrows);
        }
        editor_release(&editor);
        if (crossed.count == 0 || cuts == MOST_CUTS) break;
        cut_out(mesh, &crossed, cuts);
    }
    array_release(mesh->job, &crossed);
}

void repair_draft(job *job, const plan *plan, draft *draft, const uint8_t *outcomes,
                  region_array *places, bool thinning) {
    job_phase(job, "thin", 0.8);
    plain_mesh mesh = plain_from_draft(job, plan, draft);
    open_places(&mesh, outcomes, places);
    if (thinning) fit_failed_triangles(&mesh, NEAR_ENOUGH * plan->tolerance);
    if (thinning) extend(&mesh);
    remove_crossings(&mesh, thinning ? places : NULL);
    plain_to_draft(&mesh, draft);
}

bool approach_draft(job *job, const plan *plan, draft *draft, const proof_result *proof,
                    const box_array *doubts) {
    job_phase(job, "repair", 0.9);
    plain_mesh mesh = plain_from_draft(job, plan, draft);
    bool is_near = has_fault_at(&mesh, doubts) && approach_surface(&mesh, proof);
    plain_to_draft(&mesh, draft);
    return is_near;
}
