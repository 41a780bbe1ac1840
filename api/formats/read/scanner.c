#include "api/formats/read/scanner.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 400, LONGEST_QUOTE = 32 };

static api_span take(api_span *text, size_t size) {
    api_span taken = {text->data, size};
    *text = (api_span){text->data + size, text->size - size};
    return taken;
}

static size_t line_break_size(api_span text) {
    if (text.size >= 2 && text.data[0] == '\r' && text.data[1] == '\n') return 2;
    return text.size >= 1 && (text.data[0] == '\r' || text.data[0] == '\n');
}

api_span without_comment(api_span line) {
    const char *comment = memchr(line.data, '#', line.size);
    return comment ? (api_span){line.data, (size_t)(comment - line.data)} : line;
}

static bool is_space(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

api_span scan_word(api_span *text, size_t *line) {
    while (text->size > 0 && is_space(text->data[0])) {
        size_t size = line_break_size(*text);
        if (line && size > 0) ++*line;
        take(text, size > 0 ? size : 1);
    }
    size_t size = 0;
    while (size < text->size && !is_space(text->data[size])) size++;
    return take(text, size);
}

bool word_is(api_span word, const char *expected) {
    return word.size == strlen(expected) && strncasecmp(word.data, expected, word.size) == 0;
}

int word_width(api_span word) {
    return word.size < LONGEST_QUOTE ? (int)word.size : LONGEST_QUOTE;
}

bool word_to_number(double *number, api_span word, const mesh_builder *builder) {
    *number = 0;
    if (word.size == 0) return builder_fail(builder, "a number is missing");
    if (word.size < LONGEST_NUMBER) {
        char text[LONGEST_NUMBER], *end;
        memcpy(text, word.data, word.size);
        text[word.size] = '\0';
        *number = strtod(text, &end);
        if (end == text + word.size) return true;
    }
    return builder_fail(builder, "\"%.*s\" is not a number%s", word_width(word), word.data,
                        memchr(word.data, ',', word.size) ? "; export it with decimal points" : "");
}
