/* Under a cap of 1 GiB, input past each limit is refused by name, and the next job succeeds. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "support/fixture.h"

#define MEBIBYTE ((size_t)1 << 20)

/* A sanitizer reserves terabytes of address space, and is several times slower. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
static const size_t MEMORY_CAP = 0;
static const double REFUSAL_SECONDS = 20;
#else
static const size_t MEMORY_CAP = 1024 * MEBIBYTE;
static const double REFUSAL_SECONDS = 1;
#endif

/* Processor time does not depend on what else the machine is doing. */
static double daemon_processor_seconds(void) {
    pid_t processes[1 + DAEMON_MAX_CHILDREN] = {node.pid};
    size_t count = 1 + daemon_children(&node, processes + 1, "");
    double seconds = 0;
    for (size_t i = 0; i < count; i++) {
        clockid_t clock;
        struct timespec spent = {0};
        if (clock_getcpuclockid(processes[i], &clock) == 0) clock_gettime(clock, &spent);
        seconds += (double)spent.tv_sec + (double)spent.tv_nsec * 1e-9;
    }
    return seconds;
}

typedef struct {
    const char *path;
    const char *start, *repeated;
    size_t count;
    const char *end;
    const char *header;
    long status;
    const char *named; /* is in the detail */
} excess;

static void expect_refusal(const excess *input) {
    size_t step = strlen(input->repeated);
    char *body = malloc(strlen(input->start) + step * input->count + strlen(input->end) + 1);
    char *end = stpcpy(body, input->start);
    for (size_t i = 0; i < input->count; i++) end = mempcpy(end, input->repeated, step);
    stpcpy(end, input->end);

    double before = daemon_processor_seconds();
    call_options options = {.body = body, .headers = {input->header}};
    answer reply = client_call(&node, options, "%s", input->path);
    double spent = daemon_processor_seconds() - before;
    free(body);
    reply = with_status(input->status, reply);
    assert_contains(answer_text(&reply, "detail"), input->named);
    if (spent > REFUSAL_SECONDS) fail_msg("It took %.2f s to say: %s", spent, reply.body);
    answer_free(&reply);
    expect_status(200, client_post(&node, "{" QUICK "}", "/v1/mesh"));
}

#define SWEEP_OF_TEN "[1,2,3,4,5,6,7,8,9,10]"

static void requests_past_the_default_limits(void **state) {
    (void)state;
    static const char spaces[] = "                ";
    static const excess inputs[] = {
        {"/v1/mesh", "{" QUICK, " ", MEBIBYTE, "}", NULL, 413, "--max-body"},
        {"/v1/jobs", "{" QUICK ",\"label\":\"splines\"", " ", MEBIBYTE, "}", NULL, 413,
         "--max-body"},
        {"/v1/batches", "{", spaces, 4 * MEBIBYTE, "}", NULL, 413, "--max-large-body"},
        {"/v1/verify", "{", spaces, 4 * MEBIBYTE, "}", "Expect:", 413, "--max-large-body"},
        {"/v1/mesh", "{", spaces, 4 * MEBIBYTE, "}", "Transfer-Encoding: chunked", 413,
         "--max-body"},
        {"/v1/mesh", "{\"label\":", "[", 500000, "}", NULL, 400, ""},
        {"/v1/batches", "{\"jobs\":[", "{},{},{},{},{},", 4 * MEBIBYTE, "{}]}", NULL, 413,
         "memory"},
        {"/v1/batches", "{\"jobs\":[", "{" QUICK "},", 10000, "{" QUICK "}]}", NULL, 413, "10000"},
        {"/v1/batches",
         "{\"defaults\":{" QUICK "},\"sweep\":{\"parameters\":{\"a\":" SWEEP_OF_TEN
         ",\"b\":" SWEEP_OF_TEN ",\"c\":" SWEEP_OF_TEN "},\"tolerance\":[",
         "1,", 100000, "1]}}", NULL, 413, "10000"},
        {"/v1/mesh", "{\"expression\":\"", "(", 500000, "x\"}", NULL, 422, "256"},
        {"/v1/mesh", "{\"expression\":\"", "x+", 500000, "x\"}", NULL, 422, "nodes"},
    };
    node.address_space = MEMORY_CAP;
    start("--workers", "2");
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs; i++) expect_refusal(&inputs[i]);
    await_status(submit("{" QUICK "}"), "succeeded");
}

static void spline_data_may_pass_the_ordinary_limit(void **state) {
    (void)state;
    start("--max-body", "100");
    expect_status(200,
                  client_post(&node,
                              "{\"expression\":\"v(x,y,z)\",\"bounds\":[[0,0,0],[1,1,1]],"
                              "\"splines\":{\"v\":{\"size\":[2,2,2],\"degree\":1,"
                              "\"box\":[[-1,-1,-1],[2,2,2]],\"values\":[-1,1,-1,1,-1,1,-1,1]}}}",
                              "/v1/mesh"));
}

static void expect_job_to_hit(const char *flag, const char *value, const char *code) {
    static const char request[] = "{" BALL ",\"tolerance\":0.000002}";
    node.address_space = MEMORY_CAP;
    start(flag, value);
    double before = daemon_processor_seconds();
    expect_problem(422, code, client_post(&node, request, "/v1/mesh"));
    assert_true(daemon_processor_seconds() - before < REFUSAL_SECONDS);
    answer job = with_status(200, client_call(&node, WAITING, "/v1/jobs/%s", submit(request).text));
    assert_string_equal(answer_text(&job, "status"), "failed");
    assert_string_equal(answer_text(&job, "error/code"), code);
    answer_free(&job);
    await_status(submit("{" QUICK "}"), "succeeded");
}

static void a_job_past_the_triangle_limit(void **state) {
    (void)state;
    expect_job_to_hit("--max-triangles", "20000", "triangle_limit");
}

static void a_job_past_the_memory_limit(void **state) {
    (void)state;
    expect_job_to_hit("--max-memory", "8MiB", "memory_limit");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(requests_past_the_default_limits),
        daemon_test(spline_data_may_pass_the_ordinary_limit),
        daemon_test(a_job_past_the_triangle_limit),
        daemon_test(a_job_past_the_memory_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
