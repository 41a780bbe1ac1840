/* Real daemons that share a private PostgreSQL. Failures end the program. */
#ifndef ISOCERT_TESTS_CLUSTER_H
#define ISOCERT_TESTS_CLUSTER_H

#include "support/client.h"
#include "tests/store/private_postgres.h"

/* Starts a node with one single-threaded worker. The strings must outlive it. */
void cluster_start_node(test_daemon *node, const private_postgres *database, const char *role,
                        const char *lease);

/* Posts `count` jobs: `request`, with its parameter `k` at as many values from 1 up to 1.1. */
answer cluster_submit(const test_daemon *node, const char *request, int count);

/* Waits until the batch of that answer has `count` successes. None of its jobs may fail. */
void cluster_await(const test_daemon *node, const answer *batch, int count);

#endif
