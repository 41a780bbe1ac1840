/* HTTP as various clients speak it. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/fixture.h"

/* For free(). */
static char *exchange_text(const char *request) {
    int socket = open_socket();
    assert_true(send_text(socket, request));
    return read_to_end(socket);
}

static void each_request_has_an_id_in_the_answer_and_the_log(void **state) {
    (void)state;
    start("--workers", "1");
    call_options options = {.body = "{" QUICK "}", .headers = {"X-Request-Id: mine-1"}};
    answer own = with_status(200, client_call(&node, options, "/v1/mesh"));
    assert_string_equal(answer_header(&own, "X-Request-Id"), "mine-1");
    await_logged("\"request_id\":\"mine-1\",\"attempt\":1");
    await_logged("\"request_id\":\"mine-1\"}");
    options = (call_options){.headers = {"X-Request-Id: a \"quoted\" one"}};
    answer made = with_status(404, client_call(&node, options, "/nothing"));
    assert_int_equal(strspn(answer_header(&made, "X-Request-Id"), "0123456789abcdef"), 24);
    await_logged(answer_header(&made, "X-Request-Id"));
    answer_free(&own);
    answer_free(&made);
}

static void an_unknown_query_name_gets_a_warning(void **state) {
    (void)state;
    start("--workers", "1");
    answer list = with_status(200, client_get(&node, "/v1/jobs?limit=2&state=failed"));
    assert_contains(answer_header(&list, "Isocert-Warning"), "\"state\" is unknown");
    assert_contains(answer_header(&list, "Isocert-Warning"), "status, batch");
    answer mesh =
        with_status(200, client_post(&node, "{" QUICK "}", "/v1/mesh?fromat%%0D%%0A=stl"));
    assert_contains(answer_header(&mesh, "Isocert-Warning"), "\"fromat%0D%0A\"");
    answer good = with_status(200, client_get(&node, "/v1/jobs?status=failed&limit=2&"));
    assert_string_equal(answer_header(&good, "Isocert-Warning"), "");
    answer_free(&list);
    answer_free(&mesh);
    answer_free(&good);
}

static void rarer_forms_of_a_request_are_understood(void **state) {
    (void)state;
    start("--workers", "1");
    call_options options = {
        .body = "{" BALL ",\"tolerance\":0.005}",
        .headers = {"Prefer: respond-async", "prefer: a=b", "Prefer: wait=100"}};
    answer job = with_status(202, client_call(&node, options, "/v1/jobs"));
    assert_string_equal(answer_text(&job, "status"), "succeeded");

    char *reply = exchange_text("GET http://localhost:1/v1/jobs?limit=1 HTTP/1.0\r\n\r\n");
    assert_contains(reply, answer_text(&job, "id"));
    free(reply);
    reply = exchange_text("GET http://foreign.example/v1/jobs HTTP/1.0\r\nHost: localhost\r\n\r\n");
    assert_contains(reply, "host_not_allowed");
    free(reply);

    char request[256];
    snprintf(request, sizeof request,
             "GET %s HTTP/1.1\r\nHost: localhost\r\nIf-None-Match: *\r\n\r\n",
             answer_text(&job, "links/mesh"));
    reply = exchange_text(request);
    assert_contains(reply, "304 Not Modified");
    assert_true(!strstr(reply, "Content-Length") && !strstr(reply, "chunked"));
    assert_string_equal(strstr(reply, "\r\n\r\n"), "\r\n\r\n");
    free(reply);
    answer page = with_status(200, client_get(&node, "/"));
    reply = exchange_text("GET / HTTP/1.0\r\nIf-None-Match: *\r\n\r\n");
    snprintf(request, sizeof request, "Content-Length: %zu\r\n", page.size);
    assert_contains(reply, request);
    assert_string_equal(strstr(reply, "\r\n\r\n"), "\r\n\r\n");
    free(reply);
    answer_free(&page);
    answer_free(&job);
}

