/* Sums with rational coefficients, collected exactly. */
#include "trusted/formula/rewriter.h"

/* Nodes wait in a heap, latest first, so that a shared one is opened once, with all of its weight.
 */
static void heap_push(rewriter *work, node_id atom, node_id coefficient) {
    array_push(work->job, &work->heap, (linear_term){atom, coefficient});
    linear_term *items = work->heap.items;
    size_t place = work->heap.count - 1;
    for (; place > 0 && items[(place - 1) / 2].atom < atom; place = (place - 1) / 2) {
        items[place] = items[(place - 1) / 2];
    }
    items[place] = (linear_term){atom, coefficient};
}

static linear_term heap_pop(rewriter *work) {
    linear_term *items = work->heap.items;
    linear_term top = items[0];
    size_t count = --work->heap.count;
    size_t place = 0;
    for (size_t child = 1; child < count; place = child, child = 2 * child + 1) {
        child += child + 1 < count && items[child + 1].atom > items[child].atom;
        if (items[child].atom <= items[count].atom) break;
        items[place] = items[child];
    }
    items[place] = items[count];
    return top;
}

/* Passes the term's weight to its operands, if it is linear in them. */
static bool open_term(rewriter *work, linear_term next) {
    builder *build = work->build;
    node subject = node_at(build, next.atom);
    if (build->facts.items[next.atom].whole) return false;
    if (subject.operation == OP_ADD || subject.operation == OP_SUB) {
        heap_push(work, subject.operand[0], next.coefficient);
    }
    if (subject.operation == OP_ADD) {
        heap_push(work, subject.operand[1], next.coefficient);
        return true;
    }
    if (subject.operation == OP_SUB || subject.operation == OP_NEG) {
        heap_push(work, subject.operand[subject.operand_count - 1],
                  builder_fold(build, OP_SUB, build->zero, next.coefficient));
        return true;
    }
    for (unsigned i = 0; subject.operation == OP_MUL && i < 2; i++) {
        if (!node_is(build, subject.operand[i], OP_RATIONAL)) continue;
        heap_push(work, subject.operand[1 - i],
                  builder_fold(build, OP_MUL, subject.operand[i], next.coefficient));
        return true;
    }
    return false;
}

/* False if the budget runs out, or a coefficient grows too long. */
static bool collect(rewriter *work, linear_form *form, node_id id) {
    builder *build = work->build;
    work->heap.count = 0;
    heap_push(work, id, build->one);
    while (work->heap.count > 0) {
        linear_term next = heap_pop(work);
        while (work->heap.count > 0 && work->heap.items[0].atom == next.atom) {
            next.coefficient =
                builder_fold(build, OP_ADD, next.coefficient, heap_pop(work).coefficient);
        }
        if (next.coefficient == NO_INDEX || !spend(work, 1)) return false;
        if (next.coefficient == build->zero && node_at(build, next.atom).total) continue;
        if (node_is(build, next.atom, OP_RATIONAL)) {
            node_id product = builder_fold(build, OP_MUL, next.atom, next.coefficient);
            form->constant = builder_fold(build, OP_ADD, product, form->constant);
        } else if (open_term(work, next)) {
            form->operations++;
        } else {
            array_push(work->job, &form->terms, next);
        }
    }
    return form->constant != NO_INDEX;
}

linear_form linear_form_of(rewriter *work, node_id id) {
    linear_form form = {.constant = work->build->zero};
    if (!collect(work, &form, id)) {
        form.terms.count = form.operations = 0;
        form.constant = work->build->zero;
        array_push(work->job, &form.terms, (linear_term){id, work->build->one});
    }
    for (size_t i = 0; i < form.terms.count / 2; i++) {
        linear_term early = form.terms.items[form.terms.count - 1 - i];
        form.terms.items[form.terms.count - 1 - i] = form.terms.items[i];
        form.terms.items[i] = early;
    }
    return form;
}

node_id add_term(builder *build, node_id sum, linear_term addend) {
    node_id product = build_mul(build, build_abs(build, addend.coefficient), addend.atom);
    return range_negative(node_range(build, addend.coefficient)) ? build_sub(build, sum, product)
                                                                 : build_add(build, sum, product);
}

node_id linear_form_build(builder *build, const linear_form *form) {
    node_id sum = build->zero;
    for (size_t i = 0; i < form->terms.count; i++) sum = add_term(build, sum, form->terms.items[i]);
    return add_term(build, sum, (linear_term){build->one, form->constant});
}

node_id linear_form_without(builder *build, const linear_form *form, size_t first, size_t second) {
    node_id rest = form->constant;
    for (size_t i = 0; i < form->terms.count; i++) {
        if (i != first && i != second) rest = add_term(build, rest, form->terms.items[i]);
    }
    return rest;
}

node_id collected(rewriter *work, node_id id) {
    linear_form form = linear_form_of(work, id);
    node_id result = linear_form_build(work->build, &form);
    array_release(work->job, &form.terms);
    return result;
}
