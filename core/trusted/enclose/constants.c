#include <mpfr.h>

#include "trusted/enclose/jets.h"
#include "trusted/enclose/precise.h"

static constant of_rational(const __mpq_struct *rational) {
    if (mpz_cmp_ui(mpq_denref(rational), 1) == 0 &&
        mpz_sizeinbase(mpq_numref(rational), 2) <= DBL_MANT_DIG) {
        double whole = mpz_get_d(mpq_numref(rational));
        return (constant){interval_point(whole), whole};
    }
    MPFR_DECL_INIT(number, DBL_MANT_DIG);
    int excess = mpfr_set_q(number, rational, MPFR_RNDN);
    constant result = {.nearest = mpfr_get_d(number, MPFR_RNDN)};
    if (excess > 0) mpfr_nextbelow(number);
    result.bounds.low = mpfr_get_d(number, MPFR_RNDD);
    if (excess != 0) mpfr_nextabove(number);
    result.bounds.high = mpfr_get_d(number, MPFR_RNDU);
    return result;
}

static bool is_tight(interval bounds) {
    return bounds.high <= nextafter(nextafter(bounds.low, INFINITY), INFINITY);
}

static enclosed_constant evaluate(job *job, const tape *code) {
    interval found[2];
    for (long precision = PRECISION_FIRST; precision <= PRECISION_LAST;
         precision *= PRECISION_GROWTH) {
        precise_run(job, found, code, interval3_point(vec3_of(0, 0, 0)), precision);
        if (found[1].low == REGULARITY_NOWHERE) {
            return (enclosed_constant){{INTERVAL_WHOLE, NAN}, REGULARITY_NOWHERE, true};
        }
        if (found[1].low < REGULARITY_UNDEFINED && is_tight(found[0])) break;
    }
    regularity grade =
        found[1].low < REGULARITY_UNDEFINED ? REGULARITY_SMOOTH : REGULARITY_UNDEFINED;
    return (enclosed_constant){{found[0], interval_middle(found[0])}, grade, true};
}

enclosed_constant precise_constant(job *job, const graph *graph, node_id id) {
    const node *leaf = &graph->nodes[id];
    if (leaf->operation == OP_RATIONAL) {
        return (enclosed_constant){of_rational(&graph->rationals[leaf->datum]), REGULARITY_SMOOTH,
                                   true};
    }
    subgraph part = subgraph_extract(job, graph, id, NULL);
    term_pool pool;
    jet *jets = jets_derive(job, &pool, &part);
    term_id outputs[2] = {jets[part.count - 1].value, jets[part.count - 1].grade};
    tape code = terms_to_tape(&pool, outputs, LENGTH(outputs));
    enclosed_constant result = evaluate(job, &code);
    tape_release(job, &code);
    terms_release(&pool);
    array_release(job, &pool.constants);
    job_release(job, jets);
    subgraph_release(job, &part);
    return result;
}
