/* What is written as a call but is no function: conditionals, logic and constructors. */
#include "text/parse/parser.h"

typedef enum { FORM_IF, FORM_PIECEWISE, FORM_AND, FORM_OR, FORM_NOT, FORM_EQUAL } form_kind;

static const char *const FORM_NAMES[] = {
    [FORM_IF] = "if If IF where Where ifelse IfElse iif",
    [FORM_PIECEWISE] = "piecewise Piecewise Which",
    [FORM_AND] = "And logical_and",
    [FORM_OR] = "Or logical_or",
    [FORM_NOT] = "Not logical_not",
    [FORM_EQUAL] = "Eq Equal",
};

bool type_named(declared_type *type, text_span word) {
    static const struct {
        const char *words;
        declared_type type;
    } TYPES[] = {
        {"float double half", {.element = ELEMENT_REAL}},
        {"int uint long", {.element = ELEMENT_INTEGER}},
        {"bool", {.element = ELEMENT_TRUTH}},
        {"void", {.element = ELEMENT_VOID}},
        {"vec2 dvec2 float2", {.element = ELEMENT_REAL, .rows = 2}},
        {"vec3 dvec3 float3", {.element = ELEMENT_REAL, .rows = 3}},
        {"vec4 dvec4 float4", {.element = ELEMENT_REAL, .rows = 4}},
        {"ivec2", {.element = ELEMENT_INTEGER, .rows = 2}},
        {"ivec3", {.element = ELEMENT_INTEGER, .rows = 3}},
        {"ivec4", {.element = ELEMENT_INTEGER, .rows = 4}},
        {"bvec2", {.element = ELEMENT_TRUTH, .rows = 2}},
        {"bvec3", {.element = ELEMENT_TRUTH, .rows = 3}},
        {"bvec4", {.element = ELEMENT_TRUTH, .rows = 4}},
        {"mat2 mat2x2", {.element = ELEMENT_REAL, .rows = 2, .columns = 2}},
        {"mat3 mat3x3", {.element = ELEMENT_REAL, .rows = 3, .columns = 3}},
        {"mat4 mat4x4", {.element = ELEMENT_REAL, .rows = 4, .columns = 4}},
    };
    for (size_t i = 0; i < LENGTH(TYPES); i++) {
        if (!span_among(word, TYPES[i].words)) continue;
        *type = TYPES[i].type;
        return true;
    }
    return false;
}

bool form_named(syntax *meaning, const token *name) {
    declared_type type;
    if (name[1].kind != TOKEN_OPEN) return false;
    if (type_named(&type, name->text) && type.element != ELEMENT_VOID) {
        *meaning = (syntax){.kind = SYNTAX_CONSTRUCT, .text = name->text, .type = type};
        return true;
    }
    for (uint32_t form = 0; form < LENGTH(FORM_NAMES); form++) {
        if (!token_is(name, FORM_NAMES[form])) continue;
        *meaning = (syntax){.kind = SYNTAX_CHOICE, .index = form};
        return true;
    }
    return false;
}

/* vec3(...), or vec2[4](...) for an array. */
static syntax *parse_constructor(parser *reader, syntax form) {
    if (token_opens(reader->next, '[') && reader->next->partner > 0) {
        form.type.is_array = true;
        reader->next = token_after(reader->next);
    }
    if (!token_opens(reader->next, '(')) {
        reading_error(reader->log, form.position, "%.*s needs its parts in round brackets.",
                      form.text.length, form.text.start);
    }
    syntax *made = tree_add(reader, form);
    parse_list(reader, made);
    return made;
}

/* Mathematica's Piecewise[{{value, condition}, ...}, otherwise], in which 0 is the default, and
 * SymPy's Piecewise((value, condition), ...), in which there is none. */
static syntax *cases_in_pairs(parser *reader, const syntax *given, token name) {
    const syntax *pairs = given;
    syntax *result = NULL;
    if (child_of(child_of(given, 0), 0)->kind == SYNTAX_LIST && given->count <= 2) {
        pairs = child_of(given, 0);
        result = given->count == 2 ? child_of(given, 1) : tree_number(reader, "0", name.position);
    }
    for (uint32_t i = pairs->count; i-- > 0;) {
        const syntax *pair = child_of(pairs, i);
        if (pair->kind != SYNTAX_LIST || pair->count != 2) {
            reading_error(reader->log, pair->position, "Each case is a value and a condition.");
        }
        result = tree_choice(reader, child_of(pair, 1), child_of(pair, 0), result);
    }
    return result;
}

/* piecewise(condition, value, ..., otherwise). Without the last, Maple has 0 and MATLAB nothing. */
static syntax *cases_in_turn(parser *reader, const syntax *given, token name) {
    syntax *result = given->count % 2 ? child_of(given, given->count - 1) : NULL;
    if (!result && span_is(name.text, "piecewise") && reader->language != DIALECT_MATLAB) {
        result = tree_number(reader, "0", name.position);
        if (reader->language != DIALECT_MAPLE) {
            reading_warning(reader->log,
                            "Where none of its conditions holds, piecewise is 0, as in "
                            "Maple. Add a last argument to choose another value.");
        }
    }
    for (uint32_t i = given->count / 2; i-- > 0;) {
        result = tree_choice(reader, child_of(given, 2 * i), child_of(given, 2 * i + 1), result);
    }
    return result;
}

static syntax *logic_of(parser *reader, syntax_kind kind, const syntax *given) {
    syntax *result = tree_of(reader, kind, given->position);
    for (uint32_t i = 0; i < given->count; i++)
        tree_adopt(reader, result, child_of(given, i), false);
    return result;
}

syntax *parse_form(parser *reader, syntax form, token name) {
    if (form.kind == SYNTAX_CONSTRUCT) return parse_constructor(reader, form);
    syntax *given =
        syntax_create(&reader->memory, (syntax){.kind = SYNTAX_LIST, .position = name.position});
    bool outer = reader->statement.braces_are_lists;
    reader->statement.braces_are_lists |= form.index == FORM_PIECEWISE;
    parse_list(reader, given);
    reader->statement.braces_are_lists = outer;
    uint32_t count = given->count;
    if (form.index == FORM_IF && count == 3) {
        return tree_choice(reader, child_of(given, 0), child_of(given, 1), child_of(given, 2));
    }
    if (form.index == FORM_PIECEWISE && count > 0 && child_of(given, 0)->kind == SYNTAX_LIST &&
        child_of(given, 0)->count > 0) {
        return cases_in_pairs(reader, given, name);
    }
    if (form.index == FORM_PIECEWISE && count > 1) return cases_in_turn(reader, given, name);
    if (form.index == FORM_AND && count > 1) return logic_of(reader, SYNTAX_AND, given);
    if (form.index == FORM_OR && count > 1) return logic_of(reader, SYNTAX_OR, given);
    if (form.index == FORM_NOT && count == 1) return logic_of(reader, SYNTAX_NOT, given);
    if (form.index == FORM_EQUAL && count == 2) return logic_of(reader, SYNTAX_EQUAL, given);
    reading_error(reader->log, name.position, "%.*s cannot have %u argument%s.%s", name.text.length,
                  name.text.start, count, count == 1 ? "" : "s",
                  form.index == FORM_IF ? " Write if(a < b, p, q)." : "");
}
