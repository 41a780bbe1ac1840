/* Signatures by the Standard Webhooks convention. Safe on any thread. */
#ifndef ISOCERT_SERVER_WEBHOOK_SIGNING_H
#define ISOCERT_SERVER_WEBHOOK_SIGNING_H

#include <pthread.h>

#include "server/base/secret_file.h"

typedef struct {
    pthread_mutex_t mutex;
    api_buffer secrets; /* an array of signing.c's own records */
} webhook_signer;

#define WEBHOOK_SIGNER_EMPTY                                                                       \
    { .mutex = PTHREAD_MUTEX_INITIALIZER }

/* Replaces the secrets, or on failure keeps them. A named secret is for the API keys of that name,
 * and the others are for all the rest. */
bool webhook_signer_load(webhook_signer *self, const char *path, load_fault *fault);
void webhook_signer_free(webhook_signer *self);

/* Appends the value of `webhook-signature`: one signature of `content` for each of the owner's
 * secrets, so that they can be rotated. */
void webhook_sign(api_buffer *out, webhook_signer *self, const char *owner, const char *content);

#endif
