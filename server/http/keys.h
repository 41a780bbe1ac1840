/* API keys. Only their digests are kept, and a look-up takes the same time whichever matches. */
#ifndef ISOCERT_SERVER_KEYS_H
#define ISOCERT_SERVER_KEYS_H

#include <stdbool.h>

#include "server/base/digest.h"

enum { KEY_OWNER_SIZE = 80 };

typedef struct {
    char digest[DIGEST_TEXT_SIZE];
    char owner[KEY_OWNER_SIZE]; /* as stored with jobs: "name:NAME", or "key:DIGEST" */
} api_key;

typedef struct {
    api_key *keys;
    size_t count;
} keyring;

/* Each line is KEY or NAME KEY; keys with one name share their jobs. Explains a failure on standard
 * error. Free the ring either way. */
bool keyring_load(keyring *self, const char *path);
void keyring_free(keyring *self);

/* The owner of `key`, or NULL. */
const char *keyring_find(const keyring *self, const char *key, size_t length);

#endif
