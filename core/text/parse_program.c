/* Statements: which are definitions, which is the formula, and what its comparisons mean. */
#include <stdio.h>
#include <string.h>

#include "text/parser.h"

enum { MOST_ARGUMENTS = 64, MOST_SPLINES = 1024 };

typedef struct {
    token *first;
    token *end;  /* one past the last */
    token *body; /* what follows `name =` or `name(a, b) =`; NULL if it does not start so */
} statement;

typedef ARRAY(statement) statement_array;

static bool is_axis(text_span name) {
    return span_is(name, "x") || span_is(name, "y") || span_is(name, "z");
}

static bool is_reserved_function(text_span name) {
    const function *callee = function_spelt(name);
    return callee && function_is_reserved(callee);
}

static token *definition_body(token *first, const token *end) {
    if (first->kind != TOKEN_NAME || is_axis(first->text)) return NULL;
    token *cursor = first + 1;
    if (cursor < end && cursor->kind == TOKEN_OPEN) {
        if (is_reserved_function(first->text)) return NULL;
        do {
            if (++cursor >= end || cursor->kind != TOKEN_NAME) return NULL;
        } while ((++cursor)->kind == TOKEN_COMMA);
        if (cursor++->kind != TOKEN_CLOSE) return NULL;
    }
    return cursor < end && cursor->kind == TOKEN_ASSIGN ? cursor + 1 : NULL;
}

/* `float a = 1` and `return a`, from pasted code. */
static bool is_keyword(const token *word, const token *end) {
    static const char *const DECLARERS[] = {"const", "float", "double", "int",
                                            "let",   "var",   "auto"};
    if (word->kind != TOKEN_NAME || word + 1 >= end) return false;
    if (span_is(word->text, "return")) return word[1].kind != TOKEN_ASSIGN;
    for (size_t i = 0; i < LENGTH(DECLARERS); i++) {
        if (span_is(word->text, DECLARERS[i])) return word[1].kind == TOKEN_NAME;
    }
    return false;
}

static void add_statement(job *job, statement_array *statements, token *first, token *end) {
    while (first < end && is_keyword(first, end)) first++;
    if (first < end)
        array_push(job, statements, (statement){first, end, definition_body(first, end)});
}

/* Outside brackets, a line break ends a statement unless an operator stands on either side. */
static bool line_break_separates(const token *next) {
    token_kind before = next[-1].kind;
    return (before == TOKEN_NAME || before == TOKEN_NUMBER || before == TOKEN_CLOSE ||
            before == TOKEN_BAR || before == TOKEN_DEGREES) &&
           (next->kind == TOKEN_NAME || next->kind == TOKEN_NUMBER || next->kind == TOKEN_OPEN ||
            next->kind == TOKEN_BAR || next->kind == TOKEN_FRACTION || next->kind == TOKEN_RADICAL);
}

static statement_array split_statements(job *job, token *tokens) {
    statement_array statements = {0};
    token *first = tokens;
    long depth = 0;
    for (token *next = tokens;; next++) {
        if (next->kind == TOKEN_END || next->kind == TOKEN_SEMICOLON) {
            add_statement(job, &statements, first, next);
            if (next->kind == TOKEN_END) return statements;
            first = next + 1;
            depth = 0;
        } else if (next->starts_line && next > first && depth <= 0 && line_break_separates(next)) {
            add_statement(job, &statements, first, next);
            first = next;
        }
        depth += (next->kind == TOKEN_OPEN) - (next->kind == TOKEN_CLOSE);
    }
}

static bool is_function_head(const statement *line) {
    return line->first[1].kind == TOKEN_OPEN || span_is(line->first->text, "f") ||
           span_is(line->first->text, "F");
}

/* In "a = 1 <newline> -x + a" the second line has been taken to continue the first. If that
 * leaves no formula, it starts one. */
