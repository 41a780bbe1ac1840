/* Numbers as text, quickly, and the same in every locale. */
#ifndef API_BASE_NUMBER_H
#define API_BASE_NUMBER_H

#include <stdint.h>

enum { API_NUMBER_SIZE = 32 }; /* room for any number, and for a zero byte after it */

/* The shortest decimal that a correctly rounding reader of doubles turns back into the finite
 * `value`, in JSON's syntax. Returns its end, and adds no zero byte. */
char *api_print_number(char *out, double value);

char *api_print_whole(char *out, uint64_t value);

/* The nearest float32. With a plain cast, gcc 12 drops the rounding when it vectorises two. */
static inline double api_nearest_float(double value) {
    volatile float narrow = (float)value;
    return narrow;
}

#endif
