#include "generate/repair/editor.h"

#include <assert.h>
#include <string.h>

/* In tolerances: no edit takes a triangle farther than this from where open ones were. */
static const double EDIT_REACH = 4;

static uint32_t *unset_indices(job *job, size_t count) {
    return memset(job_allocate(job, count, sizeof(uint32_t)), 0xff, count * sizeof(uint32_t));
}

void editor_rebuild_tree(plain_editor *editor) {
    job *job = editor->mesh->job;
    triangle_mesh view = plain_view(editor->mesh);
    index_array *triangles = &editor->obstacle_triangles;
    box3 *boxes = job_allocate(job, triangles->count, sizeof *boxes);
    size_t kept = 0;
    for (size_t index = 0; index < triangles->count; index++) {
        if (editor->mesh->notes.items[triangles->items[index]].removed) continue;
        boxes[kept] = triangle_box(&view, triangles->items[index]);
        triangles->items[kept++] = triangles->items[index];
    }
    triangles->count = kept;
    box_tree_release(job, &editor->obstacles);
    editor->obstacles = box_tree_build(job, boxes, kept);
    for (uint32_t at = 0; at < editor->obstacles.node_count; at++) {
        uint32_t *item = &editor->obstacles.nodes[at].item;
        if (*item == NO_INDEX) continue;
        *item = triangles->items[*item];
        editor->obstacle_nodes[*item] = at;
    }
    job_release(job, boxes);
}

static void find_obstacles(plain_editor *editor) {
    plain_mesh *mesh = editor->mesh;
    triangle_mesh view = plain_view(mesh);
    for (uint32_t triangle = 0; triangle < view.triangle_count; triangle++) {
        if (mesh->notes.items[triangle].open)
            array_push(mesh->job, &editor->obstacle_triangles, triangle);
    }
    editor_rebuild_tree(editor);
    for (uint32_t triangle = 0; triangle < view.triangle_count; triangle++) {
        job_tick(mesh->job, triangle);
        box3 around = box3_grow(triangle_box(&view, triangle), EDIT_REACH * mesh->plan->tolerance);
        if (mesh->notes.items[triangle].open || !box_tree_meets(&editor->obstacles, around))
            continue;
        array_push(mesh->job, &editor->obstacle_triangles, triangle);
    }
    editor_rebuild_tree(editor);
}

plain_editor editor_create(plain_mesh *mesh) {
    job *job = mesh->job;
    size_t vertices = mesh->positions.count;
    plain_editor editor = {
        mesh,
        unset_indices(job, vertices),
        unset_indices(job, mesh->indices.count),
        memset(job_allocate(job, vertices, sizeof(bool)), true, vertices * sizeof(bool)),
        .obstacle_nodes = unset_indices(job, mesh->notes.count),
        .first_landmark = unset_indices(job, mesh->notes.count)};
    for (uint32_t corner = 0; corner < mesh->indices.count; corner++) {
        uint32_t vertex = mesh->indices.items[corner];
        editor.next_corner[corner] = editor.first_corner[vertex];
        editor.first_corner[vertex] = corner;
        editor.free[vertex] &= mesh->notes.items[corner / 3].open;
    }
    find_obstacles(&editor);
    editor_place_landmarks(&editor);
    return editor;
}

void editor_release(plain_editor *editor) {
    job *job = editor->mesh->job;
    job_release(job, editor->first_corner);
    job_release(job, editor->next_corner);
    job_release(job, editor->free);
    job_release(job, editor->obstacle_nodes);
    job_release(job, editor->first_landmark);
    job_release(job, editor->former_corners);
    box_tree_release(job, &editor->former);
    box_tree_release(job, &editor->obstacles);
    array_release(job, &editor->obstacle_triangles);
    array_release(job, &editor->landmarks);
    array_release(job, &editor->carriers);
    array_release(job, &editor->narrows);
}

/* ---- Drawing up an edit ---- */

static bool is_neighbour(const vertex_ring *ring, uint32_t vertex) {
    for (size_t index = 0; index < ring->neighbour_count; index++) {
        if (ring->neighbours[index] == vertex) return true;
    }
    return false;
}

