/* Batches: expansion, forms, refusal, cancelling, listing, the archive, and fairness to other work.
 */
#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/fixture.h"

static const char SLOW_BATCH[] = "{\"defaults\":{" SLOW "},\"jobs\":[{},{},{},{}]}";

static void a_sweep_repeats_each_job(void **state) {
    (void)state;
    start("--workers", "2");
    call_options options = {
        .body =
            "{\"defaults\":{\"bounds\":[[-3,-3,-3],[3,3,3]]},"
            "\"jobs\":[{\"expression\":\"x^2+y^2+z^2-r\"},{\"expression\":\"x^2+y^2+2*z^2-r\"}],"
            "\"sweep\":{\"parameters\":{\"r\":[1,2,3]},\"tolerance\":[0.1,0.2]}}",
        .headers = {"Idempotency-Key: sweep"}};
    answer receipt = with_status(202, client_call(&node, options, "/v1/batches"));
    answer replay = with_status(202, client_call(&node, options, "/v1/batches"));
    assert_same_body(&receipt, &replay);
    assert_int_equal(json_array_size(json_at(receipt.json, "jobs")), 12);

    answer batch =
        with_status(200, client_call(&node, WAITING, "%s", answer_header(&receipt, "Location")));
    assert_int_equal(answer_number(&batch, "counts/succeeded"), 12);
    answer job =
        with_status(200, client_get(&node, "/v1/jobs/%s", answer_text(&receipt, "jobs/9")));
    assert_string_equal(answer_text(&job, "request/expression"), "x^2+y^2+2*z^2-r");
    assert_true(answer_number(&job, "request/parameters/r") == 2);
    assert_true(answer_number(&job, "request/tolerance") == 0.2);
    assert_int_equal(answer_number(&job, "batch_index"), 9);

    submit("{" QUICK "}");
    answer members = with_status(200, client_get(&node, "%s", answer_text(&batch, "links/jobs")));
    assert_int_equal(json_array_size(json_at(members.json, "jobs")), 12);
    answer_free(&members);
    answer_free(&job);
    answer_free(&batch);
    answer_free(&replay);
    answer_free(&receipt);
}

static void a_batch_is_accepted_whole_or_not_at_all(void **state) {
    (void)state;
    start("--role", "api", "--max-queued", "3");
    answer refusal = with_status(
        422, client_post(&node, "{\"jobs\":[{" QUICK "},{" QUICK "},{\"expression\":\"x+$\"}]}",
                         "/v1/batches"));
    assert_string_equal(answer_text(&refusal, "pointer"), "/jobs/2/expression");
    answer_free(&refusal);
    expect_problem(413, "batch_limit", client_post(&node, SLOW_BATCH, "/v1/batches"));
    submit("{" QUICK "}");
    expect_problem(
        429, "queue_full",
        client_post(&node, "{\"defaults\":{" SLOW "},\"jobs\":[{},{},{}]}", "/v1/batches"));
    assert_int_equal(client_metric(&node, "isocert_jobs{status=\"queued\"}"), 1);
    expect_problem(404, "not_found", client_get(&node, "/v1/batches/none"));
}

static void cancelling_stops_every_member(void **state) {
    (void)state;
    start("--workers", "2");
    identifier id = submit_batch(SLOW_BATCH);
    await_metric("isocert_workers_busy", 2);
    expect_problem(409, "not_finished", client_get(&node, "/v1/batches/%s/archive", id.text));
    answer batch = with_status(200, client_call(&node, POSTING, "/v1/batches/%s/cancel", id.text));
    assert_int_equal(answer_number(&batch, "counts/cancelled"), 4);
    answer_free(&batch);
    await_metric("isocert_job_runs_total{outcome=\"cancelled\"}", 2);
    await_metric("isocert_workers_busy", 0);
}

static void batches_are_listed_followed_and_deleted(void **state) {
    (void)state;
    start("--workers", "1", "--threads", "1");
    identifier quick = submit_batch("{\"jobs\":[{" QUICK "}]}");
    answer events = with_status(200, client_get(&node, "/v1/batches/%s/events", quick.text));
    assert_contains(events.body, "id: end\nevent: finished\ndata: {\"id\":");
    answer_free(&events);
    identifier slow = submit_batch(SLOW_BATCH);
    answer first = with_status(200, client_get(&node, "/v1/batches?limit=1"));
    assert_string_equal(answer_text(&first, "batches/0/id"), slow.text);
    assert_true(json_is_null(json_at(first.json, "batches/0/expires_at")));
    answer last =
        with_status(200, client_get(&node, "/v1/batches?cursor=%s", answer_text(&first, "next")));
    assert_string_equal(answer_text(&last, "batches/0/id"), quick.text);
    assert_true(strcmp(answer_text(&last, "batches/0/expires_at"),
                       answer_text(&last, "batches/0/finished_at")) > 0);

    background listener =
        background_start(1, (call_options){0}, answer_text(&first, "batches/0/links/events"));
    background_await_metric(&listener, "isocert_clients_waiting", 1);
    expect_status(204, client_call(&node, DELETING, "/v1/batches/%s", slow.text));
    background_finish(&listener, &events);
    assert_contains(events.body, "event: deleted\n");
    await_metric("isocert_workers_busy", 0);
    assert_int_equal(client_metric(&node, "isocert_jobs{status=\"cancelled\"}"), 0);
    expect_problem(404, "not_found", client_call(&node, DELETING, "/v1/batches/%s", slow.text));
    answer_free(&events);
    answer_free(&first);
    answer_free(&last);
}

