/* Stored results as files. Each is encoded once, in a sandbox, however many clients want it; is
 * dropped half-made if they all leave; and is then kept while there is room. Safe on any thread. */
#ifndef ISOCERT_SERVER_DOWNLOAD_CACHE_H
#define ISOCERT_SERVER_DOWNLOAD_CACHE_H

#include "server/http/watches.h"
#include "server/sandbox/sandbox_pool.h"

enum { DOWNLOAD_TAG_SIZE = 96, DOWNLOAD_MAX_FILES = 256 };

typedef struct download_cache download_cache;
typedef struct download download;

/* Watches on this id are woken whenever an encoding ends. No job can have it. */
extern const store_id DOWNLOAD_NEWS;

/* Small results are encoded by `checkers`. NULL on failure. */
download_cache *download_cache_create(const config *settings, metrics *counters, store *jobs,
                                      sandbox_pool *checkers, watchlist *watches);

/* Every download must have been closed. Accepts NULL. */
void download_cache_free(download_cache *self);

/* Drops files that have long been unused, and idle encoders. Call it every few seconds. */
void download_cache_trim(download_cache *self);

size_t download_cache_bytes(download_cache *self);

/* An entity tag, with its quotes. Equal tags mean equal bytes, on any node. */
void download_tag(char tag[DOWNLOAD_TAG_SIZE], const store_job *job, mesh_form form);

/* The file of a succeeded job. A small one may be made before this returns. NULL if memory runs
 * out. */
download *download_open(download_cache *cache, const store_job *job, mesh_form form);

/* Accepts NULL. */
void download_close(download *self);

bool download_has_ended(download *self);

/* Of a download that has ended: its file, valid until it is closed; or NULL and the problem. */
const sandbox_answer *download_file(const download *self, api_problem *problem);

#endif
