#include "api/formats/read/package.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum {
    /* The XML of a mesh deflates to between a quarter and a twentieth. */
    GREATEST_INFLATION = 64,
    FREE_BYTES = 16 << 20,
    PIECE_SIZE = 1 << 18,
    PARSER_BYTES = 32 << 20,
};

bool package_open(zip_package *package, mesh_builder *builder, api_span file) {
    size_t most = FREE_BYTES + GREATEST_INFLATION * file.size, memory = builder->limits->max_memory;
    *package = (zip_package){.builder = builder, .bytes_left = most < memory ? most : memory};
    zip_source_t *source = zip_source_buffer_create(file.data, file.size, 0, NULL);
    if (!source) return api_fail_out_of_memory(builder->problem);
    package->archive = zip_open_from_source(source, ZIP_RDONLY, NULL);
    if (package->archive) return true;
    zip_source_free(source);
    return builder_fail(builder, "its ZIP archive is damaged or cut short");
}

void package_close(zip_package *package) {
    if (package->archive) zip_discard(package->archive);
}

int64_t package_find(const zip_package *package, const char *path) {
    path += *path == '/';
    int64_t part = zip_name_locate(package->archive, path, 0); /* by a hash table */
    if (part >= 0) return part;
    size_t names = (size_t)zip_get_num_entries(package->archive, 0); /* all are compared */
    if (!builder_spend(package->builder, names)) return -1;
    return zip_name_locate(package->archive, path, ZIP_FL_NOCASE);
}

const char *xml_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2) {
        if (strcmp(attributes[0], name) == 0) return attributes[1];
    }
    return NULL;
}

/* Expat keeps a whole tag, the open elements and every name that it has met. It reuses its memory,
 * so a limit on the sum of its requests bounds all three. Its allocator takes no context. */
static _Thread_local size_t parser_bytes_left;

static void *parser_reallocate(void *block, size_t size) {
    if (size > parser_bytes_left) return NULL;
    parser_bytes_left -= size;
    return realloc(block, size);
}

static void *parser_allocate(size_t size) {
    return parser_reallocate(NULL, size);
}

typedef struct {
    XML_Parser parser;
    mesh_builder *builder;
    const xml_handlers *handlers;
    void *user;
    bool refused; /* by a handler, which has filled the problem */
} part_reader;

static void go_on_if(part_reader *reader, bool accepted) {
    reader->refused = !accepted;
    if (!accepted) XML_StopParser(reader->parser, XML_FALSE);
}

static void on_start(void *user, const char *name, const char **attributes) {
    part_reader *reader = user;
    if (reader->refused) return;
    reader->builder->line = XML_GetCurrentLineNumber(reader->parser);
    go_on_if(reader, reader->handlers->start(reader->user, name, attributes));
}

static void on_end(void *user, const char *name) {
    part_reader *reader = user;
    if (reader->refused || !reader->handlers->end) return;
    go_on_if(reader, reader->handlers->end(reader->user, name));
}

static void on_namespace(void *user, const char *prefix, const char *namespace) {
    part_reader *reader = user;
    if (reader->refused || !reader->handlers->declare || !prefix || !namespace) return;
    go_on_if(reader, reader->handlers->declare(reader->user, prefix, namespace));
}

static void on_doctype(void *user, const char *name, const char *system_id, const char *public_id,
                       int has_subset) {
    (void)name, (void)system_id, (void)public_id, (void)has_subset;
    part_reader *reader = user;
    go_on_if(reader, builder_fail(reader->builder, "its XML has a DTD, which the format forbids"));
}

static bool fail_in_xml(const part_reader *reader) {
    if (reader->refused) return false;
    enum XML_Error error = XML_GetErrorCode(reader->parser);
    reader->builder->line = XML_GetCurrentLineNumber(reader->parser);
    if (error == XML_ERROR_NO_MEMORY) {
        return builder_fail(reader->builder, "its XML has tags that are too long, deep or varied");
    }
    return builder_fail(reader->builder, "its XML is damaged: %s", XML_ErrorString(error));
}

static bool parse_file(part_reader *reader, zip_file_t *file, size_t stated_size) {
    XML_SetUserData(reader->parser, reader);
    XML_SetElementHandler(reader->parser, on_start, on_end);
    XML_SetStartNamespaceDeclHandler(reader->parser, on_namespace);
    XML_SetStartDoctypeDeclHandler(reader->parser, on_doctype);
    for (size_t left = stated_size;;) {
        void *piece = XML_GetBuffer(reader->parser, PIECE_SIZE);
        if (!piece) return fail_in_xml(reader);
        zip_int64_t size = zip_fread(file, piece, PIECE_SIZE);
        if (size < 0 || (size_t)size > left) {
            reader->builder->line = 0;
            return builder_fail(reader->builder, "a part of its ZIP archive is damaged");
        }
        left -= (size_t)size;
        if (XML_ParseBuffer(reader->parser, (int)size, size == 0) != XML_STATUS_OK) {
            return fail_in_xml(reader);
        }
        if (size == 0) return true;
    }
}

static zip_file_t *open_part(size_t *size, zip_package *package, zip_uint64_t part) {
    zip_stat_t status;
    zip_file_t *file = NULL;
    if (zip_stat_index(package->archive, part, 0, &status) == 0 &&
        (status.comp_method == ZIP_CM_STORE || status.comp_method == ZIP_CM_DEFLATE)) {
        if (status.size > package->bytes_left) {
            api_fail(package->builder->problem, API_TOO_LARGE, "memory_limit", "/mesh",
                     "A part of the 3MF file states a size of %zu bytes, past the limit of %zu for "
                     "this file. Export it as binary STL.",
                     (size_t)status.size, package->bytes_left);
            return NULL;
        }
        *size = status.size;
        package->bytes_left -= *size;
        file = zip_fopen_index(package->archive, part, 0);
    }
    if (!file) builder_fail(package->builder, "a part is damaged, encrypted, or not in Deflate");
    return file;
}

bool package_parse(zip_package *package, int64_t part, const xml_handlers *handlers, void *user) {
    static const XML_Memory_Handling_Suite memory = {parser_allocate, parser_reallocate, free};
    size_t size = 0;
    zip_file_t *file = open_part(&size, package, (zip_uint64_t)part);
    if (!file) return false;
    builder_allow(package->builder, size);
    parser_bytes_left = PARSER_BYTES;
    part_reader reader = {XML_ParserCreate_MM(NULL, &memory, " "), package->builder, handlers, user,
                          false};
    bool parsed = reader.parser ? parse_file(&reader, file, size)
                                : api_fail_out_of_memory(package->builder->problem);
    XML_ParserFree(reader.parser);
    zip_fclose(file);
    package->builder->line = 0;
    return parsed;
}
