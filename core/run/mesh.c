/* isocert_mesh: checks a request against its method, and runs it. */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "generate/method.h"
#include "run/keep.h"
#include "run/trim.h"

enum { LIST_SIZE = 256 };

static void list_name(char list[LIST_SIZE], const char *name) {
    size_t used = strlen(list);
    snprintf(list + used, LIST_SIZE - used, "%s%s", used ? ", " : "", name);
}

static isocert_code check_option(const isocert_method_info *info, isocert_number given,
                                 isocert_error *error) {
    char path[sizeof error->field], names[LIST_SIZE] = "";
    snprintf(path, sizeof path, "options/%.64s", given.name);
    for (size_t index = 0; index < info->option_count; index++) {
        const isocert_option_info *option = &info->options[index];
        list_name(names, option->name);
        if (strcmp(option->name, given.name) != 0) continue;
        bool whole = option->type != ISOCERT_OPTION_NUMBER;
        if (given.value >= option->minimum && given.value <= option->maximum &&
            (!whole || given.value == floor(given.value))) {
            return ISOCERT_OK;
        }
        return refuse_argument(error, path, "The option %s must be a %snumber from %g to %g.",
                               option->name, whole ? "whole " : "", option->minimum,
                               option->maximum);
    }
    return refuse_argument(error, path, "The method %s has no option \"%.64s\". It has: %s.",
                           info->name, given.name, names[0] ? names : "none");
}

isocert_code isocert_settings_check(const isocert_formula *formula,
                                    const isocert_settings *settings, isocert_error *error) {
    isocert_code code = settings_check(settings, error);
    if (code == ISOCERT_OK) code = keep_check(settings, error);
    if (code != ISOCERT_OK) return code;
    const method *chosen = method_named(settings->method);
    if (!chosen) {
        char names[LIST_SIZE] = "";
        for (size_t index = 0; isocert_method_at(index); index++) {
            list_name(names, isocert_method_at(index)->name);
        }
        return refuse_argument(error, "method", "There is no method \"%.64s\". Use one of: %s.",
                               settings->method, names);
    }
    if (settings->planar && !chosen->run_planar) {
        return refuse_argument(error, "method",
                               "The method %s makes no plane curves. Use the default method, or "
                               "give three coordinates a corner in the bounds.",
                               chosen->info.name);
    }
    if (settings->cap && !chosen->caps) {
        return refuse_argument(error, "cap", "The method %s cannot cap. Use the default method.",
                               chosen->info.name);
    }
    if (settings->solid == ISOCERT_SOLID_TRUE && (!chosen->caps || settings->planar)) {
        return refuse_argument(error, "solid",
                               "Only the default method finds the boundary of a solid, and only in "
                               "space. Leave out solid to get the zero set.");
    }
    for (size_t index = 0; index < settings->option_count && code == ISOCERT_OK; index++) {
        code = check_option(&chosen->info, settings->options[index], error);
    }
    return code == ISOCERT_OK && chosen->check ? chosen->check(formula, settings, error) : code;
}

typedef struct {
    const isocert_formula *formula;
    const isocert_settings *settings;
    isocert_result *result, *standby;
} mesh_call;

static void run_method(job *job, const method *chosen, plan *plan, draft *draft) {
    (plan->settings->planar ? chosen->run_planar : chosen->run)(job, plan, draft);
}

/* So that there is something to return, however early the time limit comes. */
static void offer_preview(job *job, const plan *asked) {
    isocert_settings settings = *asked->settings;
    settings.level = ISOCERT_LEVEL_NONE;
    settings.option_count = 0;
    const method *usual = method_named(NULL);
    plan quick = *asked;
    quick.settings = &settings;
    quick.method = usual->info.name;
    draft preview = {0};
    run_method(job, usual, &quick, &preview);
    draft_warn(
        job, &preview,
        "This mesh is a preview: it is coarser than the tolerance, and may lose or fuse thin "
        "parts.");
    quick.settings = asked->settings;
    draft_offer(job, &quick, &preview);
    draft_discard(job, &preview);
}

static void run_call(job *job, void *context) {
    mesh_call *call = context;
    const isocert_settings *settings = call->settings;
    const method *chosen = method_named(settings->method);
    plan plan = plan_create(job, call->formula, settings, chosen->info.name, chosen->caps);
    if (chosen->caps) plan_trim(job, &plan);
    if (settings->deliver_on_time_limit && !settings->strict) plan.standby = &call->standby;
    if (plan.standby && settings->level != ISOCERT_LEVEL_NONE) offer_preview(job, &plan);
    draft draft = {0};
    run_method(job, chosen, &plan, &draft);
    call->result = draft_deliver(job, &plan, &draft);
}

static void advise_on_time_limit(isocert_error *error, const isocert_settings *settings) {
    if (!error || settings->deliver_on_time_limit || settings->level == ISOCERT_LEVEL_NONE) return;
    size_t used = strlen(error->message);
    snprintf(error->message + used, sizeof error->message - used,
             " Or set on_time_limit to \"deliver\" for the best mesh that was finished, or "
             "certification to \"none\" for a quick preview.");
}

isocert_code isocert_mesh(isocert_result **result, const isocert_formula *formula,
                          const isocert_settings *settings, isocert_error *error) {
    *result = NULL;
    isocert_code code = isocert_settings_check(formula, settings, error);
    if (code != ISOCERT_OK) return code;
    mesh_call call = {.formula = formula, .settings = settings};
    code = job_run(settings, run_call, &call, error);
    if (code == ISOCERT_TIME_LIMIT && call.standby) {
        if (error) *error = (isocert_error){.code = ISOCERT_OK, .position = -1};
        *result = call.standby;
        return ISOCERT_OK;
    }
    if (code == ISOCERT_TIME_LIMIT) advise_on_time_limit(error, settings);
    isocert_result_free(call.standby);
    *result = call.result;
    return code;
}
