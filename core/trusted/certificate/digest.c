#include "trusted/certificate/digest.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the digest is of little-endian bytes");

enum { POLLED_BYTES = 1 << 20 }; /* about a millisecond of hashing */

static void digest_bytes(job *job, struct sha256_ctx *state, const void *data, size_t bytes) {
    for (size_t done = 0; done < bytes; done += POLLED_BYTES) {
        size_t rest = bytes - done;
        sha256_update(state, rest < POLLED_BYTES ? rest : POLLED_BYTES,
                      (const uint8_t *)data + done);
        job_poll(job);
    }
}

mesh_digest digest_mesh(job *job, const triangle_mesh *mesh, const index_array *segments) {
    struct sha256_ctx state;
    sha256_init(&state);
    digest_bytes(job, &state, mesh->positions, mesh->vertex_count * sizeof(vec3));
    digest_bytes(job, &state, mesh->indices, 3 * mesh->triangle_count * sizeof(uint32_t));
    if (segments) digest_bytes(job, &state, segments->items, segments->count * sizeof(uint32_t));
    uint8_t bytes[SHA256_DIGEST_SIZE];
    sha256_digest(&state, sizeof bytes, bytes);
    mesh_digest digest = {""};
    base16_encode_update(digest.hex, sizeof bytes, bytes);
    return digest;
}
