/* glTF and GLB: the triangles of the default scene, placed by their nodes' transforms. */
#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/formats/gltf.h"
#include "api/formats/read/gltf_data.h"
#include "api/formats/read/transform.h"

enum { DEEPEST_NODE = 256 };

typedef struct {
    gltf_data data;
    bool *visited;
    bool skipped; /* some points or lines */
} scene_reader;

/* Leaves `numbers` alone if the node has no such member. */
static bool read_numbers(double *numbers, size_t count, const json_t *node, const char *key) {
    const json_t *array = json_object_get(node, key);
    for (size_t i = 0; array && i < count; i++) {
        if (json_array_size(array) != count || !json_is_number(json_array_get(array, i)))
            return false;
        numbers[i] = json_number_value(json_array_get(array, i));
    }
    return true;
}

static bool only_stands_upright(const json_t *node) {
    const char *name = json_string_value(json_object_get(node, "name"));
    if (!name || strcmp(name, GLTF_UPRIGHT_NAME) != 0) return false;
    char *matrix = api_json_text(json_object_get(node, "matrix"), API_JSON_COMPACT);
    bool unchanged = matrix && strcmp(matrix, GLTF_UPRIGHT_MATRIX) == 0;
    free(matrix);
    return unchanged;
}

static bool read_transform(transform *map, const json_t *node) {
    *map = transform_identity;
    if (only_stands_upright(node)) return true;
    if (json_object_get(node, "matrix")) {
        double matrix[16] = {0};
        if (!read_numbers(matrix, 16, node, "matrix")) return false;
        for (size_t i = 0; i < 4; i++)
            memcpy(map->columns[i], matrix + 4 * i, sizeof map->columns[i]);
        return true;
    }
    double scale[3] = {1, 1, 1}, turn[4] = {0, 0, 0, 1};
    if (!read_numbers(scale, 3, node, "scale") || !read_numbers(turn, 4, node, "rotation"))
        return false;
    for (size_t i = 0; i < 3; i++) {
        size_t j = (i + 1) % 3, k = (i + 2) % 3;
        map->columns[i][i] = scale[i] * (1 - 2 * (turn[j] * turn[j] + turn[k] * turn[k]));
        map->columns[i][j] = scale[i] * 2 * (turn[i] * turn[j] + turn[k] * turn[3]);
        map->columns[i][k] = scale[i] * 2 * (turn[i] * turn[k] - turn[j] * turn[3]);
    }
    return read_numbers(map->columns[3], 3, node, "translation");
}

/* Without data, the accessor stands for the indices 0, 1, 2... */
static size_t index_at(const gltf_accessor *indices, size_t place) {
    if (!indices->data) return place;
    uint32_t index = 0;
    memcpy(&index, indices->data + place * indices->stride, indices->component_size);
    return index;
}

static bool add_triangles(mesh_builder *builder, const gltf_accessor *indices, size_t mode,
                          size_t first_vertex, bool mirrored) {
    if (mode == GLTF_TRIANGLES && indices->count % 3 != 0) {
        return builder_fail(builder, "a primitive's corners do not come in threes");
    }
    for (size_t i = 0; i + 2 < indices->count; i += mode == GLTF_TRIANGLES ? 3 : 1) {
        size_t a = first_vertex + index_at(indices, mode == GLTF_TRIANGLE_FAN ? 0 : i);
        size_t b = first_vertex + index_at(indices, i + 1);
        size_t c = first_vertex + index_at(indices, i + 2);
        if (a >= builder->vertex_count || b >= builder->vertex_count ||
            c >= builder->vertex_count) {
            return builder_fail(builder, "triangle %zu uses a vertex that does not exist",
                                builder->triangle_count);
        }
        /* Strips repeat a vertex to jump from one run to the next. */
        if (mode == GLTF_TRIANGLE_STRIP && (a == b || b == c || a == c)) continue;
        bool reversed = mirrored != (mode == GLTF_TRIANGLE_STRIP && i % 2 == 1);
        if (!builder_add_triangle(builder, a, reversed ? c : b, reversed ? b : c)) return false;
    }
    return true;
}

static bool add_vertices(mesh_builder *builder, const gltf_accessor *positions,
                         const transform *map) {
    if (!builder_expect(builder, positions->count, 0)) return false;
    for (size_t i = 0; i < positions->count; i++) {
        float stored[3];
        memcpy(stored, positions->data + i * positions->stride, sizeof stored);
        double placed[3];
        transform_point(placed, map, (double[]){stored[0], stored[1], stored[2]});
        if (!builder_add_vertex(builder, placed)) return false;
    }
    return true;
}

static bool add_mesh(scene_reader *reader, const json_t *mesh, const transform *map) {
    mesh_builder *builder = reader->data.builder;
    const json_t *primitives = json_object_get(mesh, "primitives");
    size_t shared_source = SIZE_MAX, first_vertex = 0;
    if (!builder_spend(builder, json_array_size(primitives) +
                                    json_array_size(json_object_get(mesh, "weights"))))
        return false;
    for (size_t i = 0; i < json_array_size(primitives); i++) {
        const json_t *primitive = json_array_get(primitives, i);
        const json_t *source =
            json_object_get(json_object_get(primitive, "attributes"), "POSITION");
        const json_t *index_source = json_object_get(primitive, "indices");
        size_t mode = gltf_whole(json_object_get(primitive, "mode"), GLTF_TRIANGLES);
        if (mode > GLTF_TRIANGLE_FAN)
            return builder_fail(builder, "a primitive has an unknown mode");
        if (mode < GLTF_TRIANGLES) {
            reader->skipped = true;
            continue;
        }
        gltf_accessor positions, indices;
        if (!gltf_accessor_open(&positions, &reader->data, source, true)) return false;
        indices = (gltf_accessor){.count = positions.count};
        if (index_source && !gltf_accessor_open(&indices, &reader->data, index_source, false))
            return false;
        if (gltf_whole(source, 0) != shared_source) {
            shared_source = gltf_whole(source, 0);
            first_vertex = builder->vertex_count;
            if (!builder_spend(builder, positions.count) || !add_vertices(builder, &positions, map))
                return false;
        }
        if (!builder_spend(builder, indices.count) ||
            !add_triangles(builder, &indices, mode, first_vertex, transform_mirrors(map))) {
            return false;
        }
    }
    return true;
}

