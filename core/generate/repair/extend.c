/* A needle, a cusp edge or the corner between two rims is thinner than any cell for a long way, so
 * the cut ends short of it. A walk starts at each sharp vertex, which then moves to where that
 * ends.
 */
#include <stdlib.h>

#include "generate/repair/editor.h"
#include "generate/repair/walk.h"

/* In tolerances: how far to either side a walk seeks its part, once it is in it. The first step
 * seeks as far as the vertex's edges are long, up to the second figure. */
static const double SEARCH_REACH = 1.5, WIDEST_REACH = 12;
/* In tolerances: a point that is this near to the mesh needs no more. */
static const double NEAR_ENOUGH = 0.8;
/* In tolerances: how near to the surface a walk must end. */
static const double END_REACH = 0.6;
/* A walk keeps its first direction as if it had come so many tolerances that way. */
static const double FIRST_COURSE = 1.5;
/* A vertex is sharp if the sum of its triangles' normals is under this share of their area. */
static const double SHARPNESS = 0.8;
/* Under this it may be a notch in a ridge, whose neighbours do not tell which side is which. */
static const double FOLD_SHARPNESS = 0.5;

enum { MOST_STEPS = 256, MOST_EXTENSIONS = 20000 };

typedef struct {
    walk walk; /* first, so that it stands for the whole */
    uint32_t vertex;
    double cell_size;
    vec3 origin; /* of its course */
    double length;
} extension;

typedef ARRAY(extension) extension_array;

static bool is_near_mesh(const plain_editor *editor, vec3 point) {
    double distance = NEAR_ENOUGH * editor->mesh->plan->tolerance;
    return editor_triangle_near(editor, point, distance) != NO_INDEX;
}

/* A tip or a ridge points along its normal if the solid is behind it, and against it if not. Beyond
 * a rim either sign may go on. */
static void start_at(const plain_editor *editor, extension_array *started, uint32_t vertex,
                     bool has_rims) {
    const plain_mesh *mesh = editor->mesh;
    vertex_ring ring;
    vertex_edit now;
    if (!editor->free[vertex] || !editor_ring(editor, &ring, vertex)) return;
    vec3 position = mesh->positions.items[vertex], normal = vec3_of(0, 0, 0), outward = normal;
    edit_move(editor, &now, &ring, vertex, position);
    double area = 0, tolerance = mesh->plan->tolerance, size = SEARCH_REACH * tolerance;
    bool proved = true;
    for (size_t index = 0; index < now.count; index++) {
        const vec3 *corners = now.corners[index];
        vec3 own = triangle_normal(corners[0], corners[1], corners[2]);
        normal = vec3_add(normal, own);
        area += vec3_length(own);
        outward = vec3_add(outward, vec3_sub(position, vec3_mix(corners[1], corners[2], 0.5)));
        size = clamp(vec3_distance(position, corners[1]), size, WIDEST_REACH * tolerance);
        proved &= mesh->notes.items[ring.corners[index] / 3].proved;
    }
    bool on_rim = ring.neighbour_count > ring.count;
    if (proved || (on_rim ? !has_rims : vec3_length(normal) >= SHARPNESS * area)) return;
    for (int sign = -1; sign <= 1; sign += 2) {
        vec3 direction = vec3_unit(on_rim ? outward : vec3_scale(normal, -sign));
        bool is_fold = !on_rim && vec3_length(normal) < FOLD_SHARPNESS * area;
        if (!(vec3_dot(direction, outward) > 0) && !(is_fold && vec3_square(direction) > 0))
            continue;
        array_push(
            mesh->job, started,
            (extension){{sign, position, direction, .reach = size}, vertex, .cell_size = size});
    }
}

