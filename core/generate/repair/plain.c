#include "generate/repair/plain.h"

#include <string.h>

#include "run/measure.h"

plain_mesh plain_from_draft(job *job, const plan *plan, draft *draft) {
    triangle_mesh given = draft->mesh;
    size_t vertices = given.vertex_count, corners = 3 * given.triangle_count;
    float *normals = draft->normals ? draft->normals : mesh_vertex_normals(job, &given);
    plain_mesh mesh = {job,
                       plan,
                       mesh_is_float32(&given),
                       {given.positions, vertices, vertices},
                       {given.indices, corners, corners},
                       .normals = {(stored_normal *)normals, vertices, vertices}};
    array_resize(job, &mesh.notes, given.triangle_count);
    for (size_t triangle = 0; triangle < given.triangle_count; triangle++) {
        const uint32_t *at = &given.indices[3 * triangle];
        mesh.notes.items[triangle] =
            (triangle_note){{at[0], at[1], at[2]},
                            .flags = draft->triangle_flags ? draft->triangle_flags[triangle] : 0};
    }
    for (size_t index = 0; index < draft->split_normals.count; index++) {
        isocert_split_normal split = draft->split_normals.items[index];
        mesh.notes.items[split.corner / 3].normals[split.corner % 3] = (uint32_t)mesh.normals.count;
        array_push(job, &mesh.normals,
                   (stored_normal){{split.normal[0], split.normal[1], split.normal[2]}});
    }
    job_release(job, draft->triangle_flags);
    draft->split_normals.count = 0;
    draft->mesh = (triangle_mesh){0};
    draft->normals = NULL;
    draft->triangle_flags = NULL;
    draft->verdict = NULL;
    return mesh;
}

vec3 plain_placed(const plain_mesh *mesh, vec3 from, vec3 to) {
    const plan *plan = mesh->plan;
    to = box3_clamp(plan->domain, plain_rounded(mesh, to));
    for (int axis = 0; axis < 3; axis++) {
        double at = from.at[axis];
        if (at == plan->bounds.min.at[axis] || at == plan->bounds.max.at[axis]) to.at[axis] = at;
    }
    return to;
}

void plain_compact(plain_mesh *mesh) {
    triangle_note *notes = mesh->notes.items;
    size_t kept = mesh->notes.count;
    for (size_t triangle = kept; triangle-- > 0;) {
        if (!notes[triangle].removed) continue;
        notes[triangle] = notes[--kept];
        memmove(&mesh->indices.items[3 * triangle], &mesh->indices.items[3 * kept],
                3 * sizeof(uint32_t));
    }
    mesh->notes.count = kept;
    mesh->indices.count = 3 * kept;
}

void plain_open_neighbours(plain_mesh *mesh) {
    bool *touched = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *touched);
    for (size_t corner = 0; corner < mesh->indices.count; corner++) {
        touched[mesh->indices.items[corner]] |= mesh->notes.items[corner / 3].open;
    }
    for (size_t corner = 0; corner < mesh->indices.count; corner++) {
        mesh->notes.items[corner / 3].open |= touched[mesh->indices.items[corner]];
    }
    job_release(mesh->job, touched);
}

/* The triangle keeps the first half of the edge, and a new one takes the second. */
static void split_triangle(plain_mesh *mesh, uint32_t corner, uint32_t middle) {
    uint32_t triangle = corner / 3, added = (uint32_t)mesh->notes.count;
    triangle_note note = mesh->notes.items[triangle];
    note.open = true;
    note.proved = false;
    mesh->notes.items[triangle] = note;
    array_push(mesh->job, &mesh->notes, note);
    for (uint32_t k = 0; k < 3; k++) {
        uint32_t vertex = mesh->indices.items[3 * triangle + k];
        array_push(mesh->job, &mesh->indices, vertex);
    }
    mesh->indices.items[corner_next(corner)] = mesh->indices.items[3 * added + corner % 3] = middle;
    mesh->notes.items[triangle].normals[corner_next(corner) % 3] = NO_INDEX;
    mesh->notes.items[added].normals[corner % 3] = NO_INDEX;
}

void plain_split_edges(plain_mesh *mesh, const map *middles) {
    for (uint32_t corner = 0; corner < mesh->indices.count && middles->count > 0; corner++) {
        uint32_t middle = map_find(middles, plain_edge_key(mesh, corner));
        if (middle != NO_INDEX) split_triangle(mesh, corner, middle);
        job_tick(mesh->job, corner);
    }
}

void plain_split_face(plain_mesh *mesh, uint32_t triangle, uint32_t hub) {
    uint32_t first = 3 * triangle, second = mesh->indices.items[first + 1];
    split_triangle(mesh, first, hub);
    /* The halves leave out the triangle on the edge that they part. */
    triangle_note note = mesh->notes.items[triangle];
    note.normals[2] = note.normals[1] = NO_INDEX;
    array_push(mesh->job, &mesh->notes, note);
    const uint32_t corners[3] = {mesh->indices.items[first], second, hub};
    for (int k = 0; k < 3; k++) array_push(mesh->job, &mesh->indices, corners[k]);
}

static void drop_unused_vertices(plain_mesh *mesh) {
    uint32_t *numbers = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *numbers);
    for (size_t corner = 0; corner < mesh->indices.count; corner++)
        numbers[mesh->indices.items[corner]] = 1;
    uint32_t kept = 0;
    for (size_t vertex = 0; vertex < mesh->positions.count; vertex++) {
        if (!numbers[vertex]) continue;
        mesh->positions.items[kept] = mesh->positions.items[vertex];
        numbers[vertex] = kept++;
    }
    mesh->positions.count = kept;
    for (size_t corner = 0; corner < mesh->indices.count; corner++) {
        mesh->indices.items[corner] = numbers[mesh->indices.items[corner]];
    }
    job_release(mesh->job, numbers);
}

/* A vertex takes the normal of its first corner that has one. */
static void export_normals(const plain_mesh *mesh, draft *draft) {
    draft->normals = mesh_vertex_normals(mesh->job, &draft->mesh);
    bool *shaded = job_allocate_zeroed(mesh->job, mesh->positions.count, sizeof *shaded);
    for (uint32_t corner = 0; corner < mesh->indices.count; corner++) {
        uint32_t number = mesh->notes.items[corner / 3].normals[corner % 3];
        if (number == NO_INDEX) continue;
        const float *normal = mesh->normals.items[number].at;
        size_t vertex = mesh->indices.items[corner];
        float *own = &draft->normals[3 * vertex];
        if (!shaded[vertex]) memcpy(own, normal, sizeof(stored_normal));
        shaded[vertex] = true;
        if (own[0] == normal[0] && own[1] == normal[1] && own[2] == normal[2]) continue;
        array_push(mesh->job, &draft->split_normals,
                   (isocert_split_normal){corner, {normal[0], normal[1], normal[2]}});
    }
    job_release(mesh->job, shaded);
}

void plain_to_draft(plain_mesh *mesh, draft *draft) {
    plain_compact(mesh);
    drop_unused_vertices(mesh);
    draft->mesh = plain_view(mesh);
    export_normals(mesh, draft);
    draft->triangle_flags = job_allocate(mesh->job, mesh->notes.count, 1);
    for (size_t triangle = 0; triangle < mesh->notes.count; triangle++) {
        draft->triangle_flags[triangle] = mesh->notes.items[triangle].flags;
    }
    array_release(mesh->job, &mesh->notes);
    array_release(mesh->job, &mesh->normals);
}
