/* Settings, keys, browsers and TLS. */
#include <stdlib.h>
#include <string.h>

#include "support/fixture.h"

static answer get_with(const char *header, const char *path) {
    return client_call(&node, (call_options){.headers = {header}}, "%s", path);
}

static void bad_settings_are_refused_by_name(void **state) {
    (void)state;
    static const struct {
        const char *arguments[4];
        int exit_status;
        const char *message;
    } cases[] = {
        {{"--wrokers", "2"}, 2, "unknown option '--wrokers'"},
        {{"--workers", "0"}, 2, "--workers is '0', but takes a whole number from 1 to"},
        {{"--port=80x"}, 2, "--port is '80x'"},
        {{"--max-body", "1 potato"}, 2, "--max-body is '1 potato'"},
        {{"--role", "boss"}, 2, "one of both|api|worker"},
        {{"--threads"}, 2, "--threads needs a value"},
        {{"--tls-key", "key"}, 2, "go together"},
        {{"--allow-origin", "example.org"}, 2, "a scheme and a host"},
        {{"--allow-webhook", "https://example.org/hook"}, 2, "perhaps a port"},
        {{"--allow-webhook", "https://example.org"}, 2, "--webhook-secret go together"},
        {{"--allow-webhook=https://example.org", "--webhook-secret=wordy"},
         1,
         "line 1: a secret is"},
        {{"--s3-url", "s3://bucket"}, 1, "the S3 URL is malformed"},
        {{"--host", "0.0.0.0"}, 1, "--allow-anonymous"},
        {{"--api-keys", "absent"}, 1, "cannot read absent"},
        {{"--api-keys", "empty"}, 1, "empty holds no keys"},
        {{"--api-keys", "wordy"}, 1, "wordy, line 2"},
        {{"--tls-cert", "wordy", "--tls-key", "wordy"}, 1, "PEM files that belong together"},
        {{"--data-dir", "empty/data"}, 1, "cannot open the job store"},
    };
    write_text("empty", "# nothing\n\n");
    write_text("wordy", "good\nthree whole words\n");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        memcpy(node.arguments, cases[i].arguments, sizeof cases[i].arguments);
        assert_false(daemon_start(&node));
        assert_logged(cases[i].message);
        assert_int_equal(node.exit_status, cases[i].exit_status);
    }
}

static void flags_override_variables(void **state) {
    (void)state;
    node.environment[0] = "ISOCERT_WORKERS=5";
    node.environment[1] = "ISOCERT_MAX_BODY=1KiB";
    node.environment[2] = "ISOCERT_ALLOW_HOST=old.example";
    start("--workers=3", "--allow-host", "new.example");
    assert_int_equal(client_metric(&node, "isocert_workers"), 3);
    expect_status(403, get_with("Host: old.example", "/healthz"));
    char body[1100];
    snprintf(body, sizeof body, "%1025s", "{" QUICK "}");
    expect_problem(413, "body_too_large", client_post(&node, body, "/v1/mesh"));
    expect_status(200, client_post(&node, body + 1, "/v1/mesh"));

    const char *const help[] = {ISOCERT_BINARY, "serve", "--help", NULL};
    assert_int_equal(daemon_run_tool(&node, help), 0);
    assert_logged("ISOCERT_MAX_BODY\n      Largest ordinary request [1MiB]");
}

