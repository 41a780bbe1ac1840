/* What names mean. In order: the text's own, those of the plain form, several of these run
 * together, and the library's. Before a bracket the library comes ahead of running together. */
#include "text/parse/parser.h"

void name_define(parser *reader, syntax meaning) {
    job *job = reader->log->job;
    name_table_set(job, &reader->names, meaning.text, (uint32_t)reader->meanings.count);
    array_push(job, &reader->meanings, meaning);
}

const syntax *name_defined(const parser *reader, text_span name) {
    uint32_t place = reader->in_library ? NO_INDEX : name_table_find(&reader->names, name);
    return place == NO_INDEX ? NULL : &reader->meanings.items[place];
}

variable *variable_named(const parser *reader, text_span name) {
    for (size_t i = reader->locals.count; i-- > 0;) {
        if (span_equal(reader->locals.items[i]->name, name)) return reader->locals.items[i];
    }
    const syntax *defined = name_defined(reader, name);
    return defined ? defined->variable : NULL;
}

static bool find_own_name(const parser *reader, syntax *meaning, text_span name) {
    variable *named = variable_named(reader, name);
    const syntax *defined = named ? NULL : name_defined(reader, name);
    if (named) *meaning = (syntax){.kind = SYNTAX_VARIABLE, .text = name, .variable = named};
    if (defined) *meaning = *defined;
    return named || defined;
}

static syntax built_in(const function *callee) {
    return (syntax){.kind = SYNTAX_BUILT_IN, .text = span_of(callee->name), .callee = callee};
}

static bool find_plain_name(syntax *meaning, text_span name) {
    static const struct {
        const char *spelling, *plain;
        syntax_kind kind;
        uint32_t index;
    } CONSTANTS[] = {
        {"x", "x", SYNTAX_AXIS, 0}, {"y", "y", SYNTAX_AXIS, 1},   {"z", "z", SYNTAX_AXIS, 2},
        {"X", "x", SYNTAX_AXIS, 0}, {"Y", "y", SYNTAX_AXIS, 1},   {"Z", "z", SYNTAX_AXIS, 2},
        {"pi", "pi", SYNTAX_PI, 0}, {"Pi", "pi", SYNTAX_PI, 0},   {"PI", "pi", SYNTAX_PI, 0},
        {"e", "e", SYNTAX_E, 0},    {"M_PI", "pi", SYNTAX_PI, 0}, {"E", "exp(1)", SYNTAX_E, 0},
    };
    for (size_t i = 0; i < LENGTH(CONSTANTS); i++) {
        if (!span_is(name, CONSTANTS[i].spelling)) continue;
        *meaning = (syntax){.kind = CONSTANTS[i].kind,
                            .index = CONSTANTS[i].index,
                            .text = span_of(CONSTANTS[i].plain)};
        return true;
    }
    const function *callee = function_spelt(name);
    if (callee) *meaning = built_in(callee);
    return callee != NULL;
}

