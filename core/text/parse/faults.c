/* What to say of a name that means nothing, and of a token that is out of place. */
#include <strings.h>

#include "text/parse/parser.h"

/* Insertions, deletions, changes and swaps of neighbours; case and underscores are free. */
static int edit_distance(text_span a, text_span b) {
    int rows[3][NAME_MAX_LENGTH + 1] = {{0}};
    for (int i = 0; i <= a.length; i++) {
        int *row = rows[i % 3];
        const int *above = rows[(i + 2) % 3];
        for (int k = 0; k <= b.length; k++) {
            int best = i + k;
            if (i > 0) best = above[k] + (a.start[i - 1] != '_');
            if (k > 0 && row[k - 1] + (b.start[k - 1] != '_') < best) {
                best = row[k - 1] + (b.start[k - 1] != '_');
            }
            if (i > 0 && k > 0) {
                int change = above[k - 1] + (strncasecmp(a.start + i - 1, b.start + k - 1, 1) != 0);
                if (change < best) best = change;
            }
            bool swapped = i > 1 && k > 1 && a.start[i - 1] == b.start[k - 2] &&
                           a.start[i - 2] == b.start[k - 1];
            if (swapped && rows[(i + 1) % 3][k - 2] + 1 < best) best = rows[(i + 1) % 3][k - 2] + 1;
            row[k] = best;
        }
    }
    return rows[a.length % 3][b.length];
}

typedef struct {
    text_span name, nearest;
    int limit;
} name_search;

static void consider(name_search *search, text_span candidate) {
    int distance = edit_distance(search->name, candidate);
    if (distance >= search->limit || span_equal(search->name, candidate)) return;
    search->nearest = candidate;
    search->limit = distance;
}

/* A known name that this may be a slip for; empty if none is close. */
static text_span nearest_name(const parser *reader, text_span name, bool is_called) {
    name_search search = {name, span_of(""), name.length < 3 ? 1 : name.length < 6 ? 2 : 3};
    for (size_t i = 0; i < reader->locals.count; i++)
        consider(&search, reader->locals.items[i]->name);
    for (size_t i = 0; i < reader->meanings.count; i++)
        consider(&search, reader->meanings.items[i].text);
    if (!is_called) return search.nearest;
    for (size_t i = 0; i < reader->procedures.count; i++)
        consider(&search, reader->procedures.items[i]->name);
    for (size_t i = 0; isocert_function_at(i); i++)
        consider(&search, span_of(isocert_function_at(i)->name));
    return search.nearest;
}

/* x2, xy2 and x2y2: known names with digits after them. */
static void reject_lost_exponent(const parser *reader, const token *name) {
    const char *text = name->text.start;
    int letters = 0;
    while (letters < name->text.length && (text[letters] < '0' || text[letters] > '9')) letters++;
    int end = letters;
    while (end < name->text.length && text[end] >= '0' && text[end] <= '9') end++;
    text_span stem = {text, letters};
    if (end == letters || !name_is_readable(reader, stem)) return;
    if (function_spelt(stem)) {
        reading_error(reader->log, name->position,
                      "Unknown name '%.*s'. Put the argument of %.*s in brackets.",
                      name->text.length, text, letters, text);
    }
    reading_error(reader->log, name->position,
                  "Unknown name '%.*s'. For a power write %.*s^%.*s; for a product, %.*s*%.*s.",
                  name->text.length, text, letters, text, end - letters, text + letters,
                  end - letters, text + letters, letters, text);
}

static void reject_unsupported(const parser *reader, const token *name) {
    static const struct {
        const char *words, *reason;
    } ROWS[] = {
        {"erf erfc Erf Erfc", "it has no enclosure here. tanh(1.2*a) is within 0.02 of erf(a)"},
        {"texture texture2D textureLod texelFetch", "give sampled data as one of `splines`"},
        {"dFdx dFdy fwidth", "there are no pixels here; gradient(f) gives derivatives in space"},
        {"rand random", "a formula has one value at each point"},
        {"begin", "remove it, and write cases as if(a < b, p, q)"},
        {"tag", "remove the equation's number"},
    };
    for (size_t i = 0; i < LENGTH(ROWS) && name[1].kind == TOKEN_OPEN; i++) {
        if (!token_is(name, ROWS[i].words)) continue;
        reading_error(reader->log, name->position, "'%.*s' is not supported: %s.",
                      name->text.length, name->text.start, ROWS[i].reason);
    }
    if (procedure_named(reader, name->text)) {
        reading_error(reader->log, name->position,
                      "%.*s is a function. Give it its arguments in brackets.", name->text.length,
                      name->text.start);
    }
}

noreturn void reject_name(const parser *reader, const token *name) {
    text_span text = name->text;
    bool is_called = name[1].kind == TOKEN_OPEN;
    reject_unsupported(reader, name);
    text_span nearest = nearest_name(reader, text, is_called || name->from_latex);
    if (nearest.length == 0 || edit_distance(text, nearest) > 0) reject_lost_exponent(reader, name);
    if (nearest.length > 0) {
        reading_error(reader->log, name->position, "Unknown name '%.*s'. Did you mean '%.*s'?",
                      text.length, text.start, nearest.length, nearest.start);
    }
    if (is_called && text.length > 1) {
        reading_error(reader->log, name->position,
                      "Unknown function '%.*s'. Define it first, as in '%.*s(t) = t^2;', or use a "
                      "built-in one such as sqrt, sin, exp, abs, min or hypot.",
                      text.length, text.start, text.length, text.start);
    }
    reading_error(reader->log, name->position,
                  "Unknown name '%.*s'. The variables are x, y and z. Give it a value in "
                  "`parameters`, or define it first, as in '%.*s = 1;'.",
                  text.length, text.start, text.length, text.start);
}

