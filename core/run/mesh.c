/* isocert_mesh: checks a request against its method, and runs it. */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "generate/method.h"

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
    for (size_t index = 0; index < settings->option_count && code == ISOCERT_OK; index++) {
        code = check_option(&chosen->info, settings->options[index], error);
    }
    return code == ISOCERT_OK && chosen->check ? chosen->check(formula, settings, error) : code;
}

typedef struct {
    const isocert_formula *formula;
    const isocert_settings *settings;
    isocert_result **result;
} mesh_call;

static void run_method(job *job, void *context) {
    const mesh_call *asked = context;
    const method *chosen = method_named(asked->settings->method);
    plan plan = plan_create(job, asked->formula, asked->settings, chosen->info.name);
    draft draft = {0};
    (asked->settings->planar ? chosen->run_planar : chosen->run)(job, &plan, &draft);
    *asked->result = draft_deliver(job, &plan, &draft);
}

isocert_code isocert_mesh(isocert_result **result, const isocert_formula *formula,
                          const isocert_settings *settings, isocert_error *error) {
    *result = NULL;
    isocert_code code = isocert_settings_check(formula, settings, error);
    if (code != ISOCERT_OK) return code;
    return job_run(settings, run_method, &(mesh_call){formula, settings, result}, error);
}
