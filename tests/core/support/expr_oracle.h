/* Evaluates formulas at points in MPFR, with none of the library's own evaluators. */
#ifndef TESTS_SUPPORT_EXPR_ORACLE_H
#define TESTS_SUPPORT_EXPR_ORACLE_H

#include <mpfr.h>

#include "trusted/formula/formula.h"

enum { ORACLE_BITS = 448 };

/* One operation as trusted/formula/graph.h defines it; NaN where it is undefined. Rounding is
 * snapped away from results that should be exact, such as zeros. Sets `doubtful` for a result so
 * large or so small that the snapping could be wrong. */
void oracle_operation(mpfr_ptr result, bool *doubtful, operation kind, uint32_t datum,
                      const mpfr_srcptr *operands, unsigned count);

typedef struct {
    double value; /* of the node asked for */
    double solid; /* of F; NaN if any branch is undefined */
    bool doubtful;
} oracle_answer;

oracle_answer oracle_evaluate(const shape *form, node_id value, vec3 point);

/* Fails the test, with the reason, if the text is refused. */
isocert_formula *oracle_parse(const char *text);

#endif
