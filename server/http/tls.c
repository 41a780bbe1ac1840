#include "server/http/tls.h"

#include <stdatomic.h>
#include <stdlib.h>

enum { MAX_CHAIN_LENGTH = 16 };

/* One that has been replaced is kept, at a few KiB, since a handshake may still be using it. */
typedef struct tls_identity {
    gnutls_pcert_st chain[MAX_CHAIN_LENGTH];
    unsigned length;
    gnutls_privkey_t key;
    struct tls_identity *replaced;
} tls_identity;

static _Atomic(tls_identity *) current;

static void identity_free(tls_identity *self) {
    for (unsigned i = 0; i < self->length; i++) gnutls_pcert_deinit(&self->chain[i]);
    if (self->key) gnutls_privkey_deinit(self->key);
    free(self);
}

static int check_match(const gnutls_datum_t *chain, const gnutls_datum_t *key) {
    gnutls_certificate_credentials_t trial;
    int outcome = gnutls_certificate_allocate_credentials(&trial);
    if (outcome < 0) return outcome;
    outcome = gnutls_certificate_set_x509_key_mem(trial, chain, key, GNUTLS_X509_FMT_PEM);
    gnutls_certificate_free_credentials(trial);
    return outcome;
}

/* Negative on failure, as in GnuTLS. */
static int import(tls_identity *self, const api_buffer *chain_text, const api_buffer *key_text) {
    gnutls_datum_t chain = {(unsigned char *)chain_text->data, (unsigned)chain_text->size};
    gnutls_datum_t key = {(unsigned char *)key_text->data, (unsigned)key_text->size};
    unsigned length = MAX_CHAIN_LENGTH;
    int outcome = check_match(&chain, &key);
    if (outcome < 0) return outcome;
    outcome = gnutls_pcert_list_import_x509_raw(self->chain, &length, &chain, GNUTLS_X509_FMT_PEM,
                                                GNUTLS_X509_CRT_LIST_SORT);
    if (outcome < 0) return outcome;
    self->length = length;
    outcome = gnutls_privkey_init(&self->key);
    if (outcome < 0) return outcome;
    return gnutls_privkey_import_x509_raw(self->key, &key, GNUTLS_X509_FMT_PEM, NULL, 0);
}

static bool adopt(const api_buffer *chain, const api_buffer *key, load_fault *fault) {
    tls_identity *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return load_fail(fault, "out of memory");
    int outcome = import(fresh, chain, key);
    if (outcome < 0) {
        identity_free(fresh);
        return load_fail(fault,
                         "%s Check that --tls-cert and --tls-key are PEM files that belong "
                         "together, and that the key has no password.",
                         gnutls_strerror(outcome));
    }
    fresh->replaced = current;
    current = fresh;
    return true;
}

bool tls_load(const char *chain_path, const char *key_path, load_fault *fault) {
    api_buffer chain = {0}, key = {0};
    bool loaded = load_file(&chain, chain_path, fault) && load_file(&key, key_path, fault) &&
                  adopt(&chain, &key, fault);
    api_buffer_free(&chain);
    secret_buffer_free(&key);
    return loaded;
}

int tls_retrieve(gnutls_session_t session, const gnutls_datum_t *authorities, int authority_count,
                 const gnutls_pk_algorithm_t *algorithms, int algorithm_count,
                 gnutls_pcert_st **chain, unsigned *length, gnutls_privkey_t *key) {
    (void)session, (void)authorities, (void)authority_count;
    (void)algorithms, (void)algorithm_count;
    tls_identity *self = current;
    *chain = self->chain;
    *length = self->length;
    *key = self->key;
    return 0;
}

void tls_free(void) {
    while (current) {
        tls_identity *first = current;
        current = first->replaced;
        identity_free(first);
    }
}
