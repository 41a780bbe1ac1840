/* Words and numbers of a text file, which need not end in a zero byte. */
#ifndef API_FORMATS_READ_SCANNER_H
#define API_FORMATS_READ_SCANNER_H

#include "api/formats/read/builder.h"

/* Up to the first #. */
api_span without_comment(api_span line);

/* Takes one word off `text`, and adds the line breaks before it to `line`, which may be NULL. The
 * word is empty at the end. */
api_span scan_word(api_span *text, size_t *line);

/* Apart from case. */
bool word_is(api_span word, const char *expected);

bool word_to_number(double *number, api_span word, const mesh_builder *builder);

/* For printing a word with "%.*s". */
int word_width(api_span word);

#endif
