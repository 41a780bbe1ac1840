/* Numbers, names, brackets and lists, and the indices and swizzles that may follow them. */
#include "text/parse/parser.h"

statement_state bracket_enter(parser *reader, unsigned open_bars) {
    statement_state outer = reader->statement;
    reader->statement =
        (statement_state){.open_bars = open_bars, .braces_are_lists = outer.braces_are_lists};
    return outer;
}

void bracket_leave(parser *reader, token opening, statement_state outer) {
    expect_closing(reader, opening);
    outer.had_factor_after_bar |=
        opening.kind == TOKEN_BAR && reader->statement.had_factor_after_bar;
    outer.had_adjacent_bars |= opening.kind == TOKEN_BAR && reader->statement.had_adjacent_bars;
    reader->statement = outer;
    reader->statement.closed_a_bar |= opening.kind == TOKEN_BAR;
}

/* max(x, 0,5) has one comma that is written unlike the others. */
static void warn_of_decimal_comma(parser *reader, token *opening) {
    bool any_spaced = false;
    bool any_decimal = false;
    token *end = opening + opening->partner;
    for (token *comma = opening; (comma = token_find(comma + 1, end, TOKEN_COMMA));) {
        any_spaced |= comma[1].spaced;
        any_decimal |= comma[-1].mark == 'i' && comma[1].mark == 'i' && !comma[1].spaced;
    }
    if (!any_spaced || !any_decimal) return;
    reading_warning(reader->log, "A comma between digits separates two arguments. If it is a "
                                 "decimal comma, write a point.");
}

/* NumPy's `axis=` says along what to reduce, and a list of numbers has but one way. */
static bool accept_axis_option(parser *reader) {
    token *next = reader->next;
    if (!dialect_is_python(reader->language) || next->kind != TOKEN_NAME ||
        next[1].kind != TOKEN_ASSIGN) {
        return false;
    }
    if (!token_is(next, "axis dim")) {
        reading_error(reader->log, next->position,
                      "The named argument '%.*s' is not supported. Give the arguments in order.",
                      next->text.length, next->text.start);
    }
    reader->next += 2;
    parse_signed(reader);
    return true;
}

void parse_list(parser *reader, syntax *parent) {
    bool takes_any_number =
        parent->callee && parent->callee->most == SIZE_MAX && function_is_reserved(parent->callee);
    if (takes_any_number && !reader->in_code) warn_of_decimal_comma(reader, reader->next);
    token opening = *reader->next++;
    statement_state outer = bracket_enter(reader, 0);
    while (reader->next->kind != TOKEN_CLOSE) {
        if (!accept_axis_option(reader))
            tree_adopt(reader, parent, parse_expression(reader), false);
        if (!accept_token(reader, TOKEN_COMMA)) break;
    }
    bracket_leave(reader, opening, outer);
}

/* MATLAB's [x y -z] is a vector, and on paper it is one number. */
static void reject_spaced_vector(const parser *reader) {
    token *opening = reader->next;
    if (!token_opens(opening, '[') || reader->in_library) return;
    bool may_be_matlab = reader->language == DIALECT_PAPER && reader->survey.has_vectors;
    if (reader->language != DIALECT_MATLAB && !may_be_matlab) return;
    token *end = opening + opening->partner;
    for (token *next = opening + 1; next < end; next = token_after(next)) {
        bool is_sign = (next->kind == TOKEN_MINUS || next->kind == TOKEN_PLUS) && !next[1].spaced;
        if (next->spaced && token_ends_operand(next - 1) &&
            (is_sign || token_starts_operand(next)) && !token_is(next, "if else and or not") &&
            !token_is(next - 1, "if else and or not")) {
            reading_error(reader->log, next->position,
                          "This space could separate the parts of a vector. Write a comma for "
                          "that; for one number, use round brackets.");
        }
    }
}

