/* Leaves out the branches that keep away from 0 on a site, and hands what is left down to the sites
 * inside it, which then need no models of the others. See docs/proof/certificate.md. */
#ifndef TRUSTED_PROVE_SURFACE_SCOPES_H
#define TRUSTED_PROVE_SURFACE_SCOPES_H

#include "trusted/prove/surface/site.h"

/* One thread's scopes, which do not move. A zeroed store is empty. */
typedef struct {
    ARRAY(char *) blocks;
    size_t used, size; /* bytes of the last block */
} scope_store;

/* Ends the life of all its scopes. */
void scopes_release(job *job, scope_store *store);

/* Shortens the solid of a site that has been run, at most once. It still stands for F within about
 * `reach` of the zeros; with a reach of 0, only in sign and beside them. */
void site_narrow(job *job, site_batch *work, size_t index, double reach);

/* A scope for the sites inside this one: `outer`, the one that it was queued with, unless it has a
 * shorter tree than that. NULL if there is none. */
const scope *scope_of_site(job *job, scope_store *store, const site_batch *work, size_t index,
                           const scope *outer);

#endif
