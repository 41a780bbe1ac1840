#include "server/http/multipart.h"

#include <stdio.h>
#include <strings.h>

#include "server/http/headers.h"

enum { MAX_BOUNDARY_LENGTH = 200 }; /* the standard says 70 */

static api_span after(api_span text, const char *at) {
    return (api_span){at, text.size - (size_t)(at - text.data)};
}

/* Takes a line and its break off `text`; false if there is no break. */
static bool take_line(api_span *line, api_span *text) {
    const char *end = memchr(text->data, '\n', text->size);
    if (!end) return false;
    *line = api_text_trim((api_span){text->data, (size_t)(end - text->data)});
    *text = after(*text, end + 1);
    return true;
}

/* The first `delimiter` that starts a line of `text`, and ends it or the form; or NULL. */
static const char *find_delimiter(api_span text, const char *delimiter) {
    size_t length = strlen(delimiter);
    for (api_span rest = text;;) {
        const char *at = memmem(rest.data, rest.size, delimiter, length);
        if (!at) return NULL;
        rest = after(text, at + length);
        bool ends = rest.size >= 2 && memcmp(rest.data, "--", 2) == 0;
        bool breaks = rest.size > 0 && rest.data[0] && strchr(" \t\r\n", rest.data[0]);
        if ((at == text.data || at[-1] == '\n') && (ends || breaks)) return at;
    }
}

/* Reads up to the blank line. Returns what is wrong, or NULL. */
static const char *read_name(char name[FORM_NAME_SIZE], api_span *text) {
    static const char header[] = "Content-Disposition:";
    api_span line, found = {0};
    do {
        if (!take_line(&line, text)) return "is cut short";
        if (line.size > strlen(header) && strncasecmp(line.data, header, strlen(header)) == 0) {
            found = header_parameter(line, "name");
        }
    } while (line.size > 0);
    if (found.size == 0 || found.size >= FORM_NAME_SIZE || memchr(found.data, 0, found.size)) {
        return "has a part with no name, or too long a one";
    }
    snprintf(name, FORM_NAME_SIZE, "%.*s", (int)found.size, found.data);
    return NULL;
}

static const char *split(multipart_form *form, api_span rest, const char *delimiter) {
    const char *at = rest.size > 0 ? find_delimiter(rest, delimiter) : NULL;
    if (!at) return "does not hold the boundary that Content-Type gives";
    for (;;) {
        rest = after(rest, at + strlen(delimiter));
        if (rest.data[0] == '-') return NULL;
        if (form->count == FORM_MAX_PARTS) return "has too many parts";
        /* Some senders end lines with a line feed alone, and a file may end in a carriage return.
         */
        api_span line, start = rest;
        if (!take_line(&line, &rest)) return "is cut short";
        bool has_returns = rest.data - start.data >= 2 && rest.data[-2] == '\r';
        form_part *part = &form->parts[form->count];
        const char *wrong = read_name(part->name, &rest);
        if (wrong) return wrong;
        for (size_t i = 0; i < form->count; i++) {
            if (strcmp(form->parts[i].name, part->name) == 0) return "repeats a name";
        }
        at = find_delimiter(rest, delimiter);
        if (!at) return "is cut short";
        size_t size = (size_t)(at - rest.data);
        size -= size > 0;
        size -= has_returns && size > 0 && rest.data[size - 1] == '\r';
        part->value = (api_span){rest.data, size};
        form->count++;
    }
}

bool multipart_split(multipart_form *form, const char *content_type, api_span body,
                     api_problem *problem) {
    form->count = 0;
    api_span boundary =
        header_parameter((api_span){content_type, strlen(content_type)}, "boundary");
    const char *wrong = "has no boundary in its Content-Type";
    if (boundary.size > 0 && boundary.size <= MAX_BOUNDARY_LENGTH) {
        char delimiter[sizeof "--" + MAX_BOUNDARY_LENGTH];
        snprintf(delimiter, sizeof delimiter, "--%.*s", (int)boundary.size, boundary.data);
        wrong = split(form, body, delimiter);
    }
    return !wrong ||
           api_fail(problem, API_BAD_REQUEST, "bad_form", NULL,
                    "The multipart form %s. Send the file and `request` (JSON), once each.", wrong);
}
