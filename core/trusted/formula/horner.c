/* Written as monomials, a polynomial of high degree has large terms that cancel, and intervals add
 * up their widths. Horner's scheme overestimates several times less. */
#include <stdlib.h>

#include "trusted/formula/linear.h"

enum { LEAST_DEGREE = 5, LEAST_TERMS = 3 };

typedef struct {
    uint32_t degree;
    node_id coefficient;
} power_term;

typedef ARRAY(power_term) power_term_array;

/* 0 unless the term is a rational times a power of the coordinate. */
static uint32_t degree_in(const builder *build, linear_term term, node_id coordinate) {
    node subject = node_at(build, term.atom);
    if (term.factor != build->one) return 0;
    if (term.atom == coordinate) return 1;
    if (subject.operation != OP_SQUARE && subject.operation != OP_POWER) return 0;
    if (subject.operand[0] != coordinate) return 0;
    return subject.operation == OP_SQUARE ? 2 : subject.datum;
}

static int higher_degree_first(const void *a, const void *b) {
    uint32_t first = ((const power_term *)a)->degree, second = ((const power_term *)b)->degree;
    return (first < second) - (first > second);
}

/* The degrees descend strictly. */
static node_id horner(builder *build, const power_term_array *powers, node_id coordinate) {
    node_id sum = build->zero;
    for (size_t i = 0; i < powers->count; i++) {
        uint32_t next = i + 1 < powers->count ? powers->items[i + 1].degree : 0;
        sum = build_mul(build, build_add(build, sum, powers->items[i].coefficient),
                        build_power(build, coordinate, powers->items[i].degree - next));
    }
    return sum;
}

bool nest_polynomials(builder *build, linear_form *form) {
    bool nested = false;
    power_term_array powers = {0};
    for (node_id coordinate = 0; coordinate < 3; coordinate++) {
        powers.count = 0;
        for (size_t i = 0; i < form->terms.count; i++) {
            uint32_t degree = degree_in(build, form->terms.items[i], coordinate);
            if (degree > 0)
                array_push(build->job, &powers,
                           (power_term){degree, form->terms.items[i].coefficient});
        }
        if (powers.count < LEAST_TERMS) continue;
        qsort(powers.items, powers.count, sizeof *powers.items, higher_degree_first);
        if (powers.items[0].degree < LEAST_DEGREE) continue;
        size_t kept = 0;
        for (size_t i = 0; i < form->terms.count; i++) {
            if (degree_in(build, form->terms.items[i], coordinate) == 0)
                form->terms.items[kept++] = form->terms.items[i];
        }
        form->terms.items[kept] =
            (linear_term){horner(build, &powers, coordinate), build->one, build->one};
        form->terms.count = kept + 1;
        nested = true;
    }
    array_release(build->job, &powers);
    return nested;
}
