/* The process's log: one JSON object a line on standard error. Writing never blocks the caller;
 * if the reader falls several MiB behind, lines are dropped and counted. */
#ifndef ISOCERT_SERVER_LOG_H
#define ISOCERT_SERVER_LOG_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { LOG_LEVEL_INFO, LOG_LEVEL_WARNING, LOG_LEVEL_ERROR } log_level;

bool log_start(log_level least);

/* Writes what is pending, unless the reader is stuck. */
void log_stop(void);

/* `format` gives the JSON members that follow time, level and event, as in "\"ms\":%.3f". Text
 * that is not the program's own goes through log_escape. */
void log_event(log_level level, const char *event, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* An event whose one field is `message`, which may hold any bytes. */
void log_message(log_level level, const char *event, const char *message);

/* For a fault that may strike every request. Start from 0. */
typedef _Atomic double log_pace;

/* True at most once in ten seconds for each pace. */
bool log_is_due(log_pace *pace);

typedef struct {
    char text[512];
} log_escaped;

/* Any bytes as the inside of a JSON string: cut short, and percent-encoded where need be. */
log_escaped log_escape(const char *text);

uint64_t log_dropped_lines(void);

#endif
