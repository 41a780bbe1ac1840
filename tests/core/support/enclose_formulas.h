/* Long formulas of many balls in the cube [-3, 3]^3. Each result is to be freed. */
#ifndef TESTS_SUPPORT_ENCLOSE_FORMULAS_H
#define TESTS_SUPPORT_ENCLOSE_FORMULAS_H

#include "support/testing.h"

/* `before`, then `count` copies of `each` with the squared distance to a random point in place of
 * the #, then `after`. */
char *formula_of_balls(test_random *random, int count, const char *before, const char *each,
                       const char *after);

#endif
