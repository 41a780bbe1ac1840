#include "server/webhooks/signing.h"

#include <nettle/base64.h>
#include <nettle/hmac.h>
#include <stdio.h>

#include "server/store/store.h"

/* The convention's bounds. */
enum { LEAST_SECRET_BYTES = 24, MOST_SECRET_BYTES = 64 };

static const char PREFIX[] = "whsec_";

typedef struct {
    store_owner owner; /* empty for the owners that have no secret of their own */
    size_t size;
    uint8_t bytes[2 * MOST_SECRET_BYTES];
} signing_secret;

static const char *add_secret(void *user, const char *name, const char *text) {
    api_buffer *secrets = user;
    signing_secret secret = {.size = 0};
    if (name) snprintf(secret.owner.text, sizeof secret.owner.text, "name:%s", name);
    if (strncmp(text, PREFIX, strlen(PREFIX)) == 0) text += strlen(PREFIX);
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    if (strlen(text) > sizeof secret.bytes ||
        !base64_decode_update(&decoder, &secret.size, secret.bytes, strlen(text), text) ||
        !base64_decode_final(&decoder) || secret.size < LEAST_SECRET_BYTES ||
        secret.size > MOST_SECRET_BYTES) {
        return "a secret is whsec_ and then 24 to 64 bytes in base64, as from "
               "`openssl rand -base64 32`";
    }
    api_buffer_append(secrets, &secret, sizeof secret);
    return secrets->failed ? "out of memory" : NULL;
}

/* The next of `owner`, or its first if `after` is NULL; NULL if there is none. */
static const signing_secret *find(const api_buffer *secrets, const signing_secret *after,
                                  const char *owner) {
    const signing_secret *all = (const signing_secret *)secrets->data;
    for (size_t i = after ? (size_t)(after - all) + 1 : 0; i < secrets->size / sizeof *all; i++) {
        if (strcmp(all[i].owner.text, owner) == 0) return &all[i];
    }
    return NULL;
}

bool webhook_signer_load(webhook_signer *self, const char *path, load_fault *fault) {
    api_buffer fresh = {0};
    bool loaded =
        secret_file_read(path, add_secret, &fresh, fault) &&
        (find(&fresh, NULL, "") || load_fail(fault, "%s holds no secret without a name", path));
    pthread_mutex_lock(&self->mutex);
    secret_buffer_free(loaded ? &self->secrets : &fresh);
    if (loaded) self->secrets = fresh;
    pthread_mutex_unlock(&self->mutex);
    return loaded;
}

void webhook_signer_free(webhook_signer *self) {
    secret_buffer_free(&self->secrets);
}

static void add_signature(api_buffer *out, const signing_secret *secret, const char *content) {
    struct hmac_sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    char text[BASE64_ENCODE_RAW_LENGTH(SHA256_DIGEST_SIZE)];
    hmac_sha256_set_key(&hash, secret->size, secret->bytes);
    hmac_sha256_update(&hash, strlen(content), (const uint8_t *)content);
    hmac_sha256_digest(&hash, sizeof digest, digest);
    base64_encode_raw(text, sizeof digest, digest);
    api_buffer_print(out, "v1,");
    api_buffer_append(out, text, sizeof text);
}

void webhook_sign(api_buffer *out, webhook_signer *self, const char *owner, const char *content) {
    pthread_mutex_lock(&self->mutex);
    if (!find(&self->secrets, NULL, owner)) owner = "";
    for (const signing_secret *each = find(&self->secrets, NULL, owner); each;) {
        add_signature(out, each, content);
        each = find(&self->secrets, each, owner);
        if (each) api_buffer_print(out, " ");
    }
    pthread_mutex_unlock(&self->mutex);
}
