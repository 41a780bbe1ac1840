#include "run/draft.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_WARNING = 400 };

void draft_warn(job *job, draft *draft, const char *format, ...) {
    char *text = job_allocate(job, LONGEST_WARNING, 1);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, LONGEST_WARNING, format, arguments);
    va_end(arguments);
    array_push(job, &draft->warnings, text);
}

void draft_stat(job *job, draft *draft, const char *name, double value) {
    for (size_t index = 0; index < draft->stats.count; index++) {
        if (strcmp(draft->stats.items[index].name, name) != 0) continue;
        draft->stats.items[index].value = value;
        return;
    }
    array_push(job, &draft->stats, (isocert_number){name, value});
}

const proof_result *draft_proof(const draft *draft) {
    static const proof_result NOTHING = {.status = ISOCERT_UNCERTIFIED};
    return draft->verdict ? verdict_result(draft->verdict) : &NOTHING;
}

static void *copy_of(job *job, const void *items, size_t count, size_t size) {
    return items ? memcpy(job_allocate(job, count, size), items, count * size) : NULL;
}

#define array_detach(job, array)                                                                   \
    ((array)->items = copy_of(job, (array)->items, (array)->count, sizeof *(array)->items),        \
     (array)->capacity = (array)->count)

draft draft_copy(job *job, draft it) {
    triangle_mesh *mesh = &it.mesh;
    mesh->positions = copy_of(job, mesh->positions, mesh->vertex_count, sizeof(vec3));
    mesh->indices = copy_of(job, mesh->indices, mesh->triangle_count, 3 * sizeof(uint32_t));
    it.normals = copy_of(job, it.normals, mesh->vertex_count, 3 * sizeof(float));
    it.triangle_flags = copy_of(job, it.triangle_flags, mesh->triangle_count, 1);
    array_detach(job, &it.split_normals);
    array_detach(job, &it.segments);
    array_detach(job, &it.warnings);
    array_detach(job, &it.assumptions);
    return it;
}

void draft_discard_geometry(job *job, draft *unwanted) {
    job_release(job, unwanted->mesh.positions);
    job_release(job, unwanted->mesh.indices);
    job_release(job, unwanted->normals);
    job_release(job, unwanted->triangle_flags);
    array_release(job, &unwanted->split_normals);
    array_release(job, &unwanted->segments);
    unwanted->mesh = (triangle_mesh){0};
    unwanted->normals = NULL;
    unwanted->triangle_flags = NULL;
    unwanted->verdict = NULL;
}

void draft_discard(job *job, draft *unwanted) {
    draft_discard_geometry(job, unwanted);
    *unwanted = (draft){0};
}
