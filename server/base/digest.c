#include "server/base/digest.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>

void digest_text(char text[DIGEST_TEXT_SIZE], const void *data, size_t size) {
    struct sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&hash);
    sha256_update(&hash, size, data);
    sha256_digest(&hash, sizeof digest, digest);
    base16_encode_update(text, sizeof digest, digest);
    text[DIGEST_TEXT_SIZE - 1] = '\0';
}
