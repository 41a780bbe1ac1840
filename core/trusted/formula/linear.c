#include "trusted/formula/linear.h"

enum {
    MOST_FACTORS = 8,        /* above or below the line */
    MOST_CONSTANT_TERMS = 4, /* in a constant that is multiplied out */
    MOST_NESTING = 32,       /* of products of constants */
};

/* ---- Products of constants ---- */

typedef struct {
    node_id items[2][MOST_FACTORS]; /* above and below the line, ascending */
    unsigned counts[2];
} monomial;

static bool add_factor(monomial *product, node_id factor, unsigned line) {
    node_id *opposite = product->items[1 - line], *own = product->items[line];
    for (unsigned i = 0; i < product->counts[1 - line]; i++) {
        if (opposite[i] != factor) continue;
        for (product->counts[1 - line]--; i < product->counts[1 - line]; i++) {
            opposite[i] = opposite[i + 1];
        }
        return true;
    }
    if (product->counts[line] == MOST_FACTORS) return false;
    unsigned place = product->counts[line]++;
    for (; place > 0 && own[place - 1] > factor; place--) own[place] = own[place - 1];
    own[place] = factor;
    return true;
}

/* A factor is a chain of products and then quotients, as made below, that starts from 1. */
static bool add_factors(const builder *build, monomial *product, node_id factor, unsigned line) {
    while (factor != build->one) {
        node link = node_at(build, factor);
        if (!add_factor(product, link.operand[1], line ^ (link.operation == OP_DIV))) return false;
        factor = link.operand[0];
    }
    return true;
}

static node_id build_factor(builder *build, const monomial *product) {
    node_id factor = build->one;
    for (unsigned line = 0; line < 2; line++) {
        for (unsigned i = 0; i < product->counts[line]; i++) {
            node_id operands[] = {factor, product->items[line][i]};
            factor = builder_intern(build, line ? OP_DIV : OP_MUL, 0, operands, 2);
        }
    }
    return factor;
}

/* a * b or a / b; NO_INDEX if that has too many factors. */
static node_id join_factors(builder *build, operation kind, node_id a, node_id b) {
    if (b == build->one) return a;
    monomial product = {0};
    bool fits =
        add_factors(build, &product, a, 0) && add_factors(build, &product, b, kind == OP_DIV);
    return fits ? build_factor(build, &product) : NO_INDEX;
}

/* ---- Collecting ---- */

/* Nodes wait in a heap, latest first, so that a shared one is opened once, with all of its weight.
 * The heap is the part of the builder's from `base` on. */
typedef struct {
    builder *build;
    size_t base;
    unsigned nesting;
} collector;

static bool precedes(linear_term a, linear_term b) {
    return a.atom != b.atom ? a.atom < b.atom : a.factor < b.factor;
}

static void heap_push(const collector *work, linear_term term) {
    builder *build = work->build;
    array_push(build->job, &build->heap, term);
    linear_term *items = build->heap.items + work->base;
    size_t place = build->heap.count - work->base - 1;
    for (; place > 0 && precedes(items[(place - 1) / 2], term); place = (place - 1) / 2) {
        items[place] = items[(place - 1) / 2];
    }
    items[place] = term;
}

static linear_term heap_pop(const collector *work) {
    linear_term *items = work->build->heap.items + work->base;
    linear_term top = items[0];
    size_t count = --work->build->heap.count - work->base;
    size_t place = 0;
    for (size_t child = 1; child < count; place = child, child = 2 * child + 1) {
        child += child + 1 < count && precedes(items[child], items[child + 1]);
        if (!precedes(items[count], items[child])) break;
        items[place] = items[child];
    }
    items[place] = items[count];
    return top;
}

/* Passes on the term's weight, times or over that of `by`, to another atom. */
static void pass_on(const collector *work, linear_term term, node_id atom, operation kind,
                    linear_term by) {
    builder *build = work->build;
    heap_push(work, (linear_term){atom, join_factors(build, kind, term.factor, by.factor),
                                  builder_fold(build, kind, term.coefficient, by.coefficient)});
}

static linear_form nested_form_of(builder *build, node_id id, unsigned nesting);

/* For the term's atom, which is `other` times or over the total constant `by`. */
static bool open_product(const collector *work, linear_term term, node_id other, operation kind,
                         node_id by) {
    builder *build = work->build;
    if (node_is(build, by, OP_RATIONAL)) {
        pass_on(work, term, other, kind, (linear_term){build->one, build->one, by});
        return true;
    }
    if (work->nesting == MOST_NESTING) return false;
    linear_form form = nested_form_of(build, by, work->nesting + 1);
    if (form.constant != build->zero || form.terms.count == 0) {
        array_push(build->job, &form.terms, (linear_term){build->one, build->one, form.constant});
    }
    bool opens = form.terms.count <= (kind == OP_DIV ? 1 : MOST_CONSTANT_TERMS);
    for (size_t i = 0; i < form.terms.count; i++) opens &= form.terms.items[i].atom == build->one;
    for (size_t i = 0; opens && i < form.terms.count; i++) {
        pass_on(work, term, other, kind, form.terms.items[i]);
    }
    linear_form_release(build, &form);
    return opens;
}

static bool is_constant(const builder *build, node_id id) {
    return !node_at(build, id).variables && node_at(build, id).total;
}

