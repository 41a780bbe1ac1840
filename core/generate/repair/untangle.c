/* Removes crossings by the smallest edits that lessen them. Most are an accident of rounding or of
 * two sheets that touch, and yield to a move far below the tolerance. */
#include "generate/repair/editor.h"

/* In tolerances: how far the edits of each stage may take the mesh. */
static const double STAGES[] = {1.0 / 256, 1.0 / 32, 1.0 / 8, 0.3, 0.6};

/* A stage is repeated while it gains, so many times at most. */
enum { MOST_SWEEPS = 4 };

/* Where all goes wrong, the effort is not worth it: so many vertices are tried, and a few for each
 * open triangle. */
enum { BASE_TRIES = 20000, TRIES_PER_TRIANGLE = 2 };

enum { MOST_TARGETS = 6, MOVES = 5 };

static void list_moves(vec3 moves[MOVES], const vertex_edit *now, double reach) {
    vec3 normal = vec3_of(0, 0, 0), middle = normal;
    for (size_t index = 0; index < now->count; index++) {
        const vec3 *corners = now->corners[index];
        normal = vec3_add(normal, triangle_normal(corners[0], corners[1], corners[2]));
        middle = vec3_step(middle, 1 / (double)now->count, vec3_sub(corners[1], corners[0]));
    }
    normal = vec3_scale(vec3_unit(normal), reach);
    if (vec3_length(middle) > reach) middle = vec3_scale(vec3_unit(middle), reach);
    moves[0] = middle;
    moves[1] = vec3_scale(normal, -1); /* parts that touch draw back from each other */
    moves[2] = normal;
    moves[3] = vec3_scale(vec3_sub(middle, normal), 0.5);
    moves[4] = vec3_scale(vec3_add(middle, normal), 0.5);
}

/* Makes the edit of this vertex that leaves fewest crossings, if any gains. A collapse that loses
 * nothing is a gain too: the tangle has fewer triangles. */
static bool improve_vertex(plain_editor *editor, uint32_t vertex, double reach) {
    vertex_ring ring;
    if (!editor->free[vertex] || !editor_ring(editor, &ring, vertex)) return false;
    vec3 position = editor->mesh->positions.items[vertex], moves[MOVES];
    vertex_edit edit, best;
    edit_move(editor, &best, &ring, vertex, position);
    size_t now = edit_count_crossings(editor, &best, SIZE_MAX), fewest = now + 1;
    if (now == 0) return false;
    double distance = greater(2 * reach, editor->mesh->plan->tolerance / 2);
    if (editor_drop_crumb(editor, &ring, distance)) return true;
    list_moves(moves, &best, reach);
    for (size_t index = 0; index < MOST_TARGETS + MOVES && fewest > 0; index++) {
        bool collapses = index < MOST_TARGETS;
        if (!collapses) {
            edit_move(editor, &edit, &ring, vertex,
                      vec3_add(position, moves[index - MOST_TARGETS]));
        } else if (index >= ring.neighbour_count ||
                   !edit_collapse(editor, &edit, &ring, vertex, ring.neighbours[index])) {
            continue;
        }
        if (!edit_keeps_landmarks(editor, &edit, distance, -1)) continue;
        size_t left = edit_count_crossings(editor, &edit, fewest);
        if (left >= fewest || (left == now && !collapses)) continue;
        fewest = left;
        best = edit;
    }
    if (fewest > now || !edit_keeps_landmarks(editor, &best, distance, -1)) return false;
    edit_apply(editor, &best);
    return true;
}

static bool is_crossed(const plain_editor *editor, uint32_t triangle) {
    triangle_mesh view = plain_view(editor->mesh);
    const triangle_note *notes = editor->mesh->notes.items;
    if (notes[triangle].removed) return false;
    facet own = facet_of(view.positions, &view.indices[3 * (size_t)triangle]);
    box3 box = triangle_box(&view, triangle);
    uint32_t cursor = 0;
    for (const box_node *leaf;
         own.turn != 0 && (leaf = box_tree_next(&editor->obstacles, box, &cursor));) {
        if (leaf->item == triangle || notes[leaf->item].removed) continue;
        facet other = facet_of(view.positions, &view.indices[3 * (size_t)leaf->item]);
        if (other.turn != 0 && facets_cross(&own, &other)) return true;
    }
    return own.turn == 0;
}

/* An edit may pass a crossing on to another triangle at the vertices that it touches. */
static void list_crossed(const plain_editor *editor, index_array *crossed,
                         const index_array *vertices) {
    const plain_mesh *mesh = editor->mesh;
    bool *seen = job_allocate_zeroed(mesh->job, mesh->notes.count, sizeof *seen);
    crossed->count = 0;
    for (size_t index = 0; index < vertices->count; index++) {
        for (uint32_t corner = editor->first_corner[vertices->items[index]]; corner != NO_INDEX;
             corner = editor->next_corner[corner]) {
            if (!seen[corner / 3] && is_crossed(editor, corner / 3))
                array_push(mesh->job, crossed, corner / 3);
            seen[corner / 3] = true;
        }
        job_tick(mesh->job, index);
    }
    job_release(mesh->job, seen);
}

static size_t sweep(plain_editor *editor, index_array *crossed, double reach, size_t *tries_left) {
    const plain_mesh *mesh = editor->mesh;
    index_array vertices = {0};
    bool *seen = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *seen);
    for (size_t corner = 0; corner < 3 * crossed->count; corner++) {
        uint32_t vertex = mesh->indices.items[3 * (size_t)crossed->items[corner / 3] + corner % 3];
        if (!seen[vertex]) array_push(mesh->job, &vertices, vertex);
        seen[vertex] = true;
    }
    size_t gains = 0;
    for (size_t index = 0, count = vertices.count; index<count && * tries_left> 0; index++) {
        vertex_ring ring;
        if (!editor_ring(editor, &ring, vertices.items[index])) continue;
        --*tries_left;
        job_poll(mesh->job);
        if (!improve_vertex(editor, vertices.items[index], reach)) continue;
        gains++;
        for (size_t other = 0; other < ring.neighbour_count; other++) {
            array_push(mesh->job, &vertices, ring.neighbours[other]);
        }
    }
    list_crossed(editor, crossed, &vertices);
    array_release(mesh->job, &vertices);
    job_release(mesh->job, seen);
    return gains;
}

void untangle(plain_editor *editor, index_array *crossed) {
    size_t tries_left = BASE_TRIES + TRIES_PER_TRIANGLE * editor->obstacle_triangles.count;
    for (size_t stage = 0; stage < LENGTH(STAGES); stage++) {
        double reach = STAGES[stage] * editor->mesh->plan->tolerance;
        for (int count = 0; count < MOST_SWEEPS && crossed->count > 0; count++) {
            if (sweep(editor, crossed, reach, &tries_left) == 0) break;
        }
    }
}