bool editor_ring(const plain_editor *editor, vertex_ring *ring, uint32_t vertex) {
    const plain_mesh *mesh = editor->mesh;
    double squares[MOST_RING + 1];
    ring->count = ring->neighbour_count = 0;
    for (uint32_t corner = editor->first_corner[vertex]; corner != NO_INDEX;
         corner = editor->next_corner[corner]) {
        if (mesh->notes.items[corner / 3].removed) continue;
        if (ring->count == MOST_RING) return false;
        ring->corners[ring->count++] = corner;
        for (uint32_t other = corner_next(corner); other != corner; other = corner_next(other)) {
            uint32_t neighbour = mesh->indices.items[other];
            if (is_neighbour(ring, neighbour)) continue;
            if (ring->neighbour_count > MOST_RING) return false;
            double square = vec3_square(
                vec3_sub(mesh->positions.items[neighbour], mesh->positions.items[vertex]));
            size_t place = ring->neighbour_count++;
            for (; place > 0 && squares[place - 1] > square; place--) {
                squares[place] = squares[place - 1];
                ring->neighbours[place] = ring->neighbours[place - 1];
            }
            squares[place] = square;
            ring->neighbours[place] = neighbour;
        }
    }
    return ring->count > 0;
}

static void draw_up(const plain_editor *editor, vertex_edit *edit, const vertex_ring *ring,
                    uint32_t vertex, uint32_t target, vec3 position) {
    const plain_mesh *mesh = editor->mesh;
    edit->vertex = vertex;
    edit->target = target;
    edit->position = position;
    edit->ring = ring;
    edit->count = 0;
    for (uint32_t slot = 0; slot < ring->count; slot++) {
        uint32_t next = mesh->indices.items[corner_next(ring->corners[slot])];
        uint32_t previous = mesh->indices.items[corner_previous(ring->corners[slot])];
        if (next == target || previous == target) continue;
        vec3 *corners = edit->corners[edit->count];
        corners[0] = position;
        corners[1] = mesh->positions.items[next];
        corners[2] = mesh->positions.items[previous];
        edit->slots[edit->count++] = slot;
    }
}

bool edit_collapse(const plain_editor *editor, vertex_edit *edit, const vertex_ring *ring,
                   uint32_t vertex, uint32_t target) {
    const vec3 *positions = editor->mesh->positions.items;
    vec3 held = plain_placed(editor->mesh, positions[vertex], positions[target]);
    vertex_ring other;
    if (vec3_largest(vec3_sub(held, positions[target])) > 0 || !editor_ring(editor, &other, target))
        return false;
    draw_up(editor, edit, ring, vertex, target, held);
    /* The link condition: the ends share no neighbour but the apexes of the edge's triangles. */
    size_t apexes = ring->count - edit->count, shared = 0;
    for (size_t index = 0; index < ring->neighbour_count; index++) {
        shared += is_neighbour(&other, ring->neighbours[index]);
    }
    bool on_rim = ring->neighbour_count > ring->count;
    bool tetrahedron =
        ring->count == 3 && other.count == 3 && other.neighbour_count == 3 && !on_rim;
    return shared == apexes && apexes == (on_rim ? 1U : 2U) && !tetrahedron && edit->count > 0 &&
           other.count + edit->count - apexes <= MOST_RING;
}

void edit_move(const plain_editor *editor, vertex_edit *edit, const vertex_ring *ring,
               uint32_t vertex, vec3 position) {
    const plain_mesh *mesh = editor->mesh;
    draw_up(editor, edit, ring, vertex, vertex,
            plain_placed(mesh, mesh->positions.items[vertex], position));
}

/* ---- Weighing and applying it ---- */

static bool has_vertex(const uint32_t vertices[3], uint32_t vertex) {
    return vertices[0] == vertex || vertices[1] == vertex || vertices[2] == vertex;
}

size_t edit_count_crossings(const plain_editor *editor, const vertex_edit *edit, size_t enough) {
    const plain_mesh *mesh = editor->mesh;
    vec3 *positions = mesh->positions.items, before = positions[edit->target];
    positions[edit->target] = edit->position;
    facet facets[MOST_RING];
    box3 boxes[MOST_RING], whole = box3_of_point(edit->position);
    size_t count = 0, crossings = 0;
    for (size_t index = 0; index < edit->count; index++) {
        uint32_t corner = edit->ring->corners[edit->slots[index]];
        facet made =
            facet_of(positions, (uint32_t[]){edit->target, mesh->indices.items[corner_next(corner)],
                                             mesh->indices.items[corner_previous(corner)]});
        crossings += made.turn == 0;
        if (made.turn == 0) continue;
        for (size_t earlier = 0; earlier < count; earlier++)
            crossings += facets_cross(&made, &facets[earlier]);
        boxes[count] = box3_of_triangle(made.corners[0], made.corners[1], made.corners[2]);
        whole = box3_join(whole, boxes[count]);
        facets[count++] = made;
    }
    positions[edit->target] = before;
    triangle_mesh view = plain_view(mesh);
    uint32_t cursor = 0;
    for (const box_node *leaf;
         crossings < enough && (leaf = box_tree_next(&editor->obstacles, whole, &cursor));) {
        const uint32_t *vertices = &view.indices[3 * (size_t)leaf->item];
        if (mesh->notes.items[leaf->item].removed || has_vertex(vertices, edit->vertex)) continue;
        facet other = facet_of(positions, vertices);
        box3 box = triangle_box(&view, leaf->item);
        for (size_t index = 0; index < count && other.turn != 0; index++) {
            crossings += box3_meets(box, boxes[index]) && facets_cross(&facets[index], &other);
        }
    }
    return crossings;
}

