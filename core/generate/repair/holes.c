#include <string.h>

#include "generate/repair/plain.h"
#include "trusted/mesh/connectivity.h"
#include "trusted/prove/signs.h"

/* A rim is open for a reason if f may be undefined within so many of its edge's lengths, or may
 * jump with no wall. */
static const double REASON_REACH = 2;

/* In tolerances: a hole that is narrower than this is a crack. */
static const double WIDEST_CRACK = 0.25;

static bool surface_may_end(const plain_mesh *mesh, const index_array *loop) {
    box3 *boxes = job_allocate(mesh->job, loop->count, sizeof *boxes);
    box_signs *readings = job_allocate(mesh->job, loop->count, sizeof *readings);
    const vec3 *positions = mesh->positions.items;
    for (size_t index = 0; index < loop->count; index++) {
        box3 box = box3_include(box3_of_point(positions[loop->items[index]]),
                                positions[loop->items[(index + 1) % loop->count]]);
        boxes[index] =
            box3_clip(box3_grow(box, REASON_REACH * box3_longest_side(box)), mesh->plan->domain);
    }
    read_box_signs(mesh->job, mesh->plan->field, readings, boxes, loop->count);
    bool ends = false, has_walls = field_kind(mesh->plan->field) != SURFACE_ZERO_SET;
    for (size_t index = 0; index < loop->count; index++) {
        ends |= readings[index].regularity > (has_walls ? REGULARITY_JUMP : REGULARITY_CONTINUOUS);
    }
    job_release(mesh->job, boxes);
    job_release(mesh->job, readings);
    return ends;
}

static void add_triangle(plain_mesh *mesh, uint32_t a, uint32_t b, uint32_t c) {
    array_push(mesh->job, &mesh->indices, a);
    array_push(mesh->job, &mesh->indices, b);
    array_push(mesh->job, &mesh->indices, c);
    array_push(mesh->job, &mesh->notes,
               (triangle_note){{NO_INDEX, NO_INDEX, NO_INDEX}, .open = true});
}

static bool is_end_of_crack(const plain_mesh *mesh, const uint32_t vertices[3]) {
    const vec3 *positions = mesh->positions.items;
    vec3 back = vec3_sub(positions[vertices[0]], positions[vertices[1]]);
    vec3 ahead = vec3_sub(positions[vertices[2]], positions[vertices[1]]);
    double longest = greater(vec3_length(back), vec3_length(ahead));
    return vec3_dot(back, ahead) >= 0 &&
           vec3_length(vec3_cross(back, ahead)) <= WIDEST_CRACK * mesh->plan->tolerance * longest;
}

/* A fan would leave a crack that bends, so cracks are sewn up from their ends. `edges` has those
 * between the vertices of rims, which must not be made twice. */
static void sew_cracks(plain_mesh *mesh, map *edges, index_array *loop) {
    for (size_t at = 0, tries = 0; loop->count >= 3 && tries < loop->count; tries++) {
        size_t count = loop->count;
        at %= count;
        uint32_t ear[3] = {loop->items[(at + count - 1) % count], loop->items[at],
                           loop->items[(at + 1) % count]};
        uint32_t fresh = (uint32_t)edges->count;
        if (!is_end_of_crack(mesh, ear) ||
            (count > 3 && map_intern(mesh->job, edges, edge_key(ear[0], ear[2]), fresh) != fresh)) {
            at++;
            continue;
        }
        add_triangle(mesh, ear[2], ear[1], ear[0]);
        memmove(loop->items + at, loop->items + at + 1, (count - at - 1) * sizeof *loop->items);
        at += --loop->count - 1;
        tries = 0;
        job_poll(mesh->job);
    }
}

/* A fan over a rim, or over a stretch of one that starts and ends on the same face of the bounds.
 */