/* Passes the term's weight to its operands, if it is linear in them. */
static bool open_term(const collector *work, linear_term term) {
    builder *build = work->build;
    node subject = node_at(build, term.atom);
    node_id a = subject.operand[0], b = subject.operand[subject.operand_count > 1];
    node_id opposite = NO_INDEX;
    switch (subject.operation) {
    case OP_ADD:
    case OP_SUB:
        heap_push(work, (linear_term){a, term.factor, term.coefficient});
        /* fall through */
    case OP_NEG:
        opposite = builder_fold(build, OP_SUB, build->zero, term.coefficient);
        heap_push(work, (linear_term){b, term.factor,
                                      subject.operation == OP_ADD ? term.coefficient : opposite});
        return true;
    case OP_SQUARE:
    case OP_MUL:
        if (!is_constant(build, b) || node_is(build, a, OP_RATIONAL)) {
            return is_constant(build, a) && open_product(work, term, b, OP_MUL, a);
        }
        return open_product(work, term, a, OP_MUL, b);
    case OP_DIV:
        return is_constant(build, b) && node_range(build, b).nonzero &&
               open_product(work, term, a, OP_DIV, b);
    default:
        return false;
    }
}

/* A constant that is not linear in others joins the term's weight. */
static void absorb_constant(const collector *work, linear_term term) {
    builder *build = work->build;
    linear_term by = {build->one, build->one, term.atom};
    if (!node_is(build, term.atom, OP_RATIONAL)) {
        by = (linear_term){build->one, build_factor(build, &(monomial){{{term.atom}}, {1}}),
                           build->one};
    }
    pass_on(work, term, build->one, OP_MUL, by);
}

/* False if the budget runs out, or a coefficient grows too long. */
static bool collect(const collector *work, linear_form *form, node_id id) {
    builder *build = work->build;
    heap_push(work, (linear_term){id, build->one, build->one});
    while (build->heap.count > work->base) {
        linear_term next = heap_pop(work);
        while (build->heap.count > work->base && !precedes(build->heap.items[work->base], next)) {
            node_id more = heap_pop(work).coefficient;
            next.coefficient = builder_fold(build, OP_ADD, next.coefficient, more);
        }
        if (next.coefficient == NO_INDEX || next.factor == NO_INDEX || !builder_spend(build, 1)) {
            return false;
        }
        if (next.atom == build->zero) continue;
        if (next.coefficient == build->zero && node_at(build, next.atom).total) continue;
        if (next.atom == build->one && next.factor == build->one) {
            form->constant = next.coefficient;
        } else if (next.atom != build->one && open_term(work, next)) {
            form->operations += node_at(build, next.atom).variables != 0;
        } else if (next.atom != build->one && is_constant(build, next.atom)) {
            absorb_constant(work, next);
        } else {
            if (next.coefficient == build->zero) next.factor = build->one;
            array_push(build->job, &form->terms, next);
        }
    }
    return true;
}

static linear_form nested_form_of(builder *build, node_id id, unsigned nesting) {
    collector work = {build, build->heap.count, nesting};
    linear_form form = {.constant = build->zero};
    if (!collect(&work, &form, id)) {
        build->heap.count = work.base;
        form.terms.count = form.operations = 0;
        form.constant = build->zero;
        array_push(build->job, &form.terms, (linear_term){id, build->one, build->one});
    }
    for (size_t i = 0; i < form.terms.count / 2; i++) {
        linear_term early = form.terms.items[form.terms.count - 1 - i];
        form.terms.items[form.terms.count - 1 - i] = form.terms.items[i];
        form.terms.items[i] = early;
    }
    return form;
}

linear_form linear_form_of(builder *build, node_id id) {
    return nested_form_of(build, id, 0);
}

void linear_form_release(builder *build, linear_form *form) {
    array_release(build->job, &form->terms);
}

/* ---- Building ---- */

node_id add_term(builder *build, node_id sum, linear_term term, node_id atom) {
    node_id size = build_mul(build, build_abs(build, term.coefficient), term.factor);
    node_id product = build_mul(build, size, atom);
    return range_negative(node_range(build, term.coefficient)) ? build_sub(build, sum, product)
                                                               : build_add(build, sum, product);
}

node_id linear_form_without(builder *build, const linear_form *form, size_t place) {
    node_id sum = build->zero, constant = form->constant;
    for (size_t i = 0; i < form->terms.count; i++) {
        linear_term term = form->terms.items[i];
        node_id *total = term.atom == build->one ? &constant : &sum;
        if (i != place) *total = add_term(build, *total, term, term.atom);
    }
    return build_add(build, sum, constant);
}

size_t linear_form_lead(const builder *build, const linear_form *form) {
    size_t place = 0;
    while (place < form->terms.count && !term_varies(build, form->terms.items[place])) place++;
    return place;
}

node_id collected(builder *build, node_id id) {
    linear_form form = linear_form_of(build, id);
    node_id result = linear_form_build(build, &form);
    linear_form_release(build, &form);
    return result;
}

node_id normalised(builder *build, node_id *scale, node_id id) {
    linear_form form = linear_form_of(build, id);
    size_t lead = linear_form_lead(build, &form);
    *scale = lead < form.terms.count ? term_weight(build, form.terms.items[lead]) : build->one;
    if (node_fixed_sign(build, *scale) == 0) *scale = build->one;
    node_id sum = linear_form_build(build, &form);
    linear_form_release(build, &form);
    return *scale == build->one ? sum : collected(build, build_div(build, sum, *scale));
}
