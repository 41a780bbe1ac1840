#include "server/base/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "api/base/buffer.h"
#include "server/base/clock.h"

enum { MAX_PENDING_BYTES = 4 << 20, MAX_LINE_BYTES = 4096 };

/* Lines gather for this long, so that a busy daemon makes few system calls. */
static const double GATHER_SECONDS = 0.02;
static const double REPEAT_SECONDS = 10;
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

static void enqueue(const char *line, size_t size) {
    pthread_mutex_lock(&journal.mutex);
    size_t before = journal.pending.size;
    if (size < MAX_LINE_BYTES && before < MAX_PENDING_BYTES) {
        api_buffer_append(&journal.pending, line, size);
        api_buffer_print(&journal.pending, "}\n");
    }
    if (journal.pending.failed) journal.pending.size = before;
    journal.pending.failed = false;
    if (journal.pending.size == before) journal.dropped++;
    pthread_mutex_unlock(&journal.mutex);
    if (before == 0) pthread_cond_broadcast(&journal.changed);
}

void log_event(log_level level, const char *event, const char *format, ...) {
    static const char *const level_names[] = {"info", "warning", "error"};
    if (level < journal.least) return;
    char time[CLOCK_TEXT_SIZE], line[MAX_LINE_BYTES];
    clock_format(time, clock_calendar_ms());
    size_t size =
        (size_t)snprintf(line, sizeof line, "{\"time\":\"%s\",\"level\":\"%s\",\"event\":\"%s\",",
                         time, level_names[level], event);
    va_list arguments;
    va_start(arguments, format);
    size += (size_t)vsnprintf(line + size, sizeof line - size, format, arguments);
    va_end(arguments);
    enqueue(line, size);
}

void log_message(log_level level, const char *event, const char *message) {
    log_event(level, event, "\"message\":\"%s\"", log_escape(message).text);
}

bool log_is_due(log_pace *pace) {
    double now = clock_now(), due = *pace;
    return now >= due && atomic_compare_exchange_strong(pace, &due, now + REPEAT_SECONDS);
}

log_escaped log_escape(const char *text) {
    log_escaped safe;
    size_t length = 0;
    for (; *text && length + sizeof "%00" <= sizeof safe.text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\') {
            safe.text[length++] = *text;
        } else {
            length += (size_t)snprintf(safe.text + length, sizeof "%00", "%%%02X", byte);
        }
    }
    safe.text[length] = '\0';
    return safe;
}

uint64_t log_dropped_lines(void) {
    pthread_mutex_lock(&journal.mutex);
    uint64_t dropped = journal.dropped;
    pthread_mutex_unlock(&journal.mutex);
    return dropped;
}
