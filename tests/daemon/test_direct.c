/* POST /v1/mesh and /v1/verify, and the routes that need no job. */
#include <stdlib.h>
#include <string.h>

#include "support/fixture.h"

static void mesh_comes_with_its_certificate(void **state) {
    (void)state;
    start("--workers", "1");
    answer mesh =
        with_status(200, client_post(&node, "{" QUICK ",\"format\":\"json\"}", "/v1/mesh"));
    assert_string_equal(answer_text(&mesh, "certificate/status"), "certified");
    assert_int_equal(answer_number(&mesh, "certificate/topology/genus/0"), 0);
    assert_int_equal(json_array_size(json_at(mesh.json, "indices")),
                     3 * answer_number(&mesh, "certificate/mesh/triangles"));
    assert_string_equal(answer_header(&mesh, "Isocert-Status"), "certified");
    assert_true(strtod(answer_header(&mesh, "Isocert-Hausdorff-Bound"), NULL) ==
                answer_number(&mesh, "certificate/hausdorff_bound"));
    assert_contains(answer_header(&mesh, "Server-Timing"), "queue;dur=");
    answer_free(&mesh);

    answer list = with_status(200, client_get(&node, "/v1/jobs"));
    assert_string_equal(list.body, "{\"jobs\":[],\"next\":null}\n");
    answer_free(&list);
}

static void format_is_by_body_then_query_then_accept(void **state) {
    (void)state;
    static const struct {
        const char *body, *query, *accept, *type, *start;
    } cases[] = {
        {"{" QUICK "}", "", "Accept: */*", "model/gltf-binary", "glTF"},
        {"{" QUICK "}", "", "Accept: text/html", "model/gltf-binary", "glTF"},
        {"{" QUICK "}", "", "Accept: application/json", "application/json", "{"},
        {"{" QUICK "}", "?format=3mf", "Accept: application/json", "model/3mf", "PK"},
        {"{" QUICK ",\"format\":\"ply\"}", "?format=obj", "Accept: model/stl", "application/x-ply",
         "ply"},
    };
    start("--workers", "1");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        call_options options = {.body = cases[i].body, .headers = {cases[i].accept}};
        answer mesh = with_status(200, client_call(&node, options, "/v1/mesh%s", cases[i].query));
        assert_string_equal(answer_header(&mesh, "Content-Type"), cases[i].type);
        assert_memory_equal(mesh.body, cases[i].start, strlen(cases[i].start));
        answer_free(&mesh);
    }
}

static void bad_input_is_named_even_while_the_workers_are_busy(void **state) {
    (void)state;
    static const struct {
        const char *body;
        long status;
        const char *pointer;
    } cases[] = {
        {"", 400, ""},
        {"{\"expression\":", 400, ""},
        {"[1]", 422, ""},
        {"{}", 422, "/expression"},
        {"{\"expression\":\"x+$\"}", 422, "/expression"},
        {"{" BALL ",\"tolerence\":1}", 422, "/tolerence"},
        {"{" BALL ",\"tolerance\":0}", 422, "/tolerance"},
        {"{" BALL ",\"time_limit\":1e9}", 422, "/time_limit"},
        {"{\"expression\":\"x\",\"bounds\":[[1,1,1],[0,0,0]]}", 422, "/bounds"},
        {"{\"expression\":\"x\",\"bounds\":[[0,0,0],[1,1,\"1/0\"]]}", 422, "/bounds"},
        {"{\"from_job\":\"nothing\"}", 422, "/from_job"},
    };
    start("--workers", "1");
    await_status(submit("{" SLOW "}"), "running");
    for (size_t i = 0; i < 2 * sizeof cases / sizeof *cases; i++) {
        const char *body = cases[i / 2].body, *path = i % 2 ? "/v1/jobs" : "/v1/mesh";
        answer reply = with_status(cases[i / 2].status, client_post(&node, body, "%s", path));
        assert_string_equal(answer_header(&reply, "Content-Type"), "application/problem+json");
        assert_contains(answer_text(&reply, "pointer"), cases[i / 2].pointer);
        answer_free(&reply);
    }
    assert_int_equal(client_metric(&node, "isocert_jobs{status=\"running\"}"), 1);
}

static void wrong_paths_and_methods_are_told_apart(void **state) {
    (void)state;
    start("--workers", "1");
    expect_problem(404, "not_found", client_get(&node, "/v2/mesh"));
    expect_problem(404, "not_found", client_get(&node, "/healthz%%00more"));
    expect_problem(404, "not_found", client_get(&node, "/v1/jobs/%%ff%%0a'%%22"));
    expect_problem(404, "not_found", client_get(&node, "/v1/jobs/%0500d/mesh", 1));
    answer reply = with_status(405, client_call(&node, DELETING, "/v1/jobs"));
    assert_string_equal(answer_header(&reply, "Allow"), "POST, GET, HEAD");
    answer_free(&reply);
    expect_status(200, client_call(&node, (call_options){.method = "HEAD"}, "/healthz"));
    call_options packed = {.body = "{}", .headers = {"Content-Encoding: gzip"}};
    expect_problem(415, "unsupported_encoding", client_call(&node, packed, "/v1/mesh"));
}

