#include "server/webhooks/sender.h"

#include <curl/curl.h>
#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "server/base/clock.h"
#include "server/base/lane.h"
#include "server/base/log.h"
#include "server/webhooks/origins.h"

enum { TICK_MS = 50, HTTP_OK = 200, HTTP_REDIRECTION = 300, HTTP_GONE = 410 };

/* Events are only hints, and no event tells that a retry is due. */
static const double POLL_SECONDS = 0.5;
/* A delivery whose sender has died is due again this long after it would have timed out. */
static const double HOLD_MARGIN_SECONDS = 2;

static const double FIRST_RETRY_SECONDS = 2, RETRY_GROWTH = 3, LONGEST_RETRY_SECONDS = 3600;
/* Both must pass, so that a service that was off for days still makes its tries. */
static const int64_t GIVE_UP_AGE_MS = INT64_C(3) * 24 * 3600 * 1000, GIVE_UP_ATTEMPTS = 10;

typedef struct {
    CURL *handle; /* NULL while it is free */
    struct curl_slist *headers;
    store_delivery delivery;
} webhook_transfer;

struct webhook_sender {
    const config *config;
    metrics *metrics;
    webhook_signer *signer;
    store *store;
    pthread_t thread;
    bool is_launched;
    atomic_bool has_news, stopping;

    CURLM *multi;
    size_t busy_count;
    webhook_transfer transfers[WEBHOOKS_AT_ONCE];
    store_delivery taken[WEBHOOKS_AT_ONCE];
};

/* The same on every attempt. */
static void write_payload(api_buffer *out, const store_delivery *delivery) {
    const char *id = delivery->id.text;
    char time[CLOCK_TEXT_SIZE];
    clock_format(time, delivery->ended_ms);
    if (delivery->is_batch) {
        const int64_t *counts = delivery->counts;
        api_buffer_format(
            out,
            "{\"type\":\"batch.finished\",\"timestamp\":\"%s\",\"data\":{\"id\":\"%s\","
            "\"counts\":{\"succeeded\":%" PRId64 ",\"failed\":%" PRId64 ",\"cancelled\":%" PRId64
            "},\"links\":{\"self\":\"/v1/batches/%s\"}}}",
            time, id, counts[STORE_SUCCEEDED], counts[STORE_FAILED], counts[STORE_CANCELLED], id);
    } else {
        const char *status = store_state_name(delivery->state);
        api_buffer_format(out,
                          "{\"type\":\"job.%s\",\"timestamp\":\"%s\",\"data\":{\"id\":\"%s\","
                          "\"status\":\"%s\",\"links\":{\"self\":\"/v1/jobs/%s\"}}}",
                          status, time, id, status, id);
    }
}

/* Frees `line`. */
static bool add_header(webhook_transfer *self, api_buffer *line) {
    struct curl_slist *longer =
        api_buffer_text(line) ? curl_slist_append(self->headers, line->data) : NULL;
    if (longer) self->headers = longer;
    api_buffer_free(line);
    return longer != NULL;
}

static bool add_headers(webhook_transfer *self, webhook_signer *signer, const char *payload) {
    const char *id = self->delivery.id.text;
    int64_t seconds = clock_calendar_ms() / 1000;
    api_buffer content = {0}, lines[4] = {0};
    api_buffer_format(&content, "msg_%s.%" PRId64 ".%s", id, seconds, payload);
    api_buffer_print(&lines[0], "Content-Type: application/json");
    api_buffer_format(&lines[1], "webhook-id: msg_%s", id);
    api_buffer_format(&lines[2], "webhook-timestamp: %" PRId64, seconds);
    api_buffer_print(&lines[3], "webhook-signature: ");
    bool added = api_buffer_text(&content) != NULL;
    if (added) webhook_sign(&lines[3], signer, self->delivery.owner.text, content.data);
    api_buffer_free(&content);
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) added &= add_header(self, &lines[i]);
    return added;
}

static size_t ignore_body(const char *data, size_t one, size_t size, void *unused) {
    (void)data, (void)one, (void)unused;
    return size;
}

/* libcurl follows no redirect unless it is told to. */
static bool prepare(webhook_sender *self, webhook_transfer *transfer) {
    api_buffer payload = {0};
    write_payload(&payload, &transfer->delivery);
    CURL *handle = transfer->handle = curl_easy_init();
    bool good = handle && api_buffer_text(&payload) &&
                add_headers(transfer, self->signer, payload.data) &&
                curl_easy_setopt(handle, CURLOPT_COPYPOSTFIELDS, payload.data) == CURLE_OK;
    api_buffer_free(&payload);
    if (!good) return false;
    curl_easy_setopt(handle, CURLOPT_URL, transfer->delivery.url);
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, transfer->headers);
    curl_easy_setopt(handle, CURLOPT_USERAGENT, "isocert");
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, lround(self->config->webhook_timeout * 1e3));
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, ignore_body);
    curl_easy_setopt(handle, CURLOPT_PRIVATE, transfer);
    return curl_multi_add_handle(self->multi, handle) == CURLM_OK;
}