static syntax *parse_bracket(parser *reader) {
    if (at_cases(reader)) return parse_cases(reader);
    reject_spaced_vector(reader);
    char mark = reader->next->kind == TOKEN_BAR ? '|' : reader->next->mark;
    bool applies_function = mark == '|' || mark == 'f' || mark == 'c';
    if (!applies_function && bracket_holds(reader->next, TOKEN_COMMA)) {
        syntax *list = tree_of(reader, SYNTAX_LIST, reader->next->position);
        parse_list(reader, list);
        return list;
    }
    token opening = *reader->next++;
    statement_state outer =
        bracket_enter(reader, opening.kind == TOKEN_BAR ? reader->statement.open_bars + 1 : 0);
    syntax *inner = parse_expression(reader);
    bracket_leave(reader, opening, outer);
    if (mark == '{' && outer.braces_are_lists && inner->kind == SYNTAX_LIST) {
        return tree_unary(reader, SYNTAX_LIST, opening.position, inner);
    }
    if (!applies_function) return inner;
    syntax *applied = tree_built_in(reader,
                                    mark == '|'   ? "abs"
                                    : mark == 'f' ? "floor"
                                                  : "ceil",
                                    opening.position, inner);
    applied->index = mark == '|';
    return applied;
}

/* x[0], x(1) or x[[1]], in a text that has no other coordinates. */
static syntax *parse_indexed_axis(parser *reader, syntax axis) {
    token *opening = reader->next;
    text_span index = opening[opening->partner / 2].text;
    int number = index.length == 1 ? index.start[0] - '0' - reader->survey.first_index : -1;
    if (reader->survey.first_index < 0 || number < 0 || number > 2) {
        reading_error(reader->log, axis.position,
                      "It is not clear which coordinate this index means. Write x, y and z.");
    }
    reader->next = token_after(opening);
    axis.index = (uint32_t)number;
    axis.text = (text_span){&"xyz"[number], 1};
    axis.beyond_plain = variable_named(reader, axis.text) != NULL;
    return tree_add(reader, axis);
}

static syntax *parse_name(parser *reader) {
    syntax meaning;
    int length = name_resolve(reader, &meaning);
    token name = *reader->next;
    name.text.length = length;
    if (length == reader->next->text.length) {
        reader->next++;
    } else {
        reader->next->text.start += length;
        reader->next->text.length -= length;
        reader->next->position += (uint32_t)length;
        reader->next->spaced = reader->next->set_apart = false;
        reader->next->continues_word = true;
    }
    if (meaning.procedure) procedure_use(reader, meaning.procedure);
    if (syntax_is_callable(&meaning)) return parse_call(reader, meaning, name);
    if (meaning.kind == SYNTAX_CHOICE || meaning.kind == SYNTAX_CONSTRUCT) {
        return parse_form(reader, meaning, name);
    }
    if (meaning.variable) return tree_variable(reader, meaning.variable, meaning.position);
    if (meaning.kind == SYNTAX_CALL && span_among(name.text, "iTime iGlobalTime")) {
        reading_warning(reader->log,
                        "%.*s is taken to be 0. To choose it, give it a value in "
                        "`parameters`.",
                        name.text.length, name.text.start);
    }
    reader->saw_coordinate |= meaning.kind == SYNTAX_AXIS;
    bool is_indexed = token_is(&name, "x X") && meaning.kind == SYNTAX_AXIS &&
                      reader->survey.indexes_x && holds_whole_number(reader->next);
    return is_indexed ? parse_indexed_axis(reader, meaning) : tree_add(reader, meaning);
}

/* The f of 0.5f is C's suffix, unless the text defines f. */
static void skip_suffix(parser *reader, const token *number) {
    token *suffix = reader->next;
    if (!token_is(suffix, "f F") || suffix->spaced || suffix->from_latex || number->mark == 'i')
        return;
    if (suffix[1].kind == TOKEN_OPEN && !suffix[1].spaced) return;
    if (reader->in_code || reader->language == DIALECT_C_SNIPPET ||
        !variable_named(reader, suffix->text)) {
        reader->next++;
        return;
    }
    reading_warning(reader->log,
                    "A number with an f after it is read as a product with %.*s, not as a float of "
                    "C. Write '*' between them, or remove the f.",
                    suffix->text.length, suffix->text.start);
}

