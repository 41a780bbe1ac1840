/* What names mean, and what to say about one that means nothing. */
#include <string.h>
#include <strings.h>

#include "text/parser.h"

static bool same_name(text_span a, text_span b) {
    return a.length == b.length && memcmp(a.start, b.start, (size_t)a.length) == 0;
}

/* The symbol, or NO_INDEX and the key under which to add it. */
static uint32_t find_symbol(const parser *reader, map_key *key, text_span name) {
    uint64_t hash = 0;
    for (int i = 0; i < name.length; i++) hash = hash_mix(hash + (unsigned char)name.start[i]);
    *key = (map_key){{(uint32_t)hash, (uint32_t)(hash >> 32), 0, 0}};
    for (;; key->word[2]++) {
        uint32_t index = map_find(&reader->symbol_index, *key);
        if (index == NO_INDEX || same_name(reader->symbols.items[index].text, name)) return index;
    }
}

void name_define(parser *reader, syntax meaning) {
    map_key key;
    uint32_t index = find_symbol(reader, &key, meaning.text);
    if (index != NO_INDEX) {
        reader->symbols.items[index] = meaning;
        return;
    }
    map_intern(reader->log->job, &reader->symbol_index, key, (uint32_t)reader->symbols.count);
    array_push(reader->log->job, &reader->symbols, meaning);
}

const syntax *name_defined(const parser *reader, text_span name) {
    map_key key;
    uint32_t index = find_symbol(reader, &key, name);
    return index == NO_INDEX ? NULL : &reader->symbols.items[index];
}

static bool find_own_name(const parser *reader, syntax *meaning, text_span name) {
    for (uint32_t i = 0; i < reader->argument_count; i++) {
        if (!same_name(reader->arguments[i], name)) continue;
        *meaning = (syntax){.kind = SYNTAX_ARGUMENT, .index = i, .text = name};
        return true;
    }
    const syntax *defined = name_defined(reader, name);
    if (defined) *meaning = *defined;
    return defined != NULL;
}

static bool find_name(const parser *reader, syntax *meaning, text_span name) {
    static const struct {
        const char *spelling;
        text_span plain;
        syntax_kind kind;
        uint32_t index;
    } CONSTANTS[] = {
        {"x", {"x", 1}, SYNTAX_AXIS, 0}, {"y", {"y", 1}, SYNTAX_AXIS, 1},
        {"z", {"z", 1}, SYNTAX_AXIS, 2}, {"X", {"x", 1}, SYNTAX_AXIS, 0},
        {"Y", {"y", 1}, SYNTAX_AXIS, 1}, {"Z", {"z", 1}, SYNTAX_AXIS, 2},
        {"pi", {"pi", 2}, SYNTAX_PI, 0}, {"Pi", {"pi", 2}, SYNTAX_PI, 0},
        {"PI", {"pi", 2}, SYNTAX_PI, 0}, {"M_PI", {"pi", 2}, SYNTAX_PI, 0},
        {"e", {"e", 1}, SYNTAX_E, 0},    {"E", {"exp(1)", 6}, SYNTAX_E, 0},
    };
    if (find_own_name(reader, meaning, name)) return true;
    for (size_t i = 0; i < LENGTH(CONSTANTS); i++) {
        if (!span_is(name, CONSTANTS[i].spelling)) continue;
        if (!find_own_name(reader, meaning, CONSTANTS[i].plain)) {
            *meaning = (syntax){
                .kind = CONSTANTS[i].kind, .index = CONSTANTS[i].index, .text = CONSTANTS[i].plain};
        }
        return true;
    }
    const function *callee = function_spelt(name);
    if (!callee) return false;
    text_span plain = {callee->name, (int)strlen(callee->name)};
    if (!find_own_name(reader, meaning, plain) || !syntax_is_callable(meaning)) {
        *meaning = (syntax){.kind = SYNTAX_BUILT_IN, .text = plain, .callee = callee};
    }
    return true;
}

