/* The insides of the opaque types. For this folder alone. */
#ifndef TRUSTED_CERTIFICATE_SEALED_H
#define TRUSTED_CERTIFICATE_SEALED_H

#include "trusted/certificate/digest.h"
#include "trusted/certificate/verdict.h"

struct subject {
    const isocert_formula *formula;
    field_settings settings;
    field *field;
    trim_fields trim; /* zeroed, unless `field` is the walled one of a trimmed surface */
    bool has_guard;   /* `field` may have zeros that f has not */
};

struct verdict {
    const subject *about;
    box3 bounds;      /* in which the proof ran */
    double tolerance; /* and up to which it was allowed to prove a distance */
    bool planar;
    mesh_digest digest;
    size_t vertex_count; /* tells where the digest's positions end */
    proof_result result;
    bool has_general;
    general_claims general;
    bool has_walls;        /* it is about a walled field, and not yet about f */
    const double *reaches; /* with walls: one for each triangle */
    bool has_rim;          /* walls were taken off beside what is left */
};

/* `segments` is NULL for a surface. */
bool verdict_is_for(const verdict *sealed, const mesh_digest *digest, const triangle_mesh *mesh,
                    const index_array *segments);

#endif