static const char *bracket_text(char mark, bool closing) {
    switch (mark) {
    case '(':
        return closing ? ")" : "(";
    case '[':
        return closing ? "]" : "[";
    case '{':
        return closing ? "}" : "{";
    case 's':
        return closing ? "\\}" : "\\{";
    case 'f':
        return closing ? "\\rfloor" : "\\lfloor";
    case 'c':
        return closing ? "\\rceil" : "\\lceil";
    default:
        return "|";
    }
}

static noreturn void reject_character(const parser *reader, const token *next) {
    if (next->mark == '<' || next->mark == '>') {
        reading_error(reader->log, next->position, "The shift '%c%c' is not supported.", next->mark,
                      next->mark);
    }
    uint32_t character = next->character;
    const char *remedy = "Remove it.";
    if (character == '!') remedy = "There are no factorials.";
    if (character == '\'') remedy = "For a derivative write derivative(f, x).";
    if (character == '.') remedy = "To multiply, write '*'.";
    if (character > ' ' && character < 0x7F) {
        reading_error(reader->log, next->position, "The character '%c' has no meaning here. %s",
                      (int)character, remedy);
    }
    reading_error(reader->log, next->position,
                  "The character U+%04X has no meaning in a formula. Retype it in plain letters, "
                  "digits and + - * / ^.",
                  character);
}

static const char *misplaced_message(const parser *reader, const token *next) {
    if (next->kind == TOKEN_NUMBER) {
        return "An operator is missing before this number. Write '*' for a product or '^' for a "
               "power.";
    }
    if (token_starts_operand(next)) {
        return reader->in_code
                   ? "An operator or a ';' is missing here. In code a product needs '*'."
                   : "This cannot stand here. Add an operator before it, or remove it.";
    }
    switch (next->kind) {
    case TOKEN_COMMA:
        return "A comma belongs only between a function's arguments. Separate definitions with "
               "';', and write decimals with a point.";
    case TOKEN_DEGREES:
        return "A degree sign must follow a number, a name or a bracket.";
    case TOKEN_ASSIGN:
    case TOKEN_UPDATE:
        return "An assignment must be a statement of its own. To compare, write '=='; to separate "
               "definitions, ';'.";
    case TOKEN_SEMICOLON:
        return "A bracket before this ';' is never closed.";
    case TOKEN_PLUS_MINUS:
        return "A plus-or-minus sign may stand once, before a whole term of an equation.";
    default:
        return "This sign cannot stand here. Remove it, or add brackets.";
    }
}

noreturn void reject_token(const parser *reader) {
    const token *next = reader->next;
    if (next->kind == TOKEN_COMMA && next[-1].kind == TOKEN_NUMBER &&
        next[1].kind == TOKEN_NUMBER) {
        reading_error(reader->log, next->position,
                      "This looks like a decimal comma. Write a point: %.*s.%.*s.",
                      next[-1].text.length < NAME_MAX_LENGTH ? next[-1].text.length
                                                             : NAME_MAX_LENGTH,
                      next[-1].text.start,
                      next[1].text.length < NAME_MAX_LENGTH ? next[1].text.length : NAME_MAX_LENGTH,
                      next[1].text.start);
    }
    if (next->kind == TOKEN_CLOSE) {
        reading_error(reader->log, next->position,
                      "This '%s' closes nothing. Remove it, or add '%s' before it.",
                      bracket_text(next->mark, true), bracket_text(next->mark, false));
    }
    if (next->kind == TOKEN_INVALID ||
        (next->character && strchr("!.:@", (int)next->character) && next->kind != TOKEN_ASSIGN)) {
        reject_character(reader, next);
    }
    reading_error(reader->log, next->position, "%s", misplaced_message(reader, next));
}

noreturn void reject_missing_operand(const parser *reader) {
    const token *next = reader->next;
    if (next->kind == TOKEN_INVALID || next->kind == TOKEN_PLUS_MINUS) reject_token(reader);
    reading_error(reader->log, next->position,
                  next->kind == TOKEN_END
                      ? "The formula stops too soon. Add a number, a name or a bracket here."
                      : "A number, a name or a bracket is missing here. Add one, or remove the "
                        "operator beside it.");
}

void expect_token(parser *reader, token_kind kind, const char *message) {
    if (accept_token(reader, kind)) return;
    if (reader->next->kind == TOKEN_INVALID) reject_token(reader);
    reading_error(reader->log, reader->next->position, "%s", message);
}

void expect_closing(parser *reader, token opening) {
    const token *next = reader->next;
    bool is_bar = opening.kind == TOKEN_BAR;
    if (is_bar ? next->kind == TOKEN_BAR
               : next->kind == TOKEN_CLOSE && next->mark == opening.mark) {
        reader->next++;
        return;
    }
    if (next->kind != TOKEN_END && next->kind != TOKEN_CLOSE) reject_token(reader);
    if (next->kind == TOKEN_CLOSE && !is_bar) {
        reading_error(reader->log, next->position, "This '%s' closes a '%s'. Write '%s'.",
                      bracket_text(next->mark, true), bracket_text(opening.mark, false),
                      bracket_text(opening.mark, true));
    }
    reading_error(reader->log, opening.position, "This '%s' is never closed. Add '%s'%s.",
                  bracket_text(opening.mark, false), bracket_text(opening.mark, true),
                  is_bar ? ", or write abs(...)" : "");
}
