#include "api/request/table_columns.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "api/base/text.h"
#include "api/request/request.h"

/* A longer formula is not searched, which would be slow, and its names are taken as written. */
enum { LONGEST_SEARCHED = 1 << 16 };

static bool is_name_byte(char byte) {
    return isalnum((unsigned char)byte) || byte == '_' || (unsigned char)byte >= 0x80;
}

static bool is_name(const char *text) {
    for (const char *at = text; *at; at++) {
        if (!is_name_byte(*at)) return false;
    }
    return *text && !isdigit((unsigned char)*text);
}

/* Without a unit in brackets, as in "wall (mm)". Empty if it is too long. */
static void copy_heading(char name[COLUMN_NAME_SIZE], const json_t *heading) {
    const char *text = json_string_value(heading);
    api_span bare = api_text_trim((api_span){text, strcspn(text, "([")});
    size_t size = bare.size < COLUMN_NAME_SIZE ? bare.size : 0;
    memcpy(name, bare.data, size);
    name[size] = '\0';
}

static const char *field_named(const char *heading) {
    char name[COLUMN_NAME_SIZE];
    snprintf(name, sizeof name, "%s", heading);
    for (char *gap; (gap = strpbrk(name, " -"));) *gap = '_';
    for (size_t i = 0; api_request_field_at(i); i++) {
        if (strcasecmp(name, api_request_field_at(i)) == 0) return api_request_field_at(i);
    }
    return strcasecmp(name, "formula") == 0 ? "expression" : NULL;
}

/* How a template writes one name, apart from case. */
typedef struct {
    const char *name;
    bool is_exact, is_ambiguous;
    const char *other; /* as long as `name`, and not terminated; or NULL */
} spelling;

static void consider(spelling *found, const char *word, size_t size) {
    if (size != strlen(found->name) || strncasecmp(word, found->name, size) != 0) return;
    if (memcmp(word, found->name, size) == 0) {
        found->is_exact = true;
    } else {
        found->is_ambiguous |= found->other && memcmp(word, found->other, size) != 0;
        found->other = word;
    }
}

static spelling spelling_in(const json_t *template, const char *name) {
    spelling found = {.name = name};
    const char *key;
    json_t *value;
    json_object_foreach(json_object_get(template, "parameters"), key, value) {
        consider(&found, key, strlen(key));
    }
    const json_t *formula = json_object_get(template, "expression");
    const char *at =
        json_string_length(formula) <= LONGEST_SEARCHED ? json_string_value(formula) : "";
    while (at && *at) {
        size_t size = 0;
        while (!isdigit((unsigned char)*at) && is_name_byte(at[size])) size++;
        consider(&found, at, size);
        at += size > 0 ? size : 1;
    }
    return found;
}

/* A heading's case is corrected unless that would take a name that has a meaning already. */
static bool is_free(const char *name, const json_t *headings) {
    static const char *const built_in[] = {"x", "y", "z", "e", "pi"};
    for (size_t i = 0; i < sizeof built_in / sizeof *built_in; i++) {
        if (strcmp(name, built_in[i]) == 0) return false;
    }
    for (size_t i = 0; i < json_array_size(headings); i++) {
        char other[COLUMN_NAME_SIZE];
        copy_heading(other, json_array_get(headings, i));
        if (strcmp(name, other) == 0) return false;
    }
    return true;
}

static table_column parameter_column(const char *name, const json_t *headings,
                                     const json_t *template) {
    table_column column = {.group = "parameters"};
    if (!is_name(name)) return column;
    spelling found = spelling_in(template, name);
    if (!found.is_exact && found.other && !found.is_ambiguous) {
        memcpy(column.name, found.other, strlen(name));
        column.is_known = is_free(column.name, headings);
        if (column.is_known) return column;
    }
    snprintf(column.name, sizeof column.name, "%s", name);
    column.is_known = found.is_exact;
    return column;
}

table_column table_column_at(const json_t *headings, size_t index, const json_t *template) {
    static const char *const groups[] = {"parameters", "options"};
    char name[COLUMN_NAME_SIZE] = "";
    copy_heading(name, json_array_get(headings, index));
    table_column column = {.is_known = true};
    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++) {
        size_t size = strlen(groups[i]);
        if (strncasecmp(name, groups[i], size) != 0 || name[size] != '.') continue;
        column.group = groups[i];
        snprintf(column.name, sizeof column.name, "%s", name + size + 1);
        return column;
    }
    const char *field = field_named(name);
    if (!field || json_object_get(json_object_get(template, "parameters"), name)) {
        return parameter_column(name, headings, template);
    }
    snprintf(column.name, sizeof column.name, "%s", field);
    return column;
}
