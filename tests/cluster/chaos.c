#include "tests/cluster/chaos.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "support/client.h"
#include "support/receiver.h"
#include "support/requests.h"

enum {
    MAX_NODES = 2,
    BATCH_EVERY = 5,
    BATCH_SIZE = 3,
    SUBMISSION_PAUSE_MS = 20,
    LONGEST_KILL_PAUSE_MS = 120,
    /* Of every so many kills, one is of the database and some are of a daemon. */
    ROUND_KILLS = 20,
    ROUND_DAEMON_KILLS = 5,
    PATIENCE_SECONDS = 120,
    TEXT_SIZE = 512
};

typedef struct {
    private_postgres *database;
    test_receiver receiver;
    test_daemon nodes[MAX_NODES];
    size_t node_count;

    pthread_mutex_t lock;
    test_daemon addresses[MAX_NODES]; /* copies for the client, since a restart changes the port */
    atomic_bool stopping;
    json_t *receipts; /* the client's until it has stopped */
    chaos_tally tally;
} chaos;

static void start_node(chaos *self, size_t index) {
    scratch_require(daemon_start(&self->nodes[index]), "start a node");
    pthread_mutex_lock(&self->lock);
    self->addresses[index] = self->nodes[index];
    pthread_mutex_unlock(&self->lock);
}

/* No two are equal, so that no result is reused. */
static void print_submission(char body[TEXT_SIZE], const chaos *self, int serial) {
    const char *origin = self->receiver.origin;
    if (serial % BATCH_EVERY != 0) {
        snprintf(body, TEXT_SIZE, "{" BALL ",\"tolerance\":0.01%07d,\"webhook\":\"%s\"}", serial,
                 origin);
        return;
    }
    snprintf(body, TEXT_SIZE,
             "{\"defaults\":{" BALL ",\"tolerance\":0.01%07d,\"webhook\":\"%s\"},"
             "\"sweep\":{\"parameters\":{\"k\":[1,2,3]}},\"webhook\":\"%s\"}",
             serial, origin, origin);
}

static void submit_until_accepted(chaos *self, int serial) {
    char body[TEXT_SIZE], key[TEXT_SIZE];
    print_submission(body, self, serial);
    snprintf(key, sizeof key, "Idempotency-Key: %d", serial);
    double deadline = scratch_seconds() + PATIENCE_SECONDS;
    for (size_t try = (size_t)serial;; try++) {
        pthread_mutex_lock(&self->lock);
        test_daemon node = self->addresses[try % self->node_count];
        pthread_mutex_unlock(&self->lock);
        if (!node.pid) {
            scratch_sleep_ms(SUBMISSION_PAUSE_MS);
            continue;
        }
        answer reply = client_call(&node, (call_options){.body = body, .headers = {key}}, "%s",
                                   serial % BATCH_EVERY != 0 ? "/v1/jobs" : "/v1/batches");
        bool accepted = reply.status == 202;
        if (accepted) json_array_append(self->receipts, reply.json);
        if (!accepted && ((reply.status > 0 && reply.status < 500) || scratch_seconds() > deadline))
            scratch_fail(reply.body);
        answer_free(&reply);
        scratch_sleep_ms(SUBMISSION_PAUSE_MS);
        if (accepted) return;
    }
}

static void *submit_steadily(void *context) {
    chaos *self = context;
    for (int serial = 0; !self->stopping; serial++) submit_until_accepted(self, serial);
    client_release();
    return NULL;
}

/* False if the node has no child just now. */
static bool kill_a_child(const test_daemon *node, unsigned *seed) {
    pid_t children[DAEMON_MAX_CHILDREN];
    size_t count = daemon_children(node, children, rand_r(seed) % 4 > 0 ? "worker" : "");
    return count > 0 && kill(children[(size_t)rand_r(seed) % count], SIGKILL) == 0;
}

static void kill_and_restart(chaos *self, size_t index) {
    kill(self->nodes[index].pid, SIGKILL);
    pthread_mutex_lock(&self->lock);
    self->addresses[index].pid = 0; /* its port is no longer ours to call */
    pthread_mutex_unlock(&self->lock);
    daemon_stop(&self->nodes[index], 0);
    start_node(self, index);
}

