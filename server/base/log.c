#include "server/base/log.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "api/json.h"
#include "server/base/clock.h"

enum { MAX_PENDING_BYTES = 4 << 20, MAX_TEXT_BYTES = 600 };

/* Lines gather for this long, so that a busy daemon makes few system calls. */
static const double GATHER_SECONDS = 0.02;
static const double STOP_PATIENCE_SECONDS = 1;

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    pthread_t thread;
    api_buffer pending;
    log_level least;
    uint64_t dropped;
    bool stopping, stopped;
} journal = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static void write_all(const char *data, size_t size) {
    while (size > 0) {
        ssize_t written = write(STDERR_FILENO, data, size);
        if (written < 0 && errno == EINTR) continue;
        if (written <= 0) return;
        data += written;
        size -= (size_t)written;
    }
}

static void *write_lines(void *unused) {
    (void)unused;
    pthread_mutex_lock(&journal.mutex);
    while (!journal.stopping || journal.pending.size > 0) {
        if (journal.pending.size == 0) {
            pthread_cond_wait(&journal.changed, &journal.mutex);
            continue;
        }
        api_buffer lines = journal.pending;
        journal.pending = (api_buffer){0};
        pthread_mutex_unlock(&journal.mutex);
        write_all(lines.data, lines.size);
        api_buffer_free(&lines);
        clock_sleep(GATHER_SECONDS);
        pthread_mutex_lock(&journal.mutex);
    }
    journal.stopped = true;
    pthread_cond_broadcast(&journal.changed);
    pthread_mutex_unlock(&journal.mutex);
    return NULL;
}

bool log_start(log_level least) {
    journal.least = least;
    clock_condition_init(&journal.changed);
    return pthread_create(&journal.thread, NULL, write_lines, NULL) == 0;
}

void log_stop(void) {
    double deadline = clock_now() + STOP_PATIENCE_SECONDS;
    pthread_mutex_lock(&journal.mutex);
    journal.stopping = true;
    pthread_cond_broadcast(&journal.changed);
    while (!journal.stopped && clock_now() < deadline) {
        clock_wait_until(&journal.changed, &journal.mutex, deadline);
    }
    bool stopped = journal.stopped;
    pthread_mutex_unlock(&journal.mutex);
    if (stopped) pthread_join(journal.thread, NULL);
}

bool log_wants(log_level level) {
    return level >= journal.least;
}

static void enqueue(const api_buffer *line) {
    pthread_mutex_lock(&journal.mutex);
    size_t before = journal.pending.size;
    if (!line->failed && before < MAX_PENDING_BYTES) {
        api_buffer_append(&journal.pending, line->data, line->size);
        journal.pending.failed = false;
    }
    if (journal.pending.size == before) journal.dropped++;
    pthread_mutex_unlock(&journal.mutex);
    if (before == 0) pthread_cond_broadcast(&journal.changed);
}

void log_event(log_level level, const char *event, json_t *fields) {
    static const char *const level_names[] = {"info", "warning", "error"};
    if (log_wants(level)) {
        char time[CLOCK_TEXT_SIZE];
        clock_format(time, clock_calendar_ms());
        json_t *record =
            json_pack("{ssssss}", "time", time, "level", level_names[level], "event", event);
        json_object_update(record, fields);
        api_buffer line = {0};
        api_json_write(&line, record, API_JSON_COMPACT);
        api_buffer_print(&line, "\n");
        enqueue(&line);
        api_buffer_free(&line);
        json_decref(record);
    }
    json_decref(fields);
}

void log_message(log_level level, const char *event, const char *message) {
    log_event(level, event, json_pack("{so*}", "message", log_text(message)));
}

json_t *log_text(const char *text) {
    char safe[MAX_TEXT_BYTES + sizeof "%00"];
    size_t length = 0;
    for (; *text && length < MAX_TEXT_BYTES; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte >= ' ' && byte <= '~') {
            safe[length++] = *text;
        } else {
            length += (size_t)snprintf(safe + length, sizeof safe - length, "%%%02X", byte);
        }
    }
    return json_stringn(safe, length);
}

json_t *log_milliseconds(double seconds) {
    return json_real(round(seconds * 1e6) / 1e3);
}

uint64_t log_dropped_lines(void) {
    pthread_mutex_lock(&journal.mutex);
    uint64_t dropped = journal.dropped;
    pthread_mutex_unlock(&journal.mutex);
    return dropped;
}
