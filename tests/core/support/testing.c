#include "support/testing.h"

#include <stdlib.h>

#include "base/hash.h"

uint64_t random_bits(test_random *source) {
    source->state += 0x9e3779b97f4a7c15U;
    return hash_mix(source->state);
}

double random_between(test_random *source, double low, double high) {
    return low + (high - low) * hash_fraction(random_bits(source));
}

size_t test_repeats(size_t count) {
    const char *scale = getenv("ISOCERT_TEST_SCALE");
    double repeats = (double)count * (scale ? strtod(scale, NULL) : 1);
    return repeats >= 1 ? (size_t)repeats : 1;
}
