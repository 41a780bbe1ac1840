/* Objects in an S3-compatible bucket, over libcurl, which signs the requests. It uses only the
 * credentials that it is given, no proxy and no redirect. Safe on any thread. Every failure is
 * STORE_BUCKET_AWAY, unless noted. */
#ifndef ISOCERT_STORE_BUCKET_H
#define ISOCERT_STORE_BUCKET_H

#include "server/store/store.h"

typedef struct bucket bucket;

/* STORE_INVALID if the options are malformed or the server refuses them. A server that is away is
 * no error. Close it either way. */
store_status bucket_open(bucket **opened, const store_bucket_options *options);
void bucket_close(bucket *self);

/* In one request, so that a failure leaves no parts behind. */
store_status bucket_put(bucket *self, const char *name, store_bytes bytes);

/* Exactly `size` bytes, at least one. STORE_NOT_FOUND if there is no such object. */
store_status bucket_get(bucket *self, void *buffer, const char *name, uint64_t offset, size_t size);

/* STORE_OK also if there was no such object. */
store_status bucket_delete(bucket *self, const char *name);

#endif