static bool find_name(const parser *reader, syntax *meaning, text_span name) {
    if (find_own_name(reader, meaning, name)) return true;
    if (!find_plain_name(meaning, name)) return false;
    syntax own;
    if (find_own_name(reader, &own, meaning->text) &&
        (meaning->kind != SYNTAX_BUILT_IN || syntax_is_callable(&own))) {
        *meaning = own;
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
    for (int left = 1; left <= name.length && !reader->in_code; left++) {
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

bool at_keyword(const parser *reader, const char *words) {
    const token *next = reader->next;
    return token_is(next, words) && !name_is_readable(reader, next->text);
}

static bool find_in_library(parser *reader, syntax *meaning, text_span name) {
    uint32_t index = library_find(name);
    bool is_for_floats = name.length > 3 && name.start[name.length - 1] == 'f'; /* C's sqrtf */
    if (index == NO_INDEX && is_for_floats) {
        name.length--;
        const function *callee = function_spelt(name);
        if (callee && (function_is_reserved(callee) || span_is(name, "round"))) {
            *meaning = built_in(callee);
            return true;
        }
        if (span_among(name, "fmod trunc exp2 copysign")) index = library_find(name);
    }
    if (index == NO_INDEX) return false;
    *meaning = (syntax){.kind = SYNTAX_CALL,
                        .beyond_plain = true,
                        .text = name,
                        .procedure = procedure_from_library(reader, index)};
    return true;
}

/* The same word is another function in some languages. */
static bool find_in_dialect(parser *reader, syntax *meaning, text_span name) {
    static const struct {
        dialect language;
        const char *spelling, *meant;
    } ROWS[] = {
        {DIALECT_POVRAY, "mod", "fmod"},     {DIALECT_POVRAY, "log", "log10"},
        {DIALECT_MATLAB, "length", "count"}, {DIALECT_MAPLE, "frac", "fractional_part"},
        {DIALECT_PAPER, "Length", "count"},  {DIALECT_MAPLE, "arccot", "maple_acot"},
    };
    for (size_t i = 0; i < LENGTH(ROWS); i++) {
        if (ROWS[i].language != reader->language || !span_is(name, ROWS[i].spelling)) continue;
        text_span meant = span_of(ROWS[i].meant);
        return find_plain_name(meaning, meant) || find_in_library(reader, meaning, meant);
    }
    return false;
}

static size_t arguments_given(token *opening) {
    size_t count = opening->partner > 1;
    token *end = opening + opening->partner;
    for (token *next = opening; (next = token_find(next + 1, end - 1, TOKEN_COMMA));) count++;
    return count;
}

static bool takes(const procedure *called, size_t count) {
    for (; called; called = called->overload) {
        bool fits = count >= called->least_arguments &&
                    (called->gathers || count <= called->arguments.count);
        if (fits || called->fault) return true;
    }
    return false;
}

/* A function in a block; one that a shader adds to a built-in name leaves that its other uses. */
static bool find_procedure(const parser *reader, syntax *meaning, token *name) {
    procedure *called = procedure_named(reader, name->text);
    if (!called) return false;
    if (!takes(called, arguments_given(name + 1)) && function_spelt(name->text)) return false;
    *meaning = (syntax){
        .kind = SYNTAX_CALL, .beyond_plain = true, .text = name->text, .procedure = called};
    return true;
}

/* A value before a bracket multiplies it, unless a function has the same name. */
static void prefer_function(parser *reader, syntax *meaning, token *name) {
    const function *callee = function_spelt(name->text);
    if (callee && !reader->in_code) {
        reading_warning(reader->log,
                        "'%.*s' is both a value and a function; before a bracket it is the "
                        "function. To multiply by the value, write '*'.",
                        name->text.length, name->text.start);
    }
    syntax other;
    if (callee) {
        *meaning = built_in(callee);
    } else if (token_opens(name + 1, '(') &&
               (reader->in_code || bracket_holds(name + 1, TOKEN_COMMA)) &&
               find_in_library(reader, &other, name->text) && syntax_is_callable(&other)) {
        *meaning = other;
    }
}

/* `math.e` is Euler's number, whatever else is called e. */
static bool find_in_module(parser *reader, syntax *meaning, const token *name) {
    if (span_is(name->text, "tau")) return find_in_library(reader, meaning, span_of("TAU"));
    if (!find_plain_name(meaning, name->text)) {
        return form_named(meaning, name) || find_in_library(reader, meaning, name->text);
    }
    syntax own;
    meaning->beyond_plain = find_own_name(reader, &own, meaning->text);
    return true;
}

/* A word before a bracket, which is not one name of the text or of the plain form. */
static bool find_new_function(parser *reader, syntax *meaning, token *name) {
    if (!form_named(meaning, name) && !find_in_library(reader, meaning, name->text)) return false;
    if (!name_is_readable(reader, name->text)) return true;
    bool could_be_factor = arguments_given(name + 1) == 1;
    if (could_be_factor && (meaning->kind != SYNTAX_CALL || !takes(meaning->procedure, 1))) {
        return false;
    }
    text_span rest = {name->text.start + 1, name->text.length - 1};
    if (could_be_factor && !(name->text.start[0] == 'a' && function_spelt(rest))) {
        reading_warning(reader->log,
                        "'%.*s' is read as one function, not as a product of shorter names. For "
                        "the product, write '*' between them.",
                        name->text.length, name->text.start);
    }
    return true;
}

/* A constant of the library, or a function without brackets, as in coth x. */
static bool find_uncalled(parser *reader, syntax *meaning, const token *name) {
    if (!find_in_library(reader, meaning, name->text)) return false;
    if (!syntax_is_callable(meaning) || name->from_latex) return true;
    bool has_argument =
        name[1].kind == TOKEN_NAME || name[1].kind == TOKEN_NUMBER ||
        (name[1].kind == TOKEN_POWER && name->text.start[name->text.length - 1] == 'h');
    return has_argument && meaning->procedure && takes(meaning->procedure, 1) &&
           !library_row_is_shape(meaning->procedure->row);
}

/* x_1, x_2 and x_3, in a text that has no x, y or z. */
static bool find_subscripted_axis(const parser *reader, syntax *meaning, text_span name) {
    if (!reader->survey.indexes_x || !span_among(name, "x_1 x_2 x_3")) return false;
    return find_plain_name(meaning, (text_span){&"xyz"[name.start[2] - '1'], 1});
}

static bool find_whole_name(parser *reader, syntax *meaning, token *name) {
    if (name->from_module) return find_in_module(reader, meaning, name);
    bool is_called = name[1].kind == TOKEN_OPEN;
    bool is_own = find_own_name(reader, meaning, name->text);
    if (is_own && syntax_is_callable(meaning)) return true;
    if ((is_own ? token_opens(name + 1, '(') : is_called) &&
        find_procedure(reader, meaning, name)) {
        return true;
    }
    if (!is_own && is_called && find_in_dialect(reader, meaning, name->text)) return true;
    if (is_own || find_name(reader, meaning, name->text)) {
        bool is_indexed = reader->in_code && token_opens(name + 1, '[');
        if (is_called && !is_indexed && !syntax_is_callable(meaning)) {
            prefer_function(reader, meaning, name);
        }
        return true;
    }
    if (is_called && find_new_function(reader, meaning, name)) return true;
    if (!name->from_latex && name_is_readable(reader, name->text)) return false;
    return find_uncalled(reader, meaning, name) ||
           find_subscripted_axis(reader, meaning, name->text);
}

/* Warns of a word that is more likely one name that was never defined, such as `xx` or `erf(`. */
static void check_cut(parser *reader, const token *name) {
    const uint8_t *piece = reader->cuts.piece;
    int count = 0;
    bool repeats = false;
    bool all_values = true;
    bool all_axes = true;
    for (int left = name->text.length; left > 0; left -= piece[left], count++) {
        text_span one = {reader->cuts.end - left, piece[left]};
        syntax meaning = {0};
        find_name(reader, &meaning, one);
        all_values &= !syntax_is_callable(&meaning);
        all_axes &= meaning.kind == SYNTAX_AXIS;
        for (int later = left - piece[left]; later > 0; later -= piece[later]) {
            repeats |= span_equal(one, (text_span){reader->cuts.end - later, piece[later]});
        }
    }
    bool looks_called = count >= 3 && !all_axes && token_opens(name + 1, '(') && !name[1].spaced;
    if (!all_values || !(repeats || looks_called)) return;
    reading_warning(reader->log,
                    "'%.*s' is not defined, and is read as a product of shorter names. Write '*' "
                    "between them if that is meant.",
                    name->text.length, name->text.start);
}

int name_resolve(parser *reader, syntax *meaning) {
    token *name = reader->next;
    int length = name->text.length;
    bool is_started = name->continues_word;
    if (is_started || !find_whole_name(reader, meaning, name)) {
        if (!is_started) cut_name(reader, &reader->cuts, name->text);
        length = reader->cuts.piece[name->text.length];
        if (length == 0 || name->from_latex || name->from_module) reject_name(reader, name);
        if (!is_started) check_cut(reader, name);
        find_name(reader, meaning, (text_span){name->text.start, length});
        if (length == name->text.length && name[1].kind == TOKEN_OPEN &&
            !syntax_is_callable(meaning) && function_spelt(name->text)) {
            prefer_function(reader, meaning, name);
        }
    }
    meaning->position = name->position;
    return length;
}
