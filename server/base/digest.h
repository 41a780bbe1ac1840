/* SHA-256 in hexadecimal. */
#ifndef ISOCERT_SERVER_DIGEST_H
#define ISOCERT_SERVER_DIGEST_H

#include <stddef.h>

enum { DIGEST_TEXT_SIZE = 65 };

void digest_text(char text[DIGEST_TEXT_SIZE], const void *data, size_t size);

#endif
