/* From a program to a graph: numbers become exact, and functions are expanded. */
#include <stdlib.h>
#include <string.h>

#include "text/syntax.h"

enum {
    /* One level of brackets can hold a sum, a product, a sign, a power and a call. */
    TREES_A_LEVEL = 5,
    /* Room for the nodes that every graph starts with, and for those that simplifying leaves. */
    SPARE_NODES = 64,
    GRAPH_NODES_A_NODE = 2,
    MOST_DECIMAL_DIGITS = RATIONAL_MAX_BITS * 3 / 10,
};

typedef struct {
    builder *build;
    reading_log *log;
    const program *parsed;
    size_t max_nodes, max_depth;
    size_t steps, depth;
    node_id *values;   /* of the definitions */
    index_array stack; /* the arguments of the calls under way */
    size_t frame;      /* where those of the function being expanded start */
    text_buffer digits;
} lowering;

static noreturn void reject_number(const lowering *lower, const syntax *tree) {
    reading_error(
        lower->log, tree->position,
        "This number is too large, too small or too long: the limit on exact numbers is %d "
        "digits. Rescale the formula.",
        MOST_DECIMAL_DIGITS);
}

/* The digits after the `e` of a number, saturating far beyond any limit. */
static long written_exponent(const char *cursor, const char *end) {
    enum { SATURATED = 1 << 28 };
    bool negative = *cursor == '-';
    long size = 0;
    for (cursor += *cursor == '-' || *cursor == '+'; cursor < end; cursor++) {
        if (size < SATURATED) size = 10 * size + (*cursor - '0');
    }
    return negative ? -size : size;
}

static node_id lower_number(lowering *lower, const syntax *tree) {
    builder *build = lower->build;
    const char *end = tree->text.start + tree->text.length;
    const char *mark = memchr(tree->text.start, 'e', (size_t)tree->text.length);
    const char *digits_end = mark ? mark : end;
    const char *point = memchr(tree->text.start, '.', (size_t)(digits_end - tree->text.start));
    long exponent =
        (mark ? written_exponent(mark + 1, end) : 0) - (point ? digits_end - point - 1 : 0);
    lower->digits.count = 0;
    text_add_span(build->job, &lower->digits, tree->text.start,
                  (size_t)((point ? point : digits_end) - tree->text.start));
    if (point)
        text_add_span(build->job, &lower->digits, point + 1, (size_t)(digits_end - point - 1));
    if (lower->digits.count > MOST_DECIMAL_DIGITS || labs(exponent) > MOST_DECIMAL_DIGITS) {
        reject_number(lower, tree);
    }
    mpz_ptr numerator = mpq_numref(build->scratch);
    mpz_ptr denominator = mpq_denref(build->scratch);
    mpz_set_str(numerator, lower->digits.items, 10);
    mpz_ui_pow_ui(denominator, 10, (unsigned long)labs(exponent));
    if (exponent > 0) {
        mpz_mul(numerator, numerator, denominator);
        mpz_set_ui(denominator, 1);
    }
    mpq_canonicalize(build->scratch);
    node_id number = builder_intern_scratch(build);
    if (number == NO_INDEX) reject_number(lower, tree);
    return number;
}

static void check_size(const lowering *lower, uint32_t position) {
    size_t built = lower->build->nodes.count;
    if (lower->steps <= lower->max_nodes &&
        (built <= SPARE_NODES || (built - SPARE_NODES) / GRAPH_NODES_A_NODE <= lower->max_nodes)) {
        return;
    }
    reading_error(lower->log, position,
                  "With its functions expanded, the formula has more than the limit of %zu nodes. "
                  "Shorten it.",
                  lower->max_nodes);
}

/* Refuses a node from `first` on that no point can define, such as 1/0 or sqrt(-1). */
static void check_defined(const lowering *lower, size_t first, uint32_t position) {
    const builder *build = lower->build;
    for (size_t id = first; id < build->nodes.count; id++) {
        node subject = build->nodes.items[id];
        if (subject.total) continue;
        range operands[3] = {0};
        for (unsigned i = 0; i < subject.operand_count; i++) {
            operands[i] = node_range(build, subject.operand[i]);
        }
        if (!range_never_defined(subject.operation, operands)) continue;
        reading_error(lower->log, position, "%s Check its numbers and parameters.",
                      subject.operation == OP_DIV
                          ? "This divides by zero."
                          : "This is undefined everywhere: its argument is outside its domain.");
    }
}

