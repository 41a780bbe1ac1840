/* Writes the plain form, with the brackets that its grammar needs and no others. */
#include "text/syntax.h"

typedef struct {
    job *job;
    text_buffer text;
    index_array origins; /* for each character of the text */
    uint32_t position;   /* of the tree being printed */
} printer;

/* How tightly a tree holds together. */
typedef enum { BINDS_SUM, BINDS_PRODUCT, BINDS_SIGN, BINDS_POWER, BINDS_ATOM } binding;

static binding binding_of(const syntax *tree) {
    switch (tree->kind) {
    case SYNTAX_SUM:
        return BINDS_SUM;
    case SYNTAX_PRODUCT:
        return BINDS_PRODUCT;
    case SYNTAX_NEGATION:
        return BINDS_SIGN;
    case SYNTAX_POWER:
        return BINDS_POWER;
    default:
        return BINDS_ATOM;
    }
}

static void put_span(printer *out, text_span text) {
    text_add_span(out->job, &out->text, text.start, (size_t)text.length);
    while (out->origins.count < out->text.count) array_push(out->job, &out->origins, out->position);
}

static void put(printer *out, const char *text) {
    put_span(out, span_of(text));
}

static void print_tree(printer *out, const syntax *tree, binding least);

static void print_chain(printer *out, const syntax *tree) {
    bool is_sum = tree->kind == SYNTAX_SUM;
    print_tree(out, child_of(tree, 0), binding_of(tree));
    for (uint32_t i = 1; i < tree->count; i++) {
        syntax_child next = tree->children[i];
        put(out, is_sum ? (next.inverted ? " - " : " + ") : (next.inverted ? "/" : "*"));
        print_tree(out, next.tree,
                   is_sum && next.tree->kind != SYNTAX_NEGATION ? BINDS_PRODUCT : BINDS_POWER);
    }
}

static void print_call(printer *out, const syntax *tree) {
    put_span(out, tree->kind == SYNTAX_BUILT_IN ? span_of(tree->callee->name)
                  : tree->kind == SYNTAX_CHOICE ? span_of("if")
                                                : tree->text);
    for (uint32_t i = 0; i < tree->count; i++) {
        put(out, i == 0 ? "(" : ", ");
        print_tree(out, child_of(tree, i), BINDS_SUM);
    }
    put(out, ")");
}

static void print_tree(printer *out, const syntax *tree, binding least) {
    out->position = tree->position;
    bool bracketed = binding_of(tree) < least;
    if (bracketed) put(out, "(");
    if (tree->kind == SYNTAX_SUM || tree->kind == SYNTAX_PRODUCT) {
        print_chain(out, tree);
    } else if (tree->kind == SYNTAX_NEGATION) {
        put(out, "-");
        print_tree(out, child_of(tree, 0), BINDS_POWER);
    } else if (tree->kind == SYNTAX_POWER || tree->kind == SYNTAX_LESS) {
        binding sides = tree->kind == SYNTAX_POWER ? BINDS_ATOM : BINDS_SUM;
        print_tree(out, child_of(tree, 0), sides);
        put(out, tree->kind == SYNTAX_POWER ? "^" : " < ");
        print_tree(out, child_of(tree, 1), sides);
    } else if (tree->count > 0) {
        print_call(out, tree);
    } else {
        put_span(out, tree->text);
    }
    if (bracketed) put(out, ")");
}

static void print_definition(printer *out, text_span name, variable_array arguments,
                             const syntax *body) {
    put_span(out, name);
    for (size_t i = 0; i < arguments.count; i++) {
        put(out, i == 0 ? "(" : ", ");
        put_span(out, arguments.items[i]->name);
    }
    put(out, arguments.count ? ") = " : " = ");
    print_tree(out, body, BINDS_SUM);
    put(out, "; ");
}

plain_form program_print(reading_log *log, const program *parsed, const isocert_source *source) {
    printer out = {.job = log->job};
    const variable_array none = {0};
    for (size_t i = 0; i < parsed->parameters.count; i++) {
        const variable *parameter = parsed->parameters.items[i];
        print_definition(&out, parameter->name, none, parameter->initial);
    }
    for (size_t i = 0; i < parsed->statements.count; i++) {
        const syntax *line = parsed->statements.items[i];
        if (line->procedure) {
            print_definition(&out, line->text, line->procedure->arguments, line->procedure->body);
        } else {
            print_definition(&out, line->text, none, child_of(line, 0));
        }
    }
    print_tree(&out, parsed->formula, BINDS_SUM);
    array_push(out.job, &out.origins, out.position);
    log->origins = out.origins.items;
    return (plain_form){out.text.items, parsed->spline_names.items, source};
}