static void expect_second_radius(answer receipt, double radius) {
    receipt = with_status(202, receipt);
    assert_int_equal(json_array_size(json_at(receipt.json, "jobs")), 2);
    answer job =
        with_status(200, client_get(&node, "/v1/jobs/%s", answer_text(&receipt, "jobs/1")));
    assert_string_equal(answer_text(&job, "request/expression"), "x-r");
    assert_true(answer_number(&job, "request/parameters/r") == radius);
    answer_free(&job);
    answer_free(&receipt);
}

static void a_batch_may_be_json_lines_or_a_table(void **state) {
    (void)state;
    start("--role", "api");
    expect_second_radius(
        client_post(
            &node,
            "{\"expression\":\"x\"}\r\n{\"expression\":\"x-r\",\"parameters\":{\"r\":2}}\r\n",
            "/v1/batches"),
        2);
    expect_second_radius(
        client_post(&node, "\xEF\xBB\xBFlabel;r\r\na;1\r\nb;2,5\r\n", "/v1/batches?expression=x-r"),
        2.5);
    call_options form = {
        .body =
            "--X\r\nContent-Disposition: form-data; name=jobs; filename=r.csv\r\n\r\nr\n1\n3\n\r\n"
            "--X\r\nContent-Disposition: form-data; name=expression\r\n\r\nx-r\r\n--X--\r\n",
        .headers = {"Content-Type: multipart/form-data; boundary=X"}};
    expect_second_radius(client_call(&node, form, "/v1/batches"), 3);
    answer refusal = with_status(
        422, client_post(&node, "{" QUICK "}\n\n{\"expression\":\"x+$\"}", "/v1/batches"));
    assert_contains(answer_text(&refusal, "detail"), "Line 3");
    answer_free(&refusal);
}

static void expect_other_work_to_pass(const char *workers) {
    start("--workers", workers);
    identifier id = submit_batch(SLOW_BATCH);
    double all = strtod(workers, NULL);
    await_metric("isocert_workers_busy", all);
    expect_status(200, client_post(&node, "{" QUICK "}", "/v1/mesh"));
    await_metric("isocert_jobs{status=\"running\"}", all);
    await_status(submit("{" QUICK "}"), "succeeded");
    answer batch = with_status(200, client_get(&node, "/v1/batches/%s", id.text));
    assert_int_equal(
        answer_number(&batch, "counts/queued") + answer_number(&batch, "counts/running"), 4);
    assert_true(client_metric(&node, "isocert_job_runs_total{outcome=\"requeued\"}") >= 1);
    answer_free(&batch);
}

static void a_batch_makes_way_on_one_worker(void **state) {
    (void)state;
    expect_other_work_to_pass("1");
}

static void a_batch_makes_way_on_two_workers(void **state) {
    (void)state;
    expect_other_work_to_pass("2");
}

/* The next entry, which must be the job's `extension`. */
static answer read_entry(struct archive *zip, size_t index, const char *id, const char *extension) {
    struct archive_entry *entry = NULL;
    assert_int_equal(archive_read_next_header(zip, &entry), ARCHIVE_OK);
    char name[96];
    snprintf(name, sizeof name, "%05zu-%s.%s", index, id, extension);
    assert_string_equal(archive_entry_pathname(entry), name);
    answer file = {.size = (size_t)archive_entry_size(entry)};
    file.body = calloc(1, file.size + 1);
    assert_int_equal(archive_read_data(zip, file.body, file.size + 1), file.size);
    file.json = json_loads(file.body, 0, NULL);
    return file;
}

static void check_member(struct archive *zip, size_t index, const char *id) {
    answer job = read_entry(zip, index, id, "job.json");
    bool failed = strcmp(answer_text(&job, "status"), "failed") == 0;
    assert_int_equal(failed, index == 0);
    answer note = read_entry(zip, index, id, failed ? "error.json" : "certificate.json");
    assert_true(json_equal(note.json, json_at(job.json, failed ? "error" : "certificate")));
    if (!failed) {
        answer mesh = read_entry(zip, index, id, "stl");
        answer download = with_status(200, client_get(&node, "/v1/jobs/%s/mesh?format=stl", id));
        assert_same_body(&mesh, &download);
        answer_free(&mesh);
        answer_free(&download);
    }
    answer_free(&job);
    answer_free(&note);
}