static void every_log_line_is_json(void **state) {
    (void)state;
    start("--workers", "1");
    expect_status(404, client_get(&node, "/a%%0A%%22%%FF"));
    await_status(submit("{" QUICK "}"), "succeeded");
    assert_int_equal(client_metric(&node, "isocert_http_requests_total{method=\"POST\","
                                          "route=\"/v1/jobs\",code=\"202\"}"),
                     1);
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    assert_logged(
        "\"event\":\"request\",\"method\":\"GET\",\"path\":\"/a%0A%22%FF\",\"status\":404");
    assert_logged("\"attempt\":1,\"outcome\":\"succeeded\"");
    char *log = daemon_log(&node), *rest = NULL;
    for (char *line = strtok_r(log, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        json_t *record = json_loads(line, 0, NULL);
        assert_non_null(json_object_get(record, "time"));
        json_decref(record);
    }
    free(log);
}

static void page_has_a_policy_and_an_etag(void **state) {
    (void)state;
    start("--workers", "1");
    answer page = with_status(200, client_get(&node, "/"));
    assert_contains(answer_header(&page, "Content-Security-Policy"), "default-src 'none'");
    assert_string_equal(answer_header(&page, "X-Content-Type-Options"), "nosniff");
    char condition[HEADER_VALUE_SIZE + 16];
    snprintf(condition, sizeof condition, "If-None-Match: %s", answer_header(&page, "ETag"));
    expect_status(304, client_call(&node, (call_options){.headers = {condition}}, "/"));
    answer_free(&page);
}

static void leaving_or_running_out_of_time_frees_the_worker(void **state) {
    (void)state;
    start("--workers", "1");
    expect_status(
        0, client_call(&node, (call_options){.body = "{" SLOW "}", .timeout = 0.3}, "/v1/mesh"));
    await_metric("isocert_job_runs_total{outcome=\"cancelled\"}", 1);
    expect_problem(422, "time_limit",
                   client_post(&node, "{" SLOW ",\"time_limit\":0.05}", "/v1/mesh"));
    expect_status(200, client_post(&node, "{" QUICK "}", "/v1/mesh"));
}

static void too_many_waiting_requests_get_429(void **state) {
    (void)state;
    start("--workers", "1", "--max-waiting", "2");
    identifier blocker = submit("{" SLOW "}");
    await_status(blocker, "running");
    background waiting = background_start(2, (call_options){.body = "{" QUICK "}"}, "/v1/mesh");
    background_await_metric(&waiting, "isocert_direct_requests_waiting", 2);
    expect_problem(429, "queue_full", client_post(&node, "{" QUICK "}", "/v1/mesh"));
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", blocker.text));
    answer answers[2];
    background_finish(&waiting, answers);
    for (size_t i = 0; i < 2; i++) expect_status(200, answers[i]);
}

static void a_request_waits_no_longer_than_its_time_limit_or_its_client(void **state) {
    (void)state;
    start("--workers", "1", "--threads", "1");
    identifier blocker = submit("{" SLOW "}");
    await_status(blocker, "running");
    expect_status(
        0, client_call(&node, (call_options){.body = "{" QUICK "}", .timeout = 0.1}, "/v1/mesh"));
    expect_problem(429, "workers_busy",
                   client_post(&node, "{" QUICK ",\"time_limit\":1}", "/v1/mesh"));
    await_metric("isocert_direct_requests_waiting", 0);
    await_status(blocker, "running");
}

static void bytes_do_not_depend_on_threads(void **state) {
    (void)state;
    static const char request[] = "{" BALL ",\"tolerance\":0.001}";
    start("--threads", "1");
    answer one = with_status(200, client_post(&node, request, "/v1/mesh"));
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    start("--threads", "3");
    answer three = with_status(200, client_post(&node, request, "/v1/mesh"));
    assert_same_body(&one, &three);
    answer_free(&one);
    answer_free(&three);
}

/* `fields` holds pairs of a name and a value, and ends with NULL. */
static answer post_form_to(const char *path, const char *const *fields, const char *file,
                           size_t file_size) {
    char *body = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&body, &size);
    static const char part[] = "--edge\r\nContent-Disposition: form-data; name=";
    for (; *fields; fields += 2)
        fprintf(stream, "%s\"%s\"\r\n\r\n%s\r\n", part, fields[0], fields[1]);
    fprintf(stream, "%s\"mesh\"; filename=\"ball\"\r\n\r\n", part);
    fwrite(file, 1, file_size, stream);
    fputs("\r\n--edge--\r\n", stream);
    fclose(stream);
    call_options options = {.body = body,
                            .body_size = size,
                            .headers = {"Content-Type: multipart/form-data; boundary=edge"}};
    answer reply = client_call(&node, options, "%s", path);
    free(body);
    return reply;
}

#define post_form(...) post_form_to("/v1/verify", __VA_ARGS__)

static void expect_verdict(answer reply, const char *verdict) {
    reply = with_status(200, reply);
    assert_string_equal(answer_text(&reply, "verdict"), verdict);
    answer_free(&reply);
}

