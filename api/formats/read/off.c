/* Geomview's OFF, as text: counts, then one vertex a line, then one face a line. Normals, colours
 * and texture coordinates come after what is needed, and are skipped. */
#include <math.h>
#include <string.h>

#include "api/formats/read/scanner.h"

/* The next line with something other than a comment on it; empty at the end. */
static api_span next_line(api_span *text, size_t *number) {
    while (text->size > 0) {
        api_span line = without_comment(api_text_line(text));
        ++*number;
        if (api_text_trim(line).size > 0) return line;
    }
    return *text;
}

/* The length of the keyword that `word` starts with, or 0. Some writers put no space after it. */
static size_t keyword_size(api_span word) {
    size_t prefix = 0;
    while (prefix < word.size && strchr("STCN4n", word.data[prefix])) prefix++;
    return word.size - prefix >= 3 && memcmp(word.data + prefix, "OFF", 3) == 0 ? prefix + 3 : 0;
}

bool text_is_off(api_span text) {
    api_span line = next_line(&text, &(size_t){0});
    return keyword_size(scan_word(&line, NULL)) > 0;
}

static bool read_count(size_t *count, api_span *line, size_t most, const mesh_builder *builder) {
    double number;
    if (!word_to_number(&number, scan_word(line, NULL), builder)) return false;
    if (!(number >= 0 && number <= (double)most) || number != floor(number)) {
        return builder_fail(builder, "it cannot hold the %.15g items that it announces", number);
    }
    *count = (size_t)number;
    return true;
}

static bool read_header(size_t *vertices, size_t *faces, mesh_builder *builder, api_span *text) {
    api_span line = next_line(text, &builder->line);
    api_span word = scan_word(&line, NULL);
    size_t size = keyword_size(word);
    line = (api_span){word.data + size, word.size - size + line.size};
    if (memchr(word.data, '4', size) || memchr(word.data, 'n', size)) {
        return builder_fail(builder, "its vertices must have three coordinates");
    }
    if (api_text_trim(line).size == 0) line = next_line(text, &builder->line);
    return read_count(vertices, &line, text->size, builder) &&
           read_count(faces, &line, text->size, builder) &&
           builder_expect(builder, *vertices, *faces);
}

static bool read_vertex(mesh_builder *builder, api_span line) {
    double position[3];
    for (size_t axis = 0; axis < 3; axis++) {
        if (!word_to_number(&position[axis], scan_word(&line, NULL), builder)) return false;
    }
    return builder_add_vertex(builder, position);
}

static bool read_face(mesh_builder *builder, api_span line) {
    size_t count = 0;
    if (!read_count(&count, &line, line.size, builder)) return false;
    for (size_t i = 0; i < count; i++) {
        double vertex;
        if (!word_to_number(&vertex, scan_word(&line, NULL), builder) ||
            !builder_add_corner(builder, vertex)) {
            return false;
        }
    }
    return builder_end_polygon(builder);
}

bool read_off(mesh_builder *builder, api_span text) {
    builder->format = "OFF";
    size_t vertices = 0, faces = 0;
    if (!read_header(&vertices, &faces, builder, &text)) return false;
    for (size_t i = 0; i < vertices + faces; i++) {
        api_span line = next_line(&text, &builder->line);
        if (line.size == 0) return builder_fail(builder, "it is cut short");
        if (!(i < vertices ? read_vertex : read_face)(builder, line)) return false;
    }
    /* Edges may follow, and they have fewer words than a face. */
    for (api_span line; (line = next_line(&text, &builder->line)).size > 0;) {
        for (size_t i = 0; i < 3; i++) scan_word(&line, NULL);
        if (scan_word(&line, NULL).size == 0) continue;
        return builder_fail(builder, "it holds more than its header announces");
    }
    return true;
}
