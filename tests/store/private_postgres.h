/* A PostgreSQL server of the caller's own, on a socket in a temporary directory and with default
 * durability. Under root it runs as "nobody". It dies with the thread that started it.
 * Failures end the program. */
#ifndef ISOCERT_TESTS_PRIVATE_POSTGRES_H
#define ISOCERT_TESTS_PRIVATE_POSTGRES_H

#include "tests/store/scratch.h"

#include <sys/types.h>

typedef struct {
    scratch_directory directory;
    char url[2 * SCRATCH_PATH_SIZE];
    pid_t pid; /* 0 while stopped */
} private_postgres;

/* Returns once the server accepts connections. */
void private_postgres_create(private_postgres *server);
void private_postgres_destroy(private_postgres *server);

/* Stops it without a checkpoint or any farewell, so that starting it again is crash recovery. */
void private_postgres_crash(private_postgres *server);
void private_postgres_start(private_postgres *server);

/* Runs statements in the store's schema. Returns the last one's first value as a number, or 0. */
long long private_postgres_run(const private_postgres *server, const char *statements);

/* Removes everything that a store has made. */
void private_postgres_empty(const private_postgres *server);

#endif
