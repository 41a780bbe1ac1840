/* What the service itself costs, on loopback, with the embedded store.
 * Usage: bench_service [JOBS], where JOBS (50,000 by default) is the length of the memory run.
 * Exits with 1 if a target is missed. */
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/client.h"
#include "support/requests.h"

enum {
    READ_CONNECTIONS = 16,
    MAX_SAMPLES = 1 << 20,
    SMALL_JOBS = 300,
    STOPS = 10,
    ROUNDS = 10,
    REQUEST_SIZE = 512,
};

static const double READ_SECONDS = 3;
static const double MEBIBYTE = 1 << 20;

static test_daemon node;
static double samples[MAX_SAMPLES];
static bool all_met = true;

static void report(const char *what, double value, const char *relation, double target) {
    bool met = !relation || (*relation == '<' ? value < target : value >= target);
    printf("%-62s %9.2f", what, value);
    if (relation) printf("   target %-2s %-6g %s", relation, target, met ? "met" : "MISSED");
    putchar('\n');
    fflush(stdout);
    all_met &= met;
}

static void require(bool condition, const char *what) {
    if (condition) return;
    fprintf(stderr, "bench_service: %s\n", what);
    daemon_remove(&node);
    exit(2);
}

static answer checked(answer reply) {
    require(reply.status >= 200 && reply.status < 300, reply.body);
    return reply;
}

static void check_and_free(answer reply) {
    checked(reply);
    answer_free(&reply);
}

static int compare(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double quantile_ms(size_t count, double share) {
    qsort(samples, count, sizeof *samples, compare);
    return 1e3 * samples[(size_t)((double)(count - 1) * share)];
}

static void restart(void) {
    daemon_remove(&node);
    node = (test_daemon){0};
    require(daemon_start(&node), "the daemon did not start");
}

/* No two are equal, so that no result is reused. */
static const char *small_request(void) {
    static char request[REQUEST_SIZE];
    static unsigned serial;
    snprintf(request, sizeof request, "{" BALL ",\"tolerance\":0.2%08u}", serial++);
    return request;
}

static answer run_job(const char *request) {
    call_options options = {.body = request, .headers = {"Prefer: wait=100"}};
    return checked(client_call(&node, options, "/v1/jobs"));
}

/* ---- Status reads. Plain sockets, since libcurl would take more time than the daemon. ---- */

static int connect_to_node(void) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)node.port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int opened = socket(AF_INET, SOCK_STREAM, 0);
    require(connect(opened, (struct sockaddr *)&address, sizeof address) == 0, "cannot connect");
    return opened;
}

/* A job's JSON is one line, so the answer is whole once it ends with "}\n". */
static void receive_job(int socket) {
    char text[16384];
    size_t size = 0;
    do {
        ssize_t count = read(socket, text + size, sizeof text - size);
        require(count > 0, "a status read was cut short");
        size += (size_t)count;
    } while (size < 2 || memcmp(text + size - 2, "}\n", 2) != 0);
    require(strncmp(text, "HTTP/1.1 200", strlen("HTTP/1.1 200")) == 0, "a status read failed");
}

static size_t read_for_a_while(const char *request) {
    struct pollfd sockets[READ_CONNECTIONS];
    double sent[READ_CONNECTIONS] = {0};
    for (size_t i = 0; i < READ_CONNECTIONS; i++) {
        sockets[i] = (struct pollfd){connect_to_node(), POLLIN, POLLIN};
    }
    size_t count = 0;
    double end = seconds_now() + READ_SECONDS;
    while (seconds_now() < end && count + READ_CONNECTIONS <= MAX_SAMPLES) {
        for (size_t i = 0; i < READ_CONNECTIONS; i++) {
            if (!sockets[i].revents) continue;
            if (sent[i] > 0) {
                receive_job(sockets[i].fd);
                samples[count++] = seconds_now() - sent[i];
            }
            sent[i] = seconds_now();
            require(write(sockets[i].fd, request, strlen(request)) > 0, "cannot send");
        }
        poll(sockets, READ_CONNECTIONS, -1);
    }
    for (size_t i = 0; i < READ_CONNECTIONS; i++) close(sockets[i].fd);
    return count;
}

static void measure_status_reads(void) {
    restart();
    answer job = run_job(small_request());
    char request[REQUEST_SIZE];
    snprintf(request, sizeof request, "GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n",
             answer_text(&job, "links/self"));
    answer_free(&job);
    int workers = (int)client_metric(&node, "isocert_workers");
    for (int i = 0; i < 4 * workers; i++)
        check_and_free(client_post(&node, "{" SLOW "}", "/v1/jobs"));
    while (client_metric(&node, "isocert_workers_busy") < workers) sleep_seconds(0.01);

    size_t count = read_for_a_while(request);
    require(client_metric(&node, "isocert_jobs{status=\"queued\"}") > 0, "the workers ran dry");
    report("status reads a second, all workers busy", (double)count / READ_SECONDS, ">=", 10000);
    report("  their 99th percentile, ms", quantile_ms(count, 0.99), "<", 20);
}

/* ---- Small jobs ---- */