static node_id lower_tree(lowering *lower, syntax_id id);

static node_id lower_chain(lowering *lower, const syntax *tree) {
    builder *build = lower->build;
    const syntax *trees = lower->parsed->trees.items;
    node_id result = lower_tree(lower, tree->first_child);
    for (syntax_id id = trees[tree->first_child].next_sibling; id != NO_INDEX;
         id = trees[id].next_sibling) {
        node_id next = lower_tree(lower, id);
        size_t first_new = build->nodes.count;
        if (tree->kind == SYNTAX_SUM) {
            result = trees[id].inverted ? build_sub(build, result, next)
                                        : build_add(build, result, next);
        } else {
            result = trees[id].inverted ? build_div(build, result, next)
                                        : build_mul(build, result, next);
        }
        check_defined(lower, first_new, trees[id].position);
    }
    return result;
}

/* The children are on the stack, from `base` on. */
static node_id apply(lowering *lower, const syntax *tree, size_t base) {
    builder *build = lower->build;
    if (tree->kind == SYNTAX_CALL) {
        size_t outer_frame = lower->frame;
        lower->frame = base;
        node_id result = lower_tree(lower, lower->parsed->definitions.items[tree->index].body);
        lower->frame = outer_frame;
        return result;
    }
    const node_id *arguments = lower->stack.items + base;
    if (tree->kind == SYNTAX_NEGATION) return build_neg(build, arguments[0]);
    if (tree->kind == SYNTAX_SPLINE)
        return builder_intern(build, OP_SPLINE, tree->index, arguments, 3);
    call site = {build, lower->log, tree->position, tree->callee, arguments, tree->child_count};
    size_t first_new = build->nodes.count;
    node_id result = tree->kind == SYNTAX_POWER ? expand_pow(&site) : tree->callee->expand(&site);
    check_defined(lower, first_new, tree->position);
    return result;
}

static node_id lower_application(lowering *lower, const syntax *tree) {
    size_t base = lower->stack.count;
    for (syntax_id id = tree->first_child; id != NO_INDEX;
         id = lower->parsed->trees.items[id].next_sibling) {
        node_id argument = lower_tree(lower, id);
        array_push(lower->build->job, &lower->stack, argument);
    }
    node_id result = apply(lower, tree, base);
    lower->stack.count = base;
    return result;
}

static node_id lower_by_kind(lowering *lower, const syntax *tree) {
    builder *build = lower->build;
    switch (tree->kind) {
    case SYNTAX_NUMBER:
        return lower_number(lower, tree);
    case SYNTAX_AXIS:
        return tree->index;
    case SYNTAX_PI:
        return builder_intern(build, OP_PI, 0, NULL, 0);
    case SYNTAX_E:
        return build_unary(build, OP_EXP, build->one);
    case SYNTAX_VALUE:
        return lower->values[tree->index];
    case SYNTAX_ARGUMENT:
        return lower->stack.items[lower->frame + tree->index];
    case SYNTAX_SUM:
    case SYNTAX_PRODUCT:
        return lower_chain(lower, tree);
    default:
        return lower_application(lower, tree);
    }
}

static node_id lower_tree(lowering *lower, syntax_id id) {
    const syntax *tree = &lower->parsed->trees.items[id];
    if (++lower->depth > TREES_A_LEVEL * (lower->max_depth + 2)) {
        reading_error(lower->log, tree->position,
                      "With its functions expanded, the formula is nested deeper than the limit of "
                      "%zu levels.",
                      lower->max_depth);
    }
    lower->steps++;
    node_id result = lower_by_kind(lower, tree);
    check_size(lower, tree->position);
    lower->depth--;
    return result;
}

node_id program_lower(builder *build, reading_log *log, const program *parsed,
                      const isocert_source *source) {
    lowering lower = {
        .build = build,
        .log = log,
        .parsed = parsed,
        .max_nodes = source->max_nodes,
        .max_depth = source->max_depth < SYNTAX_MAX_DEPTH ? source->max_depth : SYNTAX_MAX_DEPTH,
        .values = job_allocate(build->job, parsed->definitions.count, sizeof(node_id)),
    };
    array_reserve(build->job, &lower.stack, 1);
    for (size_t i = 0; i < parsed->definitions.count; i++) {
        const definition *entry = &parsed->definitions.items[i];
        if (entry->used && entry->argument_count == 0)
            lower.values[i] = lower_tree(&lower, entry->body);
    }
    return lower_tree(&lower, parsed->formula);
}
