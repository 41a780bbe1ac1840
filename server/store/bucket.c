#include "server/store/bucket.h"

#include "server/store/internal.h"

#include <curl/curl.h>
#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    KEPT_HANDLES = 16, /* each keeps its connection open */
    CONNECT_SECONDS = 5,
    SILENCE_SECONDS = 20,
    ANSWER_SIZE = 512, /* of an error's XML, whose code comes first */
    RANGE_SIZE = 48,
    HTTP_OK = 200,
    HTTP_REDIRECTION = 300,
    HTTP_NOT_FOUND = 404,
    HTTP_TOO_MANY_REQUESTS = 429
};

struct bucket {
    char *prefix; /* the URL, ending in a slash */
    char *signing, *key_id, *secret;
    char *token_header; /* or NULL */
    pthread_mutex_t lock;
    CURL *idle[KEPT_HANDLES];
    size_t idle_count;
};

typedef struct {
    const char *method, *name;
    store_bytes body;
    const char *range;
    char *buffer; /* for a successful answer's body */
    size_t capacity, received;

    CURL *handle;
    long status; /* 0 if no whole answer came */
    char answer[ANSWER_SIZE];
} bucket_request;

static bool is_success(long status) {
    return status >= HTTP_OK && status < HTTP_REDIRECTION;
}

static size_t receive(const char *data, size_t one, size_t size, void *context) {
    (void)one;
    bucket_request *request = context;
    long status = 0;
    curl_easy_getinfo(request->handle, CURLINFO_RESPONSE_CODE, &status);
    if (!request->buffer || !is_success(status)) {
        size_t length = strlen(request->answer), room = ANSWER_SIZE - 1 - length;
        memcpy(request->answer + length, data, size < room ? size : room);
        return size;
    }
    if (size > request->capacity - request->received) return 0;
    memcpy(request->buffer + request->received, data, size);
    request->received += size;
    return size;
}

static CURL *take_handle(bucket *self) {
    pthread_mutex_lock(&self->lock);
    CURL *handle = self->idle_count > 0 ? self->idle[--self->idle_count] : NULL;
    pthread_mutex_unlock(&self->lock);
    return handle ? handle : curl_easy_init();
}

static void give_handle(bucket *self, CURL *handle) {
    curl_easy_reset(handle);
    pthread_mutex_lock(&self->lock);
    bool kept = self->idle_count < KEPT_HANDLES;
    if (kept) self->idle[self->idle_count++] = handle;
    pthread_mutex_unlock(&self->lock);
    if (!kept) curl_easy_cleanup(handle);
}

/* S3 wants the body's digest in a header, which libcurl before 8.0 signs but does not add. */
static struct curl_slist *make_headers(const bucket *self, store_bytes body) {
    static const char name[] = "x-amz-content-sha256: ";
    char digest_header[sizeof name + 2 * SHA256_DIGEST_SIZE] = "";
    uint8_t digest[SHA256_DIGEST_SIZE];
    struct sha256_ctx hash;
    sha256_init(&hash);
    if (body.data) sha256_update(&hash, body.size, (const uint8_t *)body.data);
    sha256_digest(&hash, sizeof digest, digest);
    base16_encode_update(stpcpy(digest_header, name), sizeof digest, digest);

    const char *lines[] = {digest_header, self->token_header,
                           body.data ? "Content-Type: application/octet-stream" : NULL};
    struct curl_slist *headers = NULL;
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        struct curl_slist *longer = lines[i] ? curl_slist_append(headers, lines[i]) : headers;
        if (!longer) {
            curl_slist_free_all(headers);
            return NULL;
        }
        headers = longer;
    }
    return headers;
}

static CURLcode perform(const bucket *self, bucket_request *request, const char *url,
                        struct curl_slist *headers) {
    CURL *handle = request->handle;
    curl_easy_setopt(handle, CURLOPT_URL, url);
    curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, request->method);
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(handle, CURLOPT_RANGE, request->range);
    curl_easy_setopt(handle, CURLOPT_AWS_SIGV4, self->signing);
    curl_easy_setopt(handle, CURLOPT_USERNAME, self->key_id);
    curl_easy_setopt(handle, CURLOPT_PASSWORD, self->secret);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_TIME, (long)SILENCE_SECONDS);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, request);
    if (request->body.data) {
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body.size);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, request->body.data);
    }
    CURLcode outcome = curl_easy_perform(handle);
    if (outcome == CURLE_OK) curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &request->status);
    return outcome;
}

