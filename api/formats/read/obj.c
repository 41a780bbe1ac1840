/* Wavefront OBJ: vertices and faces. Lines and curves are skipped, but free-form surfaces refused.
 */
#include <string.h>

#include "api/formats/read/scanner.h"

typedef struct {
    mesh_builder *builder;
    api_span text, line;
    bool is_continued; /* `line` ended in a backslash */
} obj_reader;

/* A name or a folder may end in a backslash too, and must not swallow a vertex or a face. */
static bool starts_with_geometry(api_span text) {
    api_span line = api_text_line(&text);
    api_span keyword = scan_word(&line, NULL);
    return word_is(keyword, "v") || word_is(keyword, "f");
}

static void next_line(obj_reader *reader) {
    api_span line = api_text_trim(without_comment(api_text_line(&reader->text)));
    bool has_backslash = line.size > 0 && line.data[line.size - 1] == '\\';
    reader->line = (api_span){line.data, line.size - has_backslash};
    reader->is_continued = has_backslash && !starts_with_geometry(reader->text);
    reader->builder->line++;
}

/* The next word of this statement, which a backslash continues on the next line. */
static api_span next_word(obj_reader *reader) {
    api_span word = scan_word(&reader->line, NULL);
    while (word.size == 0 && reader->is_continued) {
        next_line(reader);
        word = scan_word(&reader->line, NULL);
    }
    return word;
}

static bool read_vertex(obj_reader *reader) {
    double position[3];
    for (size_t axis = 0; axis < 3; axis++) {
        if (!word_to_number(&position[axis], next_word(reader), reader->builder)) return false;
    }
    return builder_add_vertex(reader->builder, position);
}

static bool read_face(obj_reader *reader) {
    mesh_builder *builder = reader->builder;
    for (api_span word; (word = next_word(reader)).size > 0;) {
        const char *slash = memchr(word.data, '/', word.size);
        if (slash) word.size = (size_t)(slash - word.data);
        double index;
        if (!word_to_number(&index, word, builder)) return false;
        if (index == 0) return builder_fail(builder, "a face uses vertex 0, but OBJ counts from 1");
        double vertex = index > 0 ? index - 1 : (double)builder->vertex_count + index;
        if (!builder_add_corner(builder, vertex)) return false;
    }
    return builder_end_polygon(builder);
}

static bool leaves_triangles_alone(api_span keyword) {
    static const char *const keywords[] = {
        "vn",     "vt",       "vp",       "o",          "g",         "s",      "mg",
        "l",      "p",        "lod",      "usemtl",     "mtllib",    "usemap", "maplib",
        "bevel",  "c_interp", "d_interp", "shadow_obj", "trace_obj", "ctech",  "stech",
        "cstype", "deg",      "curv",     "curv2",      "parm",      "end"};
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
        if (word_is(keyword, keywords[i])) return true;
    }
    return keyword.size == 0;
}

bool read_obj(mesh_builder *builder, api_span text) {
    builder->format = "OBJ";
    obj_reader reader = {.builder = builder, .text = text};
    while (reader.text.size > 0) {
        next_line(&reader);
        api_span keyword = next_word(&reader);
        if (word_is(keyword, "v")) {
            if (!read_vertex(&reader)) return false;
        } else if (word_is(keyword, "f")) {
            if (!read_face(&reader)) return false;
        } else if (!leaves_triangles_alone(keyword)) {
            if (builder->vertex_count == 0) builder->format = ANY_MESH_FORMAT;
            return builder_fail(builder, "\"%.*s\" is not part of a polygon mesh",
                                word_width(keyword), keyword.data);
        }
        while (next_word(&reader).size > 0) {
        }
    }
    /* Almost any scrap of text would pass for an empty OBJ, so only isocert's own is one. */
    builder->line = 0;
    return builder->vertex_count > 0 ||
           memmem(text.data, text.size, "o isocert", strlen("o isocert")) ||
           builder_fail(builder, "it has no vertices");
}