static void cut_name(const parser *reader, name_cuts *cuts, text_span name) {
    *cuts = (name_cuts){.end = name.start + name.length};
    syntax meaning;
    if (find_name(reader, &meaning, name)) {
        cuts->piece[name.length] = (uint8_t)name.length;
        return;
    }
    for (int left = 1; left <= name.length; left++) {
        for (int length = left; length > 0 && !cuts->piece[left]; length--) {
            bool rest_is_known = length == left || cuts->piece[left - length];
            if (rest_is_known &&
                find_name(reader, &meaning, (text_span){cuts->end - left, length})) {
                cuts->piece[left] = (uint8_t)length;
            }
        }
    }
}

bool name_is_readable(const parser *reader, text_span name) {
    name_cuts cuts;
    cut_name(reader, &cuts, name);
    return cuts.piece[name.length] > 0;
}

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

/* A known name that this may be a slip for; empty if none is close. */
static text_span nearest_name(const parser *reader, text_span name, bool is_called) {
    text_span nearest = {"", 0};
    int limit = name.length < 3 ? 1 : name.length < 6 ? 2 : 3;
    for (size_t i = 0;; i++) {
        text_span candidate;
        if (i < reader->symbols.count) {
            candidate = reader->symbols.items[i].text;
        } else {
            const function *callee = function_at(i - reader->symbols.count);
            if (!callee || !is_called) return nearest;
            candidate = (text_span){callee->name, (int)strlen(callee->name)};
        }
        int distance = edit_distance(name, candidate);
        if (distance < limit) {
            nearest = candidate;
            limit = distance;
        }
    }
}

/* x2, xy2 and x2y2: known names with digits after them. */
static void reject_lost_exponent(const parser *reader, const token *name) {
    const char *text = name->text.start;
    int letters = 0;
    while (letters < name->text.length && (text[letters] < '0' || text[letters] > '9')) letters++;
    int end = letters;
    while (end < name->text.length && text[end] >= '0' && text[end] <= '9') end++;
    syntax meaning;
    text_span stem = {text, letters};
    if (end == letters || !name_is_readable(reader, stem)) return;
    if (find_name(reader, &meaning, stem) && syntax_is_callable(&meaning)) {
        reading_error(reader->log, name->position,
                      "Unknown name '%.*s'. Put the argument of %.*s in brackets.",
                      name->text.length, text, letters, text);
    }
    reading_error(reader->log, name->position,
                  "Unknown name '%.*s'. For a power write %.*s^%.*s; for a product, %.*s*%.*s.",
                  name->text.length, text, letters, text, end - letters, text + letters,
                  end - letters, text + letters, letters, text);
}

static noreturn void reject_name(const parser *reader, const token *name) {
    static const char *const VECTOR_WORDS[] = {"vec2", "vec3",  "vec4",      "float2", "float3",
                                               "dot",  "cross", "normalize", "length", "norm"};
    text_span text = name->text;
    bool is_called = name[1].kind == TOKEN_OPEN;
    for (size_t i = 0; is_called && i < LENGTH(VECTOR_WORDS); i++) {
        if (!span_is(text, VECTOR_WORDS[i])) continue;
        reading_error(reader->log, name->position,
                      "'%s' needs vectors, and there are none here. Write out the coordinates: "
                      "length(p) is hypot(x, y, z).",
                      VECTOR_WORDS[i]);
    }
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

int name_resolve(parser *reader, syntax *meaning) {
    const token *name = reader->next;
    if (reader->cuts.end != name->text.start + name->text.length) {
        cut_name(reader, &reader->cuts, name->text);
    }
    int length = reader->cuts.piece[name->text.length];
    bool indivisible = name->from_latex || name->from_module;
    if (length == 0 || (indivisible && length < name->text.length)) reject_name(reader, name);
    text_span piece = {name->text.start, length};
    find_name(reader, meaning, piece);
    bool is_called = length == name->text.length && name[1].kind == TOKEN_OPEN;
    const function *callee =
        is_called && !syntax_is_callable(meaning) ? function_spelt(piece) : NULL;
    if (callee) {
        reading_warning(
            reader->log,
            "'%.*s' is both a value and a function; before a bracket it is the function. "
            "To multiply by the value, write '*'.",
            length, piece.start);
        text_span plain = {callee->name, (int)strlen(callee->name)};
        *meaning = (syntax){.kind = SYNTAX_BUILT_IN, .text = plain, .callee = callee};
    }
    meaning->position = name->position;
    return length;
}
