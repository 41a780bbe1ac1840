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