static void split_trailing_formula(parser *reader, statement_array *statements) {
    statement last = statements->items[statements->count - 1];
    if (is_function_head(&last) || name_is_readable(reader, last.first->text)) return;
    for (size_t i = 0; i + 1 < statements->count; i++) {
        text_span name = statements->items[i].first->text;
        if (name.length == last.first->text.length &&
            memcmp(name.start, last.first->text.start, (size_t)name.length) == 0) {
            return;
        }
    }
    long depth = 0;
    for (token *next = last.body + 1; next < last.end; next++) {
        depth += (next[-1].kind == TOKEN_OPEN) - (next[-1].kind == TOKEN_CLOSE);
        if (!next->starts_line || next->kind != TOKEN_MINUS || depth > 0) continue;
        reading_warning(reader->log,
                        "The line that starts with '-' is read as the formula, not as more of the "
                        "definition of %.*s. End the definition with ';' to be sure.",
                        last.first->text.length, last.first->text.start);
        statements->items[statements->count - 1].end = next;
        add_statement(reader->log->job, statements, next, last.end);
        return;
    }
}

/* The one statement that cannot be a definition, or else the last. */
static size_t find_formula(parser *reader, statement_array *statements) {
    size_t found = SIZE_MAX;
    for (size_t i = 0; i < statements->count; i++) {
        if (statements->items[i].body) continue;
        if (found != SIZE_MAX) {
            const token *earlier = statements->items[found].first;
            bool assigns_axis = is_axis(earlier->text) && earlier[1].kind == TOKEN_ASSIGN;
            reading_error(
                reader->log, statements->items[i].first->position,
                "This starts a second formula. Join the two with an operator, or with min "
                "for a union.%s",
                assigns_axis ? " x, y and z cannot be redefined: use another name." : "");
        }
        found = i;
    }
    if (found != SIZE_MAX) return found;
    split_trailing_formula(reader, statements);
    return statements->count - 1;
}

static void add_definition(parser *reader, definition entry) {
    syntax meaning = {.kind = entry.argument_count ? SYNTAX_CALL : SYNTAX_VALUE,
                      .index = (uint32_t)reader->result.definitions.count,
                      .text = entry.name};
    array_push(reader->log->job, &reader->result.definitions, entry);
    name_define(reader, meaning);
}

static void read_argument_names(parser *reader, definition *entry, const statement *line) {
    entry->argument_count = (uint32_t)(line->body - line->first - 3) / 2;
    if (entry->argument_count > MOST_ARGUMENTS) {
        reading_error(reader->log, line->first->position,
                      "A function may have at most %d arguments.", MOST_ARGUMENTS);
    }
    entry->arguments = job_allocate(reader->log->job, entry->argument_count, sizeof(text_span));
    for (uint32_t i = 0; i < entry->argument_count; i++) {
        const token *name = &line->first[2 + 2 * i];
        entry->arguments[i] = name->text;
        for (uint32_t k = 0; k < i; k++) {
            if (entry->arguments[k].length != name->text.length ||
                memcmp(entry->arguments[k].start, name->text.start, (size_t)name->text.length) !=
                    0) {
                continue;
            }
            reading_error(reader->log, name->position,
                          "Two arguments are named '%.*s'. Rename one.", name->text.length,
                          name->text.start);
        }
    }
}

static void parse_definition(parser *reader, const statement *line, bool follows_formula) {
    definition entry = {.name = line->first->text};
    const syntax *earlier = name_defined(reader, entry.name);
    if (earlier && (earlier->kind == SYNTAX_SPLINE ||
                    reader->result.definitions.items[earlier->index].is_parameter)) {
        reading_error(reader->log, line->first->position,
                      "'%.*s' is defined here and also in `%s`. Remove one of the two.",
                      entry.name.length, entry.name.start,
                      earlier->kind == SYNTAX_SPLINE ? "splines" : "parameters");
    }
    if (earlier && follows_formula) {
        reading_error(reader->log, line->first->position,
                      "'%.*s' is defined again after the formula. Put the formula last.",
                      entry.name.length, entry.name.start);
    }
    if (line->first[1].kind == TOKEN_OPEN) read_argument_names(reader, &entry, line);
    reader->arguments = entry.arguments;
    reader->argument_count = entry.argument_count;
    reader->next = line->body;
    entry.body = parse_sum(reader);
    reader->argument_count = 0;
    if (reader->next->kind != TOKEN_END) reject_token(reader);
    add_definition(reader, entry);
}

static syntax_id subtract(parser *reader, syntax_id a, syntax_id b) {
    const syntax *right = syntax_at(reader, b);
    if (right->kind == SYNTAX_NUMBER && span_is(right->text, "0")) return a;
    return syntax_pair(reader, SYNTAX_SUM, a, b, true);
}