static void the_archive_holds_every_member(void **state) {
    (void)state;
    enum { MEMBERS = 70 }; /* more than the daemon reads at once */
    start("--workers", "2");
    json_t *request = json_loads(
        "{\"jobs\":[{" SLOW ",\"time_limit\":0.01},{" BALL ",\"tolerance\":0.0002}]}", 0, NULL);
    for (size_t i = 2; i < MEMBERS; i++) {
        json_array_append_new(json_at(request, "jobs"), json_loads("{" QUICK "}", 0, NULL));
    }
    char *body = json_dumps(request, 0);
    answer receipt = with_status(202, client_post(&node, body, "/v1/batches"));
    const char *link = answer_text(&receipt, "links/archive");
    answer file = with_status(200, client_call(&node, WAITING, "%s?format=stl", link));
    expect_status(422, client_get(&node, "%s?format=fbx", link));

    struct archive *zip = archive_read_new();
    archive_read_support_format_zip_seekable(zip);
    assert_int_equal(archive_read_open_memory(zip, file.body, file.size), ARCHIVE_OK);
    for (size_t i = 0; i < MEMBERS; i++) {
        check_member(zip, i, json_string_value(json_array_get(json_at(receipt.json, "jobs"), i)));
    }
    struct archive_entry *entry = NULL;
    assert_int_equal(archive_read_next_header(zip, &entry), ARCHIVE_EOF);
    archive_read_free(zip);

    /* A client that leaves halfway must leave nothing behind. */
    int socket = open_socket();
    assert_true(send_text(socket, "GET ") && send_text(socket, link) &&
                send_text(socket, "?format=obj HTTP/1.1\r\nHost: localhost\r\n\r\n"));
    assert_int_equal(recv(socket, file.body, 1000, MSG_WAITALL), 1000);
    close(socket);
    await_metric("isocert_http_connections", 1);
    answer_free(&file);
    answer_free(&receipt);
    free(body);
    json_decref(request);
}

/* Three of the members fit, and one of those is then deleted by hand. */
static void an_archive_accounts_for_every_member_that_it_lacks(void **state) {
    (void)state;
    enum { MEMBERS = 5 };
    start("--workers", "1");
    await_status(submit("{" QUICK "}"), "succeeded");
    char size[32];
    snprintf(size, sizeof size, "%.0f", 3.5 * client_metric(&node, "isocert_result_bytes"));
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    start("--workers", "1", "--retention-size", size);
    answer receipt =
        with_status(202, client_post(&node,
                                     "{\"defaults\":{" QUICK
                                     "},\"sweep\":{\"parameters\":{\"k\":[1,2,3,4,5]}}}",
                                     "/v1/batches"));
    expect_status(200, client_call(&node, WAITING, "%s", answer_text(&receipt, "links/self")));
    await_logged("\"limit\":\"size\""); /* the single job has made way */
    expect_status(204,
                  client_call(&node, DELETING, "/v1/jobs/%s", answer_text(&receipt, "jobs/1")));
    answer file = with_status(200, client_get(&node, "%s", answer_text(&receipt, "links/archive")));
    struct archive *zip = archive_read_new();
    archive_read_support_format_zip_seekable(zip);
    assert_int_equal(archive_read_open_memory(zip, file.body, file.size), ARCHIVE_OK);
    for (size_t i = 0; i < MEMBERS; i++) {
        const char *id = json_string_value(json_array_get(json_at(receipt.json, "jobs"), i));
        if (i != 1) discard(read_entry(zip, i, id, "job.json"));
        if (i == 0 || i == 2) {
            discard(read_entry(zip, i, id, "certificate.json"));
            discard(read_entry(zip, i, id, "glb"));
            continue;
        }
        answer error = read_entry(zip, i, i == 1 ? "deleted" : id, "error.json");
        assert_string_equal(answer_text(&error, "code"), i == 1 ? "not_found" : "storage_limit");
        answer_free(&error);
    }
    archive_read_free(zip);
    answer_free(&file);
    answer_free(&receipt);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(a_sweep_repeats_each_job),
        daemon_test(a_batch_is_accepted_whole_or_not_at_all),
        daemon_test(cancelling_stops_every_member),
        daemon_test(batches_are_listed_followed_and_deleted),
        daemon_test(a_batch_may_be_json_lines_or_a_table),
        daemon_test(an_archive_accounts_for_every_member_that_it_lacks),
        daemon_test(a_batch_makes_way_on_one_worker),
        daemon_test(a_batch_makes_way_on_two_workers),
        daemon_test(the_archive_holds_every_member),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
