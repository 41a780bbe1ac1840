/* Calls of the text's and the library's functions. */
#include "text/expand/interpreter.h"

/* 0 if it cannot take these; the more of them it takes as they are, the higher. */
static size_t fit_of(const procedure *candidate, const value *arguments, size_t count) {
    if (count < candidate->least_arguments ||
        (count > candidate->arguments.count && !candidate->gathers))
        return 0;
    size_t total = 1;
    for (size_t i = 0; i < count && i < candidate->arguments.count; i++) {
        int fit = value_fit(arguments[i], candidate->arguments.items[i]->type);
        if (fit == 0) return 0;
        total += (size_t)fit;
    }
    return total;
}

static noreturn void reject_call(symbol_store *store, const procedure *latest,
                                 const value *arguments, size_t count) {
    enum { MOST_SHOWN = 6 };
    job *job = store->log->job;
    text_buffer usage = {0};
    text_buffer given = {0};
    for (const procedure *next = latest; next; next = next->overload) {
        text_add(job, &usage, next == latest ? "" : " or ");
        text_add_span(job, &usage, next->name.start, (size_t)next->name.length);
        text_add(job, &usage, "(");
        for (size_t i = 0; i < next->arguments.count; i++) {
            text_span name = next->arguments.items[i]->name;
            text_add(job, &usage, i > 0 ? ", " : "");
            text_add_span(job, &usage, name.start, (size_t)name.length);
        }
        text_add(job, &usage, next->gathers ? "...)" : ")");
    }
    text_add(job, &given, count == 0 ? "nothing" : "");
    for (size_t i = 0; i < count && i <= MOST_SHOWN; i++) {
        text_add(job, &given, i > 0 ? ", " : "");
        text_add(job, &given, i < MOST_SHOWN ? value_description(arguments[i]) : "...");
    }
    symbols_fail(store, "Write %.300s; here it is given %s.", usage.items, given.items);
}

static const procedure *best_overload(interpreter *run, const syntax *tree,
                                      const value *arguments) {
    const procedure *best = NULL;
    size_t best_fit = 0;
    for (const procedure *next = tree->procedure; next; next = next->overload) {
        size_t fit = fit_of(next, arguments, tree->count);
        if (fit > best_fit) best = next;
        if (fit > best_fit) best_fit = fit;
    }
    if (!best) reject_call(run->store, tree->procedure, arguments, tree->count);
    return best;
}

static value argument_for(interpreter *run, const procedure *called, size_t index,
                          const value *given, size_t count) {
    variable *argument = called->arguments.items[index];
    if (called->gathers && index + 1 == called->arguments.count) {
        value *rest = value_items(run->store, count - index);
        memcpy(rest, given + index, (count - index) * sizeof *rest);
        return value_with_items(run->store, VALUE_LIST, rest, count - index);
    }
    if (index < count && given[index].kind) return given[index];
    return argument->initial ? variable_initial(run, argument)
                             : value_zero(run->store, argument->type);
}

static bool is_assignable(const syntax *tree) {
    while (tree->kind == SYNTAX_MEMBER || tree->kind == SYNTAX_ELEMENT) tree = child_of(tree, 0);
    return tree->kind == SYNTAX_VARIABLE;
}

static value run_body(interpreter *run, const procedure *called) {
    if (called->requirement && evaluate_condition(run, called->requirement) == NEVER) {
        symbols_fail(run->store, "This needs %s.", called->row->needs);
    }
    if (!called->body)
        return native_apply(run->store, called->row->native, run->slots.items + run->frame + 1);
    if (called->body->kind != SYNTAX_BLOCK) return evaluate(run, called->body);
    exit_target target;
    target_begin(run, &target, SYNTAX_RETURN);
    target_end(run, execute(run, called->body));
    return run->slots.items[run->frame];
}

/* In the library a condition given as a shape is the solid where it holds. */
static value as_argument(interpreter *run, const procedure *called, const variable *argument,
                         value given) {
    bool is_shape = called->row && span_among(argument->name, "shape shapes first second");
    if (!is_shape) return given;
    if (given.kind == VALUE_TRUTH) return real_value(symbol_solid(run->store, given.symbol));
    if (!value_has_items(given)) return given;
    value *items = value_items(run->store, given.count);
    for (uint32_t i = 0; i < given.count; i++)
        items[i] = as_argument(run, called, argument, given.items[i]);
    return value_with_items(run->store, given.kind, items, given.count);
}

value evaluate_call(interpreter *run, const syntax *tree, value *arguments) {
    symbol_store *store = run->store;
    const procedure *called = best_overload(run, tree, arguments);
    size_t outer_frame = run->frame;
    const procedure *caller = run->running;
    const library_row *outer_row = store->inside;
    size_t frame = run->slots.count;
    symbols_spend(store, called->slot_count / 4);
    array_resize(store->log->job, &run->slots, frame + called->slot_count);
    memset(run->slots.items + frame, 0, called->slot_count * sizeof(value));
    run->frame = frame;
    run->running = called;
    if (!outer_row) store->inside = called->row;
    for (size_t i = 0; i < called->arguments.count; i++) {
        variable *argument = called->arguments.items[i];
        variable_set(run, argument,
                     as_argument(run, called, argument,
                                 argument_for(run, called, i, arguments, tree->count)));
    }
    value result = run_body(run, called);
    if (called->row && called->row->keeps_integers && tree->count == 2 &&
        result.kind == VALUE_REAL && arguments[0].kind == VALUE_INTEGER &&
        arguments[1].kind == VALUE_INTEGER) {
        result.kind = VALUE_INTEGER;
    }
    for (size_t i = 0; i < tree->count && i < called->arguments.count; i++) {
        arguments[i] = run->slots.items[frame + called->arguments.items[i]->slot];
    }
    store->inside = outer_row;
    run->running = caller;
    run->frame = outer_frame;
    run->slots.count = frame;
    for (uint32_t i = 0; i < tree->count && i < called->arguments.count; i++) {
        bool is_output = called->arguments.items[i]->is_output && is_assignable(child_of(tree, i));
        if (is_output) assign(run, child_of(tree, i), arguments[i]);
    }
    return result;
}
