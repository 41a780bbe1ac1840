/* Cuts a text into the statements that stand outside all blocks, and tells what kind each is. */
#include "text/parse/parser.h"

static token *definition_body(token *first, const token *end) {
    if (first->kind != TOKEN_NAME || is_axis(first->text)) return NULL;
    token *cursor = first + 1;
    if (cursor < end && cursor->kind == TOKEN_OPEN) {
        const function *callee = function_spelt(first->text);
        if (callee && function_is_reserved(callee)) return NULL;
        do {
            if (++cursor >= end || cursor->kind != TOKEN_NAME) return NULL;
        } while ((++cursor)->kind == TOKEN_COMMA);
        if (cursor++->kind != TOKEN_CLOSE) return NULL;
    }
    return cursor < end && cursor->kind == TOKEN_ASSIGN ? cursor + 1 : NULL;
}

/* Outside brackets, a line break ends a statement unless an operator stands on either side. */
static bool line_break_separates(const parser *reader, const token *next) {
    static const char OPERATORS[] = "and or not else then";
    if (token_is(next, OPERATORS) || token_is(next - 1, OPERATORS)) return false;
    if (token_opens(next, '{') && reader->language == DIALECT_POVRAY) return false;
    if (reader->language == DIALECT_C && !token_closes(next - 1, '{')) return false;
    return (token_ends_operand(next - 1) || next[-1].kind == TOKEN_BAR) &&
           (token_starts_operand(next) || next->kind == TOKEN_BAR || next->kind == TOKEN_AT);
}

/* A bracket that is never closed lasts until the next ';'. */
static token *simple_end(const parser *reader, token *first) {
    bool is_open = false;
    for (token *next = first;; next = token_after(next)) {
        if (next->kind == TOKEN_END || next->kind == TOKEN_SEMICOLON) return next;
        bool starts_object = reader->language == DIALECT_POVRAY && token_is(next, "isosurface");
        if (next > first && !is_open &&
            (starts_object || (next->starts_line && line_break_separates(reader, next)))) {
            return next;
        }
        is_open |= next->kind == TOKEN_OPEN && next->partner == 0;
    }
}

static bool starts_control(const parser *reader, token *first) {
    if (!token_is(first, "if for while")) return false;
    if (reader->language == DIALECT_PYTHON || reader->language == DIALECT_MATLAB) {
        return !bracket_holds(first + 1, TOKEN_COMMA) || token_is(first, "for");
    }
    if (!token_opens(first + 1, '(') || first[1].partner == 0) return false;
    token *after = token_after(first + 1);
    if (bracket_holds(first + 1, TOKEN_SEMICOLON)) return true;
    return !bracket_holds(first + 1, TOKEN_COMMA) && !token_is(after, "then and or") &&
           (after->kind == TOKEN_NAME || token_opens(after, '{'));
}

static token *control_end(token *first) {
    for (token *next = first;;) {
        bool ends = next->kind == TOKEN_SEMICOLON || token_opens(next, '{');
        if (next->kind == TOKEN_END) return next;
        next = token_after(next);
        if (ends && !token_is(next, "else")) return next;
    }
}

/* `d -= 1`, `p.x = 0` or `a, b = 1, 2`. */
static bool changes_something(const parser *reader, token *first, const token *end) {
    token *sign = after_targets(first, true);
    if (sign >= end || sign == first) return false;
    if (sign->kind == TOKEN_UPDATE) return first->kind == TOKEN_NAME;
    if (sign->kind != TOKEN_ASSIGN) return false;
    bool is_code = reader->language == DIALECT_C_SNIPPET || reader->language == DIALECT_C;
    bool is_swizzle = first[1].kind == TOKEN_DOT && sign == first + 3;
    bool is_element = token_opens(first + 1, '[') && token_after(first + 1) == sign;
    return (is_swizzle && (is_code || end->kind == TOKEN_SEMICOLON)) || (is_element && is_code) ||
           token_find(first, sign, TOKEN_COMMA);
}

static void classify(parser *reader, text_line *line) {
    declared_type type;
    token *names = declared_names(&type, line->first);
    if (line_unwrap(reader, line)) return;
    if (names && names < line->end && token_opens(names + 1, '(')) { /* const f(t) = ... */
        line->first = names;
        names = NULL;
    }
    bool is_unknown_type = reader->language == DIALECT_C && line->first->kind == TOKEN_NAME &&
                           line->first[1].kind == TOKEN_NAME && !token_is(line->first, "return");
    if (token_is(line->first, "return") && line->first + 1 < line->end &&
        line->first[1].kind != TOKEN_ASSIGN) {
        line->first++;
    } else if ((names && names < line->end) || is_unknown_type ||
               changes_something(reader, line->first, line->end)) {
        line->kind = LINE_CHANGE;
    } else if ((line->body = definition_body(line->first, line->end))) {
        line->kind = LINE_DEFINITION;
    }
}

line_array lines_split(parser *reader, token *tokens) {
    line_array lines = {0};
    for (token *next = tokens; next->kind != TOKEN_END;) {
        text_line line = {.kind = LINE_FORMULA, .first = next};
        if (next->kind == TOKEN_SEMICOLON) {
            next++;
            continue;
        }
        if (starts_control(reader, next)) {
            line.kind = LINE_CONTROL;
            line.end = control_end(next);
        } else if (!line_as_function(reader, &line)) {
            line.end = simple_end(reader, next);
        }
        next = line.end;
        if (line.kind != LINE_PROCEDURE && line_is_boilerplate(reader, &line)) continue;
        if (line.kind == LINE_FORMULA) {
            token_kind last = line.end[-1].kind; /* the punctuation of the sentence round it */
            if (line.end - line.first > 1 && (last == TOKEN_COMMA || last == TOKEN_DOT)) line.end--;
            classify(reader, &line);
        }
        array_push(reader->log->job, &lines, line);
    }
    return lines;
}