static void release(webhook_sender *self, webhook_transfer *transfer) {
    if (transfer->handle) curl_multi_remove_handle(self->multi, transfer->handle);
    curl_easy_cleanup(transfer->handle);
    curl_slist_free_all(transfer->headers);
    transfer->handle = NULL;
    transfer->headers = NULL;
    self->busy_count--;
}

/* `status` is the receiver's, or 0 with a `cause`. If the store cannot be told, the delivery comes
 * due again by itself. The URL may hold a secret, and is not logged. */
static void conclude(webhook_sender *self, webhook_transfer *transfer, long status,
                     const char *cause) {
    const store_delivery *delivery = &transfer->delivery;
    bool received = status >= HTTP_OK && status < HTTP_REDIRECTION;
    bool is_hopeless = status == HTTP_GONE ||
                       (delivery->age_ms > GIVE_UP_AGE_MS && delivery->attempt >= GIVE_UP_ATTEMPTS);
    if (received || is_hopeless) {
        (void)store_end_delivery(self->store, &delivery->id);
    } else {
        double delay = FIRST_RETRY_SECONDS * pow(RETRY_GROWTH, (double)(delivery->attempt - 1));
        (void)store_defer_delivery(self->store, &delivery->id,
                                   llround(fmin(delay, LONGEST_RETRY_SECONDS) * 1e3));
    }
    metrics_count(self->metrics, received ? COUNTER_WEBHOOKS_RECEIVED : COUNTER_WEBHOOKS_FAILED);
    log_event(received ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING, "webhook",
              "\"id\":\"%s\",\"attempt\":%" PRId64
              ",\"outcome\":\"%s\",\"status\":%ld,\"message\":\"%s\"",
              delivery->id.text, delivery->attempt,
              received      ? "received"
              : is_hopeless ? "given_up"
                            : "will_retry",
              status, log_escape(cause).text);
    release(self, transfer);
}

static void begin(webhook_sender *self, const store_delivery *delivery) {
    webhook_transfer *transfer = self->transfers;
    while (transfer->handle) transfer++;
    transfer->delivery = *delivery;
    self->busy_count++;
    api_problem problem; /* the list may have changed since the submission */
    if (!webhook_check_url(&self->config->webhook_origins, delivery->url, &problem)) {
        conclude(self, transfer, 0, problem.detail);
    } else if (!prepare(self, transfer)) {
        conclude(self, transfer, 0, "out of memory");
    }
}

/* True if more may be due. */
static bool begin_due(webhook_sender *self) {
    size_t room = WEBHOOKS_AT_ONCE - self->busy_count, count = 0;
    if (room == 0) return true;
    int64_t hold_ms = llround((self->config->webhook_timeout + HOLD_MARGIN_SECONDS) * 1e3);
    (void)store_take_deliveries(self->store, self->taken, &count, room, hold_ms);
    for (size_t i = 0; i < count; i++) begin(self, &self->taken[i]);
    return count == room;
}

static void conclude_ended(webhook_sender *self) {
    int count = 0;
    curl_multi_perform(self->multi, &count);
    for (const CURLMsg *message; (message = curl_multi_info_read(self->multi, &count));) {
        char *transfer = NULL;
        long status = 0;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &transfer);
        curl_easy_getinfo(message->easy_handle, CURLINFO_RESPONSE_CODE, &status);
        conclude(self, (webhook_transfer *)transfer, status,
                 status == 0 ? curl_easy_strerror(message->data.result) : "");
    }
}

static void *send_webhooks(void *context) {
    webhook_sender *self = context;
    double look_time = 0;
    bool has_more = false;
    while (!self->stopping) {
        double rested = clock_now() - look_time;
        bool looks = rested >= (self->has_news ? TICK_MS / 1e3 : POLL_SECONDS);
        if (looks) {
            self->has_news = false;
            look_time = clock_now();
            (void)store_settle(self->store);
        }
        if (looks || has_more) has_more = begin_due(self);
        curl_multi_poll(self->multi, NULL, 0, TICK_MS, NULL);
        conclude_ended(self);
    }
    for (size_t i = 0; i < WEBHOOKS_AT_ONCE; i++) {
        if (!self->transfers[i].handle) continue;
        (void)store_defer_delivery(self->store, &self->transfers[i].delivery.id, 0);
        release(self, &self->transfers[i]);
    }
    return NULL;
}

webhook_sender *webhook_sender_create(const config *settings, metrics *counters,
                                      webhook_signer *signer) {
    webhook_sender *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    self->config = settings;
    self->metrics = counters;
    self->signer = signer;
    return self;
}

bool webhook_sender_launch(webhook_sender *self, store *jobs) {
    if (self->config->webhook_origins.count == 0) return true;
    self->store = jobs;
    self->multi = curl_multi_init();
    self->is_launched = self->multi && thread_start(&self->thread, "webhooks", send_webhooks, self);
    return self->is_launched;
}

void webhook_sender_notify(webhook_sender *self, const store_event *event) {
    if (event->kind != STORE_EVENT_JOB || store_state_is_final(event->state)) self->has_news = true;
}

void webhook_sender_join(webhook_sender *self) {
    if (!self || !self->is_launched) return;
    self->stopping = true;
    pthread_join(self->thread, NULL);
}

void webhook_sender_free(webhook_sender *self) {
    if (self) curl_multi_cleanup(self->multi);
    free(self);
}
