/* Sums, products (implied ones too), signs and powers, by recursive descent. */
#include "text/parse/parser.h"

static bool starts_implied_factor(const parser *reader) {
    token *next = reader->next;
    if (reader->in_code) return false;
    switch (next->kind) {
    case TOKEN_NAME:
        return !at_keyword(reader, "and or if then else fi end") ||
               (token_is(next, "if") && bracket_holds(next + 1, TOKEN_COMMA));
    case TOKEN_BAR:
        return reader->statement.open_bars == 0 && !bars_meaning_or(reader);
    case TOKEN_NUMBER:
        return token_closes(next - 1, '{');
    default:
        return token_starts_operand(next);
    }
}

/* |2|x|-1| could be one absolute value inside another, or two side by side. */
static void check_implied_bar(parser *reader) {
    const token *bar = reader->next;
    const token *inner = bar;
    while (inner->kind == TOKEN_BAR) inner++;
    bool is_signed = inner->kind == TOKEN_PLUS || inner->kind == TOKEN_MINUS;
    if (is_signed && reader->statement.closed_a_bar) {
        reading_error(reader->log, bar->position,
                      "These bars can be paired in two ways. Write abs(...) in their place.");
    }
    if (reader->statement.had_factor_after_bar) {
        reading_warning(reader->log,
                        "Bars are paired from left to right: |a|b|c| is read as abs(a)*b*abs(c). "
                        "Write abs(...) to put one inside another.");
    }
    reader->statement.had_adjacent_bars |= bar[-1].kind == TOKEN_BAR;
}

/* `factor` has been read, and the next token starts another with no operator between. */
static void check_implied_product(parser *reader, const syntax *factor, bool divided) {
    token *next = reader->next;
    reading_log *log = reader->log;
    reader->saw_implied_product = true;
    if (next->kind == TOKEN_BAR) check_implied_bar(reader);
    if (next->kind != TOKEN_BAR && !next->continues_word && next[-1].kind == TOKEN_BAR) {
        reader->statement.had_factor_after_bar = true;
    }
    bool holds_label = next->partner == 2 ||
                       (next->partner == 3 && next[2].text.length == 1 && !is_axis(next[2].text) &&
                        next[2].kind == TOKEN_NAME && !variable_named(reader, next[2].text));
    if (holds_label && (next->mark == '(' || next->mark == '[') && next->spaced &&
        next[1].kind == TOKEN_NUMBER && token_after(next)->kind == TOKEN_END) {
        reading_error(log, next->position,
                      "This looks like the number of an equation. Remove it; or write '*' before "
                      "it, if it is a factor.");
    }
    if (token_opens(next, '(') && !next->spaced && next->partner == 2 &&
        next[-1].kind == TOKEN_NAME && factor->count == 0 && factor->kind != SYNTAX_PI) {
        reading_warning(log, "%.*s is not a function, so the bracket after it is read as a factor.",
                        next[-1].text.length, next[-1].text.start);
    }
    if (next->kind == TOKEN_FRACTION && next[-1].kind == TOKEN_NUMBER && factor->count == 0 &&
        next[1].partner == 2 && next[2].mark == 'i' && next[4].partner == 2 &&
        next[5].mark == 'i') {
        reading_warning(log, "A number before a fraction multiplies it. For a mixed number, write "
                             "'+' between them.");
    }
    if (divided) {
        reading_warning(log, "A product implied after a division multiplies the quotient: 1/2x is "
                             "read as (1/2)*x. Write 1/(2x) for the other meaning.");
    }
}

static syntax *parse_power(parser *reader) {
    syntax *base = parse_primary(reader);
    const token *sign = reader->next;
    if (!accept_token(reader, TOKEN_POWER)) return base;
    bool bracketed = reader->next->kind == TOKEN_OPEN;
    bool is_outermost = reader->statement.is_outermost;
    reader->statement.is_outermost = false;
    parser_descend(reader);
    syntax *exponent = parse_signed(reader);
    reader->depth--;
    reader->statement.is_outermost = is_outermost;
    if (reader->language == DIALECT_MATLAB && !bracketed && exponent->kind == SYNTAX_POWER) {
        reading_error(reader->log, sign->position,
                      "MATLAB reads a^b^c as (a^b)^c, and others as a^(b^c). Add the brackets.");
    }
    if (!bracketed && (base->kind == SYNTAX_E || base->kind == SYNTAX_NUMBER) &&
        reader->next->kind == TOKEN_NAME && starts_implied_factor(reader)) {
        reading_warning(reader->log, "An exponent without brackets is one number or name: e^2x is "
                                     "read as (e^2)*x. Write e^(2x) for the other meaning.");
    }
    syntax *power = tree_pair(reader, SYNTAX_POWER, base, exponent, false);
    power->index = sign->mark == '^' && reader->language == DIALECT_C && reader->in_code;
    return power;
}

static void reject_increment(const parser *reader) {
    const token *sign = reader->next;
    bool increments = reader->in_code && reader->language != DIALECT_PYTHON &&
                      reader->language != DIALECT_MATLAB && sign[1].kind == sign->kind &&
                      !sign[1].spaced;
    if (!increments) return;
    reading_error(reader->log, sign->position,
                  "'++' and '--' are supported only as statements of their own.");
}