static syntax *parse_number(parser *reader) {
    const token *number = reader->next++;
    skip_suffix(reader, number);
    return tree_add(reader, (syntax){.kind = SYNTAX_NUMBER,
                                     .position = number->position,
                                     .index = number->mark == 'i' && dialect_is_c(reader->language),
                                     .text = number->text});
}

static syntax *parse_operand(parser *reader) {
    const token *next = reader->next;
    switch (next->kind) {
    case TOKEN_NUMBER:
        return parse_number(reader);
    case TOKEN_NAME:
        return parse_name(reader);
    case TOKEN_OPEN:
    case TOKEN_BAR:
        return parse_bracket(reader);
    case TOKEN_FRACTION:
        return parse_fraction(reader);
    case TOKEN_RADICAL:
        return parse_radical(reader);
    case TOKEN_NOT: {
        reader->next++;
        syntax *negation = tree_unary(reader, SYNTAX_NOT, next->position, parse_primary(reader));
        negation->index = next->mark == '1';
        return negation;
    }
    default:
        reject_missing_operand(reader);
    }
}

/* On paper, a[b] is a product, unless b is a whole number or a may be a vector. */
static bool at_index(const parser *reader, const syntax *operand) {
    const token *opening = reader->next;
    if (operand->kind == SYNTAX_NUMBER) return false;
    if (token_opens(opening, '(')) {
        return reader->language == DIALECT_MATLAB && operand->kind == SYNTAX_VARIABLE &&
               (reader->in_code || holds_whole_number(opening));
    }
    return token_opens(opening, '[') &&
           (reader->in_code || holds_whole_number(opening) ||
            (operand->kind == SYNTAX_VARIABLE && operand->beyond_plain));
}

static syntax *parse_index(parser *reader, syntax *operand) {
    token opening = *reader->next++;
    bool is_doubled =
        token_opens(reader->next, '[') && reader->next->partner == opening.partner - 2;
    statement_state outer = bracket_enter(reader, 0);
    syntax *element = tree_pair(reader, SYNTAX_ELEMENT, operand, parse_expression(reader), false);
    bracket_leave(reader, opening, outer);
    element->position = opening.position;
    element->index = is_doubled || opening.mark == '(' || reader->language == DIALECT_MAPLE;
    return element;
}

static syntax *parse_member(parser *reader, syntax *operand) {
    const token *name = reader->next + 1;
    reader->next += 2;
    if (token_is(name, "length")) {
        if (reader->next->partner == 1) reader->next += 2;
        return tree_library(reader, "count", name->position, operand);
    }
    syntax *member = tree_unary(reader, SYNTAX_MEMBER, name->position, operand);
    member->text = name->text;
    return member;
}

static syntax *in_degrees(parser *reader, syntax *operand) {
    uint32_t position = reader->next++->position;
    syntax pi = {.kind = SYNTAX_PI, .position = position, .text = span_of("pi")};
    variable *own = variable_named(reader, pi.text);
    syntax *angle =
        tree_pair(reader, SYNTAX_PRODUCT, operand,
                  own ? tree_variable(reader, own, position) : tree_add(reader, pi), false);
    tree_adopt(reader, angle, tree_number(reader, "180", position), true);
    return angle;
}

syntax *parse_primary(parser *reader) {
    parser_descend(reader);
    syntax *operand = parse_operand(reader);
    for (;;) {
        if (reader->next->kind == TOKEN_DOT && reader->next[1].kind == TOKEN_NAME) {
            operand = parse_member(reader, operand);
        } else if (at_index(reader, operand)) {
            operand = parse_index(reader, operand);
        } else {
            break;
        }
    }
    reader->depth--;
    return reader->next->kind == TOKEN_DEGREES ? in_degrees(reader, operand) : operand;
}