/* Each round has its kills in a new random order. */
static void kill_at_random(chaos *self, int kills, unsigned seed) {
    chaos_tally *tally = &self->tally;
    int database_left = 0, daemons_left = 0;
    for (int done = 0; done < kills; done++) {
        if (done % ROUND_KILLS == 0) {
            database_left = self->database != NULL;
            daemons_left = ROUND_DAEMON_KILLS;
        }
        scratch_sleep_ms(rand_r(&seed) % LONGEST_KILL_PAUSE_MS);
        size_t index = (size_t)rand_r(&seed) % self->node_count;
        int lot = rand_r(&seed) % (ROUND_KILLS - done % ROUND_KILLS);
        if (lot < database_left) {
            private_postgres_crash(self->database);
            private_postgres_start(self->database);
            database_left--, tally->database_kills++;
        } else if (lot < database_left + daemons_left) {
            kill_and_restart(self, index);
            daemons_left--, tally->daemon_kills++;
        } else {
            while (!kill_a_child(&self->nodes[index], &seed)) {
                scratch_sleep_ms(1);
                index = (index + 1) % self->node_count;
            }
            tally->worker_kills++;
        }
    }
}

static void account_for_webhook(chaos *self, const char *id, const char *type, double deadline) {
    json_t *calls = receiver_await(&self->receiver, id, 1, deadline - scratch_seconds());
    const char *told = json_string_value(json_at(calls, "0/payload/type"));
    self->tally.lost_webhooks +=
        !told || strcmp(told, type) != 0 || !json_is_true(json_at(calls, "0/signed"));
    json_decref(calls);
}

/* A download is checked against the checksum of its result. */
static void account_for_job(chaos *self, const char *id, double deadline) {
    const test_daemon *node = &self->nodes[0];
    call_options waiting = {.headers = {scratch_seconds() < deadline ? "Prefer: wait=100" : NULL}};
    answer job = client_call(node, waiting, "/v1/jobs/%s", id);
    answer mesh = client_get(node, "/v1/jobs/%s/mesh", id);
    const char *code = answer_text(&job, "error/code");
    bool given_up = strcmp(code, "worker_crashed") == 0 || strcmp(code, "abandoned") == 0;
    chaos_tally *tally = &self->tally;
    tally->jobs++;
    tally->interrupted += answer_number(&job, "attempts") > 1;
    tally->given_up += given_up;
    tally->lost_jobs += mesh.status != 200 && !given_up;
    account_for_webhook(self, id, given_up ? "job.failed" : "job.succeeded", deadline);
    answer_free(&mesh);
    answer_free(&job);
}

static void account_for_all(chaos *self) {
    double deadline = scratch_seconds() + PATIENCE_SECONDS;
    const test_daemon *node = &self->nodes[0];
    while (client_metric(node, "isocert_store_up") != 1 && scratch_seconds() < deadline)
        scratch_sleep_ms(SUBMISSION_PAUSE_MS);
    for (size_t i = 0; i < json_array_size(self->receipts); i++) {
        const json_t *receipt = json_array_get(self->receipts, i);
        const json_t *members = json_object_get(receipt, "jobs");
        const char *id = json_string_value(json_object_get(receipt, "id"));
        if (!members) {
            account_for_job(self, id, deadline);
            continue;
        }
        for (size_t j = 0; j < BATCH_SIZE; j++)
            account_for_job(self, json_string_value(json_array_get(members, j)), deadline);
        account_for_webhook(self, id, "batch.finished", deadline);
        self->tally.batches++;
    }
    static const char *const series[] = {
        "isocert_jobs{status=\"queued\"}", "isocert_jobs{status=\"running\"}",
        "isocert_jobs{status=\"succeeded\"}", "isocert_jobs{status=\"failed\"}"};
    self->tally.extra_jobs = -self->tally.jobs;
    for (size_t i = 0; i < sizeof series / sizeof *series; i++)
        self->tally.extra_jobs += (int)client_metric(node, series[i]);
}

chaos_tally chaos_run(private_postgres *database, int kills, unsigned seed) {
    chaos self = {.database = database,
                  .node_count = database ? MAX_NODES : 1,
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .receipts = json_array()};
    receiver_start(&self.receiver);
    for (size_t i = 0; i < self.node_count; i++) {
        self.nodes[i] = (test_daemon){
            .arguments = {"--workers", "2", "--threads", "1", "--lease", "1", "--log-level",
                          "error", "--allow-webhook", self.receiver.origin, "--webhook-secret",
                          "secret", "--webhook-timeout", "1", database ? "--database" : NULL,
                          database ? database->url : NULL}};
        scratch_require(daemon_write_file(&self.nodes[i], "secret", RECEIVER_SECRET_LINE,
                                          strlen(RECEIVER_SECRET_LINE)),
                        "write the secret");
        start_node(&self, i);
    }
    pthread_t client;
    scratch_require(pthread_create(&client, NULL, submit_steadily, &self) == 0, "start the client");
    kill_at_random(&self, kills, seed);
    self.stopping = true;
    pthread_join(client, NULL);

    account_for_all(&self);
    client_release();
    for (size_t i = 0; i < self.node_count; i++)
        scratch_require(daemon_remove(&self.nodes[i]), "stop a node");
    receiver_stop(&self.receiver);
    json_decref(self.receipts);
    return self.tally;
}