static void widen_obstacle(plain_editor *editor, uint32_t triangle, const vec3 corners[3]) {
    box3 box = box3_of_triangle(corners[0], corners[1], corners[2]);
    box_node *nodes = editor->obstacles.nodes;
    uint32_t leaf = editor->obstacle_nodes[triangle];
    assert(leaf < editor->obstacles.node_count);
    for (uint32_t at = 0; at != leaf;
         at = leaf < nodes[at + 1].after ? at + 1 : nodes[at + 1].after) {
        nodes[at].box = box3_join(nodes[at].box, box);
    }
    nodes[leaf].box = box;
}

static double normals_agree(const plain_mesh *mesh, uint32_t one, uint32_t other) {
    if (one == NO_INDEX || other == NO_INDEX) return -1;
    const float *a = mesh->normals.items[one].at, *b = mesh->normals.items[other].at;
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Of the target's normals in the triangles that go, the one on this corner's side of any crease. */
static uint32_t inherited_normal(const plain_mesh *mesh, const vertex_edit *edit, uint32_t own) {
    uint32_t best = NO_INDEX;
    for (size_t slot = 0; slot < edit->ring->count; slot++) {
        uint32_t triangle = edit->ring->corners[slot] / 3;
        for (uint32_t k = 0; k < 3 && mesh->notes.items[triangle].removed; k++) {
            uint32_t normal = mesh->notes.items[triangle].normals[k];
            if (mesh->indices.items[3 * triangle + k] == edit->target &&
                normals_agree(mesh, normal, own) >= normals_agree(mesh, best, own)) {
                best = normal;
            }
        }
    }
    return best;
}

static void move_landmarks(plain_editor *editor, const vertex_edit *edit) {
    uint32_t firsts[MOST_RING];
    for (size_t slot = 0; slot < edit->ring->count; slot++) {
        uint32_t *first = &editor->first_landmark[edit->ring->corners[slot] / 3];
        firsts[slot] = *first;
        *first = NO_INDEX;
    }
    size_t moved = 0;
    for (size_t slot = 0; slot < edit->ring->count; slot++) {
        for (uint32_t at = firsts[slot], next = 0; at != NO_INDEX; at = next) {
            assert(moved < editor->carriers.count);
            uint32_t *first = &editor->first_landmark[editor->carriers.items[moved++]];
            next = editor->landmarks.items[at].next;
            editor->landmarks.items[at].next = *first;
            *first = at;
        }
    }
}

void edit_apply(plain_editor *editor, const vertex_edit *edit) {
    plain_mesh *mesh = editor->mesh;
    const vertex_ring *ring = edit->ring;
    bool merges = edit->target != edit->vertex;
    move_landmarks(editor, edit);
    mesh->positions.items[edit->target] = edit->position;
    for (size_t slot = 0; slot < ring->count && merges; slot++) {
        uint32_t triangle = ring->corners[slot] / 3;
        mesh->notes.items[triangle].removed =
            has_vertex(&mesh->indices.items[3 * (size_t)triangle], edit->target);
    }
    for (size_t index = 0; index < edit->count; index++) {
        uint32_t corner = ring->corners[edit->slots[index]];
        widen_obstacle(editor, corner / 3, edit->corners[index]);
        if (!merges) continue;
        uint32_t *normal = &mesh->notes.items[corner / 3].normals[corner % 3];
        *normal = inherited_normal(mesh, edit, *normal);
        mesh->indices.items[corner] = edit->target;
        editor->next_corner[corner] = editor->first_corner[edit->target];
        editor->first_corner[edit->target] = corner;
    }
    if (merges) editor->first_corner[edit->vertex] = NO_INDEX;
}
