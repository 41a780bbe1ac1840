#include "text/inputs.h"

#include <stdio.h>

#include "text/buffer.h"
#include "trusted/formula/functions.h"

enum { FIELD_SIZE = sizeof((isocert_error *)0)->field };

static noreturn void reject_bone(job *job, size_t index, const char *part, const char *message,
                                 const char *detail) {
    char field[FIELD_SIZE];
    snprintf(field, sizeof field, "skeleton/%zu/%s", index, part);
    job_fail(job, ISOCERT_BAD_ARGUMENT, field, "Element %zu of the skeleton %s%s.", index, message,
             detail);
}

static void check_bone(job *job, const isocert_bone *bone, size_t index) {
    if (!isfinite(bone->weight) || bone->weight == 0) {
        reject_bone(job, index, "weight", "needs a finite weight other than 0", "");
    }
    if (!bone->vertices || bone->vertex_count == 0) {
        reject_bone(job, index, "vertices", "needs at least one vertex", "");
    }
    vec3 *vertices = job_allocate(job, bone->vertex_count, sizeof *vertices);
    for (size_t i = 0; i < bone->vertex_count; i++) {
        vertices[i] = vec3_of(bone->vertices[i].x, bone->vertices[i].y, bone->vertices[i].z);
        if (!vec3_is_finite(vertices[i])) {
            reject_bone(job, index, "vertices", "needs finite coordinates", "");
        }
    }
    const char *fault = bone->vertex_count < 3 ? NULL : polygon_fault(vertices, bone->vertex_count);
    if (fault) reject_bone(job, index, "vertices", "is not a convex polygon: ", fault);
    job_release(job, vertices);
}

static void write_point_distance(job *job, text_buffer *text, isocert_point point) {
    static const char *const STARTS[] = {"hypot(x", ", y", ", z"};
    vec3 centre = vec3_of(point.x, point.y, point.z);
    for (unsigned axis = 0; axis < 3; axis++) {
        text_add(job, text, STARTS[axis]);
        if (centre.at[axis] == 0) continue;
        text_add(job, text, centre.at[axis] < 0 ? " + " : " - ");
        text_add_double(job, text, fabs(centre.at[axis]));
    }
}

static void write_distance(job *job, text_buffer *text, const isocert_bone *bone) {
    if (bone->vertex_count == 1) {
        write_point_distance(job, text, bone->vertices[0]);
    } else {
        text_add(job, text, bone->vertex_count == 2 ? "segment(x, y, z" : "polygon(x, y, z");
        for (size_t i = 0; i < bone->vertex_count; i++) {
            vec3 vertex = vec3_of(bone->vertices[i].x, bone->vertices[i].y, bone->vertices[i].z);
            for (unsigned axis = 0; axis < 3; axis++) {
                text_add(job, text, ", ");
                text_add_double(job, text, vertex.at[axis]);
            }
        }
    }
    text_add(job, text, ")");
}

const char *skeleton_formula(job *job, const isocert_source *source) {
    text_buffer text = {0};
    text_add(job, &text, "1");
    size_t vertex_count = 0;
    for (size_t i = 0; i < source->bone_count; i++) {
        const isocert_bone *bone = &source->skeleton[i];
        if (bone->vertex_count > source->max_nodes / 3 - vertex_count) {
            job_fail(job, ISOCERT_BAD_ARGUMENT, "skeleton",
                     "The skeleton needs more than the limit of %zu nodes. Use fewer elements.",
                     source->max_nodes);
        }
        vertex_count += bone->vertex_count;
        check_bone(job, bone, i);
        text_add(job, &text, bone->weight < 0 ? " + " : " - ");
        text_add_double(job, &text, fabs(bone->weight));
        text_add(job, &text, "/");
        write_distance(job, &text, bone);
    }
    return text.items;
}
