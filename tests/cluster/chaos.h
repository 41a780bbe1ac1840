/* Kills worker processes, daemons and the database at random, while a client submits jobs and
 * batches with webhooks and retries as the docs advise; then accounts for all that was accepted. */
#ifndef ISOCERT_TESTS_CHAOS_H
#define ISOCERT_TESTS_CHAOS_H

#include "tests/store/private_postgres.h"

typedef struct {
    int worker_kills, daemon_kills, database_kills;
    int jobs, batches; /* accepted; the jobs include the batches' members */
    int interrupted;   /* jobs that ran more than once */
    int given_up;      /* failed by name, for being hit too often */

    int lost_jobs;     /* missing, unfinished, failed otherwise, or without a whole mesh */
    int extra_jobs;    /* in the store, though no answer named them */
    int lost_webhooks; /* never received, not signed, or untrue */
} chaos_tally;

/* On two nodes that share `database`, which must be empty; or if that is NULL, on one daemon with
 * SQLite. */
chaos_tally chaos_run(private_postgres *database, int kills, unsigned seed);

#endif
