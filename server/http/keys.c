#include "server/http/keys.h"

#include <errno.h>
#include <nettle/memops.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/process.h"

enum { MAX_NAME_LENGTH = 64 };

static const char BLANKS[] = " \t\r";
static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF";

static bool is_visible_ascii(const char *text) {
    for (; *text; text++) {
        if (*text <= ' ' || *text > '~') return false;
    }
    return true;
}

/* What is wrong with the line, or NULL. */
static const char *add_line(keyring *self, char *line) {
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
    if (keyring_find(self, secret, strlen(secret))) return "this key is given twice";

    api_key *keys = realloc(self->keys, (self->count + 1) * sizeof *keys);
    if (!keys) return "out of memory";
    self->keys = keys;
    api_key key;
    digest_text(key.digest, secret, strlen(secret));
    snprintf(key.owner, sizeof key.owner, "%s:%s", second ? "name" : "key",
             second ? first : key.digest);
    keys[self->count++] = key;
    return NULL;
}

static bool add_lines(keyring *self, char *text, const char *path) {
    size_t mark = strlen(BYTE_ORDER_MARK);
    if (strncmp(text, BYTE_ORDER_MARK, mark) == 0) text += mark;
    for (size_t number = 1; text; number++) {
        const char *fault = add_line(self, strsep(&text, "\n"));
        if (fault) {
            fprintf(stderr, "isocert serve: %s, line %zu: %s\n", path, number, fault);
            return false;
        }
    }
    if (self->count == 0) fprintf(stderr, "isocert serve: %s holds no keys\n", path);
    return self->count > 0;
}

bool keyring_load(keyring *self, const char *path) {
    api_buffer text = {0};
    bool loaded = process_read_file(&text, path);
    if (!loaded) fprintf(stderr, "isocert serve: cannot read %s: %s\n", path, strerror(errno));
    loaded = loaded && add_lines(self, text.data, path);
    if (text.data) explicit_bzero(text.data, text.size);
    api_buffer_free(&text);
    return loaded;
}

void keyring_free(keyring *self) {
    free(self->keys);
    *self = (keyring){0};
}

const char *keyring_find(const keyring *self, const char *key, size_t length) {
    char digest[DIGEST_TEXT_SIZE];
    digest_text(digest, key, length);
    const char *owner = NULL;
    for (size_t i = 0; i < self->count; i++) {
        if (memeql_sec(digest, self->keys[i].digest, sizeof digest)) owner = self->keys[i].owner;
    }
    return owner;
}
