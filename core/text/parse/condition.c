/* Comparisons, logic and the conditional operators. Every inequality becomes `<` and `not`. */
#include "text/parse/parser.h"

/* Is it a bracket with a comparison somewhere inside? */
static bool brackets_condition(const token *opening) {
    for (int32_t i = 1; opening->kind == TOKEN_OPEN && i < opening->partner; i++) {
        if (token_compares(opening + i)) return true;
    }
    return false;
}

/* The first bar or comparison from here on in the same operand of a condition; or its end. */
static token *next_bar_or_comparison(token *next, bool passes_bars) {
    enum { MOST_SCANNED = 1024 }; /* keeps a long row of bars from taking quadratic time */
    for (int scanned = 0;
         scanned < MOST_SCANNED && (next->kind != TOKEN_BAR || passes_bars) &&
         !token_compares(next) && next->kind != TOKEN_AND && next->kind != TOKEN_QUESTION &&
         next->kind != TOKEN_COMMA && next->kind != TOKEN_CLOSE && next->kind != TOKEN_END;
         scanned++) {
        next = token_after(next);
    }
    return next;
}

int bars_meaning_or(const parser *reader) {
    token *bar = reader->next;
    if (bar->kind != TOKEN_BAR || reader->statement.open_bars > 0) return 0;
    int count = bar[1].kind == TOKEN_BAR && !bar[1].spaced ? 2 : 1;
    if (reader->in_code) return count;
    if (!reader->survey.has_comparison) return 0;
    token *after = bar + count;
    if (next_bar_or_comparison(after, false)->kind != TOKEN_BAR) return count;
    bool follows_condition = bar[-1].partner < 0 && brackets_condition(bar - 1 + bar[-1].partner);
    if (follows_condition && brackets_condition(after + (after->kind == TOKEN_NOT))) return count;
    if (count == 1) return 0;
    if (after->spaced || after->kind == TOKEN_BAR) return count;
    if (token_compares(next_bar_or_comparison(after, true)) && reader->statement.compared) {
        reading_error(reader->log, bar->position,
                      "This '||' could be \"or\", or open two absolute values. Put spaces round it "
                      "for \"or\", or write abs(...).");
    }
    return 0;
}

static syntax *negated(parser *reader, syntax *condition) {
    return tree_unary(reader, SYNTAX_NOT, condition->position, condition);
}

static syntax *compare(parser *reader, const token *sign, syntax *left, syntax *right) {
    if (sign->kind == TOKEN_EQUAL || sign->kind == TOKEN_UNEQUAL) {
        syntax *equal = tree_pair(reader, SYNTAX_EQUAL, left, right, false);
        return sign->kind == TOKEN_EQUAL ? equal : negated(reader, equal);
    }
    bool or_equal = sign->mark == '=';
    bool swaps = (sign->kind == TOKEN_GREATER) != or_equal;
    syntax *less =
        tree_pair(reader, SYNTAX_LESS, swaps ? right : left, swaps ? left : right, false);
    return or_equal ? negated(reader, less) : less;
}

/* Adds to `chain`, which it makes on the second call. */
static syntax *join(parser *reader, syntax **chain, syntax_kind kind, syntax *first, syntax *next) {
    if (!*chain) *chain = tree_unary(reader, kind, next->position, first);
    tree_adopt(reader, *chain, next, false);
    return *chain;
}

/* a < b < c is a < b && b < c. */
static syntax *parse_comparison(parser *reader) {
    syntax *left = parse_sum(reader);
    syntax *result = left;
    syntax *chain = NULL;
    for (const token *previous = NULL; token_compares(reader->next);) {
        const token *sign = reader->next++;
        reader->statement.compared = true;
        bool orders = sign->kind == TOKEN_LESS || sign->kind == TOKEN_GREATER;
        if (previous &&
            (!orders || previous->kind == TOKEN_EQUAL || previous->kind == TOKEN_UNEQUAL ||
             (reader->in_code && reader->language != DIALECT_PYTHON))) {
            reading_error(reader->log, sign->position,
                          "These comparisons cannot be chained: a formula is one equation, or "
                          "inequalities. Join them with '&&', or add brackets.");
        }
        syntax *right = parse_sum(reader);
        syntax *link = compare(reader, sign, left, right);
        result = previous ? join(reader, &chain, SYNTAX_AND, result, link) : link;
        left = right;
        previous = sign;
    }
    return result;
}

/* In code, and before a bracket, '!' binds tightly, and parse_primary reads it. */
static syntax *parse_negation(parser *reader) {
    const token *sign = reader->next;
    bool is_loose = sign->kind == TOKEN_NOT && !reader->in_code && !token_opens(sign + 1, '(');
    if (!is_loose && !at_keyword(reader, "not")) return parse_comparison(reader);
    reader->next++;
    parser_descend(reader);
    syntax *condition = parse_negation(reader);
    reader->depth--;
    return tree_unary(reader, SYNTAX_NOT, sign->position, condition);
}