static void a_key_sees_only_its_own_jobs(void **state) {
    (void)state;
    static const char mine[] = "Authorization: Bearer first-secret";
    static const char spare[] = "Authorization: bearer  spare-secret";
    static const char other[] = "Authorization: Bearer other-secret";
    write_text("keys",
               "\xEF\xBB\xBF# keys\r\nlab first-secret\r\nlab spare-secret\r\n\nother-secret");
    start("--api-keys", "keys");
    expect_status(200, client_get(&node, "/healthz"));
    expect_status(200, client_get(&node, "/"));
    expect_problem(401, "unauthorized", client_post(&node, "{" QUICK "}", "/v1/mesh"));
    expect_problem(401, "unauthorized", get_with("Authorization: Bearer first-secre", "/v1/jobs"));
    expect_problem(401, "unauthorized", get_with("Authorization: Bearer lab", "/v1/jobs"));

    call_options options = {.body = "{\"jobs\":[{" QUICK "}]}", .headers = {mine}};
    answer batch = with_status(202, client_call(&node, options, "/v1/batches"));
    const char *job_id = answer_text(&batch, "jobs/0"), *batch_id = answer_text(&batch, "id");
    options = (call_options){.headers = {spare, "Prefer: wait=100"}};
    expect_status(200, client_call(&node, options, "/v1/jobs/%s", job_id));

    static const char *const calls[][3] = {
        {"GET", "jobs", ""},
        {"GET", "jobs", "/mesh"},
        {"GET", "jobs", "/certificate"},
        {"GET", "jobs", "/events"},
        {"POST", "jobs", "/cancel"},
        {"GET", "batches", ""},
        {"POST", "batches", "/cancel"},
        {"GET", "batches", "/archive"},
        {"GET", "batches", "/events"},
        {"DELETE", "jobs", ""},
    };
    char request[64], path[96];
    snprintf(request, sizeof request, "{\"from_job\":\"%s\"}", job_id);
    options = (call_options){.body = request, .headers = {other}};
    expect_problem(422, "unknown_job", client_call(&node, options, "/v1/jobs"));
    answer list = with_status(200, get_with(other, "/v1/jobs"));
    assert_null(json_at(list.json, "jobs/0"));
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        snprintf(path, sizeof path, "/v1/%s/%s%s", calls[i][1],
                 *calls[i][1] == 'j' ? job_id : batch_id, calls[i][2]);
        options = (call_options){.method = calls[i][0]};
        expect_status(401, client_call(&node, options, "%s", path));
        options.headers[0] = other;
        expect_status(404, client_call(&node, options, "%s", path));
        options.headers[0] = mine;
        expect_status(*calls[i][0] == 'D' ? 204 : 200, client_call(&node, options, "%s", path));
    }
    answer_free(&list);
    answer_free(&batch);

    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    char *log = daemon_log(&node);
    assert_contains(log, "\"owner\":\"name:lab\"");
    assert_null(strstr(log, "secret"));
    free(log);
}

static void a_foreign_page_cannot_drive_a_keyless_daemon(void **state) {
    (void)state;
    start("--allow-host", "mesh.example");
    static const char *const foreign[] = {"Origin: https://foreign.example", "Origin: null",
                                          "Origin: http://127.0.0.1:1"};
    for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++) {
        call_options options = {.body = "{" QUICK "}", .headers = {foreign[i]}};
        expect_problem(403, "origin_not_allowed", client_call(&node, options, "/v1/jobs"));
    }
    call_options rebound = {.body = "{" QUICK "}",
                            .headers = {"Host: foreign.example", "Origin: http://foreign.example"}};
    expect_problem(403, "host_not_allowed", client_call(&node, rebound, "/v1/jobs"));
    expect_status(403, get_with("Host: localhost.foreign.example", "/v1/jobs"));
    expect_status(403, get_with("Host: 127.0.0.1.foreign.example:80", "/v1/jobs"));
    answer list = with_status(200, get_with("Host: LOCALHOST:8080", "/v1/jobs"));
    assert_null(json_at(list.json, "jobs/0"));
    answer_free(&list);

    expect_status(200, get_with("Host: [::1]:8080", "/v1/jobs"));
    expect_status(200, get_with("Host: mesh.example:8080", "/v1/jobs"));
    char own[96];
    snprintf(own, sizeof own, "Origin: %s", node.url);
    expect_status(200, get_with(own, "/v1/jobs"));
}

