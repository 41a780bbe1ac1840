/* cmocka with its prerequisites, and a seeded source of random numbers. */
#ifndef TESTS_SUPPORT_TESTING_H
#define TESTS_SUPPORT_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

typedef struct {
    uint64_t state;
} test_random;

uint64_t random_bits(test_random *source);
double random_between(test_random *source, double low, double high);

/* `count` times ISOCERT_TEST_SCALE (default 1), and at least 1: the knob for longer runs. */
size_t test_repeats(size_t count);

#endif
