#include "api/formats/read/3mf_model.h"

#include <math.h>
#include <stdio.h>

#include "api/formats/read/scanner.h"

#define SCHEMAS "http://schemas.microsoft.com/3dmanufacturing/"
#define PRODUCTION SCHEMAS "production/2015/06"
#define CORE SCHEMAS "core/2015/02 "

enum {
    KEY_SIZE = 48,
    RECORD_BYTES = 256, /* an object with its key, or a use of one */
    MOST_PREFIXES = 64,
};

typedef struct {
    model_store *store;
    mesh_builder *builder;
    int64_t part;
    json_t *harmless; /* the prefixes of extensions that leave the triangles alone */
    bool in_model, in_object;
    size_t id;
    model_object object;
} model_reader;

static api_span span_of(const char *text) {
    return (api_span){text, text ? strlen(text) : 0};
}

static bool read_number(double *number, const model_reader *reader, const char **attributes,
                        const char *name) {
    api_span text = span_of(xml_attribute(attributes, name));
    return word_to_number(number, api_text_trim(text), reader->builder);
}

static bool read_index(size_t *index, const model_reader *reader, const char **attributes,
                       const char *name) {
    double number;
    if (!read_number(&number, reader, attributes, name)) return false;
    if (!(number >= 0 && number < UINT32_MAX) || number != floor(number)) {
        return builder_fail(reader->builder, "`%s` is no index", name);
    }
    *index = (size_t)number;
    return true;
}

static bool has_room(const model_reader *reader) {
    const model_store *store = reader->store;
    size_t uses = (store->components.size + store->items.size) / sizeof(object_use);
    return builder_expect_bytes(&store->meshes,
                                RECORD_BYTES * (uses + json_object_size(store->places)));
}

static bool start_model(model_reader *reader, const char **attributes) {
    api_span required = span_of(xml_attribute(attributes, "requiredextensions"));
    for (api_span word; required.size > 0 && (word = scan_word(&required, NULL)).size > 0;) {
        if (json_object_getn(reader->harmless, word.data, word.size)) continue;
        return builder_fail(reader->builder, "it needs the extension \"%.*s\"; export a plain mesh",
                            word_width(word), word.data);
    }
    model_store *store = reader->store;
    const char *unit = xml_attribute(attributes, "unit");
    if (!unit) unit = "millimeter";
    if (reader->part == store->root) snprintf(store->unit, sizeof store->unit, "%s", unit);
    reader->in_model = true;
    return strncmp(unit, store->unit, sizeof store->unit - 1) == 0 ||
           builder_fail(reader->builder, "its parts have different units");
}

static bool start_object(model_reader *reader, const char **attributes) {
    const model_store *store = reader->store;
    const char *type = xml_attribute(attributes, "type");
    if (reader->in_object) return builder_fail(reader->builder, "one object lies within another");
    reader->in_object = true;
    reader->object = (model_object){
        .vertices.first = store->meshes.vertex_count,
        .triangles.first = store->meshes.triangle_count,
        .components.first = store->components.size / sizeof(object_use),
        .is_auxiliary = type && (strstr(type, "support") || strcmp(type, "other") == 0),
    };
    return read_index(&reader->id, reader, attributes, "id");
}

static void object_key(char key[KEY_SIZE], int64_t part, size_t id) {
    snprintf(key, KEY_SIZE, "%zu %zu", (size_t)part, id);
}

static bool end_object(model_reader *reader) {
    model_store *store = reader->store;
    reader->in_object = false;
    reader->object.vertices.end = store->meshes.vertex_count;
    reader->object.triangles.end = store->meshes.triangle_count;
    reader->object.components.end = store->components.size / sizeof(object_use);
    char key[KEY_SIZE];
    object_key(key, reader->part, reader->id);
    if (json_object_get(store->places, key)) {
        return builder_fail(reader->builder, "two objects have the id %zu", reader->id);
    }
    json_t *place = json_integer((json_int_t)(store->objects.size / sizeof reader->object));
    api_buffer_append(&store->objects, &reader->object, sizeof reader->object);
    if (json_object_set_new(store->places, key, place) != 0 || store->objects.failed) {
        return api_fail_out_of_memory(reader->builder->problem);
    }
    return has_room(reader);
}

static bool add_vertex(model_reader *reader, const char **attributes) {
    double position[3];
    reader->store->meshes.line = reader->builder->line;
    return read_number(&position[0], reader, attributes, "x") &&
           read_number(&position[1], reader, attributes, "y") &&
           read_number(&position[2], reader, attributes, "z") &&
           builder_add_vertex(&reader->store->meshes, position);
}

static bool add_triangle(model_reader *reader, const char **attributes) {
    static const char *const names[] = {"v1", "v2", "v3"};
    mesh_builder *meshes = &reader->store->meshes;
    size_t corners[3] = {0};
    for (size_t i = 0; i < 3; i++) {
        if (!read_index(&corners[i], reader, attributes, names[i])) return false;
        if (corners[i] < meshes->vertex_count - reader->object.vertices.first) continue;
        return builder_fail(reader->builder, "a triangle uses a vertex that does not exist");
    }
    return builder_add_triangle(meshes, corners[0], corners[1], corners[2]);
}

