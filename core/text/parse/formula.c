/* The statement that is the formula: what its equation, inequalities and restrictions mean. */
#include "text/parse/parser.h"

static syntax *subtract(parser *reader, syntax *a, syntax *b) {
    if (b->kind == SYNTAX_NUMBER && span_is(b->text, "0")) return a;
    return tree_pair(reader, SYNTAX_SUM, a, b, true);
}

/* Adds a - b for each a < b that the condition joins by `&&`. False if it has any other shape. */
static bool add_inequalities(parser *reader, syntax *all, syntax *condition) {
    if (condition->kind == SYNTAX_AND) {
        for (uint32_t i = 0; i < condition->count; i++) {
            if (!add_inequalities(reader, all, child_of(condition, i))) return false;
        }
        return true;
    }
    bool is_negated = condition->kind == SYNTAX_NOT;
    const syntax *less = is_negated ? child_of(condition, 0) : condition;
    if (less->kind != SYNTAX_LESS) return false;
    tree_adopt(reader, all,
               subtract(reader, child_of(less, is_negated), child_of(less, !is_negated)), false);
    return true;
}

/* a < b < c && d > e is max(a - b, b - c, e - d). Other conditions are left to be expanded. */
static syntax *solid_where(parser *reader, syntax *condition) {
    syntax *all = syntax_create(&reader->memory, (syntax){.kind = SYNTAX_BUILT_IN,
                                                          .position = condition->position,
                                                          .callee = function_named("max")});
    if (!add_inequalities(reader, all, condition)) return condition;
    return all->count == 1 ? child_of(all, 0) : all;
}

static syntax *squared(parser *reader, syntax *tree) {
    if (tree->callee == function_named("sqrt") && tree->count == 1) return child_of(tree, 0);
    return tree_pair(reader, SYNTAX_POWER, tree, tree_number(reader, "2", tree->position), false);
}

static noreturn void reject_equation(const parser *reader, uint32_t position) {
    reading_error(reader->log, position,
                  "A formula is one equation, or inequalities joined by '&&' and '||'. To trim a "
                  "surface, write the condition in braces, as in {z < 2}. Separate definitions "
                  "with ';'.");
}

/* Passes over the brackets of `z(x, y) =`. */
static syntax *parse_left_side(parser *reader) {
    token *name = reader->next;
    bool is_graph =
        token_is(name, "y z") && token_opens(name + 1, '(') && token_is(name + 2, "x") &&
        (name[1].partner == 2 ||
         (name[1].partner == 4 && name[3].kind == TOKEN_COMMA && token_is(name + 4, "y"))) &&
        token_after(name + 1)->kind == TOKEN_ASSIGN;
    if (!is_graph) return parse_expression(reader);
    reader->next = token_after(name + 1);
    return tree_add(reader, (syntax){.kind = SYNTAX_AXIS,
                                     .index = (uint32_t)(name->text.start[0] - 'x'),
                                     .position = name->position,
                                     .text = name->text});
}

/* What follows a '?' or an `if` belongs to one arm, not to the whole formula. */
static bool has_conditional(token *next) {
    for (; next->kind != TOKEN_END; next = token_after(next)) {
        if (next->kind == TOKEN_QUESTION || token_is(next, "else")) return true;
    }
    return false;
}

syntax *parse_formula(parser *reader) {
    reader->statement.is_outermost = !has_conditional(reader->next);
    syntax *formula = parse_left_side(reader);
    const token *sign = reader->next;
    bool is_equation = formula->kind == SYNTAX_EQUAL;
    if (accept_token(reader, TOKEN_ASSIGN)) {
        syntax *right = parse_expression(reader);
        if (syntax_is_condition(formula) || syntax_is_condition(right)) {
            reject_equation(reader, sign->position);
        }
        formula = subtract(reader, formula, right);
        is_equation = true;
    } else if (is_equation) {
        formula = subtract(reader, child_of(formula, 0), child_of(formula, 1));
    }
    if (reader->next->kind == TOKEN_ASSIGN) reject_equation(reader, reader->next->position);
    reader->result.is_comparison = is_equation || syntax_is_condition(formula);
    reader->result.is_inequality = syntax_is_condition(formula);
    if (syntax_is_condition(formula)) formula = solid_where(reader, formula);
    syntax *either = reader->statement.either_sign;
    if (either && !is_equation) {
        reading_error(reader->log, either->position,
                      "A plus-or-minus sign may stand only in an equation.");
    }
    if (either) { /* a + b = 0 or a - b = 0 just where a^2 = b^2 */
        syntax *two = tree_number(reader, "2", formula->position);
        formula = subtract(reader, tree_pair(reader, SYNTAX_POWER, formula, two, false),
                           squared(reader, either));
    }
    for (size_t i = 0; i < reader->statement.restrictions.count; i++) {
        formula = tree_pair(reader, SYNTAX_RESTRICT, formula,
                            reader->statement.restrictions.items[i], false);
        formula->index = 1;
    }
    return formula;
}
