#include "server/base/secret_file.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "server/base/process.h"

enum { MAX_NAME_LENGTH = 64 };

static const char BLANKS[] = " \t\r";
static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF";

bool load_fail(load_fault *fault, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->text, sizeof fault->text, format, arguments);
    va_end(arguments);
    return false;
}

bool load_file(api_buffer *out, const char *path, load_fault *fault) {
    return process_read_file(out, path) ||
           load_fail(fault, "cannot read %s: %s", path, strerror(errno));
}

void secret_buffer_free(api_buffer *buffer) {
    if (buffer->data) explicit_bzero(buffer->data, buffer->size);
    api_buffer_free(buffer);
}

static bool is_visible_ascii(const char *text) {
    for (; *text; text++) {
        if (*text <= ' ' || *text > '~') return false;
    }
    return true;
}

static const char *read_line(char *line, secret_taker *take, void *user) {
    char *rest = NULL;
    const char *first = strtok_r(line, BLANKS, &rest);
    if (!first || *first == '#') return NULL;
    const char *second = strtok_r(NULL, BLANKS, &rest);
    if (second && (*second == '#' || strtok_r(NULL, BLANKS, &rest))) {
        return "write KEY or NAME KEY, and put comments on lines of their own";
    }
    const char *secret = second ? second : first;
    if (!is_visible_ascii(first) || !is_visible_ascii(secret)) return "use only visible ASCII";
    if (second && strlen(first) > MAX_NAME_LENGTH) return "a name has at most 64 characters";
    return take(user, second ? first : NULL, secret);
}

bool secret_file_read(const char *path, secret_taker *take, void *user, load_fault *fault) {
    api_buffer file = {0};
    bool good = load_file(&file, path, fault);
    char *text = good ? file.data : NULL;
    size_t mark = strlen(BYTE_ORDER_MARK);
    if (text && strncmp(text, BYTE_ORDER_MARK, mark) == 0) text += mark;
    for (size_t number = 1; good && text; number++) {
        const char *wrong = read_line(strsep(&text, "\n"), take, user);
        if (wrong) good = load_fail(fault, "%s, line %zu: %s", path, number, wrong);
    }
    secret_buffer_free(&file);
    return good;
}
