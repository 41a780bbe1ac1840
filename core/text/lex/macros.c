/* The part of C's preprocessor that shaders use: macros without # and ##, and #if. */
#include <stdlib.h>

#include "text/lex/scanner.h"

enum {
    TOKENS_A_NODE = 8, /* brackets, commas and dots make no node */
    MOST_NESTED_ARGUMENTS = 64,
};

typedef struct {
    const token *arguments; /* every second token is a name; NULL if it takes no brackets */
    size_t argument_count;
    const token *body, *end;
    bool is_expanding;
} macro;

typedef struct {
    bool is_read;  /* the lines here count */
    bool was_read; /* no later #elif or #else counts */
} conditional_group;

typedef struct {
    reading_log *log;
    name_table names;
    ARRAY(macro) macros;
    ARRAY(conditional_group) groups;
    size_t max_nodes, made_count, depth;
} preprocessor;

/* Tokens still to be read, the next one last. TOKEN_DIRECTIVE_END ends the macro in `column`. */
static token take(preprocessor *state, token_array *input) {
    while (input->count > 0) {
        token next = input->items[--input->count];
        if (next.kind != TOKEN_DIRECTIVE_END) return next;
        state->macros.items[next.column].is_expanding = false;
    }
    return (token){.kind = TOKEN_END};
}

static void put_back(preprocessor *state, token_array *input, token next) {
    if (++state->made_count / TOKENS_A_NODE > state->max_nodes) {
        reading_error(state->log, next.position,
                      "With its macros expanded, the formula has more than the limit of %zu nodes.",
                      state->max_nodes);
    }
    array_push(state->log->job, input, next);
}

static void expand(preprocessor *state, token_array *output, const token *first, const token *end);

/* Reads up to the closing bracket. Argument i, expanded, is from starts[i] to starts[i + 1]. */
static token_array take_arguments(preprocessor *state, index_array *starts, token_array *input,
                                  token name) {
    job *job = state->log->job;
    token_array expanded = {0};
    token_array raw = {0};
    if (++state->depth > MOST_NESTED_ARGUMENTS) {
        reading_error(state->log, name.position, "Macros are nested deeper than the limit of %d.",
                      MOST_NESTED_ARGUMENTS);
    }
    array_reserve(job, &raw, 1);
    array_push(job, starts, 0);
    for (long depth = 0; depth >= 0;) {
        token next = take(state, input);
        if (next.kind == TOKEN_END) {
            reading_error(state->log, name.position, "The '(' after this macro is never closed.");
        }
        depth += token_opens(&next, '(') - token_closes(&next, '(');
        if (depth > 0 || (depth == 0 && next.kind != TOKEN_COMMA)) {
            put_back(state, &raw, next);
            continue;
        }
        expand(state, &expanded, raw.items, raw.items + raw.count);
        array_push(job, starts, (uint32_t)expanded.count);
        raw.count = 0;
    }
    array_release(job, &raw);
    state->depth--;
    return expanded;
}

static size_t argument_named(const macro *used, const token *name) {
    size_t i = 0;
    while (used->arguments && i < used->argument_count &&
           !span_equal(used->arguments[2 * i].text, name->text))
        i++;
    return i;
}

