/* The job store alone, on both databases: jobs that take no time, with results of 16 KiB.
 * Usage: bench_queue [JOBS] */
#include "server/store/store.h"
#include "tests/store/private_postgres.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    DEFAULT_JOBS = 10000,
    MAX_BATCH = 10000,
    SINGLE_JOBS = 300,
    WORKERS = 4,
    READS = 20000,
    REQUEST_SIZE = 256,
    CERTIFICATE_SIZE = 1024,
    RESULT_SIZE = 16 << 10,
    FINGERPRINT_SIZE = 24
};

static const char filler[RESULT_SIZE];

static void require(store_status status) {
    if (status != STORE_OK) scratch_fail(store_last_error());
}

static store_receipt submit(store *self, size_t count) {
    static size_t serial;
    static store_new_job jobs[MAX_BATCH];
    static char fingerprints[MAX_BATCH][FINGERPRINT_SIZE];
    for (size_t i = 0; i < count; i++) {
        (void)snprintf(fingerprints[i], FINGERPRINT_SIZE, "%zu", serial++);
        jobs[i] = (store_new_job){{filler, REQUEST_SIZE}, fingerprints[i]};
    }
    store_receipt receipt;
    require(store_submit(
        self, &receipt,
        &(store_submission){.owner = "", .jobs = jobs, .count = count, .is_batch = count > 1}));
    return receipt;
}

static bool finish_one(store *self) {
    store_job job;
    store_status status = store_claim(self, &job, (store_choice){0});
    if (status == STORE_NOT_FOUND) return false;
    require(status);
    require(store_succeed(self, &(store_lease){job.id, job.attempt},
                          (store_bytes){filler, CERTIFICATE_SIZE},
                          (store_bytes){filler, RESULT_SIZE}));
    store_job_release(&job);
    return true;
}

static atomic_bool stopping;

static void *work(void *context) {
    while (!atomic_load(&stopping) && finish_one(context)) {
    }
    return NULL;
}

static void measure_batches(store *self, size_t jobs) {
    double start = scratch_seconds();
    for (size_t done = 0; done < jobs; done += MAX_BATCH)
        free(submit(self, jobs - done < MAX_BATCH ? jobs - done : MAX_BATCH).jobs);
    double submitted = scratch_seconds();
    pthread_t workers[WORKERS];
    atomic_store(&stopping, false);
    for (int i = 0; i < WORKERS; i++) pthread_create(&workers[i], NULL, work, self);
    for (int i = 0; i < WORKERS; i++) pthread_join(workers[i], NULL);
    double end = scratch_seconds();
    store_totals totals;
    require(store_get_totals(self, &totals));
    scratch_require(totals.counts[STORE_SUCCEEDED] == (int64_t)jobs, "finish every job");
    printf("  accepting %zu jobs in batches     %8.2f s\n", jobs, submitted - start);
    printf("  submit, claim, finish; %d workers  %8.0f jobs/s   target 500 or more\n", WORKERS,
           (double)jobs / (end - start));
}

static void measure_singles(store *self) {
    double start = scratch_seconds();
    for (int i = 0; i < SINGLE_JOBS; i++) {
        free(submit(self, 1).jobs);
        scratch_require(finish_one(self), "find the job");
    }
    printf("  the same, one job at a time       %8.2f ms       target under 5\n",
           (scratch_seconds() - start) * 1000 / SINGLE_JOBS);
}

static void measure_reads(store *self, const char *target) {
    store_receipt receipt = submit(self, MAX_BATCH);
    pthread_t worker;
    pthread_create(&worker, NULL, work, self);
    double start = scratch_seconds();
    for (size_t i = 0; i < READS; i++) {
        store_job job;
        require(store_get(self, &job, "", receipt.jobs[i % receipt.count].text,
                          STORE_WITH_REQUEST | STORE_WITH_CERTIFICATE));
        store_job_release(&job);
    }
    printf("  one reader beside a busy worker   %8.0f reads/s  %s\n",
           READS / (scratch_seconds() - start), target);
    atomic_store(&stopping, true);
    pthread_join(worker, NULL);
    free(receipt.jobs);
}

static void measure_upkeep(store *self) {
    store_totals totals;
    double start = scratch_seconds();
    require(store_get_totals(self, &totals));
    double counted = scratch_seconds();
    require(store_sweep(self));
    printf("  totals for /metrics; a sweep      %8.1f ms; %.1f ms\n", (counted - start) * 1000,
           (scratch_seconds() - counted) * 1000);
}

/* The processor time of the server's processes that have ended: fields 16 and 17 of its status. */
static double server_seconds(const private_postgres *server) {
    enum { FIRST_FIELD = 16, TEXT_SIZE = 1024, EXIT_MS = 500 };
    char text[TEXT_SIZE];
    scratch_sleep_ms(EXIT_MS);
    (void)snprintf(text, sizeof text, "/proc/%d/stat", server->pid);
    FILE *file = fopen(text, "r");
    scratch_require(file && fgets(text, sizeof text, file), "read the server's status");
    (void)fclose(file);
    char *field = text;
    for (int i = 1; i < FIRST_FIELD; i++) field += strcspn(field, " ") + 1;
    double ticks = strtod(field, &field);
    return (ticks + strtod(field, NULL)) / (double)sysconf(_SC_CLK_TCK);
}

static double log_bytes(const private_postgres *server) {
    return (double)private_postgres_run(server, "SELECT pg_current_wal_lsn() - '0/0'");
}

static void measure(const char *directory, const private_postgres *server, size_t jobs) {
    store_options options = store_default_options();
    options.directory = directory;
    options.database_url = server ? server->url : NULL;
    options.max_queued = INT64_MAX;
    double seconds_before = server ? server_seconds(server) : 0;
    double bytes_before = server ? log_bytes(server) : 0;
    store *self;
    require(store_open(&self, &options));
    puts(server ? "PostgreSQL" : "SQLite");
    measure_batches(self, jobs);
    store_close(self);
    if (server)
        printf("  the server's cost for a job       %8.2f ms of a core, %.1f KiB of log\n",
               (server_seconds(server) - seconds_before) * 1000 / (double)jobs,
               (log_bytes(server) - bytes_before) / 1024 / (double)jobs);
    require(store_open(&self, &options));
    measure_singles(self);
    measure_reads(self, server ? "" : "target 10000 or more");
    measure_upkeep(self);
    store_close(self);
}

int main(int count, char **arguments) {
    size_t jobs = count > 1 ? strtoul(arguments[1], NULL, 10) : DEFAULT_JOBS;
    scratch_require(jobs > 0, "read the number of jobs");
    scratch_directory directory = scratch_create();
    measure(directory.path, NULL, jobs);
    scratch_remove(&directory);

    private_postgres server;
    private_postgres_create(&server);
    measure(NULL, &server, jobs);
    private_postgres_destroy(&server);
    return 0;
}
