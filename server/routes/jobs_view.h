/* What the store says, as the contract's JSON and problems. */
#ifndef ISOCERT_SERVER_ROUTES_JOBS_VIEW_H
#define ISOCERT_SERVER_ROUTES_JOBS_VIEW_H

#include "api/base/problem.h"
#include "server/http/exchange.h"
#include "server/store_problem.h"

enum { JOB_VIEW_PARTS = STORE_WITH_REQUEST | STORE_WITH_CERTIFICATE };

/* Whoever waits for a job reads it again this often, in case an event was lost. */
#define JOB_POLL_SECONDS 2.0

/* The whole job, on one line. It must have been read with JOB_VIEW_PARTS. */
void job_view_write(api_buffer *out, const store_job *job);

/* Only {id, status, progress}. */
void job_view_write_progress(api_buffer *out, const store_job *job);

/* The problem of a failed job; otherwise null. */
void job_view_write_error(api_buffer *out, const store_job *job);

/* Prints `"name":` and the time, or null for 0. */
void job_view_write_time(api_buffer *out, const char *name, int64_t calendar_ms);

/* True for STORE_OK; otherwise replies with the problem. */
bool store_answered(exchange *self, store_status status, const char *subject);

/* Reads the job that the path names. Returns false having replied. */
bool job_fetch(exchange *self, store_job *job, unsigned parts);

/* Reads `limit` and `cursor` from the query. Returns false having replied. */
bool page_read_query(exchange *self, size_t *limit, const char **cursor);

/* store_answered, for a listing. */
bool page_answered(exchange *self, store_status status);

/* Ends a page's array, adds `next`, and replies. */
void page_reply(exchange *self, api_buffer *body, const char *next);

/* NULL if it is absent or empty. */
const char *nonempty_query(const exchange *self, const char *name);

/* Until when the client's Prefer header asks to be kept waiting, within max_wait. */
double preferred_deadline(const exchange *self);

#endif
