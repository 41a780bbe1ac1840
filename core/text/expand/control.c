/* Statements: branches that go both ways, loops that are unrolled, and leaving them early. */
#include "text/expand/interpreter.h"

enum { SLOTS_A_STEP = 4 };

static value *copy_slots(interpreter *run) {
    symbols_spend(run->store, run->slots.count / SLOTS_A_STEP);
    value *copy = job_allocate(run->store->log->job, run->slots.count, sizeof *copy);
    return memcpy(copy, run->slots.items, run->slots.count * sizeof *copy);
}

/* The slots become `earlier` where the condition holds. Releases `earlier`. */
static void merge_slots(interpreter *run, symbol_id condition, value *earlier) {
    for (size_t slot = 0; slot < run->slots.count; slot++) {
        value then = earlier[slot];
        value otherwise = run->slots.items[slot];
        variable *global = slot < run->parsed->slot_count ? run->globals[slot] : NULL;
        if (global && condition != ALWAYS && !then.kind != !otherwise.kind) {
            *(then.kind ? &otherwise : &then) = variable_initial(run, global);
        }
        value merged =
            condition == ALWAYS ? then : value_choose(run->store, condition, then, otherwise);
        run->slots.items[slot] = merged;
    }
    job_release(run->store->log->job, earlier);
}

void target_begin(interpreter *run, exit_target *target, syntax_kind exit_kind) {
    *target =
        (exit_target){.exit_kind = exit_kind, .outer = run->target, .path_start = run->path.count};
    run->target = target;
}

bool target_end(interpreter *run, bool runs_on) {
    exit_target *target = run->target;
    for (size_t i = target->exits.count; i-- > 0; runs_on = true) {
        early_exit taken = target->exits.items[i];
        if (taken.slots) merge_slots(run, runs_on ? taken.guard : ALWAYS, taken.slots);
    }
    array_release(run->store->log->job, &target->exits);
    run->target = target->outer;
    return runs_on;
}

/* Where the current statement is reached from the start of `goal`, by way of `inner`, up to the
 * entry `path_end` of the path. Leaving for the goal itself is left to the order of its exits. */
static symbol_id reached(interpreter *run, const exit_target *goal, const exit_target *inner,
                         size_t path_end) {
    symbol_store *store = run->store;
    symbol_id guard = inner == goal ? ALWAYS : reached(run, goal, inner->outer, inner->path_start);
    for (size_t i = 0; inner != goal && i < inner->exits.count; i++) {
        guard = symbol_binary(store, SYMBOL_AND, guard,
                              symbol_unary(store, SYMBOL_NOT, inner->exits.items[i].guard));
    }
    for (size_t i = inner->path_start; i < path_end; i++)
        guard = symbol_binary(store, SYMBOL_AND, guard, run->path.items[i]);
    return guard;
}

static bool leave(interpreter *run, const syntax *statement) {
    if (statement->count > 0) {
        value result = evaluate(run, child_of(statement, 0));
        interpreter_locate(run, child_of(statement, 0));
        bool is_typed = run->running && run->running->type.element != ELEMENT_ANY;
        if (is_typed) result = value_convert(run->store, result, run->running->type);
        run->slots.items[run->frame] = result;
    }
    exit_target *goal = run->target;
    while (goal->exit_kind != statement->kind) goal = goal->outer;
    early_exit taken = {.guard = reached(run, goal, run->target, run->path.count)};
    if (taken.guard != ALWAYS || run->path.count > goal->path_start) taken.slots = copy_slots(run);
    array_push(run->store->log->job, &goal->exits, taken);
    return false;
}

static bool execute_where(interpreter *run, symbol_id condition, const syntax *statement) {
    array_push(run->store->log->job, &run->path, condition);
    bool runs_on = !statement || execute(run, statement);
    run->path.count--;
    return runs_on;
}

/* Runs `then` where the condition holds and `otherwise` elsewhere; either may be NULL. */
static bool branch(interpreter *run, symbol_id condition, const syntax *then,
                   const syntax *otherwise) {
    if (condition == ALWAYS || condition == NEVER) {
        const syntax *taken = condition == ALWAYS ? then : otherwise;
        return !taken || execute(run, taken);
    }
    value *before = copy_slots(run);
    uint32_t position = run->store->position;
    bool then_runs_on = execute_where(run, condition, then);
    value *after_then = then_runs_on ? copy_slots(run) : NULL;
    merge_slots(run, ALWAYS, before);
    bool otherwise_runs_on =
        execute_where(run, symbol_unary(run->store, SYMBOL_NOT, condition), otherwise);
    run->store->position = position;
    if (after_then) merge_slots(run, otherwise_runs_on ? condition : ALWAYS, after_then);
    return then_runs_on || otherwise_runs_on;
}