static void fill_stretch(plain_mesh *mesh, map *edges, index_array *path, bool closed) {
    const vec3 *positions = mesh->positions.items;
    vec3 first = positions[path->items[0]], last = positions[path->items[path->count - 1]];
    if (!closed && !edge_lies_in_face(mesh->plan->domain, first, last)) return;
    if (path->count < 3 || surface_may_end(mesh, path)) return;
    if (closed && path->count > 3) sew_cracks(mesh, edges, path);
    if (path->count < 3) return;
    vec3 middle = vec3_mix(first, last, 0.5);
    for (size_t index = 0; closed && index < path->count; index++) {
        middle = vec3_mix(middle, positions[path->items[index]], 1 / (double)(index + 1));
    }
    uint32_t hub = (uint32_t)mesh->positions.count;
    array_push(mesh->job, &mesh->positions,
               box3_clamp(mesh->plan->domain, plain_rounded(mesh, middle)));
    for (size_t index = 0; index + !closed < path->count; index++) {
        add_triangle(mesh, path->items[(index + 1) % path->count], path->items[index], hub);
    }
}

void fill_holes(plain_mesh *mesh) {
    job *job = mesh->job;
    triangle_mesh view = plain_view(mesh);
    connectivity links = connectivity_build(job, &view);
    uint32_t *next = job_allocate(job, view.vertex_count, sizeof *next);
    bool *entered = job_allocate_zeroed(job, view.vertex_count, sizeof *entered);
    memset(next, 0xff, view.vertex_count * sizeof *next);
    for (size_t index = 0; links.manifold && index < links.rims.count; index++) {
        uint32_t from = view.indices[links.rims.items[index]];
        uint32_t to = view.indices[corner_next(links.rims.items[index])];
        if (edge_lies_in_face(mesh->plan->domain, view.positions[from], view.positions[to]))
            continue;
        next[from] = to;
        entered[to] = true;
    }
    map edges = {0};
    for (uint32_t corner = 0; corner < mesh->indices.count; corner++) {
        uint32_t from = view.indices[corner], to = view.indices[corner_next(corner)];
        if (entered[from] && entered[to])
            map_intern(job, &edges, edge_key(from, to), (uint32_t)edges.count);
    }
    index_array path = {0};
    /* Stretches are walked first, from their starts; what is then left are loops. */
    for (int closed = 0; closed < 2; closed++) {
        for (uint32_t start = 0; start < view.vertex_count; start++) {
            if (next[start] == NO_INDEX || (!closed && entered[start])) continue;
            path.count = 0;
            for (uint32_t at = start, after = 0; at != NO_INDEX; at = after) {
                array_push(job, &path, at);
                after = next[at];
                next[at] = NO_INDEX;
            }
            path.count -= (size_t)closed;
            fill_stretch(mesh, &edges, &path, closed);
            job_poll(job);
        }
    }
    array_release(job, &path);
    map_release(job, &edges);
    job_release(job, next);
    job_release(job, entered);
    connectivity_release(job, &links);
}

/* Removes the triangles at the marked vertices, and marks all of theirs. */
static void remove_ring(plain_mesh *mesh, bool *marked) {
    for (size_t corner = 0; corner < mesh->indices.count; corner++) {
        mesh->notes.items[corner / 3].removed |= marked[mesh->indices.items[corner]];
    }
    for (size_t corner = 0; corner < mesh->indices.count; corner++) {
        marked[mesh->indices.items[corner]] |= mesh->notes.items[corner / 3].removed;
    }
}

void cut_out(plain_mesh *mesh, const index_array *triangles, int rings) {
    bool *marked = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *marked);
    for (size_t index = 0; index < triangles->count; index++) {
        mesh->notes.items[triangles->items[index]].removed = true;
    }
    for (int ring = 0; ring <= rings; ring++) remove_ring(mesh, marked);
    for (size_t pinches = 1; pinches > 0;) {
        plain_compact(mesh);
        triangle_mesh view = plain_view(mesh);
        connectivity links = connectivity_build(mesh->job, &view);
        memset(marked, 0, view.vertex_count * sizeof *marked);
        pinches = links.pinched.count;
        for (size_t index = 0; index < pinches; index++)
            marked[view.indices[links.pinched.items[index]]] = true;
        remove_ring(mesh, marked);
        connectivity_release(mesh->job, &links);
    }
    job_release(mesh->job, marked);
}
