/* STL of both kinds. The order of the corners orients a facet; its stored normal is ignored. */
#include <string.h>

#include "api/formats/read/scanner.h"

enum { COUNT_OFFSET = 80, HEADER_SIZE = 84, FACET_SIZE = 50, NORMAL_SIZE = 12 };

static size_t facet_count(api_span file) {
    uint32_t count;
    memcpy(&count, file.data + COUNT_OFFSET, sizeof count);
    return count;
}

bool stl_is_binary(api_span file) {
    return file.size >= HEADER_SIZE && file.size == HEADER_SIZE + FACET_SIZE * facet_count(file);
}

bool read_binary_stl(mesh_builder *builder, api_span file) {
    if (file.size < HEADER_SIZE) {
        return builder_fail(builder, "it is binary, and shorter than the header of an STL");
    }
    size_t count = facet_count(file), data_size = file.size - HEADER_SIZE;
    /* A writer to a pipe cannot go back to fill in the count. */
    if ((count == 0 || count == UINT32_MAX) && data_size > 0 && data_size % FACET_SIZE == 0) {
        count = data_size / FACET_SIZE;
    }
    /* Some writers pad the file, but a whole facet more means that the count is wrong. */
    if (data_size / FACET_SIZE != count) {
        return builder_fail(
            builder,
            "it is of another format, or a binary STL that is cut short. As one, it "
            "announces %zu triangles, which take %zu bytes, but it has %zu",
            count, HEADER_SIZE + FACET_SIZE * count, file.size);
    }
    builder->format = "binary STL";
    if (!builder_expect(builder, 3 * count, count)) return false;
    for (size_t facet = 0; facet < count; facet++) {
        float corners[3][3];
        memcpy(corners, file.data + HEADER_SIZE + FACET_SIZE * facet + NORMAL_SIZE, sizeof corners);
        for (size_t i = 0; i < 3; i++) {
            double position[3] = {corners[i][0], corners[i][1], corners[i][2]};
            if (!builder_add_vertex(builder, position)) return false;
        }
        size_t first = builder->vertex_count - 3;
        if (!builder_add_triangle(builder, first, first + 1, first + 2)) return false;
    }
    return true;
}

static bool expect(mesh_builder *builder, api_span *text, const char *keyword) {
    api_span word = scan_word(text, &builder->line);
    if (word_is(word, keyword)) return true;
    if (word.size == 0) return builder_fail(builder, "it is cut short before `%s`", keyword);
    return builder_fail(builder, "\"%.*s\" stands where `%s` belongs", word_width(word), word.data,
                        keyword);
}

static bool next_is(api_span text, const char *keyword) {
    return word_is(scan_word(&text, NULL), keyword);
}

static bool read_facet(mesh_builder *builder, api_span *text) {
    if (!expect(builder, text, "normal")) return false;
    for (size_t axis = 0; axis < 3; axis++) scan_word(text, &builder->line);
    if (!expect(builder, text, "outer") || !expect(builder, text, "loop")) return false;
    /* A few writers put a whole polygon in one loop. */
    for (size_t corner = 0; corner < 3 || next_is(*text, "vertex"); corner++) {
        if (!expect(builder, text, "vertex")) return false;
        double position[3];
        for (size_t axis = 0; axis < 3; axis++) {
            api_span word = scan_word(text, &builder->line);
            if (!word_to_number(&position[axis], word, builder)) return false;
        }
        if (!builder_add_corner(builder, (double)builder->vertex_count) ||
            !builder_add_vertex(builder, position)) {
            return false;
        }
    }
    return expect(builder, text, "endloop") && expect(builder, text, "endfacet") &&
           builder_end_polygon(builder);
}

bool read_text_stl(mesh_builder *builder, api_span text) {
    builder->format = "text STL";
    builder->line = 1;
    bool inside = false;
    for (api_span word; (word = scan_word(&text, &builder->line)).size > 0;) {
        if (word_is(word, inside ? "endsolid" : "solid")) {
            inside = !inside;
            api_text_line(&text); /* the solid's name */
            builder->line++;
        } else if (!inside || !word_is(word, "facet")) {
            return builder_fail(builder, "\"%.*s\" stands where `%s` belongs", word_width(word),
                                word.data, inside ? "facet" : "solid");
        } else if (!read_facet(builder, &text)) {
            return false;
        }
    }
    return !inside || builder_fail(builder, "it is cut short before `endsolid`");
}