/* Morph targets move nothing while their weights are 0. */
static bool is_morphed(const json_t *node, const json_t *mesh) {
    const json_t *weights =
        json_object_get(json_object_get(node, "weights") ? node : mesh, "weights");
    for (size_t i = 0; i < json_array_size(weights); i++) {
        if (json_number_value(json_array_get(weights, i)) != 0) return true;
    }
    return false;
}

static bool add_nodes(scene_reader *reader, const json_t *indices, const transform *parent,
                      unsigned depth) {
    mesh_builder *builder = reader->data.builder;
    for (size_t i = 0; i < json_array_size(indices); i++) {
        const json_t *node = gltf_item(&reader->data, "nodes", json_array_get(indices, i));
        if (!node) return false;
        bool *visited = &reader->visited[gltf_whole(json_array_get(indices, i), 0)];
        if (*visited || depth > DEEPEST_NODE) {
            return builder_fail(builder, "its nodes are not a tree of at most %d levels",
                                DEEPEST_NODE);
        }
        *visited = true;
        if (json_object_get(node, "skin") ||
            json_object_get(json_object_get(node, "extensions"), "EXT_mesh_gpu_instancing")) {
            return builder_fail(builder, "it is skinned or instanced; export it as a plain mesh");
        }
        transform own;
        if (!read_transform(&own, node))
            return builder_fail(builder, "a node's transform is damaged");
        transform map = transform_compose(parent, &own);
        if (json_object_get(node, "mesh")) {
            const json_t *mesh = gltf_item(&reader->data, "meshes", json_object_get(node, "mesh"));
            if (mesh && is_morphed(node, mesh)) {
                return builder_fail(builder, "it is morphed; export it as a plain mesh");
            }
            if (!mesh || !add_mesh(reader, mesh, &map)) return false;
        }
        if (!add_nodes(reader, json_object_get(node, "children"), &map, depth + 1)) return false;
    }
    return true;
}

static bool extensions_are_harmless(const mesh_builder *builder, const json_t *document) {
    const json_t *required = json_object_get(document, "extensionsRequired");
    for (size_t i = 0; i < json_array_size(required); i++) {
        const char *name = json_string_value(json_array_get(required, i));
        if (!name || strstr(name, "_materials_") || strstr(name, "_texture_") ||
            strstr(name, "_lights_")) {
            continue;
        }
        return builder_fail(builder, "it needs the extension %.60s; export it without that", name);
    }
    return true;
}

bool read_gltf(mesh_builder *builder, const json_t *document, api_span binary) {
    builder->format = "glTF";
    if (!extensions_are_harmless(builder, document)) return false;
    const json_t *scene = json_array_get(json_object_get(document, "scenes"),
                                         gltf_whole(json_object_get(document, "scene"), 0));
    if (!json_is_object(scene)) return builder_fail(builder, "it has no scene");
    scene_reader reader = {
        .visited = calloc(json_array_size(json_object_get(document, "nodes")) + 1, sizeof(bool)),
    };
    if (!reader.visited) return api_fail_out_of_memory(builder->problem);
    bool read = gltf_data_open(&reader.data, builder, document, binary) &&
                add_nodes(&reader, json_object_get(scene, "nodes"), &transform_identity, 1);
    if (read && reader.skipped && builder->triangle_count == 0) {
        read = builder_fail(builder, "it has points or lines, but no triangles");
    }
    gltf_data_close(&reader.data);
    free(reader.visited);
    return read;
}

static bool take_chunk(api_span *chunk, api_span *rest, uint32_t type) {
    uint32_t header[2];
    if (rest->size < sizeof header) return false;
    memcpy(header, rest->data, sizeof header);
    if (header[1] != type || header[0] > rest->size - sizeof header) return false;
    *chunk = (api_span){rest->data + sizeof header, header[0]};
    *rest = (api_span){chunk->data + chunk->size, rest->size - sizeof header - chunk->size};
    return true;
}

bool read_glb(mesh_builder *builder, api_span file) {
    builder->format = "GLB";
    uint32_t header[3];
    if (file.size < sizeof header) return builder_fail(builder, "it is cut short");
    memcpy(header, file.data, sizeof header);
    if (header[1] != GLB_VERSION) return builder_fail(builder, "it is not of version 2");
    if (header[2] > file.size || header[2] < sizeof header) {
        return builder_fail(builder, "its header announces %u bytes, but it has %zu", header[2],
                            file.size);
    }
    api_span rest = {file.data + sizeof header, header[2] - sizeof header}, json, binary = {0};
    if (!take_chunk(&json, &rest, GLB_JSON_CHUNK))
        return builder_fail(builder, "it has no JSON chunk");
    take_chunk(&binary, &rest, GLB_BINARY_CHUNK);
    json_t *document = api_json_parse(json.data, json.size, builder->limits, builder->problem);
    if (!document) {
        return builder->problem->status == API_BAD_REQUEST &&
               builder_fail(builder, "its JSON chunk is damaged");
    }
    bool read = read_gltf(builder, document, binary);
    json_decref(document);
    return read;
}