static syntax *parse_conjunction(parser *reader) {
    syntax *result = parse_negation(reader);
    for (syntax *chain = NULL; accept_token(reader, TOKEN_AND) || accept_keyword(reader, "and");) {
        bool is_bitwise = reader->next[-1].mark == '1';
        result = join(reader, &chain, SYNTAX_AND, result, parse_negation(reader));
        result->index |= is_bitwise;
    }
    return result;
}

syntax *parse_condition(parser *reader) {
    syntax *result = parse_conjunction(reader);
    for (syntax *chain = NULL;;) {
        int bars = bars_meaning_or(reader);
        reader->next += bars;
        if (!bars && !accept_token(reader, TOKEN_OR) && !accept_keyword(reader, "or"))
            return result;
        result = join(reader, &chain, SYNTAX_OR, result, parse_conjunction(reader));
        result->index |= bars == 1;
    }
}

static syntax *parse_arm(parser *reader) {
    parser_descend(reader);
    syntax *arm = parse_expression(reader);
    reader->depth--;
    return arm;
}

static bool at_if_operator(const parser *reader) {
    return at_keyword(reader, "if") && !bracket_holds(reader->next + 1, TOKEN_COMMA);
}

static void expect_keyword(parser *reader, const char *word) {
    if (accept_keyword(reader, word)) return;
    reading_error(reader->log, reader->next->position,
                  "'%s' is missing here. Write if(a < b, p, q), or a < b ? p : q.", word);
}

/* if c then p else q */
static syntax *parse_if_then(parser *reader) {
    reader->next++;
    syntax *condition = parse_condition(reader);
    expect_keyword(reader, "then");
    syntax *then = parse_arm(reader);
    expect_keyword(reader, "else");
    syntax *choice = tree_choice(reader, condition, then, parse_arm(reader));
    if (accept_keyword(reader, "end")) {
        accept_keyword(reader, "if");
    } else {
        accept_keyword(reader, "fi");
    }
    return choice;
}

syntax *parse_expression(parser *reader) {
    if (at_if_operator(reader)) return parse_if_then(reader);
    syntax *first = parse_condition(reader);
    if (accept_token(reader, TOKEN_QUESTION)) {
        syntax *then = parse_arm(reader);
        expect_token(reader, TOKEN_COLON, "A ':' is missing here. Write a < b ? p : q.");
        return tree_choice(reader, first, then, parse_arm(reader));
    }
    bool ends_statement = reader->in_code && reader->language != DIALECT_PYTHON;
    if (ends_statement || !at_if_operator(reader)) return first;
    reader->next++;
    syntax *condition = parse_condition(reader);
    expect_keyword(reader, "else");
    return tree_choice(reader, condition, first, parse_arm(reader));
}

bool at_cases(const parser *reader) {
    token *opening = reader->next;
    if (reader->in_code || reader->statement.braces_are_lists) return false;
    if (!token_opens(opening, '{') && !token_opens(opening, 's')) return false;
    return bracket_holds(opening, TOKEN_LESS) || bracket_holds(opening, TOKEN_GREATER) ||
           bracket_holds(opening, TOKEN_COLON);
}

/* A case without a value is 1, and a value without a condition ends the list. */
static syntax *parse_remaining_cases(parser *reader) {
    parser_descend(reader);
    syntax *result = parse_condition(reader);
    bool has_value = accept_token(reader, TOKEN_COLON);
    if (has_value || syntax_is_condition(result)) {
        syntax *then =
            has_value ? parse_expression(reader) : tree_number(reader, "1", result->position);
        syntax *rest = accept_token(reader, TOKEN_COMMA) ? parse_remaining_cases(reader) : NULL;
        result = tree_choice(reader, result, then, rest);
    }
    reader->depth--;
    return result;
}

syntax *parse_cases(parser *reader) {
    token opening = *reader->next++;
    statement_state outer = bracket_enter(reader, 0);
    syntax *cases = parse_remaining_cases(reader);
    bracket_leave(reader, opening, outer);
    return cases;
}

syntax *parse_restriction(parser *reader) {
    token opening = *reader->next++;
    statement_state outer = bracket_enter(reader, 0);
    syntax *result = parse_condition(reader);
    for (syntax *chain = NULL; accept_token(reader, TOKEN_COMMA);) {
        result = join(reader, &chain, SYNTAX_OR, result, parse_condition(reader));
    }
    bracket_leave(reader, opening, outer);
    return result;
}