static void substitute(preprocessor *state, token_array *input, token name, uint32_t index) {
    macro *used = &state->macros.items[index];
    index_array starts = {0};
    token_array given = {0};
    if (used->arguments) given = take_arguments(state, &starts, input, name);
    size_t count =
        given.count == 0 && starts.count == 2 ? used->argument_count > 0 : starts.count - 1;
    if (used->arguments && count != used->argument_count) {
        reading_error(state->log, name.position, "The macro %.*s takes %zu, not %zu, arguments.",
                      name.text.length, name.text.start, used->argument_count, count);
    }
    put_back(state, input,
             (token){.kind = TOKEN_DIRECTIVE_END, .position = name.position, .column = index});
    state->made_count += (size_t)(used->end - used->body) / TOKENS_A_NODE; /* some may be empty */
    size_t before = input->count;
    for (const token *next = used->end; next-- > used->body;) {
        size_t argument = argument_named(used, next);
        if (argument < used->argument_count && starts.items && given.items) {
            for (uint32_t i = starts.items[argument + 1]; i-- > starts.items[argument];) {
                put_back(state, input, given.items[i]);
            }
        } else if (argument == used->argument_count) {
            token copy = *next;
            copy.position = name.position;
            put_back(state, input, copy);
        }
    }
    for (size_t i = before; i < input->count; i++) {
        input->items[i].starts_line = i + 1 == input->count && name.starts_line;
        input->items[i].spaced |= i + 1 == input->count;
    }
    used->is_expanding = true;
    array_release(state->log->job, &starts);
    array_release(state->log->job, &given);
}

static void expand(preprocessor *state, token_array *output, const token *first, const token *end) {
    job *job = state->log->job;
    token_array input = {0};
    while (end > first) array_push(job, &input, *--end);
    for (token next; (next = take(state, &input)).kind != TOKEN_END;) {
        uint32_t index = next.kind == TOKEN_NAME && !next.unexpandable
                             ? name_table_find(&state->names, next.text)
                             : NO_INDEX;
        if (index != NO_INDEX && state->macros.items[index].is_expanding) {
            next.unexpandable = true;
            index = NO_INDEX;
        }
        if (index != NO_INDEX && state->macros.items[index].arguments) {
            token after = take(state, &input);
            if (!token_opens(&after, '(')) {
                if (after.kind != TOKEN_END) array_push(job, &input, after);
                index = NO_INDEX;
            }
        }
        if (index == NO_INDEX) {
            array_push(job, output, next);
        } else {
            substitute(state, &input, next, index);
        }
    }
    array_release(job, &input);
}

static void define(preprocessor *state, const token *name, const token *end) {
    if (name->kind != TOKEN_NAME)
        reading_error(state->log, name->position, "#define needs a name.");
    macro entry = {.body = name + 1, .end = end};
    if (token_opens(entry.body, '(') && !entry.body->spaced) {
        entry.arguments = ++entry.body;
        while (entry.body->kind == TOKEN_NAME) {
            entry.argument_count++;
            if ((++entry.body)->kind != TOKEN_COMMA) break;
            entry.body++;
        }
        if (!token_closes(entry.body++, '(') || entry.argument_count > NAME_MAX_LENGTH) {
            reading_error(state->log, name->position,
                          "A macro's arguments are a short list of names, as in #define f(a, b).");
        }
    }
    name_table_set(state->log->job, &state->names, name->text, (uint32_t)state->macros.count);
    array_push(state->log->job, &state->macros, entry);
}

static bool is_defined(const preprocessor *state, const token *name) {
    return name_table_find(&state->names, name->text) != NO_INDEX;
}

static noreturn void reject_condition(const preprocessor *state, const token *next) {
    reading_error(state->log, next->position,
                  "Only whole numbers, macros, defined(), !, comparisons, && and || are supported "
                  "after #if, without further brackets.");
}

static long read_operand(preprocessor *state, const token **cursor) {
    const token *next = *cursor;
    size_t negations = 0;
    for (; next->kind == TOKEN_NOT && !next->mark; next++) negations++;
    long value = 0;
    if (token_is(next, "defined")) {
        bool bracketed = token_opens(++next, '(');
        next += bracketed;
        if (next->kind != TOKEN_NAME || (bracketed && !token_closes(next + 1, '('))) {
            reject_condition(state, next);
        }
        value = is_defined(state, next);
        next += bracketed;
    } else if (next->kind == TOKEN_NAME || next->kind == TOKEN_NUMBER) {
        enum { MOST_DIGITS = 9 };
        token_array meant = {0};
        expand(state, &meant, next, next + 1);
        if (meant.count != 1) reject_condition(state, next);
        token only = meant.items[0];
        if (only.kind != TOKEN_NAME && (only.mark != 'i' || only.text.length > MOST_DIGITS)) {
            reject_condition(state, next);
        }
        for (int i = 0; only.kind == TOKEN_NUMBER && i < only.text.length; i++) {
            value = 10 * value + (only.text.start[i] - '0');
        }
    } else {
        reject_condition(state, next);
    }
    *cursor = next + 1;
    return negations == 0 ? value : (value != 0) == (negations % 2 == 0);
}