static bool add_use(model_reader *reader, api_buffer *uses, const char **attributes) {
    object_use use = {.part = reader->part, .map = transform_identity};
    if (!read_index(&use.id, reader, attributes, "objectid")) return false;
    const char *path = xml_attribute(attributes, PRODUCTION " path");
    if (path) use.part = package_find(&reader->store->package, path);
    if (use.part < 0) return builder_fail(reader->builder, "its part %.80s is missing", path);
    api_span numbers = span_of(xml_attribute(attributes, "transform"));
    for (size_t i = 0, count = numbers.size > 0 ? 12 : 0; i < count; i++) {
        double *entry = &use.map.columns[i / 3][i % 3];
        if (!word_to_number(entry, scan_word(&numbers, NULL), reader->builder)) return false;
    }
    if (api_text_trim(numbers).size > 0) {
        return builder_fail(reader->builder, "a transform has more than 12 numbers");
    }
    api_buffer_append(uses, &use, sizeof use);
    return uses->failed ? api_fail_out_of_memory(reader->builder->problem) : has_room(reader);
}

/* Empty for an element of an extension. */
static const char *core_name(const char *name) {
    if (strncmp(name, CORE, strlen(CORE)) == 0) return name + strlen(CORE);
    return strchr(name, ' ') ? "" : name;
}

static bool start_element(void *user, const char *full_name, const char **attributes) {
    model_reader *reader = user;
    model_store *store = reader->store;
    const char *name = core_name(full_name);
    if (!reader->in_model) {
        return strcmp(name, "model") == 0
                   ? start_model(reader, attributes)
                   : builder_fail(reader->builder, "its model is not in the XML of 3MF 1.x");
    }
    if (reader->in_object) {
        if (strcmp(name, "triangle") == 0) return add_triangle(reader, attributes);
        if (strcmp(name, "vertex") == 0) return add_vertex(reader, attributes);
        if (strcmp(name, "component") == 0) return add_use(reader, &store->components, attributes);
    }
    if (strcmp(name, "object") == 0) return start_object(reader, attributes);
    bool is_built = strcmp(name, "item") == 0 && reader->part == store->root;
    return !is_built || add_use(reader, &store->items, attributes);
}

static bool end_element(void *user, const char *name) {
    return strcmp(core_name(name), "object") != 0 || end_object(user);
}

static bool declare_prefix(void *user, const char *prefix, const char *namespace) {
    model_reader *reader = user;
    bool harmless =
        !strcmp(namespace, PRODUCTION) || !strcmp(namespace, SCHEMAS "material/2015/02");
    if (!harmless || json_object_size(reader->harmless) >= MOST_PREFIXES) return true;
    return json_object_set_new_nocheck(reader->harmless, prefix, json_true()) == 0 ||
           api_fail_out_of_memory(reader->builder->problem);
}

static bool read_part_once(model_store *store, int64_t part) {
    static const xml_handlers handlers = {start_element, end_element, declare_prefix};
    mesh_builder *builder = store->package.builder;
    char key[KEY_SIZE];
    object_key(key, part, SIZE_MAX);
    if (json_object_get(store->places, key)) return true;
    if (json_object_set_new(store->places, key, json_true()) != 0) {
        return api_fail_out_of_memory(builder->problem);
    }
    model_reader reader = {
        .store = store, .builder = builder, .part = part, .harmless = json_object()};
    bool read = package_parse(&store->package, part, &handlers, &reader);
    json_decref(reader.harmless);
    return read;
}

static bool note_root(void *user, const char *name, const char **attributes) {
    (void)name;
    model_store *store = user;
    const char *type = xml_attribute(attributes, "Type"),
               *path = xml_attribute(attributes, "Target");
    if (type && path && strcmp(type, SCHEMAS "2013/01/3dmodel") == 0) {
        store->root = package_find(&store->package, path);
    }
    return true;
}

bool model_store_open(model_store *store, mesh_builder *builder, api_span file) {
    *store = (model_store){.meshes = {.format = builder->format,
                                      .limits = builder->limits,
                                      .problem = builder->problem},
                           .places = json_object()};
    if (!package_open(&store->package, builder, file)) return false;
    store->root = package_find(&store->package, "3D/3dmodel.model");
    int64_t relationships = package_find(&store->package, "_rels/.rels");
    if (relationships >= 0 && !package_parse(&store->package, relationships,
                                             &(xml_handlers){.start = note_root}, store)) {
        return false;
    }
    if (store->root >= 0) return read_part_once(store, store->root);
    return builder_fail(builder, "it is a ZIP archive with no 3MF model in it; unpack it");
}

void model_store_close(model_store *store) {
    package_close(&store->package);
    builder_free(&store->meshes);
    api_buffer_free(&store->objects);
    api_buffer_free(&store->components);
    api_buffer_free(&store->items);
    json_decref(store->places);
}

bool model_store_find(model_object *object, model_store *store, const object_use *use) {
    if (!read_part_once(store, use->part)) return false;
    char key[KEY_SIZE];
    object_key(key, use->part, use->id);
    const json_t *place = json_object_get(store->places, key);
    if (!place) return builder_fail(store->package.builder, "its object %zu is missing", use->id);
    *object = ((const model_object *)store->objects.data)[json_integer_value(place)];
    return true;
}
