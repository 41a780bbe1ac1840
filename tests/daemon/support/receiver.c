#include "support/receiver.h"

#include <microhttpd.h>
#include <netinet/in.h>
#include <nettle/base64.h>
#include <nettle/hmac.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "support/client.h"

enum { BODY_SIZE = 1024, CLOCK_TOLERANCE_SECONDS = 300 };

static const char *header(struct MHD_Connection *http, const char *name) {
    const char *value = MHD_lookup_connection_value(http, MHD_HEADER_KIND, name);
    return value ? value : "";
}

static bool is_signed(const test_receiver *self, struct MHD_Connection *http, const char *body) {
    const char *secret = self->secret ? self->secret : RECEIVER_SECRET;
    const char *timestamp = header(http, "webhook-timestamp");
    char content[2 * BODY_SIZE], expected[64] = "v1,";
    snprintf(content, sizeof content, "%s.%s.%s", header(http, "webhook-id"), timestamp, body);
    struct hmac_sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    hmac_sha256_set_key(&hash, strlen(secret), (const uint8_t *)secret);
    hmac_sha256_update(&hash, strlen(content), (const uint8_t *)content);
    hmac_sha256_digest(&hash, sizeof digest, digest);
    base64_encode_raw(expected + strlen(expected), sizeof digest, digest);
    return strstr(header(http, "webhook-signature"), expected) &&
           labs(strtol(timestamp, NULL, 10) - time(NULL)) < CLOCK_TOLERANCE_SECONDS;
}

static void remember(test_receiver *self, struct MHD_Connection *http, const char *path,
                     const char *body, unsigned status) {
    json_t *call =
        json_pack("{ss so* ss sb si sf}", "path", path, "payload", json_loads(body, 0, NULL),
                  "message_id", header(http, "webhook-id"), "signed", is_signed(self, http, body),
                  "status", status, "time", seconds_now());
    const char *id = json_string_value(json_at(call, "payload/data/id"));
    if (!id) id = "";
    pthread_mutex_lock(&self->mutex);
    if (!json_object_get(self->calls, id)) json_object_set_new(self->calls, id, json_array());
    json_array_append_new(json_object_get(self->calls, id), call);
    pthread_mutex_unlock(&self->mutex);
}

static enum MHD_Result receive(void *context, struct MHD_Connection *http, const char *path,
                               const char *method, const char *version, const char *upload,
                               size_t *upload_size, void **request) {
    (void)method, (void)version;
    test_receiver *self = context;
    char *body = *request;
    if (!body) return (*request = calloc(1, BODY_SIZE)) ? MHD_YES : MHD_NO;
    if (*upload_size > 0) {
        if (strlen(body) + *upload_size >= BODY_SIZE) return MHD_NO;
        strncat(body, upload, *upload_size);
        *upload_size = 0;
        return MHD_YES;
    }
    unsigned status = self->redirect_to ? 307 : self->refusals > 0 ? 500 : 204;
    if (status == 500) self->refusals--;
    remember(self, http, path, body, status);
    struct MHD_Response *response = MHD_create_response_from_buffer(0, "", MHD_RESPMEM_PERSISTENT);
    if (self->redirect_to) MHD_add_response_header(response, "Location", self->redirect_to);
    enum MHD_Result queued = MHD_queue_response(http, status, response);
    MHD_destroy_response(response);
    return queued;
}

static void forget(void *context, struct MHD_Connection *http, void **request,
                   enum MHD_RequestTerminationCode reason) {
    (void)context, (void)http, (void)reason;
    free(*request);
}

void receiver_start(test_receiver *self) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    pthread_mutex_init(&self->mutex, NULL);
    self->calls = json_object();
    self->server = MHD_start_daemon(MHD_USE_EPOLL_INTERNAL_THREAD, 0, NULL, NULL, receive, self,
                                    MHD_OPTION_SOCK_ADDR, &address, MHD_OPTION_NOTIFY_COMPLETED,
                                    forget, NULL, MHD_OPTION_END);
    if (!self->server) abort();
    snprintf(self->origin, sizeof self->origin, "http://127.0.0.1:%u",
             MHD_get_daemon_info(self->server, MHD_DAEMON_INFO_BIND_PORT)->port);
}

void receiver_stop(test_receiver *self) {
    if (self->server) MHD_stop_daemon(self->server);
    json_decref(self->calls);
    *self = (test_receiver){0};
}

json_t *receiver_await(test_receiver *self, const char *id, size_t count, double seconds) {
    for (double deadline = seconds_now() + seconds;; sleep_seconds(0.01)) {
        pthread_mutex_lock(&self->mutex);
        json_t *calls = json_object_get(self->calls, id);
        json_t *copy = json_array_size(calls) >= count ? json_deep_copy(calls) : NULL;
        pthread_mutex_unlock(&self->mutex);
        if (copy || seconds_now() >= deadline) return copy;
    }
}

size_t receiver_count(test_receiver *self) {
    pthread_mutex_lock(&self->mutex);
    size_t count = json_object_size(self->calls);
    pthread_mutex_unlock(&self->mutex);
    return count;
}
