/* Function calls with and without brackets, radicals and LaTeX's fractions. */
#include <stdio.h>

#include "text/parser.h"

static bool starts_argument_list(const token *next) {
    return next->kind == TOKEN_OPEN && next->mark != '|' && next->mark != 'f' && next->mark != 'c';
}

static bool continues_bare_argument(parser *reader) {
    if (reader->next->kind == TOKEN_FRACTION || reader->next->kind == TOKEN_RADICAL) return true;
    if (reader->next->kind != TOKEN_NAME) return false;
    syntax meaning;
    name_resolve(reader, &meaning);
    return !syntax_is_callable(&meaning);
}

/* The 2x of sin 2x: an implied product, up to the next function or bracket. */
static syntax_id parse_bare_argument(parser *reader) {
    syntax_id argument = parse_signed(reader);
    while (continues_bare_argument(reader)) {
        syntax_id factor = parse_signed(reader);
        argument = syntax_pair(reader, SYNTAX_PRODUCT, argument, factor, false);
    }
    if (reader->next->kind == TOKEN_DIVIDE) {
        reading_warning(reader->log, "An argument without brackets ends at '/': sin x/2 is read as "
                                     "sin(x)/2. Write sin(x/2) for the other meaning.");
    }
    if (reader->next->kind == TOKEN_OPEN) {
        reading_warning(reader->log,
                        "An argument without brackets ends at the next bracket: sinc(x) "
                        "is read as sin(c)*x. Put the whole argument in brackets.");
    }
    return argument;
}

static bool is_minus_one(const parser *reader, syntax_id id) {
    const syntax *tree = syntax_at(reader, id);
    if (tree->kind != SYNTAX_NEGATION) return false;
    tree = syntax_at(reader, tree->first_child);
    return tree->kind == SYNTAX_NUMBER && span_is(tree->text, "1");
}

/* sin^-1 is asin. */
static const function *inverse_of(const parser *reader, const syntax *callee) {
    char name[NAME_MAX_LENGTH + 2];
    snprintf(name, sizeof name, "a%.*s", callee->text.length, callee->text.start);
    const function *inverse = callee->kind == SYNTAX_BUILT_IN ? function_named(name) : NULL;
    if (!inverse) {
        reading_error(reader->log, callee->position,
                      "The inverse of %s is not known. For a reciprocal, write 1/%s(...).",
                      name + 1, name + 1);
    }
    return inverse;
}

static void swap_arguments(parser *reader, syntax_id id) {
    syntax *tree = syntax_at(reader, id);
    syntax_id first = tree->first_child;
    tree->first_child = tree->last_child;
    tree->last_child = first;
    syntax_at(reader, tree->first_child)->next_sibling = first;
    syntax_at(reader, first)->next_sibling = NO_INDEX;
}

/* Mathematica has Log[base, a] and Python math.log(a, base); a bare log(a, b) could be either. */
static syntax_id logarithm_with_base(parser *reader, syntax_id id, token name) {
    if (span_is(name.text, "Log") && !name.from_module) {
        swap_arguments(reader, id);
    } else if (!name.from_module) {
        reading_error(reader->log, name.position,
                      "log takes one argument. For another base write log(a)/log(base); for a "
                      "decimal, use a point and not a comma.");
    }
    syntax *tree = syntax_at(reader, id);
    syntax_id base = tree->last_child;
    tree->last_child = tree->first_child;
    tree->child_count = 1;
    syntax_at(reader, tree->first_child)->next_sibling = NO_INDEX;
    return syntax_pair(reader, SYNTAX_PRODUCT, id,
                       syntax_built_in(reader, "log", name.position, base), true);
}

static void check_argument_count(const parser *reader, const syntax *tree) {
    size_t count = tree->child_count;
    const char *hint = count > 1 ? " If a comma is a decimal comma, write a point." : "";
    if (tree->kind == SYNTAX_BUILT_IN) {
        const function *callee = tree->callee;
        if (count >= callee->least && count <= callee->most) return;
        reading_error(reader->log, tree->position, "Write %s(%s); here it has %zu argument%s.%s",
                      callee->name, function_usage(callee), count, count == 1 ? "" : "s",
                      count > callee->most ? hint : "");
    }
    size_t wanted = tree->kind == SYNTAX_SPLINE
                        ? 3
                        : reader->result.definitions.items[tree->index].argument_count;
    if (count == wanted) return;
    reading_error(reader->log, tree->position, "%.*s takes %zu argument%s, and here it has %zu.%s",
                  tree->text.length, tree->text.start, wanted, wanted == 1 ? "" : "s", count,
                  count > wanted ? hint : "");
}

