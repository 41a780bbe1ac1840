/* Operators, brackets and implied products, by recursive descent. */
#include "text/parser.h"

syntax_id syntax_add(parser *reader, syntax tree) {
    if (++reader->node_count > reader->source->max_nodes) {
        reading_error(reader->log, tree.position,
                      "The formula has more than the limit of %zu nodes. Shorten it, or name "
                      "repeated parts with definitions.",
                      reader->source->max_nodes);
    }
    tree.first_child = tree.last_child = tree.next_sibling = NO_INDEX;
    array_push(reader->log->job, &reader->result.trees, tree);
    return (syntax_id)reader->result.trees.count - 1;
}

void syntax_adopt(parser *reader, syntax_id parent, syntax_id child, bool inverted) {
    syntax *tree = syntax_at(reader, parent);
    if (tree->child_count++ == 0) {
        tree->first_child = child;
    } else {
        syntax_at(reader, tree->last_child)->next_sibling = child;
    }
    tree->last_child = child;
    syntax_at(reader, child)->inverted = inverted;
}

syntax_id syntax_pair(parser *reader, syntax_kind kind, syntax_id a, syntax_id b, bool inverted) {
    syntax_id pair = a;
    if (kind != SYNTAX_POWER && syntax_at(reader, a)->kind == kind) {
        reader->node_count++; /* a chain grows, in place of a tree of operators */
    } else {
        pair =
            syntax_add(reader, (syntax){.kind = kind, .position = syntax_at(reader, a)->position});
        syntax_adopt(reader, pair, a, false);
    }
    syntax_adopt(reader, pair, b, inverted);
    return pair;
}

syntax_id syntax_built_in(parser *reader, const char *name, uint32_t position, syntax_id argument) {
    syntax tree = {.kind = SYNTAX_BUILT_IN, .position = position, .callee = function_named(name)};
    syntax_id result = syntax_add(reader, tree);
    syntax_adopt(reader, result, argument, false);
    return result;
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
    const char *message =
        "A comparison cannot stand here. Put it outside all brackets, and combine "
        "solids with min (union) and max (intersection).";
    if (next->kind == TOKEN_COMMA) {
        message = "A comma belongs only between a function's arguments. Separate definitions with "
                  "';', and write decimals with a point.";
    } else if (next->kind == TOKEN_NUMBER) {
        message = "An operator is missing before this number. Write '*' for a product or '^' for a "
                  "power.";
    } else if (next->kind == TOKEN_DEGREES) {
        message = "A degree sign must follow a number, a name or a bracket.";
    }
    reading_error(reader->log, next->position, "%s", message);
}

static void expect_closing(parser *reader, token opening) {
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

void parse_list(parser *reader, syntax_id parent) {
    token opening = *reader->next++;
    unsigned outer_bars = reader->open_bars;
    reader->open_bars = 0;
    do {
        syntax_id item = parse_sum(reader);
        syntax_adopt(reader, parent, item, false);
    } while (accept_token(reader, TOKEN_COMMA));
    expect_closing(reader, opening);
    reader->open_bars = outer_bars;
}

static syntax_id parse_bracket(parser *reader) {
    token opening = *reader->next++;
    unsigned outer_bars = reader->open_bars;
    reader->open_bars = opening.kind == TOKEN_BAR ? outer_bars + 1 : 0;
    syntax_id inner = parse_sum(reader);
    expect_closing(reader, opening);
    reader->open_bars = outer_bars;
    if (opening.kind == TOKEN_BAR || opening.mark == '|') {
        return syntax_built_in(reader, "abs", opening.position, inner);
    }
    if (opening.mark != 'f' && opening.mark != 'c') return inner;
    return syntax_built_in(reader, opening.mark == 'f' ? "floor" : "ceil", opening.position, inner);
}

static syntax_id parse_name(parser *reader) {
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
    }
    if (meaning.kind == SYNTAX_VALUE || meaning.kind == SYNTAX_CALL) {
        reader->result.definitions.items[meaning.index].used = true;
    }
    return syntax_is_callable(&meaning) ? parse_call(reader, meaning, name)
                                        : syntax_add(reader, meaning);
}

static void descend(parser *reader) {
    size_t limit = source_max_depth(reader->source);
    if (reader->depth++ > limit) {
        reading_error(reader->log, reader->next->position,
                      "The formula is nested deeper than the limit of %zu levels. Name inner parts "
                      "with definitions.",
                      limit);
    }
}

