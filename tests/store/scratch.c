#include "tests/store/scratch.h"

#include <ftw.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { OPEN_DIRECTORIES = 16 };

_Noreturn void scratch_fail(const char *what) {
    (void)fprintf(stderr, "failed to %s\n", what);
    abort();
}

/* Always under /tmp: the path of a socket in it must be short, and open to another user. */
scratch_directory scratch_create(void) {
    scratch_directory directory = {"/tmp/isocert-store-XXXXXX"};
    scratch_require(mkdtemp(directory.path), "make a temporary directory");
    return directory;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

void scratch_remove(const scratch_directory *directory) {
    scratch_require(nftw(directory->path, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS) ==
                        0,
                    "remove a temporary directory");
}

double scratch_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void scratch_sleep_ms(int milliseconds) {
    poll(NULL, 0, milliseconds);
}
