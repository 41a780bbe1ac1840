/* Temporary directories, and the clock. Failures end the program. */
#ifndef ISOCERT_TESTS_SCRATCH_H
#define ISOCERT_TESTS_SCRATCH_H

#include <stdbool.h>

enum { SCRATCH_PATH_SIZE = 64 };

typedef struct {
    char path[SCRATCH_PATH_SIZE];
} scratch_directory;

scratch_directory scratch_create(void);
void scratch_remove(const scratch_directory *directory);

_Noreturn void scratch_fail(const char *what);

static inline void scratch_require(bool condition, const char *what) {
    if (!condition) scratch_fail(what);
}

double scratch_seconds(void);
void scratch_sleep_ms(int milliseconds);

#endif