static bool read_comparison(preprocessor *state, const token **cursor) {
    long left = read_operand(state, cursor);
    if (!token_compares(*cursor)) return left != 0;
    const token *sign = (*cursor)++;
    long right = read_operand(state, cursor);
    if (left == right) return sign->kind == TOKEN_EQUAL || sign->mark == '=';
    return sign->kind == TOKEN_UNEQUAL || sign->kind == (left < right ? TOKEN_LESS : TOKEN_GREATER);
}

static bool condition_holds(preprocessor *state, const token *directive, const token *end) {
    const token *next = directive + 1;
    if (span_is(directive->text, "else")) return true;
    if (span_among(directive->text, "ifdef ifndef")) {
        return is_defined(state, next) == span_is(directive->text, "ifdef");
    }
    if (token_opens(next, '(') && token_closes(end - 1, '(')) {
        next++;
        end--;
    }
    for (bool any = false, all = true;;) {
        all &= read_comparison(state, &next);
        if (next == end) return any || all;
        if (next->kind == TOKEN_BAR && next[1].kind == TOKEN_BAR) {
            any |= all;
            all = true;
            next++;
        } else if (next->kind != TOKEN_AND || next->mark) {
            reject_condition(state, next);
        }
        next++;
    }
}

static bool is_reading(const preprocessor *state) {
    return state->groups.count == 0 || state->groups.items[state->groups.count - 1].is_read;
}

static void obey(preprocessor *state, const token *directive, const token *end) {
    if (span_among(directive->text, "define undef")) {
        if (!is_reading(state)) return;
        if (span_is(directive->text, "define")) {
            define(state, directive + 1, end);
        } else {
            name_table_set(state->log->job, &state->names, directive[1].text, NO_INDEX);
        }
        return;
    }
    if (span_among(directive->text, "if ifdef ifndef")) {
        conditional_group group = {.was_read = !is_reading(state)};
        array_push(state->log->job, &state->groups, group);
    } else if (state->groups.count == 0) {
        reading_error(state->log, directive->position, "This #%.*s has no #if before it.",
                      directive->text.length, directive->text.start);
    }
    if (span_is(directive->text, "endif")) {
        state->groups.count--;
        return;
    }
    conditional_group *group = &state->groups.items[state->groups.count - 1];
    group->is_read = !group->was_read && condition_holds(state, directive, end);
    group->was_read |= group->is_read;
}

token_array macros_expand(reading_log *log, token_array tokens, size_t max_nodes) {
    preprocessor state = {.log = log, .max_nodes = max_nodes};
    token_array output = {0};
    array_reserve(log->job, &state.macros, 1);
    for (const token *first = tokens.items;;) {
        const token *end = first;
        while (end->kind != TOKEN_DIRECTIVE && end->kind != TOKEN_END) end++;
        if (first == tokens.items && end->kind == TOKEN_END) return tokens;
        if (is_reading(&state)) expand(&state, &output, first, end);
        if (end->kind == TOKEN_END) {
            if (state.groups.count > 0) reading_error(log, end->position, "An #if has no #endif.");
            array_push(log->job, &output, *end);
            return output;
        }
        for (first = end; first->kind != TOKEN_DIRECTIVE_END;) first++;
        obey(&state, end, first++);
    }
}