#define FORMULA "x^2+y^2+z^2+1"
#define TRIANGLE "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3"

static void forms_are_read_as_each_library_writes_them(void **state) {
    (void)state;
    static const struct {
        const char *type, *body;
        long status;
    } forms[] = {
        {"Content-Type: multipart/form-data; boundary=\"a;b\"",
         "--a;b\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Disposition: form-data; "
         "name=expression\r\n\r\n" FORMULA
         "\r\n--a;b\r\nContent-Disposition: form-data; name=mesh; "
         "filename=a.obj; filename*=utf-8''a.obj\r\n\r\n" TRIANGLE "\r\n--a;b--\r\n",
         200},
        {"Content-Type: multipart/form-data; boundary=X; charset=UTF-8",
         "preamble\r\n--X\r\ncontent-disposition: form-data; filename=\"; name=no\"; "
         "name=\"mesh\"\r\n\r\n# --X\n" TRIANGLE "\r\n--X\r\nContent-Disposition: form-data; "
         "name=\"expression\"\r\n\r\n" FORMULA "\r\n--X--",
         200},
        {"Content-Type: Multipart/Form-Data; charset=UTF-8; BOUNDARY=X",
         "--X\nContent-Disposition: form-data; name=expression\n\n" FORMULA
         "\n--X\nContent-Disposition: "
         "form-data; name=mesh\n\n" TRIANGLE "\n--X--\n",
         200},
        {"Content-Type: multipart/form-data; boundary=X",
         "--X\r\nContent-Disposition: form-data; name=mesh\r\n\r\n" TRIANGLE, 400},
        {"Content-Type: multipart/form-data; boundary=X", "--X\r\n\r\nz\r\n--X--", 400},
        {"Content-Type: multipart/form-data; boundary=Y", "--X--", 400},
        {"Content-Type: multipart/form-data", "--X--", 400},
    };
    start("--workers", "1");
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        call_options options = {.body = forms[i].body, .headers = {forms[i].type}};
        answer reply = with_status(forms[i].status, client_call(&node, options, "/v1/verify"));
        if (reply.status == 200) assert_int_equal(answer_number(&reply, "mesh/triangles"), 1);
        answer_free(&reply);
    }
}

/* The socket's buffers hold more than it reads within the time-out, so the daemon cannot write. */
static void a_steady_reader_is_kept_and_a_stalled_one_closed(void **state) {
    (void)state;
    enum { PADDING = 7 << 20, PIECE = 64 << 10, SLOW_PIECES = 16 };
    start("--role", "api", "--max-body", "8MiB", "--client-timeout", "0.3", "--min-client-rate",
          "192KiB");
    char *request = NULL;
    assert_true(asprintf(&request, "{\"expression\":\"x%*s\"}", PADDING, "") > 0);
    identifier id = submit(request);
    int readers[2];
    for (size_t i = 0; i < 2; i++) {
        readers[i] = open_socket();
        assert_true(send_text(readers[i], "GET /v1/jobs/") && send_text(readers[i], id.text) &&
                    send_text(readers[i], " HTTP/1.0\r\n\r\n"));
    }
    for (int i = 0; i < SLOW_PIECES; i++, sleep_seconds(0.1)) {
        assert_int_equal(recv(readers[0], request, PIECE, MSG_WAITALL), PIECE);
    }
    char *rest = read_to_end(readers[0]);
    assert_true(strlen(rest) > PADDING - SLOW_PIECES * PIECE);
    await_metric("isocert_http_sending_bytes", 0);
    close(readers[1]);
    free(rest);
    free(request);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(each_request_has_an_id_in_the_answer_and_the_log),
        daemon_test(an_unknown_query_name_gets_a_warning),
        daemon_test(rarer_forms_of_a_request_are_understood),
        daemon_test(forms_are_read_as_each_library_writes_them),
        daemon_test(a_steady_reader_is_kept_and_a_stalled_one_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