/* The phases of Server-Timing that are the library's: those before "queue". */
static double meshing_seconds(const answer *mesh) {
    const char *timing = answer_header(mesh, "Server-Timing");
    const char *ours = strstr(timing, "queue;");
    double total = 0;
    while ((timing = strstr(timing, "dur=")) && timing < ours) {
        timing += strlen("dur=");
        total += strtod(timing, NULL) / 1e3;
    }
    return total;
}

static void measure_small_jobs(void) {
    restart();
    static double meshing[SMALL_JOBS];
    for (size_t i = 0; i < SMALL_JOBS; i++) {
        double start = seconds_now();
        answer mesh = checked(client_post(&node, small_request(), "/v1/mesh"));
        meshing[i] = meshing_seconds(&mesh);
        samples[i] = seconds_now() - start - meshing[i];
        answer_free(&mesh);
    }
    report("POST /v1/mesh, less the meshing: median ms", quantile_ms(SMALL_JOBS, 0.5), NULL, 0);
    for (size_t i = 0; i < SMALL_JOBS; i++) {
        double start = seconds_now();
        answer job = run_job(small_request());
        check_and_free(client_get(&node, "%s", answer_text(&job, "links/mesh")));
        samples[i] = seconds_now() - start - meshing[i];
        answer_free(&job);
    }
    report("submit, wait and download, less the meshing: median ms", quantile_ms(SMALL_JOBS, 0.5),
           "<", 5);
}

/* ---- Stopping a job, at moments spread over its first second ---- */

static void measure_stops(void) {
    restart();
    for (size_t i = 0; i < STOPS; i++) {
        answer job = checked(client_post(&node, "{" SLOW "}", "/v1/jobs"));
        sleep_seconds((double)(i + 1) / STOPS);
        double start = seconds_now();
        check_and_free(client_post(&node, "", "%s", answer_text(&job, "links/cancel")));
        while (client_metric(&node, "isocert_workers_busy") > 0) sleep_seconds(0.001);
        samples[i] = seconds_now() - start;
        answer_free(&job);
    }
    report("from cancel to a free worker: worst ms", quantile_ms(STOPS, 1), "<", 100);
    for (size_t i = 0; i < STOPS; i++) {
        char request[REQUEST_SIZE];
        double limit = (double)(i + 1) / STOPS, start = seconds_now();
        snprintf(request, sizeof request, "{" SLOW ",\"time_limit\":%g}", limit);
        answer refusal = client_post(&node, request, "/v1/mesh");
        samples[i] = seconds_now() - start - limit;
        require(strcmp(answer_text(&refusal, "code"), "time_limit") == 0, refusal.body);
        answer_free(&refusal);
    }
    report("from time_limit to the answer: worst ms", quantile_ms(STOPS, 1), "<", 100);
}

/* ---- Memory ---- */

/* Nine in ten go in a batch; the rest are submitted, awaited and downloaded one by one. */
static void run_round(size_t jobs) {
    char *body = NULL;
    size_t size = 0, singles = jobs / 10;
    FILE *stream = open_memstream(&body, &size);
    for (size_t i = 0; i < jobs - singles; i++) {
        fprintf(stream, "%s%s", i == 0 ? "{\"jobs\":[" : ",", small_request());
    }
    fputs("]}", stream);
    fclose(stream);
    answer receipt = checked(client_post(&node, body, "/v1/batches"));
    free(body);
    for (size_t i = 0; i < singles; i++) {
        answer job = run_job(small_request());
        check_and_free(client_get(&node, "%s", answer_text(&job, "links/mesh")));
        answer_free(&job);
    }
    answer batch = checked(client_call(&node, (call_options){.headers = {"Prefer: wait=100"}}, "%s",
                                       answer_text(&receipt, "links/self")));
    require(answer_number(&batch, "counts/succeeded") == (double)(jobs - singles), batch.body);
    answer_free(&batch);
    answer_free(&receipt);
}

static void measure_memory(size_t jobs) {
    restart();
    double resident[ROUNDS], start = seconds_now();
    for (size_t round = 0; round < ROUNDS; round++) {
        run_round(jobs / ROUNDS);
        resident[round] = client_metric(&node, "process_resident_memory_bytes") / MEBIBYTE;
    }
    printf("resident MiB after each tenth of %zu jobs:", jobs);
    for (size_t round = 0; round < ROUNDS; round++) printf(" %.1f", resident[round]);
    putchar('\n');
    report("  growth over the second half, MiB", resident[ROUNDS - 1] - resident[ROUNDS / 2 - 1],
           "<", 4);
    report("  jobs a second", (double)jobs / (seconds_now() - start), NULL, 0);
}

int main(int argc, char **argv) {
    size_t jobs = argc > 1 ? strtoul(argv[1], NULL, 10) : 50000;
    require(jobs >= ROUNDS && jobs <= 100000, "JOBS is from 10 to 100000");
    measure_status_reads();
    measure_small_jobs();
    measure_stops();
    measure_memory(jobs);
    client_release();
    daemon_remove(&node);
    return all_met ? 0 : 1;
}
