#include "tests/cluster/cluster.h"

#include <stdlib.h>

enum { PATIENCE_SECONDS = 400, POLL_MS = 25 };

static const double PARAMETER_RANGE = 0.1;

void cluster_start_node(test_daemon *node, const private_postgres *database, const char *role,
                        const char *lease) {
    *node = (test_daemon){.arguments = {"--database", database->url, "--role", role, "--lease",
                                        lease, "--workers", "1", "--threads", "1"}};
    scratch_require(daemon_start(node), "start a node");
}

answer cluster_submit(const test_daemon *node, const char *request, int count) {
    json_t *jobs = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(
            jobs, json_pack("{s{sf}}", "parameters", "k", 1 + PARAMETER_RANGE * i / count));
    json_t *batch = json_pack("{soso}", "defaults", json_loads(request, 0, NULL), "jobs", jobs);
    char *body = json_dumps(batch, JSON_COMPACT);
    answer accepted = client_post(node, body, "/v1/batches");
    if (accepted.status != 202) scratch_fail(accepted.body ? accepted.body : "submit a batch");
    free(body);
    json_decref(batch);
    return accepted;
}

void cluster_await(const test_daemon *node, const answer *batch, int count) {
    double deadline = scratch_seconds() + PATIENCE_SECONDS;
    for (;;) {
        answer summary = client_get(node, "/v1/batches/%s", answer_text(batch, "id"));
        bool is_done = answer_number(&summary, "counts/succeeded") >= count;
        if (answer_number(&summary, "counts/failed") > 0 || scratch_seconds() > deadline)
            scratch_fail(summary.body ? summary.body : "reach the node");
        answer_free(&summary);
        if (is_done) return;
        scratch_sleep_ms(POLL_MS);
    }
}
