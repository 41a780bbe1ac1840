/* Collapses the open edges, shortest first, as far as the landmarks allow. */
#include "generate/repair/editor.h"
#include "trusted/mesh/locator.h"

/* In tolerances: how far a landmark may be. The rest is for what lies between them, and gives the
 * prover of the distance room. */
static const double LANDMARK_DISTANCE = 0.5;
/* A triangle follows the normals of proved ones to 20 degrees, which keeps creases sharp. */
static const double LANDMARK_COSINE = 0.94;
/* A collapse may leave triangles of this quality (angles of about 10 degrees). Fine patches would
 * jam at that, so an edge of a few tolerances need only keep a share of what the worst had, and
 * make none poor. */
static const double GOOD_QUALITY = 0.3, QUALITY_KEPT = 0.6, POOR_QUALITY = 0.08, FINE_EDGE = 6;
/* Edges are taken up to this many tolerances long at first, and that grows by a factor a round. */
static const double FIRST_LENGTH = 0.5, LENGTH_GROWTH = 1.6;

enum { MOST_TARGETS = 4 }; /* of a vertex's nearest neighbours; others hardly ever suit */

static bool shapes_allow(const plain_editor *editor, const vertex_edit *edit, double max_edge) {
    triangle_mesh view = plain_view(editor->mesh);
    double worst = INFINITY;
    for (size_t index = 0; index < edit->count; index++) {
        const vec3 *corners = edit->corners[index];
        vec3 old[3] = {view.positions[edit->vertex], corners[1], corners[2]};
        bool turns_over = vec3_dot(triangle_normal(old[0], old[1], old[2]),
                                   triangle_normal(corners[0], corners[1], corners[2])) <= 0;
        if ((turns_over && triangle_quality(old) > POOR_QUALITY / 2) ||
            greater(vec3_distance(corners[0], corners[1]), vec3_distance(corners[0], corners[2])) >
                max_edge) {
            return false;
        }
        worst = lesser(worst, triangle_quality(corners));
    }
    if (worst >= GOOD_QUALITY) return true;
    double before = INFINITY;
    for (size_t slot = 0; slot < edit->ring->count; slot++) {
        vec3 corners[3];
        triangle_corners(corners, &view, edit->ring->corners[slot] / 3);
        before = lesser(before, triangle_quality(corners));
    }
    bool fine = vec3_distance(view.positions[edit->vertex], edit->position) <
                FINE_EDGE * editor->mesh->plan->tolerance;
    return worst >= before || (fine && worst >= greater(QUALITY_KEPT * before, POOR_QUALITY));
}

/* Tries the vertex's edges up to `longest`. Sets `tried` to the length below which it has none left
 * to try, until its ring changes. */
static bool collapse_vertex(plain_editor *editor, double *tried, uint32_t vertex, double longest) {
    const plan *plan = editor->mesh->plan;
    const vec3 *positions = editor->mesh->positions.items;
    double distance = LANDMARK_DISTANCE * plan->tolerance, done = tried[vertex];
    double max_edge = plan_option(plan, "max_edge", INFINITY);
    vertex_ring ring;
    vertex_edit edit;
    tried[vertex] = INFINITY;
    if (!editor_ring(editor, &ring, vertex) || editor_drop_crumb(editor, &ring, distance))
        return false;
    for (size_t index = 0; index < ring.neighbour_count && index < MOST_TARGETS; index++) {
        double length = vec3_distance(positions[vertex], positions[ring.neighbours[index]]);
        if (length > longest) {
            tried[vertex] = length;
            break;
        }
        if (length < done || !edit_collapse(editor, &edit, &ring, vertex, ring.neighbours[index]) ||
            !shapes_allow(editor, &edit, max_edge) ||
            !edit_keeps_landmarks(editor, &edit, distance, LANDMARK_COSINE) ||
            edit_count_crossings(editor, &edit, 1) > 0) {
            continue;
        }
        edit_apply(editor, &edit);
        for (size_t other = 0; other < ring.neighbour_count; other++)
            tried[ring.neighbours[other]] = 0;
        return true;
    }
    return false;
}

void thin(plain_editor *editor) {
    plain_mesh *mesh = editor->mesh;
    double *tried = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *tried);
    double longest = FIRST_LENGTH * mesh->plan->tolerance;
    size_t collapses = 0, steps = 0;
    while (longest < box3_longest_side(mesh->plan->domain)) {
        for (uint32_t vertex = 0; vertex < mesh->positions.count; vertex++) {
            if (!editor->free[vertex] || tried[vertex] > longest) continue;
            collapses += collapse_vertex(editor, tried, vertex, longest);
            if (++steps % 64 == 0) job_poll(mesh->job);
        }
        /* Each collapse leaves two dead leaves in the tree, and wider boxes. */
        if (8 * collapses > editor->obstacle_triangles.count) {
            editor_rebuild_tree(editor);
            collapses = 0;
        }
        longest *= LENGTH_GROWTH;
    }
    job_release(mesh->job, tried);
}
