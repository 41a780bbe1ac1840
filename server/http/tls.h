/* The certificate that new TLS connections are shown. There is one for the process, since GnuTLS
 * asks for it through a callback that has no context. */
#ifndef ISOCERT_SERVER_TLS_H
#define ISOCERT_SERVER_TLS_H

#include <gnutls/abstract.h>

#include "server/base/secret_file.h"

/* Replaces the chain and its key, or on failure keeps them. For one thread. */
bool tls_load(const char *chain_path, const char *key_path, load_fault *fault);

gnutls_certificate_retrieve_function2 tls_retrieve;

/* Once no connection is left. */
void tls_free(void);

#endif
