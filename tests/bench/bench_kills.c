/* Random kills of worker processes, daemons and the database under load; see tests/cluster/chaos.h.
 * Usage: bench_kills [KILLS [SEED]]. SQLite gets a fifth as many kills again. Exits with 1 if
 * anything was lost. */
#include "tests/cluster/chaos.h"

#include <stdio.h>
#include <stdlib.h>

enum { DEFAULT_KILLS = 1000, SQLITE_SHARE = 5 };

static bool run(const char *title, private_postgres *database, int kills, unsigned seed) {
    double start = scratch_seconds();
    chaos_tally tally = chaos_run(database, kills, seed);
    printf("%s, %.0f s\n", title, scratch_seconds() - start);
    printf("  kills: %d of worker processes, %d of daemons, %d of the database\n",
           tally.worker_kills, tally.daemon_kills, tally.database_kills);
    printf("  accepted: %d jobs and %d batches, each with a webhook\n", tally.jobs, tally.batches);
    printf("  %d jobs ran more than once; %d failed by name for being hit too often\n",
           tally.interrupted, tally.given_up);
    printf("  lost: %d jobs, %d webhooks; doubled: %d jobs   target 0\n", tally.lost_jobs,
           tally.lost_webhooks, tally.extra_jobs);
    fflush(stdout);
    return tally.lost_jobs == 0 && tally.lost_webhooks == 0 && tally.extra_jobs == 0;
}

int main(int count, char **arguments) {
    int kills = count > 1 ? (int)strtol(arguments[1], NULL, 10) : DEFAULT_KILLS;
    unsigned seed = count > 2 ? (unsigned)strtoul(arguments[2], NULL, 10) : 1;
    scratch_require(kills > 0, "read the number of kills");
    private_postgres database;
    private_postgres_create(&database);
    bool is_whole = run("Two nodes on PostgreSQL", &database, kills, seed);
    private_postgres_destroy(&database);
    is_whole &= run("One daemon on SQLite", NULL, kills / SQLITE_SHARE, seed);
    return is_whole ? 0 : 1;
}
