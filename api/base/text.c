#include "api/base/text.h"

#include <ctype.h>
#include <iconv.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NAME = 40, END_OF_FILE_MARK = 0x1a };

static bool starts_with(api_span text, const char *prefix, size_t size) {
    return text.size >= size && memcmp(text.data, prefix, size) == 0;
}

bool api_text_starts_with(api_span text, const char *prefix) {
    return starts_with(text, prefix, strlen(prefix));
}

static const char *wide_encoding(api_span text) {
    if (starts_with(text, "\xff\xfe\0\0", 4)) return "UTF-32LE";
    if (starts_with(text, "\xff\xfe", 2)) return "UTF-16LE";
    if (starts_with(text, "\xfe\xff", 2)) return "UTF-16BE";
    if (text.size < 4) return NULL;
    const char *bytes = text.data;
    if (!bytes[0]) return bytes[1] ? "UTF-16BE" : "UTF-32BE";
    if (!bytes[1]) return bytes[2] || bytes[3] ? "UTF-16LE" : "UTF-32LE";
    return NULL;
}

static bool convert(api_span *text, const char *encoding, api_buffer *storage) {
    size_t room = text->size + text->size / 2, left = room; /* two bytes become at most three */
    char *start = api_buffer_reserve(storage, room), *target = start;
    if (!start) return false;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return false;
    char *source = (char *)text->data;
    size_t unread = text->size;
    size_t outcome = iconv(converter, &source, &unread, &target, &left);
    iconv_close(converter);
    *text = (api_span){start, room - left};
    return outcome != (size_t)-1;
}

bool api_text_decode(api_span *text, api_buffer *storage) {
    const char *encoding = wide_encoding(*text);
    if (encoding && !convert(text, encoding, storage)) return false;
    while (starts_with(*text, "\xef\xbb\xbf", 3))
        *text = (api_span){text->data + 3, text->size - 3};
    while (text->size > 0 &&
           (!text->data[text->size - 1] || text->data[text->size - 1] == END_OF_FILE_MARK)) {
        text->size--;
    }
    return true;
}

/* The length of the printable character at `bytes`, or 0. */
static size_t character_length(const unsigned char *bytes) {
    static const uint32_t least[] = {0, 0, 0xa0, 0x800, 0x10000};
    if (bytes[0] < 0x80) return bytes[0] >= ' ' && bytes[0] != 0x7f;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8) return 0;
    size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least[length] || code > 0x10ffff || surrogate ? 0 : length;
}

void api_text_make_printable(char *text) {
    while (*text) {
        size_t length = character_length((const unsigned char *)text);
        if (length == 0) *text = '?';
        text += length > 0 ? length : 1;
    }
}

static size_t space_length(const char *text, size_t size, bool at_end) {
    if (size >= 1 && isspace((unsigned char)text[at_end ? size - 1 : 0])) return 1;
    return size >= 2 && memcmp(text + (at_end ? size - 2 : 0), "\xc2\xa0", 2) == 0 ? 2 : 0;
}

api_span api_text_trim(api_span text) {
    for (size_t skip; (skip = space_length(text.data, text.size, false)) > 0;) {
        text = (api_span){text.data + skip, text.size - skip};
    }
    for (size_t skip; (skip = space_length(text.data, text.size, true)) > 0;) text.size -= skip;
    return text;
}

api_span api_text_line(api_span *text) {
    size_t size = 0;
    while (size < text->size && text->data[size] != '\n' && text->data[size] != '\r') size++;
    api_span line = {text->data, size}, rest = {text->data + size, text->size - size};
    size_t ending = starts_with(rest, "\r\n", 2) ? 2 : rest.size > 0;
    *text = (api_span){rest.data + ending, rest.size - ending};
    return line;
}

bool api_text_is(const char *text, const char *word) {
    api_span trimmed = api_text_trim((api_span){text, strlen(text)});
    return trimmed.size == strlen(word) && strncasecmp(trimmed.data, word, trimmed.size) == 0;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, replacements and swaps of neighbours that turn one into the other. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size) {
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= a_size; i++) cost[i][0] = i;
    for (size_t j = 0; j <= b_size; j++) cost[0][j] = j;
    for (size_t i = 1; i <= a_size; i++) {
        for (size_t j = 1; j <= b_size; j++) {
            size_t best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = smaller(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1])) {
                best = smaller(best, cost[i - 2][j - 2] + 1);
            }
            cost[i][j] = best;
        }
    }
    return cost[a_size][b_size];
}

void api_guess_consider(api_guess *guess, const char *name) {
    size_t given_size = strlen(guess->given), name_size = strlen(name);
    if (given_size > LONGEST_NAME || name_size > LONGEST_NAME) return;
    size_t distance = edit_distance(guess->given, given_size, name, name_size);
    bool abbreviated = given_size >= 3 && strncasecmp(guess->given, name, given_size) == 0;
    if (!abbreviated && distance > (name_size + 1) / 3) return;
    if (guess->best && distance >= guess->distance) return;
    guess->best = name;
    guess->distance = distance;
}
