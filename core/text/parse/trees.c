/* Making trees, within the limits on nodes and on nesting. */
#include "text/parse/parser.h"

/* One level of brackets can hold a sum, a product, a sign, a power and a call. */
enum { TREES_A_LEVEL = 5 };

static void count_node(parser *reader, uint32_t position) {
    if (reader->in_library || ++reader->node_count <= reader->source->max_nodes) return;
    reading_error(reader->log, position,
                  "The formula has more than the limit of %zu nodes. Shorten it, or name "
                  "repeated parts with definitions.",
                  reader->source->max_nodes);
}

static noreturn void reject_depth(const parser *reader, uint32_t position) {
    reading_error(reader->log, position,
                  "The formula is nested deeper than the limit of %zu levels. Name inner parts "
                  "with definitions.",
                  source_max_depth(reader->source));
}

void parser_descend(parser *reader) {
    if (reader->depth++ > source_max_depth(reader->source) && !reader->in_library) {
        reject_depth(reader, reader->next->position);
    }
}

syntax *tree_add(parser *reader, syntax tree) {
    count_node(reader, tree.position);
    return syntax_create(&reader->memory, tree);
}

syntax *tree_of(parser *reader, syntax_kind kind, uint32_t position) {
    return tree_add(reader, (syntax){.kind = kind, .position = position});
}

void tree_adopt(parser *reader, syntax *parent, syntax *child, bool inverted) {
    bool is_chain = parent->kind == SYNTAX_SUM || parent->kind == SYNTAX_PRODUCT;
    if (is_chain && parent->count >= 2) count_node(reader, child->position); /* one more operator */
    syntax_append(&reader->memory, parent, child, inverted);
    if (parent->depth > TREES_A_LEVEL * (source_max_depth(reader->source) + 2) &&
        !reader->in_library) {
        reject_depth(reader, child->position);
    }
}

syntax *tree_unary(parser *reader, syntax_kind kind, uint32_t position, syntax *child) {
    syntax *parent = tree_of(reader, kind, position);
    tree_adopt(reader, parent, child, false);
    return parent;
}

syntax *tree_pair(parser *reader, syntax_kind kind, syntax *a, syntax *b, bool inverted) {
    syntax *pair = tree_unary(reader, kind, a->position, a);
    tree_adopt(reader, pair, b, inverted);
    return pair;
}

syntax *tree_number(parser *reader, const char *digits, uint32_t position) {
    return tree_add(reader,
                    (syntax){.kind = SYNTAX_NUMBER, .position = position, .text = span_of(digits)});
}

syntax *tree_built_in(parser *reader, const char *name, uint32_t position, syntax *argument) {
    syntax *tree = tree_unary(reader, SYNTAX_BUILT_IN, position, argument);
    tree->callee = function_named(name);
    return tree;
}

syntax *tree_library(parser *reader, const char *name, uint32_t position, syntax *argument) {
    syntax *tree = tree_unary(reader, SYNTAX_CALL, position, argument);
    tree->procedure = procedure_from_library(reader, library_find(span_of(name)));
    tree->beyond_plain = true;
    procedure_use(reader, tree->procedure);
    return tree;
}

syntax *tree_variable(parser *reader, variable *named, uint32_t position) {
    variable_use(reader, named);
    return tree_add(reader, (syntax){.kind = SYNTAX_VARIABLE,
                                     .position = position,
                                     .beyond_plain = named->beyond_plain,
                                     .text = named->name,
                                     .variable = named});
}

syntax *tree_choice(parser *reader, syntax *condition, syntax *then, syntax *otherwise) {
    syntax *choice = tree_pair(reader, SYNTAX_CHOICE, condition, then, false);
    if (otherwise) tree_adopt(reader, choice, otherwise, false);
    bool is_taken = name_defined(reader, span_of("if")) || variable_named(reader, span_of("if"));
    choice->beyond_plain |= !otherwise || is_taken;
    return choice;
}

token parser_enter(parser *reader, token *first, token *end) {
    token saved = *end;
    *end = (token){.kind = TOKEN_END, .position = saved.position, .text = span_of("")};
    reader->next = first;
    reader->statement = (statement_state){0};
    return saved;
}

void parser_leave(parser *reader, token *end, token saved) {
    if (reader->next->kind != TOKEN_END) reject_token(reader);
    *end = saved;
}
