/* Carries a program out on symbols. Where a condition depends on the point, both ways are taken,
 * and each variable that they leave different becomes a choice between its two values. */
#ifndef TEXT_EXPAND_INTERPRETER_H
#define TEXT_EXPAND_INTERPRETER_H

#include "text/expand/values.h"

/* A return, break or continue that is taken where `guard` holds, unless an earlier one is. */
typedef struct {
    symbol_id guard;
    value *slots; /* as they were then; NULL if the guard is ALWAYS, and nothing has run since */
} early_exit;

/* A call, a loop, or one turn of a loop. */
typedef struct exit_target exit_target;
struct exit_target {
    syntax_kind exit_kind; /* the statement that leaves it */
    exit_target *outer;
    size_t path_start;
    ARRAY(early_exit) exits;
};

typedef struct {
    symbol_store *store;
    const program *parsed;
    ARRAY(value) slots;       /* the globals, then the frames of the calls under way */
    size_t frame;             /* where the innermost starts */
    const procedure *running; /* NULL outside all functions */
    variable **globals;       /* those that have been met, by slot */
    value *initial_values;    /* of the globals, once they are known */
    bool is_initialising;
    size_t frozen_count; /* so many slots may not change, inside an arm of a conditional */
    index_array path;    /* the conditions under which the current statement runs */
    exit_target *target;
} interpreter;

/* ---- evaluate.c ---- */

value evaluate(interpreter *run, const syntax *tree);
symbol_id evaluate_condition(interpreter *run, const syntax *tree);

/* As `evaluate`, for a tree whose children all count; a call may give no value. */
value evaluate_application(interpreter *run, const syntax *tree);

void assign(interpreter *run, const syntax *target, value given);
void variable_set(interpreter *run, variable *named, value given);
value variable_initial(interpreter *run, variable *named);

static inline void interpreter_locate(interpreter *run, const syntax *tree) {
    if (!run->store->inside) run->store->position = tree->position;
}

/* ---- calls.c ---- */

value evaluate_call(interpreter *run, const syntax *tree, value *arguments);

/* ---- control.c ---- */

/* False if every path through the statement leaves early. */
bool execute(interpreter *run, const syntax *statement);

void target_begin(interpreter *run, exit_target *target, syntax_kind exit_kind);

/* Joins the paths that left for the innermost target to the one, if any, that runs on. False if
 * there is none of either. */
bool target_end(interpreter *run, bool runs_on);

#endif