syntax *parse_signed(parser *reader) {
    uint32_t position = reader->next->position;
    bool negative = false;
    for (; reader->next->kind == TOKEN_PLUS || reader->next->kind == TOKEN_MINUS; reader->next++) {
        reject_increment(reader);
        negative ^= reader->next->kind == TOKEN_MINUS;
    }
    syntax *operand = parse_power(reader);
    return negative ? tree_unary(reader, SYNTAX_NEGATION, position, operand) : operand;
}

/* The languages disagree on the sign of a remainder. */
static syntax *remainder_of(parser *reader, syntax *a, syntax *b) {
    if (reader->language == DIALECT_PAPER) {
        reading_warning(reader->log,
                        "a %% b is read as mod(a, b), which has the sign of b, as in Python. For "
                        "the remainder of C and JavaScript, write fmod(a, b).");
    }
    bool truncates = dialect_is_c(reader->language) || reader->language == DIALECT_JAVASCRIPT;
    syntax *remainder = (truncates ? tree_library : tree_built_in)(
        reader, truncates ? "fmod" : "mod", b->position, a);
    tree_adopt(reader, remainder, b, false);
    remainder->beyond_plain |= name_defined(reader, span_of("mod")) != NULL;
    return remainder;
}

/* Outside a function, whoever declares `float h = 1/2` is taken to mean a half. */
static void keep_fraction(parser *reader, syntax *dividend, syntax *divisor) {
    while (dividend->kind == SYNTAX_NEGATION) dividend = child_of(dividend, 0);
    if (reader->language != DIALECT_C_SNIPPET || reader->in_code) return;
    if (dividend->kind != SYNTAX_NUMBER || divisor->kind != SYNTAX_NUMBER) return;
    if (!dividend->index || !divisor->index) return;
    dividend->index = divisor->index = 0;
    reading_warning(reader->log, "A quotient such as 1/2 is read as a fraction, though C would "
                                 "round it to a whole number. Write 1.0/2 to be sure.");
}

/* Reads a restriction after a factor. One outside all brackets trims the whole formula. */
static syntax *restricted(parser *reader, syntax *product) {
    syntax *condition = parse_restriction(reader);
    if (!reader->statement.is_outermost) {
        return tree_pair(reader, SYNTAX_RESTRICT, product, condition, false);
    }
    array_push(reader->log->job, &reader->statement.restrictions, condition);
    return product;
}

static syntax *parse_product(parser *reader) {
    syntax *factor = parse_signed(reader);
    syntax *product = factor;
    syntax *chain = NULL;
    for (bool divided = false;;) {
        token_kind sign = reader->next->kind;
        if (at_cases(reader) && !bracket_holds(reader->next, TOKEN_COLON)) {
            product = restricted(reader, product);
            continue;
        }
        if (sign == TOKEN_TIMES || sign == TOKEN_DIVIDE || sign == TOKEN_PERCENT ||
            sign == TOKEN_FLOOR_DIVIDE) {
            reader->next++;
        } else if (starts_implied_factor(reader)) {
            check_implied_product(reader, factor, divided);
        } else {
            return product;
        }
        factor = parse_signed(reader);
        divided = sign == TOKEN_DIVIDE;
        if (divided) keep_fraction(reader, product, factor);
        if (sign == TOKEN_PERCENT) {
            product = remainder_of(reader, product, factor);
        } else if (sign == TOKEN_FLOOR_DIVIDE) {
            product = tree_built_in(reader, "floor", product->position,
                                    tree_pair(reader, SYNTAX_PRODUCT, product, factor, true));
        } else if (product == chain) {
            tree_adopt(reader, chain, factor, divided);
        } else {
            product = chain = tree_pair(reader, SYNTAX_PRODUCT, product, factor, divided);
        }
    }
}

/* Sets the term after a plus-or-minus sign aside, for parse_formula. */
static bool accept_either_sign(parser *reader) {
    if (reader->next->kind != TOKEN_PLUS_MINUS) return false;
    if (!reader->statement.is_outermost || reader->statement.either_sign) reject_token(reader);
    reader->next++;
    syntax *term = parse_product(reader);
    reader->statement.either_sign = term;
    return true;
}

syntax *parse_sum(parser *reader) {
    uint32_t position = reader->next->position;
    syntax *sum =
        accept_either_sign(reader) ? tree_number(reader, "0", position) : parse_product(reader);
    for (syntax *chain = NULL;;) {
        if (accept_either_sign(reader)) continue;
        bool subtracts = reader->next->kind == TOKEN_MINUS;
        if (!subtracts && reader->next->kind != TOKEN_PLUS) return sum;
        reject_increment(reader);
        reader->next++;
        /* |a||b| + c|d| could also be |a * ||b| + c| * d|. */
        reader->statement.had_factor_after_bar |= reader->statement.had_adjacent_bars;
        syntax *term = parse_product(reader);
        if (!chain) sum = chain = tree_unary(reader, SYNTAX_SUM, sum->position, sum);
        tree_adopt(reader, chain, term, subtracts);
    }
}
