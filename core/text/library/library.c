#include "text/library/library.h"

#include <strings.h>

#include "text/spellings.h"

const library_row *library_at(size_t index) {
    if (index < LIBRARY_SHAPE_COUNT) return &LIBRARY_SHAPES[index];
    index -= LIBRARY_SHAPE_COUNT;
    return index < LIBRARY_MATHEMATICS_COUNT ? &LIBRARY_MATHEMATICS[index] : NULL;
}

static bool is_among(text_span name, const char *words, bool in_any_case) {
    for (size_t length; words && *words; words += length + (words[length] == ' ')) {
        length = strcspn(words, " ");
        if (length != (size_t)name.length) continue;
        if ((in_any_case ? strncasecmp : strncmp)(name.start, words, length) == 0) return true;
    }
    return false;
}

uint32_t library_find(text_span name) {
    const library_row *row;
    for (uint32_t index = 0; (row = library_at(index)); index++) {
        bool is_function = row->info.arguments != NULL;
        if (is_among(name, row->info.name, is_function) ||
            is_among(name, row->aliases, is_function)) {
            return index;
        }
    }
    return NO_INDEX;
}

bool library_row_is_shape(const library_row *row) {
    bool is_among_shapes = false;
    for (size_t i = 0; i < LIBRARY_SHAPE_COUNT; i++) is_among_shapes |= row == &LIBRARY_SHAPES[i];
    return is_among_shapes && strcmp(row->info.name, "at") != 0 &&
           strcmp(row->info.group, "Combining") != 0;
}

const isocert_function_info *isocert_function_at(size_t index) {
    for (size_t i = 0; library_at(i); i++) {
        if (library_at(i)->info.help && index-- == 0) return &library_at(i)->info;
    }
    for (size_t i = 0; spelling_at(i); i++) {
        if (spelling_at(i)->help && index-- == 0) return spelling_at(i);
    }
    return NULL;
}
