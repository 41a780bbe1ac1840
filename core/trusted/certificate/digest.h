/* The digest by which a verdict, and a certificate, name their mesh. */
#ifndef TRUSTED_CERTIFICATE_DIGEST_H
#define TRUSTED_CERTIFICATE_DIGEST_H

#include "trusted/mesh/triangles.h"

typedef struct {
    char hex[sizeof((isocert_measures *)0)->sha256];
} mesh_digest;

/* SHA-256 of the positions, the triangles' indices and the segments (or NULL), in that order. */
mesh_digest digest_mesh(job *job, const triangle_mesh *mesh, const index_array *segments);

#endif