static void listed_origins_get_cors(void **state) {
    (void)state;
    write_text("keys", "secret\n");
    start("--api-keys", "keys", "--allow-origin", "https://a.example/,https://b.example");
    call_options options = {
        .method = "OPTIONS",
        .headers = {"Origin: https://a.example", "Access-Control-Request-Method: POST"}};
    answer preflight = with_status(204, client_call(&node, options, "/v1/jobs"));
    assert_string_equal(answer_header(&preflight, "Access-Control-Allow-Origin"),
                        "https://a.example");
    assert_contains(answer_header(&preflight, "Access-Control-Allow-Headers"), "Authorization");
    answer_free(&preflight);
    options.headers[0] = "Origin: https://a.example.foreign.example";
    expect_problem(403, "origin_not_allowed", client_call(&node, options, "/v1/jobs"));

    answer refusal = with_status(401, get_with("Origin: https://b.example", "/v1/jobs"));
    assert_string_equal(answer_header(&refusal, "Access-Control-Allow-Origin"),
                        "https://b.example");
    assert_string_equal(answer_header(&refusal, "Vary"), "Origin");
    answer_free(&refusal);
    options = (call_options){.headers = {"Origin: https://c.example", "Host: proxy.example",
                                         "Authorization: Bearer secret"}};
    answer unlisted = with_status(200, client_call(&node, options, "/v1/jobs"));
    assert_string_equal(answer_header(&unlisted, "Access-Control-Allow-Origin"), "");
    answer_free(&unlisted);
}

static void make_certificate(void) {
    const char *const command[] = {"openssl",
                                   "req",
                                   "-x509",
                                   "-newkey",
                                   "ec",
                                   "-pkeyopt",
                                   "ec_paramgen_curve:prime256v1",
                                   "-nodes",
                                   "-subj",
                                   "/CN=test",
                                   "-addext",
                                   "subjectAltName=IP:127.0.0.1",
                                   "-keyout",
                                   "key",
                                   "-out",
                                   "chain",
                                   NULL};
    assert_int_equal(daemon_run_tool(&node, command), 0);
}

static void tls_uses_the_given_certificate_and_reloads_it(void **state) {
    (void)state;
    make_certificate();
    start("--tls-cert", "chain", "--tls-key", "key");
    assert_contains(node.url, "https://");
    expect_status(0, client_get(&node, "/healthz"));

    char chain[DAEMON_PATH_SIZE];
    daemon_path(chain, &node, "chain");
    call_options options = {.body = "{" BALL "}", .trusted_certificate = chain};
    expect_status(200, client_call(&node, options, "/v1/mesh"));
    answer job = with_status(202, client_call(&node, options, "/v1/jobs"));
    options.body = NULL;
    answer events =
        with_status(200, client_call(&node, options, "%s", answer_text(&job, "links/events")));
    assert_contains(events.body, "event: succeeded");
    answer_free(&events);
    answer_free(&job);

    make_certificate();
    client_release();
    expect_status(0, client_call(&node, options, "/healthz"));
    kill(node.pid, SIGHUP);
    await_logged("reloaded");
    expect_status(200, client_call(&node, options, "/healthz"));
    write_text("key", "not a key");
    kill(node.pid, SIGHUP);
    await_logged("reload_failed");
    client_release();
    expect_status(200, client_call(&node, options, "/healthz"));

    test_daemon plain = node;
    snprintf(plain.url, sizeof plain.url, "http://127.0.0.1:%d", node.port);
    expect_status(0, client_get(&plain, "/healthz"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(bad_settings_are_refused_by_name),
        daemon_test(flags_override_variables),
        daemon_test(a_key_sees_only_its_own_jobs),
        daemon_test(a_foreign_page_cannot_drive_a_keyless_daemon),
        daemon_test(listed_origins_get_cors),
        daemon_test(tls_uses_the_given_certificate_and_reloads_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