/* False once the walk has ended, or has come back to the mesh. */
static bool steer(const plain_editor *editor, extension *it, int step) {
    if (!it->walk.stepped) return false;
    double tolerance = editor->mesh->plan->tolerance;
    if (step == 0)
        it->origin = vec3_step(it->walk.at, -FIRST_COURSE * tolerance, it->walk.direction);
    it->walk.direction = vec3_unit(vec3_sub(it->walk.at, it->origin));
    it->walk.reach = SEARCH_REACH * tolerance;
    bool is_near = is_near_mesh(editor, it->walk.at);
    it->length = is_near ? 0 : vec3_distance(it->walk.at, it->origin);
    return !is_near || step * tolerance < it->cell_size / 2;
}

static void walk_to_ends(const plain_editor *editor, continuation beyond, extension_array *all) {
    job *job = editor->mesh->job;
    walk **going = job_allocate(job, all->count, sizeof(walk *));
    for (size_t index = 0; index < all->count; index++) going[index] = &all->items[index].walk;
    size_t count = all->count;
    for (int step = 0; step < MOST_STEPS && count > 0; step++) {
        walks_step(job, editor->mesh->plan, beyond, going, count);
        size_t kept = 0;
        for (size_t index = 0; index < count; index++) {
            if (steer(editor, (extension *)going[index], step)) going[kept++] = going[index];
        }
        count = kept;
    }
    job_release(job, (void *)going);
}

static int longest_first(const void *a, const void *b) {
    const extension *first = a, *second = b;
    if (first->length != second->length) return first->length < second->length ? 1 : -1;
    if (first->vertex != second->vertex) return first->vertex > second->vertex ? 1 : -1;
    return (first->walk.sign > 0) - (second->walk.sign > 0);
}

/* A walk that has strayed from its part ends beside some face, a little too far from the mesh. */
static bool ends_at_surface(const plain_mesh *mesh, const walk *it) {
    vec3 points[6];
    double values[6];
    for (int k = 0; k < 6; k++) {
        points[k] = it->at;
        points[k].at[k / 2] += (k % 2 ? 1 : -1) * END_REACH * mesh->plan->tolerance;
    }
    field_sample_solid(mesh->job, mesh->plan->field, values, points, 6);
    bool found = false;
    for (int k = 0; k < 6; k++) found |= !(it->sign * values[k] > 0);
    return found;
}

/* The landmarks are of the cut, which may itself be off by a share of a cell. */
static bool move_to_end(plain_editor *editor, const extension *it) {
    vertex_ring ring;
    vertex_edit edit;
    if (is_near_mesh(editor, it->walk.at) || !ends_at_surface(editor->mesh, &it->walk) ||
        !editor_ring(editor, &ring, it->vertex)) {
        return false;
    }
    edit_move(editor, &edit, &ring, it->vertex, it->walk.at);
    if (edit_count_crossings(editor, &edit, 1) > 0 ||
        !edit_keeps_landmarks(editor, &edit, it->cell_size / 2, -1)) {
        return false;
    }
    edit_apply(editor, &edit);
    for (size_t slot = 0; slot < ring.count; slot++) {
        editor->mesh->notes.items[ring.corners[slot] / 3].proved = false;
    }
    return true;
}

bool extend_thin_parts(plain_editor *editor, continuation beyond) {
    plain_mesh *mesh = editor->mesh;
    extension_array all = {0};
    for (uint32_t vertex = 0; vertex < mesh->positions.count && all.count < MOST_EXTENSIONS;
         vertex++) {
        start_at(editor, &all, vertex, beyond.depth != NULL);
        job_tick(mesh->job, vertex);
    }
    walk_to_ends(editor, beyond, &all);
    if (all.count > 0) qsort(all.items, all.count, sizeof *all.items, longest_first);
    bool *moved = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *moved), any = false;
    for (size_t index = 0; index < all.count && all.items[index].length > 0; index++) {
        const extension *it = &all.items[index];
        moved[it->vertex] = moved[it->vertex] || move_to_end(editor, it);
        any |= moved[it->vertex];
        job_tick(mesh->job, index);
    }
    job_release(mesh->job, moved);
    array_release(mesh->job, &all);
    return any;
}
