/* How a batch speeds up with a second worker node, and what the queue moves through real daemons.
 * Every node has one single-threaded worker; an API node takes the batch. Needs two idle cores. */
#include "tests/cluster/cluster.h"

#include <stdio.h>

enum { MAX_WORKERS = 2, MESHING_JOBS = 100, EMPTY_JOBS = 3000 };

static const char meshing_job[] =
    "{\"expression\": \"x^4 - 5*x^2 + y^4 - 5*y^2 + z^4 - 5*z^2 + 10*k\","
    " \"bounds\": [[-3,-3,-3],[3,3,3]], \"tolerance\": 0.01}";
/* No surface, so hardly any work but the queue's. */
static const char empty_job[] = "{\"expression\": \"x + 9*k\", \"bounds\": [[-1,-1,-1],[1,1,1]]}";

static double time_batch(const private_postgres *database, int workers, const char *request,
                         int jobs) {
    test_daemon nodes[1 + MAX_WORKERS];
    private_postgres_empty(database);
    for (int i = 0; i <= workers; i++)
        cluster_start_node(&nodes[i], database, i == 0 ? "api" : "worker", "15");
    double start = scratch_seconds();
    answer batch = cluster_submit(&nodes[0], request, jobs);
    cluster_await(&nodes[0], &batch, jobs);
    double seconds = scratch_seconds() - start;
    answer_free(&batch);
    for (int i = 0; i <= workers; i++) scratch_require(daemon_remove(&nodes[i]), "stop a node");
    return seconds;
}

int main(void) {
    private_postgres database;
    private_postgres_create(&database);
    double one = time_batch(&database, 1, meshing_job, MESHING_JOBS);
    double two = time_batch(&database, 2, meshing_job, MESHING_JOBS);
    printf("%d tangle cubes: one worker node %.2f s, two %.2f s\n", MESHING_JOBS, one, two);
    printf("  speed-up %.2f, target 1.7 or more\n", one / two);
    printf("%d empty surfaces on two worker nodes\n  %.0f jobs/s, target 500 or more\n", EMPTY_JOBS,
           EMPTY_JOBS / time_batch(&database, 2, empty_job, EMPTY_JOBS));
    client_release();
    private_postgres_destroy(&database);
    return 0;
}