static syntax_id parse_operand(parser *reader) {
    const token *next = reader->next;
    switch (next->kind) {
    case TOKEN_NUMBER:
        reader->next++;
        return syntax_add(
            reader,
            (syntax){.kind = SYNTAX_NUMBER, .position = next->position, .text = next->text});
    case TOKEN_NAME:
        return parse_name(reader);
    case TOKEN_OPEN:
    case TOKEN_BAR:
        return parse_bracket(reader);
    case TOKEN_FRACTION:
        return parse_fraction(reader);
    case TOKEN_RADICAL:
        return parse_radical(reader);
    case TOKEN_END:
        reading_error(reader->log, next->position,
                      "The formula stops too soon. Add a number, a name or a bracket here.");
    default:
        reading_error(reader->log, next->position,
                      "A number, a name or a bracket is missing here. Add one, or remove the "
                      "operator beside it.");
    }
}

syntax_id parse_primary(parser *reader) {
    descend(reader);
    syntax_id operand = parse_operand(reader);
    reader->depth--;
    uint32_t position = reader->next->position;
    if (!accept_token(reader, TOKEN_DEGREES)) return operand;
    syntax pi = {.kind = SYNTAX_PI, .position = position, .text = {"pi", 2}};
    const syntax *own_pi = name_defined(reader, pi.text);
    syntax half_turn = {.kind = SYNTAX_NUMBER, .position = position, .text = {"180", 3}};
    operand = syntax_pair(reader, SYNTAX_PRODUCT, operand,
                          syntax_add(reader, own_pi ? *own_pi : pi), false);
    return syntax_pair(reader, SYNTAX_PRODUCT, operand, syntax_add(reader, half_turn), true);
}

static bool starts_implied_factor(const parser *reader) {
    const token *next = reader->next;
    switch (next->kind) {
    case TOKEN_NAME:
    case TOKEN_OPEN:
    case TOKEN_FRACTION:
    case TOKEN_RADICAL:
        return true;
    case TOKEN_BAR:
        return reader->open_bars == 0;
    case TOKEN_NUMBER:
        return next[-1].kind == TOKEN_CLOSE && next[-1].mark == '{';
    default:
        return false;
    }
}

static syntax_id parse_power(parser *reader) {
    syntax_id base = parse_primary(reader);
    if (!accept_token(reader, TOKEN_POWER)) return base;
    bool bracketed = reader->next->kind == TOKEN_OPEN;
    descend(reader);
    syntax_id exponent = parse_signed(reader);
    reader->depth--;
    if (!bracketed && syntax_at(reader, base)->kind == SYNTAX_E &&
        reader->next->kind == TOKEN_NAME) {
        reading_warning(reader->log, "An exponent without brackets is one number or name: e^2x is "
                                     "read as (e^2)*x. Write e^(2x) for the other meaning.");
    }
    return syntax_pair(reader, SYNTAX_POWER, base, exponent, false);
}

syntax_id parse_signed(parser *reader) {
    uint32_t position = reader->next->position;
    bool negative = false;
    for (; reader->next->kind == TOKEN_PLUS || reader->next->kind == TOKEN_MINUS; reader->next++) {
        negative ^= reader->next->kind == TOKEN_MINUS;
    }
    syntax_id operand = parse_power(reader);
    if (!negative) return operand;
    syntax_id negation =
        syntax_add(reader, (syntax){.kind = SYNTAX_NEGATION, .position = position});
    syntax_adopt(reader, negation, operand, false);
    return negation;
}

static syntax_id parse_product(parser *reader) {
    syntax_id product = parse_signed(reader);
    for (bool divided = false;;) {
        bool divides = accept_token(reader, TOKEN_DIVIDE);
        if (!divides && !accept_token(reader, TOKEN_TIMES)) {
            if (!starts_implied_factor(reader)) return product;
            if (reader->next->kind == TOKEN_OPEN && reader->next->mark == 's') {
                reading_error(reader->log, reader->next->position,
                              "A restriction in braces is not understood. Narrow `bounds`, or join "
                              "inequalities with '&&'.");
            }
            if (divided) {
                reading_warning(
                    reader->log,
                    "A product implied after a division multiplies the quotient: 1/2x is "
                    "read as (1/2)*x. Write 1/(2x) for the other meaning.");
            }
        }
        syntax_id factor = parse_signed(reader);
        product = syntax_pair(reader, SYNTAX_PRODUCT, product, factor, divides);
        divided = divides;
    }
}

syntax_id parse_sum(parser *reader) {
    syntax_id sum = parse_product(reader);
    for (;;) {
        bool subtracts = accept_token(reader, TOKEN_MINUS);
        if (!subtracts && !accept_token(reader, TOKEN_PLUS)) return sum;
        syntax_id term = parse_product(reader);
        sum = syntax_pair(reader, SYNTAX_SUM, sum, term, subtracts);
    }
}