/* Settles the built-in functions whose meaning depends on where the formula came from. */
static syntax_id read_in_dialect(parser *reader, syntax_id id, token name) {
    syntax *tree = syntax_at(reader, id);
    bool has_two = tree->child_count == 2;
    if (tree->callee->operation == OP_ATAN && has_two) {
        tree->callee = function_named("atan2");
        if (span_is(name.text, "ArcTan")) swap_arguments(reader, id);
    }
    if (has_two && tree->callee == function_named("log"))
        return logarithm_with_base(reader, id, name);
    if (name.from_latex && span_is(name.text, "log")) {
        reading_warning(reader->log, "\\log is read as the natural logarithm. For base 10, as in "
                                     "Desmos, write \\log_{10}.");
    }
    bool starts_with_a =
        span_is(name.text, "asin") || span_is(name.text, "acos") || span_is(name.text, "atan");
    if (starts_with_a && !name.from_module && name_defined(reader, (text_span){"a", 1})) {
        reading_warning(reader->log,
                        "%.4s is read as the inverse function. For a product, write a*%.3s.",
                        name.text.start, name.text.start + 1);
    }
    check_argument_count(reader, tree);
    return id;
}

/* The exponent of sin^2 x. */
static syntax_id parse_function_exponent(parser *reader) {
    uint32_t position = reader->next->position;
    if (!accept_token(reader, TOKEN_MINUS)) return parse_primary(reader);
    syntax_id negation =
        syntax_add(reader, (syntax){.kind = SYNTAX_NEGATION, .position = position});
    syntax_id operand = parse_primary(reader);
    syntax_adopt(reader, negation, operand, false);
    return negation;
}

syntax_id parse_call(parser *reader, syntax callee, token name) {
    syntax_id exponent = NO_INDEX;
    if (accept_token(reader, TOKEN_POWER)) exponent = parse_function_exponent(reader);
    if (exponent != NO_INDEX && is_minus_one(reader, exponent)) {
        callee.callee = inverse_of(reader, &callee);
        exponent = NO_INDEX;
    }
    syntax_id id = syntax_add(reader, callee);
    token_kind next = reader->next->kind;
    if (starts_argument_list(reader->next)) {
        parse_list(reader, id);
    } else if (next == TOKEN_NAME || next == TOKEN_NUMBER || next == TOKEN_OPEN ||
               next == TOKEN_BAR || next == TOKEN_FRACTION || next == TOKEN_RADICAL ||
               (next == TOKEN_MINUS && name.from_latex)) {
        syntax_id argument = parse_bare_argument(reader);
        syntax_adopt(reader, id, argument, false);
    } else {
        reading_error(reader->log, callee.position,
                      "%.*s is a function. Give it an argument in brackets.", callee.text.length,
                      callee.text.start);
    }
    if (callee.kind == SYNTAX_BUILT_IN) {
        id = read_in_dialect(reader, id, name);
    } else {
        check_argument_count(reader, syntax_at(reader, id));
    }
    return exponent == NO_INDEX ? id : syntax_pair(reader, SYNTAX_POWER, id, exponent, false);
}

/* An argument of a LaTeX command: a group, or else one digit or name, as in \frac12. */
static syntax_id parse_latex_argument(parser *reader) {
    token *next = reader->next;
    if (next->kind != TOKEN_NUMBER || next->text.length == 1 || next->text.start[1] < '0' ||
        next->text.start[1] > '9') {
        return parse_primary(reader);
    }
    syntax digit = {
        .kind = SYNTAX_NUMBER, .position = next->position, .text = {next->text.start, 1}};
    next->text.start++;
    next->text.length--;
    next->position++;
    return syntax_add(reader, digit);
}

syntax_id parse_fraction(parser *reader) {
    reader->next++;
    syntax_id numerator = parse_latex_argument(reader);
    syntax_id denominator = parse_latex_argument(reader);
    return syntax_pair(reader, SYNTAX_PRODUCT, numerator, denominator, true);
}

syntax_id parse_radical(parser *reader) {
    token sign = *reader->next++;
    syntax_id degree = NO_INDEX;
    if (sign.from_latex && reader->next->kind == TOKEN_OPEN && reader->next->mark == '[') {
        degree = parse_primary(reader);
    }
    bool bracketed = reader->next->kind == TOKEN_OPEN;
    syntax_id radicand = parse_primary(reader);
    if (!bracketed && (reader->next->kind == TOKEN_NAME || reader->next->kind == TOKEN_POWER)) {
        reading_warning(reader->log, "A root sign without brackets covers only the next number or "
                                     "name. Put all that it should cover in brackets.");
    }
    if (degree == NO_INDEX) {
        return syntax_built_in(reader, sign.mark == 3 ? "cbrt" : "sqrt", sign.position, radicand);
    }
    syntax one = {.kind = SYNTAX_NUMBER, .position = sign.position, .text = {"1", 1}};
    syntax_id exponent = syntax_pair(reader, SYNTAX_PRODUCT, syntax_add(reader, one), degree, true);
    return syntax_pair(reader, SYNTAX_POWER, radicand, exponent, false);
}