static bool is_inequality(const token *next) {
    return next->kind == TOKEN_LESS || next->kind == TOKEN_GREATER;
}

/* A copy that can have another parent. It shares the children, so it must not grow. */
static syntax_id wrapped_copy(parser *reader, syntax_id id) {
    syntax original = *syntax_at(reader, id);
    syntax_id copy = syntax_add(reader, original);
    original.next_sibling = NO_INDEX;
    *syntax_at(reader, copy) = original;
    syntax_id wrapper =
        syntax_add(reader, (syntax){.kind = SYNTAX_SUM, .position = original.position});
    syntax_adopt(reader, wrapper, copy, false);
    return wrapper;
}

/* a < b < c && d > e is max(a - b, b - c, e - d). */
static syntax_id parse_inequalities(parser *reader, syntax_id left) {
    index_array conditions = {0};
    for (;;) {
        if (!is_inequality(reader->next)) {
            reading_error(reader->log, reader->next->position,
                          "Only inequalities can be joined. Write '<' or '>' here.");
        }
        bool less = reader->next++->kind == TOKEN_LESS;
        syntax_id right = parse_sum(reader);
        syntax_id shared = right;
        if (is_inequality(reader->next)) {
            right = wrapped_copy(reader, shared);
            shared = wrapped_copy(reader, shared);
        }
        syntax_id condition = less ? subtract(reader, left, right) : subtract(reader, right, left);
        array_push(reader->log->job, &conditions, condition);
        if (is_inequality(reader->next)) {
            left = shared;
        } else if (accept_token(reader, TOKEN_AND)) {
            left = parse_sum(reader);
        } else {
            break;
        }
    }
    if (conditions.count == 1) return conditions.items[0];
    syntax_id all = syntax_built_in(reader, "max", 0, conditions.items[0]);
    for (size_t i = 1; i < conditions.count; i++)
        syntax_adopt(reader, all, conditions.items[i], false);
    return all;
}

/* Passes over a leading `f(x, y, z) =`. Before a known name, the `=` belongs to an equation. */
static token *formula_start(parser *reader, const statement *line) {
    if (!line->body) return line->first;
    text_span name = line->first->text;
    if (name_is_readable(reader, name)) {
        for (const token *next = line->body; name_defined(reader, name) && next < line->end;
             next++) {
            if (next->text.length != name.length ||
                memcmp(next->text.start, name.start, (size_t)name.length) != 0) {
                continue;
            }
            reading_warning(
                reader->log,
                "The last line is read as an equation, not as a new definition of %.*s. "
                "To mesh the new value, add '; %.*s'.",
                name.length, name.start, name.length, name.start);
        }
        return line->first;
    }
    if (is_function_head(line)) return line->body;
    reading_error(
        reader->log, line->first->position,
        "This defines '%.*s', and no formula follows. Add one, such as '; %.*s - 1'; or, if "
        "this is an equation, give '%.*s' a value in `parameters`.",
        name.length, name.start, name.length, name.start, name.length, name.start);
}

static syntax_id parse_formula(parser *reader, const statement *line) {
    reader->next = formula_start(reader, line);
    syntax_id formula = parse_sum(reader);
    reader->result.is_comparison = reader->next->kind != TOKEN_END;
    if (accept_token(reader, TOKEN_ASSIGN) || accept_token(reader, TOKEN_EQUAL)) {
        syntax_id right = parse_sum(reader);
        formula = subtract(reader, formula, right);
    } else if (is_inequality(reader->next)) {
        formula = parse_inequalities(reader, formula);
    }
    token_kind next = reader->next->kind;
    if (next == TOKEN_ASSIGN || next == TOKEN_EQUAL || next == TOKEN_AND ||
        is_inequality(reader->next)) {
        reading_error(reader->log, reader->next->position,
                      "A formula is one equation, or inequalities joined by '&&'. Separate "
                      "definitions with ';'.");
    }
    if (next != TOKEN_END) reject_token(reader);
    return formula;
}

static void lex_whole_name(job *job, void *context) {
    text_buffer *name = context;
    reading_log log = {.job = job, .field = ""};
    token_array tokens = lex(&log, name->items);
    bool valid = tokens.count == 2 && tokens.items[0].kind == TOKEN_NAME;
    name->count = valid ? (size_t)tokens.items[0].text.length : 0;
    memcpy(name->items, tokens.items[0].text.start, name->count);
}

