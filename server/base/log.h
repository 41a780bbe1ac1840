/* The process's log: one JSON object a line on standard error. Writing never blocks the caller;
 * if the reader falls several MiB behind, lines are dropped and counted. */
#ifndef ISOCERT_SERVER_LOG_H
#define ISOCERT_SERVER_LOG_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum { LOG_LEVEL_INFO, LOG_LEVEL_WARNING, LOG_LEVEL_ERROR } log_level;

bool log_start(log_level least);

/* Writes what is pending, unless the reader is stuck. */
void log_stop(void);

bool log_wants(log_level level);

/* Takes over `fields`, an object or NULL. */
void log_event(log_level level, const char *event, json_t *fields);

/* An event whose one field is `message`, which may hold any bytes. */
void log_message(log_level level, const char *event, const char *message);

/* Any bytes as a JSON string: cut short, and percent-encoded outside printable ASCII. */
json_t *log_text(const char *text);

/* Seconds as milliseconds, to the microsecond. */
json_t *log_milliseconds(double seconds);

uint64_t log_dropped_lines(void);

#endif
