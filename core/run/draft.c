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

void draft_prove(job *job, const plan *plan, draft *draft) {
    plan_round_mesh(job, plan, &draft->mesh);
    if (plan->settings->level == ISOCERT_LEVEL_NONE) return;
    proof_task task = plan_proof_task(plan);
    draft->verdict = prover_conclude(job, prover_create(job, plan->field, &task), &draft->mesh);
    draft->judged = true;
}