/* The plain spelling of a name given beside the formula, which must be new. */
static text_span given_name(parser *reader, const char *kind, const char *given, bool is_function) {
    job *job = reader->log->job;
    text_buffer name = {0};
    array_reserve(job, &name, NAME_MAX_LENGTH + 1);
    text_add(job, &name, given ? given : "");
    if (run_reading_job(lex_whole_name, &name, NULL) != ISOCERT_OK || name.count == 0) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, kind,
                 "A name in `%s` is not valid. Use up to %d letters, digits and underscores, "
                 "starting with a letter.",
                 kind, NAME_MAX_LENGTH);
    }
    text_span plain = {name.items, (int)name.count};
    const char *fault = name_defined(reader, plain) ? "is given twice" : NULL;
    if (is_axis(plain)) fault = "is a coordinate";
    if (is_function && is_reserved_function(plain)) fault = "is a built-in function";
    if (fault) {
        char field[2 * NAME_MAX_LENGTH];
        snprintf(field, sizeof field, "%s/%.*s", kind, plain.length, plain.start);
        job_fail(job, ISOCERT_BAD_ARGUMENT, field, "The name '%.*s' %s. Choose another.",
                 plain.length, plain.start, fault);
    }
    return plain;
}

static void add_parameter(parser *reader, isocert_number parameter) {
    job *job = reader->log->job;
    definition entry = {.name = given_name(reader, "parameters", parameter.name, false),
                        .is_parameter = true};
    if (!isfinite(parameter.value)) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, "parameters",
                 "The parameter '%.*s' must be a finite number.", entry.name.length,
                 entry.name.start);
    }
    text_buffer digits = {0};
    text_add_double(job, &digits, fabs(parameter.value));
    entry.body = syntax_add(
        reader, (syntax){.kind = SYNTAX_NUMBER, .text = {digits.items, (int)digits.count}});
    if (parameter.value < 0) {
        syntax_id size = entry.body;
        entry.body = syntax_add(reader, (syntax){.kind = SYNTAX_NEGATION});
        syntax_adopt(reader, entry.body, size, false);
    }
    add_definition(reader, entry);
}

static void add_given_names(parser *reader) {
    const isocert_source *source = reader->source;
    if (source->spline_count > MOST_SPLINES) {
        job_fail(reader->log->job, ISOCERT_BAD_ARGUMENT, "splines",
                 "There are more than the limit of %d splines.", MOST_SPLINES);
    }
    for (size_t i = 0; i < source->parameter_count; i++)
        add_parameter(reader, source->parameters[i]);
    for (uint32_t i = 0; i < source->spline_count; i++) {
        text_span name = given_name(reader, "splines", source->splines[i].name, true);
        array_push(reader->log->job, &reader->result.spline_names, name);
        name_define(reader, (syntax){.kind = SYNTAX_SPLINE, .index = i, .text = name});
    }
}

static void parse_statement(parser *reader, const statement *line, size_t index, size_t formula) {
    token after = *line->end;
    *line->end = (token){.kind = TOKEN_END, .position = after.position, .text = {"", 0}};
    if (index == formula) {
        reader->result.formula = parse_formula(reader, line);
    } else {
        parse_definition(reader, line, index > formula);
    }
    *line->end = after;
}

program program_parse(reading_log *log, const char *text, const isocert_source *source) {
    parser reader = {.log = log, .source = source};
    add_given_names(&reader);
    statement_array statements = split_statements(log->job, lex(log, text).items);
    if (statements.count == 0) {
        reading_error(log, 0, "The formula is empty. Write one such as x^2 + y^2 + z^2 = 1.");
    }
    size_t formula = find_formula(&reader, &statements);
    for (size_t i = 0; i < statements.count; i++) {
        if (i != formula) parse_statement(&reader, &statements.items[i], i, formula);
    }
    parse_statement(&reader, &statements.items[formula], formula, formula);
    for (size_t i = 0; i < reader.result.definitions.count; i++) {
        const definition *entry = &reader.result.definitions.items[i];
        if (entry->used) continue;
        reading_warning(log, "The %s '%.*s' is never used.",
                        entry->is_parameter ? "parameter" : "definition of", entry->name.length,
                        entry->name.start);
    }
    return reader.result;
}