static void verify_takes_an_uploaded_file(void **state) {
    (void)state;
    static const char *const whole[] = {"request", "{" BALL ",\"tolerance\":0.05}", NULL};
    static const char *const apart[] = {"expression", "r = 1; x^2+y^2+z^2-r", "tolerance", "0.05",
                                        "bounds",     "[[-2,-2,-2],[2,2,2]]", NULL};
    static const char *const twice[] = {"expression", "x", "expression", "y", NULL};
    start("--workers", "1");
    answer stl = with_status(
        200, client_post(&node, "{" BALL ",\"tolerance\":0.002}", "/v1/mesh?format=stl"));
    expect_verdict(post_form(whole, stl.body, stl.size), "proved");
    expect_verdict(post_form(apart, stl.body, stl.size), "proved");
    expect_status(422, post_form(whole, stl.body, stl.size / 2));
    expect_problem(422, "missing_field", post_form(whole, "", 0));
    expect_problem(400, "bad_form", post_form(twice, stl.body, stl.size));
    answer_free(&stl);
}

static void expect_queued_verdict(answer accepted, const char *verdict) {
    accepted = with_status(202, accepted);
    answer job =
        with_status(200, client_call(&node, WAITING, "%s", answer_text(&accepted, "links/self")));
    assert_string_equal(answer_text(&job, "kind"), "verify");
    assert_string_equal(answer_text(&job, "certificate/verdict"), verdict);
    assert_true(!json_at(job.json, "links/mesh") && !json_at(job.json, "request/mesh"));
    expect_problem(409, "no_result", client_get(&node, "%s/mesh", answer_text(&job, "links/self")));
    answer_free(&job);
    answer_free(&accepted);
}

static void a_verification_can_be_queued(void **state) {
    (void)state;
    static const char *const fields[] = {"request", "{" QUICK "}", NULL};
    start("--role", "api", "--max-body", "200");
    answer obj = with_status(
        200, client_post(&node, "{" BALL ",\"tolerance\":0.05}", "/v1/mesh?format=obj"));
    char *wide = calloc(obj.size, 2); /* UTF-16, whose converter a worker cannot load on demand */
    for (size_t i = 0; i < obj.size; i++) wide[2 * i] = obj.body[i];
    answer good = post_form_to("/v1/jobs", fields, wide, 2 * obj.size);
    answer broken = with_status(202, post_form_to("/v1/jobs", fields, "f 1 2 3", 7));
    expect_problem(422, "missing_field", post_form_to("/v1/jobs", fields, "", 0));
    char request[512];
    snprintf(request, sizeof request, "%300s",
             "{" QUICK ",\"mesh\":{\"positions\":[0,0,0,1,0,0,0,1,0],\"indices\":[0,1,2]}}");
    answer wrong = client_post(&node, request, "/v1/jobs");
    daemon_stop(&node, SIGKILL);

    start("--workers", "1");
    expect_queued_verdict(good, "proved");
    expect_queued_verdict(wrong, "shown_wrong");
    await_status(identifier_of(&broken), "failed");
    answer_free(&broken);
    answer_free(&obj);
    free(wide);
}

static answer post_mesh(json_t *mesh) {
    json_t *request = json_loads("{" QUICK "}", 0, NULL);
    json_object_set_new(request, "mesh",
                        json_pack("{sOsO}", "positions", json_at(mesh, "positions"), "indices",
                                  json_at(mesh, "indices")));
    char *body = json_dumps(request, 0);
    answer reply = client_post(&node, body, "/v1/verify");
    free(body);
    json_decref(request);
    return reply;
}

static void verify_refuses_a_mesh_with_a_hole(void **state) {
    (void)state;
    start("--workers", "1");
    answer mesh = with_status(
        200, client_post(&node, "{" BALL ",\"tolerance\":0.05}", "/v1/mesh?format=json"));
    expect_verdict(post_mesh(mesh.json), "proved");
    for (int corner = 0; corner < 3; corner++) json_array_remove(json_at(mesh.json, "indices"), 0);
    expect_verdict(post_mesh(mesh.json), "shown_wrong");
    expect_problem(422, "missing_field", client_post(&node, "{" QUICK "}", "/v1/verify"));
    answer_free(&mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(mesh_comes_with_its_certificate),
        daemon_test(format_is_by_body_then_query_then_accept),
        daemon_test(bad_input_is_named_even_while_the_workers_are_busy),
        daemon_test(wrong_paths_and_methods_are_told_apart),
        daemon_test(every_log_line_is_json),
        daemon_test(page_has_a_policy_and_an_etag),
        daemon_test(leaving_or_running_out_of_time_frees_the_worker),
        daemon_test(too_many_waiting_requests_get_429),
        daemon_test(a_request_waits_no_longer_than_its_time_limit_or_its_client),
        daemon_test(bytes_do_not_depend_on_threads),
        daemon_test(verify_takes_an_uploaded_file),
        daemon_test(a_verification_can_be_queued),
        daemon_test(verify_refuses_a_mesh_with_a_hole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
