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

static bool close_facet(mesh_builder *builder) {
    size_t first = builder->vertex_count - 3;
    return builder_add_triangle(builder, first, first + 1, first + 2);
}

bool read_binary_stl(mesh_builder *builder, api_span file) {
    builder->format = "binary STL";
    if (file.size < HEADER_SIZE) return builder_fail(builder, "it is shorter than the header");
    size_t count = facet_count(file), needed = HEADER_SIZE + FACET_SIZE * count;
    /* Some writers pad the file, but a whole facet more means that the count is wrong. */
    if (file.size < needed || file.size >= needed + FACET_SIZE) {
        return builder_fail(builder,
                            "its header announces %zu triangles, which take %zu bytes, but it has "
                            "%zu. It is cut short, or it is none of STL, OBJ, PLY, GLB and JSON",
                            count, needed, file.size);
    }
    for (size_t facet = 0; facet < count; facet++) {
        float corners[3][3];
        memcpy(corners, file.data + HEADER_SIZE + FACET_SIZE * facet + NORMAL_SIZE, sizeof corners);
        for (size_t i = 0; i < 3; i++) {
            double position[3] = {corners[i][0], corners[i][1], corners[i][2]};
            if (!builder_add_vertex(builder, position)) return false;
        }
        if (!close_facet(builder)) return false;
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

static bool read_facet(mesh_builder *builder, api_span *text) {
    if (!expect(builder, text, "normal")) return false;
    for (size_t axis = 0; axis < 3; axis++) scan_word(text, &builder->line);
    if (!expect(builder, text, "outer") || !expect(builder, text, "loop")) return false;
    for (size_t corner = 0; corner < 3; corner++) {
        if (!expect(builder, text, "vertex")) return false;
        double position[3];
        for (size_t axis = 0; axis < 3; axis++) {
            api_span word = scan_word(text, &builder->line);
            if (!word_to_number(&position[axis], word, builder)) return false;
        }
        if (!builder_add_vertex(builder, position)) return false;
    }
    return expect(builder, text, "endloop") && expect(builder, text, "endfacet") &&
           close_facet(builder);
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