static store_status describe_answer(const bucket_request *request) {
    if (is_success(request->status)) return STORE_OK;
    const char *code = strstr(request->answer, "<Code>");
    code = code ? code + strlen("<Code>") : "";
    if (request->status == HTTP_NOT_FOUND && strncmp(code, "NoSuchKey<", strlen("NoSuchKey<")) == 0)
        return STORE_NOT_FOUND;
    return store_error(STORE_BUCKET_AWAY, "S3: %s was answered with %ld %.*s", request->method,
                       request->status, (int)strcspn(code, "<"), code);
}

static store_status send_request(bucket *self, bucket_request *request) {
    char *url = NULL;
    if (asprintf(&url, "%s%s", self->prefix, request->name) < 0) url = NULL;
    struct curl_slist *headers = make_headers(self, request->body);
    request->handle = take_handle(self);
    CURLcode outcome = url && headers && request->handle ? perform(self, request, url, headers)
                                                         : CURLE_OUT_OF_MEMORY;
    if (request->handle) give_handle(self, request->handle);
    curl_slist_free_all(headers);
    free(url);
    if (outcome == CURLE_OK) return describe_answer(request);
    return store_error(STORE_BUCKET_AWAY, "S3: %s", curl_easy_strerror(outcome));
}

store_status bucket_put(bucket *self, const char *name, store_bytes bytes) {
    return send_request(self, &(bucket_request){.method = "PUT", .name = name, .body = bytes});
}

store_status bucket_get(bucket *self, void *buffer, const char *name, uint64_t offset,
                        size_t size) {
    char range[RANGE_SIZE];
    (void)snprintf(range, sizeof range, "%" PRIu64 "-%" PRIu64, offset, offset + size - 1);
    bucket_request request = {
        .method = "GET", .name = name, .range = range, .buffer = buffer, .capacity = size};
    store_status status = send_request(self, &request);
    if (status != STORE_OK || request.received == size) return status;
    return store_error(STORE_FAULT, "S3: the object %s is shorter than its result", name);
}

store_status bucket_delete(bucket *self, const char *name) {
    store_status status = send_request(self, &(bucket_request){.method = "DELETE", .name = name});
    return status == STORE_NOT_FOUND ? STORE_OK : status;
}

/* libcurl 7 signs the path as it is written, so only what needs no encoding is allowed. */
static bool is_plain_url(const char *url) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~/";
    if (strncmp(url, "http://", strlen("http://")) != 0 &&
        strncmp(url, "https://", strlen("https://")) != 0)
        return false;
    const char *host = strchr(url, '/') + 2, *path = host + strcspn(host, "/@?#");
    return path > host && path[strspn(path, plain)] == '\0';
}

static char *join(const char *start, const char *middle, const char *end) {
    char *text = NULL;
    return asprintf(&text, "%s%s%s", start, middle, end) < 0 ? NULL : text;
}

/* Deleting a name that no result can have tries the address, the bucket and the credentials. */
static store_status first_contact(bucket *self) {
    bucket_request request = {.method = "DELETE", .name = "probe"};
    bool refused = send_request(self, &request) == STORE_BUCKET_AWAY &&
                   request.status >= HTTP_REDIRECTION && request.status < HTTP_TOO_MANY_REQUESTS;
    return refused ? STORE_INVALID : STORE_OK;
}

store_status bucket_open(bucket **opened, const store_bucket_options *options) {
    const char *url = options->url;
    if (!is_plain_url(url))
        return store_error(STORE_INVALID,
                           "the S3 URL is malformed: write it as "
                           "https://host/bucket/prefix, in letters, digits and -._~");
    if (!options->key_id || !options->secret)
        return store_error(STORE_INVALID, "S3 needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY");
    bucket *self = *opened = calloc(1, sizeof *self);
    if (!self) return store_error(STORE_NO_MEMORY, "out of memory");
    pthread_mutex_init(&self->lock, NULL);
    self->prefix = join(url, url[strlen(url) - 1] == '/' ? "" : "/", "");
    self->signing = join("aws:amz:", options->region, ":s3");
    self->key_id = strdup(options->key_id);
    self->secret = strdup(options->secret);
    if (options->token) self->token_header = join("x-amz-security-token: ", options->token, "");
    if (!self->prefix || !self->signing || !self->key_id || !self->secret ||
        (options->token && !self->token_header))
        return store_error(STORE_NO_MEMORY, "out of memory");
    return first_contact(self);
}

void bucket_close(bucket *self) {
    if (!self) return;
    while (self->idle_count > 0) curl_easy_cleanup(self->idle[--self->idle_count]);
    pthread_mutex_destroy(&self->lock);
    free(self->prefix);
    free(self->signing);
    free(self->key_id);
    free(self->secret);
    free(self->token_header);
    free(self);
}
