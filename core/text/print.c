/* The plain form of a program: every product written out, and only the brackets it needs. */
#include "text/syntax.h"

typedef struct {
    job *job;
    const syntax *trees;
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

static void print_tree(printer *out, syntax_id id, binding least);

static void print_chain(printer *out, const syntax *tree) {
    bool is_sum = tree->kind == SYNTAX_SUM;
    print_tree(out, tree->first_child, binding_of(tree));
    for (syntax_id id = out->trees[tree->first_child].next_sibling; id != NO_INDEX;
         id = out->trees[id].next_sibling) {
        bool inverted = out->trees[id].inverted;
        put(out, is_sum ? (inverted ? " - " : " + ") : (inverted ? "/" : "*"));
        print_tree(out, id,
                   is_sum && out->trees[id].kind != SYNTAX_NEGATION ? BINDS_PRODUCT : BINDS_POWER);
    }
}

static void print_call(printer *out, const syntax *tree) {
    if (tree->kind == SYNTAX_BUILT_IN) {
        put(out, tree->callee->name);
    } else {
        put_span(out, tree->text);
    }
    for (syntax_id id = tree->first_child; id != NO_INDEX; id = out->trees[id].next_sibling) {
        put(out, id == tree->first_child ? "(" : ", ");
        print_tree(out, id, BINDS_SUM);
    }
    put(out, ")");
}

static void print_tree(printer *out, syntax_id id, binding least) {
    const syntax *tree = &out->trees[id];
    if (tree->kind == SYNTAX_SUM && tree->child_count == 1) tree = &out->trees[tree->first_child];
    out->position = tree->position;
    bool bracketed = binding_of(tree) < least;
    if (bracketed) put(out, "(");
    if (tree->kind == SYNTAX_SUM || tree->kind == SYNTAX_PRODUCT) {
        print_chain(out, tree);
    } else if (tree->kind == SYNTAX_NEGATION) {
        put(out, "-");
        print_tree(out, tree->first_child, BINDS_POWER);
    } else if (tree->kind == SYNTAX_POWER) {
        print_tree(out, tree->first_child, BINDS_ATOM);
        put(out, "^");
        print_tree(out, tree->last_child, BINDS_ATOM);
    } else if (tree->child_count > 0) {
        print_call(out, tree);
    } else {
        put_span(out, tree->text);
    }
    if (bracketed) put(out, ")");
}

plain_form program_print(reading_log *log, const program *parsed, const isocert_source *source) {
    printer out = {.job = log->job, .trees = parsed->trees.items};
    for (size_t i = 0; i < parsed->definitions.count; i++) {
        const definition *entry = &parsed->definitions.items[i];
        put_span(&out, entry->name);
        for (uint32_t k = 0; k < entry->argument_count; k++) {
            put(&out, k == 0 ? "(" : ", ");
            put_span(&out, entry->arguments[k]);
        }
        put(&out, entry->argument_count ? ") = " : " = ");
        print_tree(&out, entry->body, BINDS_SUM);
        put(&out, "; ");
    }
    print_tree(&out, parsed->formula, BINDS_SUM);
    array_push(out.job, &out.origins, out.position);
    log->origins = out.origins.items;
    return (plain_form){out.text.items, parsed->spline_names.items, source};
}