static bool execute_turn(interpreter *run, const syntax *body) {
    exit_target turn;
    target_begin(run, &turn, SYNTAX_CONTINUE);
    return target_end(run, execute(run, body));
}

static bool execute_loop(interpreter *run, const syntax *loop) {
    static const syntax BREAK = {.kind = SYNTAX_BREAK};
    const syntax *test = child_of(loop, 1);
    execute(run, child_of(loop, 0));
    exit_target target;
    target_begin(run, &target, SYNTAX_BREAK);
    for (;;) {
        symbol_id condition = evaluate_condition(run, test);
        if (condition == NEVER) return target_end(run, true);
        if (condition != ALWAYS && test->kind != SYNTAX_AND) {
            symbols_fail(
                run->store,
                "A loop needs constant bounds, and this one depends on x, y or z, or is too "
                "close to call. Count with an int, and leave early with break.");
        }
        branch(run, condition, NULL, &BREAK);
        if (!execute_turn(run, child_of(loop, 3))) return target_end(run, false);
        execute(run, child_of(loop, 2));
    }
}

static bool execute_for_each(interpreter *run, const syntax *loop) {
    value list = evaluate(run, child_of(loop, 1));
    if (!value_has_items(list))
        symbols_fail(run->store, "A loop runs over a list, not %s.", value_description(list));
    exit_target target;
    target_begin(run, &target, SYNTAX_BREAK);
    bool runs_on = true;
    for (uint32_t i = 0; i < list.count && runs_on; i++) {
        assign(run, child_of(loop, 0), list.items[i]);
        runs_on = execute_turn(run, child_of(loop, 2));
    }
    return target_end(run, runs_on);
}

static value array_of_zeros(interpreter *run, const variable *named) {
    symbol_store *store = run->store;
    long length = 0;
    if (!named->length ||
        !symbol_as_integer(store, &length, value_number(store, evaluate(run, named->length))) ||
        length < 1) {
        symbols_fail(store, "An array needs its items, or a constant length.");
    }
    declared_type type = named->type;
    type.is_array = false;
    value *items = value_items(store, (size_t)length);
    value zero = value_zero(store, type);
    for (long i = 0; i < length; i++) items[i] = zero;
    return value_with_items(store, VALUE_LIST, items, (size_t)length);
}

static void execute_definition(interpreter *run, const syntax *line) {
    variable *named = line->variable;
    if (!named) return;
    value given = line->count > 0        ? evaluate(run, child_of(line, 0))
                  : named->type.is_array ? array_of_zeros(run, named)
                                         : value_zero(run->store, named->type);
    interpreter_locate(run, line);
    variable_set(run, named, given);
}

static void execute_assignment(interpreter *run, const syntax *line) {
    const syntax *target = child_of(line, 0);
    value given = evaluate(run, child_of(line, 1));
    if (line->index && (target->kind != SYNTAX_VARIABLE || value_has_items(given))) {
        interpreter_locate(run, target);
        symbols_fail(run->store,
                     "Changing an array in place is not supported, since other names may "
                     "share it. Make a new one, as in p = p - c.");
    }
    assign(run, target, given);
}

static bool execute_by_kind(interpreter *run, const syntax *statement) {
    switch (statement->kind) {
    case SYNTAX_BLOCK:
        for (uint32_t i = 0; i < statement->count; i++) {
            if (!execute(run, child_of(statement, i))) return false;
        }
        return true;
    case SYNTAX_IF:
        return branch(run, evaluate_condition(run, child_of(statement, 0)), child_of(statement, 1),
                      statement->count > 2 ? child_of(statement, 2) : NULL);
    case SYNTAX_LOOP:
        return execute_loop(run, statement);
    case SYNTAX_FOR_EACH:
        return execute_for_each(run, statement);
    case SYNTAX_DEFINE:
        execute_definition(run, statement);
        return true;
    case SYNTAX_ASSIGN:
        execute_assignment(run, statement);
        return true;
    case SYNTAX_CALL:
        evaluate_application(run, statement);
        return true;
    default:
        return leave(run, statement);
    }
}

bool execute(interpreter *run, const syntax *statement) {
    symbols_descend(run->store);
    bool runs_on = execute_by_kind(run, statement);
    run->store->depth--;
    return runs_on;
}
