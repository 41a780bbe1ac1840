#include "server/downloads/cache.h"

#include <stdio.h>
#include <stdlib.h>

#include "server/base/clock.h"
#include "server/store_problem.h"

enum {
    SMALL_RESULT_BYTES = 128 << 10, /* is encoded too quickly to be worth a queue */
    /* An encoder holds its result, so those above this take turns on one. */
    LARGE_RESULT_BYTES = 32 << 20,
    MEDIUM_ENCODERS = 2,
    LARGEST_IN_MEMORY = 256 << 10,
    MOST_IN_MEMORY = 8 << 20,
    ENTRY_BYTES = 8 << 10, /* the least that a file is charged, which keeps the list short */
};

/* Also bounds how long the bytes of a deleted job stay on the disk. */
static const double KEEP_SECONDS = 3600;

const store_id DOWNLOAD_NEWS = {"downloads"};

/* The cache's mutex guards all that changes, except that `file` and `problem` are the encoder's
 * until it has ended, and nobody's to change after that. */
struct download {
    download_cache *cache;
    char tag[DOWNLOAD_TAG_SIZE];
    store_id result;
    size_t result_size;
    mesh_form form;
    task encoding;

    size_t holders;
    bool is_listed, is_in_lane, has_ended, is_good;
    size_t charge; /* 0 until it is kept */
    double use_time;
    TAILQ_ENTRY(download) link;

    sandbox_answer file;
    api_problem problem;
};

struct download_cache {
    const config *config;
    metrics *metrics;
    store *store;
    watchlist *watches;
    sandbox_pool *checkers, *encoders;
    lane *medium, *large;

    pthread_mutex_t mutex;
    TAILQ_HEAD(download_list, download) listed; /* the most recently used first */
    size_t bytes, memory_bytes, file_count;
};

/* ---- With the mutex held ---- */

static bool is_in_file(const download *self) {
    return self->file.output.file >= 0;
}

static void unlist(download *self) {
    download_cache *cache = self->cache;
    if (!self->is_listed) return;
    self->is_listed = false;
    TAILQ_REMOVE(&cache->listed, self, link);
    if (self->charge == 0) return;
    cache->bytes -= self->charge;
    if (is_in_file(self)) {
        cache->file_count--;
    } else {
        cache->memory_bytes -= self->charge;
    }
}

static void free_if_unwanted(download *self) {
    if (self->is_listed || self->holders > 0 || self->is_in_lane) return;
    sandbox_answer_free(&self->file);
    free(self);
}

/* Drops kept files, the least recently used first, that are older than `oldest` or past a limit. */
static void make_room(download_cache *self, size_t most_bytes, double oldest) {
    for (download *each = TAILQ_LAST(&self->listed, download_list), *newer; each; each = newer) {
        newer = TAILQ_PREV(each, download_list, link);
        if (each->charge == 0) continue;
        bool too_many = self->file_count > DOWNLOAD_MAX_FILES;
        bool too_much_memory = self->memory_bytes > MOST_IN_MEMORY;
        bool must_go = self->bytes > most_bytes || each->use_time < oldest;
        if (!must_go && !too_many && !too_much_memory) return;
        if (must_go || (is_in_file(each) ? too_many : too_much_memory)) {
            unlist(each);
            free_if_unwanted(each);
        }
    }
}

/* A file that cannot be kept stays listed while it has holders, for those who come meanwhile. */
static void keep(download *self) {
    download_cache *cache = self->cache;
    size_t charge = spool_size(&self->file.output) + self->file.certificate.size;
    if (charge < ENTRY_BYTES) charge = ENTRY_BYTES;
    if (charge > cache->config->download_cache || self->file.output.overflow > 0) return;
    self->charge = charge;
    cache->bytes += charge;
    if (is_in_file(self)) {
        cache->file_count++;
    } else {
        cache->memory_bytes += charge;
    }
    make_room(cache, cache->config->download_cache, 0);
}

static download *find(download_cache *self, const char *tag) {
    download *each = TAILQ_FIRST(&self->listed);
    while (each && strcmp(each->tag, tag) != 0) each = TAILQ_NEXT(each, link);
    return each;
}

/* ---- Encoding ---- */

static bool read_result(void *user, void *out, size_t offset, size_t size, api_problem *problem) {
    const download *self = user;
    store_status status =
        store_read_result(self->cache->store, out, self->result.text, offset, size);
    return status == STORE_OK || store_problem(problem, status, "job");
}

static unsigned while_wanted(void *user, const store_progress *progress) {
    (void)progress;
    download *self = user;
    pthread_mutex_lock(&self->cache->mutex);
    bool wanted = self->holders > 0;
    pthread_mutex_unlock(&self->cache->mutex);
    return wanted;
}

/* A bucket may be slow to give even a small result, and must hold up neither status nor checks. */
static bool is_made_at_once(const download *self) {
    return self->result_size <= SMALL_RESULT_BYTES && !self->cache->config->s3_url;
}

static bool make_file(download *self) {
    download_cache *cache = self->cache;
    sandbox_call call = {.kind = ORDER_ENCODE,
                         .form = self->form,
                         .data.size = self->result_size,
                         .read_data = read_result,
                         .supervise = while_wanted,
                         .user = self};
    sandbox_pool *pool = is_made_at_once(self) ? cache->checkers : cache->encoders;
    spool *bytes = &self->file.output;
    return sandbox_pool_run(pool, &self->file, &call, &self->problem) &&
           (spool_size(bytes) <= LARGEST_IN_MEMORY || spool_evict(bytes) ||
            spool_fail(bytes, &self->problem));
}

