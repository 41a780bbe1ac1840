/* Text as people save and type it. */
#ifndef API_BASE_TEXT_H
#define API_BASE_TEXT_H

#include "api/base/buffer.h"

typedef struct {
    const char *data;
    size_t size;
} api_span;

/* `text` as UTF-8, without a byte-order mark or end-of-file padding. UTF-16 and UTF-32 are known by
 * their mark, or by the zero bytes of a first character in ASCII, and are converted into `storage`,
 * which the caller frees either way. Anything else is taken as it is. False if conversion fails. */
bool api_text_decode(api_span *text, api_buffer *storage);

/* Replaces each byte that is not part of a UTF-8 character, and each control character, by '?'. */
void api_text_make_printable(char *text);

/* Without ASCII and no-break spaces at either end. */
api_span api_text_trim(api_span text);

bool api_text_starts_with(api_span text, const char *prefix);

/* Takes one line off `text`, and returns it without its LF, CRLF or CR. */
api_span api_text_line(api_span *text);

/* Whether `text` is `word`, apart from case and surrounding spaces. */
bool api_text_is(const char *text, const char *word);

/* Looks for the name that someone who typed `given` meant. Start from {given}. */
typedef struct {
    const char *given;
    const char *best; /* NULL while no name is close */
    size_t distance;
} api_guess;

void api_guess_consider(api_guess *guess, const char *name);

#endif
