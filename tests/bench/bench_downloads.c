/* The memory that downloads take: one large stored mesh, asked for in every format at once.
 * Usage: bench_downloads [TOLERANCE]. The default gives about ten million triangles, and needs
 * 4 GiB of memory and 5 GB in $TMPDIR. Exits with 1 if the daemon's allowance is passed. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "support/client.h"
#include "support/requests.h"
#include "tests/store/scratch.h"

static const char *const formats[] = {"glb", "gltf", "json", "stl", "obj", "ply", "3mf"};

enum { FORMAT_COUNT = sizeof formats / sizeof *formats, ALLOWANCE_MIB = 1024, TEXT_SIZE = 256 };

static test_daemon node = {.arguments = {"--workers", "1", "--max-memory", "8GiB"}};

static double peak_mebibytes(pid_t pid) {
    char path[TEXT_SIZE], line[TEXT_SIZE];
    double kibibytes = 0;
    snprintf(path, sizeof path, "/proc/%d/status", pid);
    FILE *file = fopen(path, "re");
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0)
            kibibytes = strtod(line + strlen("VmHWM:"), NULL);
    }
    if (file) fclose(file);
    return kibibytes / 1024;
}

/* HEAD has each file made whole, and spares this program from holding it. */
static void ask_for_all(const char *link) {
    transfer calls[FORMAT_COUNT];
    CURLM *multi = curl_multi_init();
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        char path[TEXT_SIZE];
        snprintf(path, sizeof path, "%s?format=%s", link, formats[i]);
        transfer_prepare(&calls[i], &node, (call_options){.method = "HEAD", .timeout = 1800}, path);
        curl_multi_add_handle(multi, calls[i].handle);
    }
    for (int running = 1; running > 0; curl_multi_perform(multi, &running))
        curl_multi_poll(multi, NULL, 0, 100, NULL);
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        curl_multi_remove_handle(multi, calls[i].handle);
        answer file = transfer_finish(&calls[i], CURLE_OK);
        scratch_require(file.status == 200, "download a file");
        printf("  %-4s %5.0f MB\n", formats[i],
               strtod(answer_header(&file, "Content-Length"), NULL) / 1e6);
        answer_free(&file);
    }
    curl_multi_cleanup(multi);
}

int main(int count, char **arguments) {
    char request[TEXT_SIZE];
    snprintf(request, sizeof request,
             "{" BALL ",\"tolerance\":%s,\"certification\":\"topology\",\"time_limit\":600}",
             count > 1 ? arguments[1] : "4e-7");
    scratch_require(daemon_start(&node), "start the daemon");
    call_options waiting = {.body = request, .headers = {"Prefer: wait=600"}, .timeout = 700};
    answer job = client_call(&node, waiting, "/v1/jobs");
    if (strcmp(answer_text(&job, "status"), "succeeded") != 0) scratch_fail(job.body);
    printf("%.0f triangles, stored in %.0f MB\n", answer_number(&job, "certificate/mesh/triangles"),
           client_metric(&node, "isocert_result_bytes") / 1e6);

    daemon_stop(&node, SIGTERM); /* so that the peaks are the downloads' own */
    scratch_require(daemon_start(&node), "start the daemon");
    double start = seconds_now();
    ask_for_all(answer_text(&job, "links/mesh"));
    pid_t children[DAEMON_MAX_CHILDREN];
    double own = peak_mebibytes(node.pid), others = 0;
    for (size_t i = daemon_children(&node, children, ""); i > 0; i--)
        others += peak_mebibytes(children[i - 1]);
    printf(
        "all made in %.0f s; peak resident MiB: daemon %.0f, its children %.0f   target under %d\n",
        seconds_now() - start, own, others, ALLOWANCE_MIB);
    answer_free(&job);
    client_release();
    daemon_remove(&node);
    return own + others < ALLOWANCE_MIB ? 0 : 1;
}