/* Kept files must not take the disk that a new one needs. True if any was dropped. */
static bool give_up_disk(download_cache *self) {
    pthread_mutex_lock(&self->mutex);
    bool had_files = self->file_count > 0;
    if (had_files) make_room(self, 0, 0);
    pthread_mutex_unlock(&self->mutex);
    return had_files;
}

static void encode(download *self) {
    download_cache *cache = self->cache;
    bool good = make_file(self);
    if (self->file.output.file_refused && give_up_disk(cache) && !good) good = make_file(self);
    if (!good) sandbox_answer_free(&self->file);
    bool was_wanted = while_wanted(self, NULL);
    if (good || !was_wanted) {
        metrics_count(cache->metrics, good ? COUNTER_ENCODED : COUNTER_ENCODINGS_DROPPED);
    }
    pthread_mutex_lock(&cache->mutex);
    self->is_good = good;
    if (good && self->is_listed) keep(self);
    if (!good) unlist(self);
    self->has_ended = true;
    pthread_mutex_unlock(&cache->mutex);
    watches_notify(cache->watches, &(store_event){STORE_EVENT_JOB, DOWNLOAD_NEWS, STORE_SUCCEEDED});
}

static void encode_in_lane(void *context) {
    download *self = context;
    download_cache *cache = self->cache;
    encode(self);
    pthread_mutex_lock(&cache->mutex);
    self->is_in_lane = false;
    free_if_unwanted(self);
    pthread_mutex_unlock(&cache->mutex);
}

/* ---- Downloads ---- */

void download_tag(char tag[DOWNLOAD_TAG_SIZE], const store_job *job, mesh_form form) {
    snprintf(tag, DOWNLOAD_TAG_SIZE, "\"%s-%s-%s%s%s\"", job->result.text, isocert_version(),
             form.format->name, form.options.z_up ? "-z" : "", form.gzip ? "-gzip" : "");
}

static download *create(download_cache *cache, const store_job *job, mesh_form form) {
    download *self = malloc(sizeof *self);
    if (!self) return NULL;
    *self = (download){.cache = cache,
                       .result = job->result,
                       .result_size = job->result_size,
                       .form = form,
                       .encoding = {.run = encode_in_lane, .context = self},
                       .is_listed = true,
                       .file.output = spool_empty()};
    download_tag(self->tag, job, form);
    self->is_in_lane = !is_made_at_once(self);
    return self;
}

download *download_open(download_cache *cache, const store_job *job, mesh_form form) {
    char tag[DOWNLOAD_TAG_SIZE];
    download_tag(tag, job, form);
    pthread_mutex_lock(&cache->mutex);
    download *known = find(cache, tag), *self = known ? known : create(cache, job, form);
    if (known) TAILQ_REMOVE(&cache->listed, known, link);
    if (self) {
        TAILQ_INSERT_HEAD(&cache->listed, self, link);
        self->holders++;
        self->use_time = clock_now();
    }
    pthread_mutex_unlock(&cache->mutex);
    if (known || !self) return self;
    if (is_made_at_once(self)) {
        encode(self);
    } else {
        lane_push(self->result_size > LARGE_RESULT_BYTES ? cache->large : cache->medium,
                  &self->encoding);
    }
    return self;
}

void download_close(download *self) {
    if (!self) return;
    download_cache *cache = self->cache;
    pthread_mutex_lock(&cache->mutex);
    if (--self->holders == 0 && self->charge == 0) unlist(self);
    free_if_unwanted(self);
    pthread_mutex_unlock(&cache->mutex);
}

bool download_has_ended(download *self) {
    pthread_mutex_lock(&self->cache->mutex);
    bool has_ended = self->has_ended;
    pthread_mutex_unlock(&self->cache->mutex);
    return has_ended;
}

const sandbox_answer *download_file(const download *self, api_problem *problem) {
    if (!self->is_good) *problem = self->problem;
    return self->is_good ? &self->file : NULL;
}

/* ---- The cache ---- */

download_cache *download_cache_create(const config *settings, metrics *counters, store *jobs,
                                      sandbox_pool *checkers, watchlist *watches) {
    download_cache *self = malloc(sizeof *self);
    if (!self) return NULL;
    *self = (download_cache){.config = settings,
                             .metrics = counters,
                             .store = jobs,
                             .watches = watches,
                             .checkers = checkers,
                             .encoders = sandbox_pool_create(SANDBOX_ENCODER, settings, counters),
                             .medium = lane_start("encode", MEDIUM_ENCODERS),
                             .large = lane_start("encode large", 1),
                             .mutex = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&self->listed);
    if (self->encoders && self->medium && self->large) return self;
    download_cache_free(self);
    return NULL;
}

void download_cache_free(download_cache *self) {
    if (!self) return;
    lane_stop(self->medium);
    lane_stop(self->large);
    sandbox_pool_free(self->encoders);
    make_room(self, 0, 0);
    free(self);
}

void download_cache_trim(download_cache *self) {
    pthread_mutex_lock(&self->mutex);
    make_room(self, self->config->download_cache, clock_now() - KEEP_SECONDS);
    pthread_mutex_unlock(&self->mutex);
    sandbox_pool_trim(self->encoders);
}

size_t download_cache_bytes(download_cache *self) {
    pthread_mutex_lock(&self->mutex);
    size_t bytes = self->bytes;
    pthread_mutex_unlock(&self->mutex);
    return bytes;
}
