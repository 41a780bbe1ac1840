/* Evaluates formulas at points in MPFR, with none of the library's own evaluators. */
#ifndef TESTS_SUPPORT_EXPR_ORACLE_H
#define TESTS_SUPPORT_EXPR_ORACLE_H

#include <mpfr.h>

#include "trusted/formula/shape.h"

enum { ORACLE_BITS = 448 };

/* One operation as trusted/formula/graph.h defines it; NaN where it is undefined. Rounding is
 * snapped away from results that should be exact, such as zeros. Sets `doubtful` for a result so
 * large or so small that the snapping could be wrong. */
void oracle_operation(mpfr_ptr result, bool *doubtful, operation kind, uint32_t datum,
                      const mpfr_srcptr *operands, unsigned count);

/* OP_BLEND, OP_NORM and OP_STUMPFF, at the precision of `result`, which is none of the operands. */
void oracle_blend(mpfr_ptr result, const mpfr_srcptr operands[3], uint32_t degree);
void oracle_norm(mpfr_ptr result, const mpfr_srcptr *operands, unsigned count, uint32_t degree);

void oracle_stumpff(mpfr_ptr result, mpfr_srcptr argument, uint32_t order);
void oracle_involute(mpfr_ptr result, mpfr_srcptr argument);

typedef struct {
    double value; /* NaN where it is undefined */
    bool doubtful;
} oracle_answer;

oracle_answer oracle_evaluate(const graph *nodes, node_id value, vec3 point);

/* F, for a shape without SOLID_SEAM. */
oracle_answer oracle_solid(const shape *form, vec3 point);

typedef void shape_test(const isocert_formula *formula, const shape *form, void *context);

void oracle_with_shape(const isocert_formula *formula, shape_request request, shape_test *body,
                       void *context);

/* Fails the test, with the reason, if the text is refused. */
isocert_formula *oracle_parse(const char *text);

#endif
