#include "api/formats/read/gltf_data.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/gltf.h"

static size_t buffer_count(const gltf_data *data) {
    return json_array_size(json_object_get(data->document, "buffers"));
}

bool gltf_data_open(gltf_data *data, mesh_builder *builder, const json_t *document,
                    api_span binary) {
    *data = (gltf_data){builder, document, binary, NULL, 0};
    data->decoded = calloc(buffer_count(data) + 1, sizeof *data->decoded);
    return data->decoded || api_fail_out_of_memory(builder->problem);
}

void gltf_data_close(gltf_data *data) {
    for (size_t i = 0; data->decoded && i < buffer_count(data); i++)
        api_buffer_free(&data->decoded[i]);
    free(data->decoded);
}

size_t gltf_whole(const json_t *value, size_t fallback) {
    if (!value) return fallback;
    double number = json_is_number(value) ? json_number_value(value) : -1;
    return number >= 0 && number <= UINT32_MAX && number == floor(number) ? (size_t)number
                                                                          : SIZE_MAX;
}

const json_t *gltf_item(const gltf_data *data, const char *list, const json_t *index) {
    const json_t *item =
        json_array_get(json_object_get(data->document, list), gltf_whole(index, SIZE_MAX));
    if (json_is_object(item)) return item;
    builder_fail(data->builder, "it refers to one of its %s that does not exist", list);
    return NULL;
}

static bool load_neighbour(api_buffer *out, gltf_data *data, const json_t *buffer,
                           const char *uri) {
    mesh_builder *builder = data->builder;
    if (!builder->neighbours) {
        return builder_fail(builder, "its data is in another file; export it as GLB");
    }
    size_t size = gltf_whole(json_object_get(buffer, "byteLength"), SIZE_MAX);
    if (size == SIZE_MAX) return builder_fail(builder, "a buffer has no valid byteLength");
    data->loaded_bytes += size;
    builder_allow(builder, size);
    return builder_expect_bytes(builder, data->loaded_bytes) &&
           builder->neighbours->load(builder->neighbours->user, out, uri, size, builder->problem);
}

static bool load_buffer(api_buffer *out, gltf_data *data, const json_t *buffer, const char *uri) {
    static const char marker[] = ";base64,";
    if (!uri) return builder_fail(data->builder, "a buffer has no data");
    if (strncmp(uri, "data:", strlen("data:")) != 0) return load_neighbour(out, data, buffer, uri);
    const char *text = strstr(uri, marker);
    if (!text) return builder_fail(data->builder, "a buffer's data is not in base64");
    text += strlen(marker);
    return builder_decode_base64(data->builder, out, (api_span){text, strlen(text)});
}

static bool open_buffer(api_span *bytes, gltf_data *data, const json_t *index) {
    const json_t *buffer = gltf_item(data, "buffers", index);
    if (!buffer) return false;
    const char *uri = json_string_value(json_object_get(buffer, "uri"));
    size_t number = gltf_whole(index, 0);
    if (!uri && number == 0) {
        *bytes = data->binary;
        return true;
    }
    api_buffer *decoded = &data->decoded[number];
    if (!decoded->data && !load_buffer(decoded, data, buffer, uri)) return false;
    *bytes = (api_span){decoded->data, decoded->size};
    return true;
}

static size_t component_size(const json_t *accessor, bool positions) {
    const char *shape = json_string_value(json_object_get(accessor, "type"));
    size_t type = gltf_whole(json_object_get(accessor, "componentType"), 0);
    if (!shape || strcmp(shape, positions ? "VEC3" : "SCALAR") != 0) return 0;
    if (positions) return type == GLTF_FLOAT ? sizeof(float) : 0;
    return type == GLTF_UINT8 ? 1 : type == GLTF_UINT16 ? 2 : type == GLTF_UINT32 ? 4 : 0;
}

bool gltf_accessor_open(gltf_accessor *accessor, gltf_data *data, const json_t *index,
                        bool positions) {
    const json_t *json = gltf_item(data, "accessors", index);
    if (!json) return false;
    accessor->component_size = component_size(json, positions);
    if (accessor->component_size == 0 || json_object_get(json, "sparse")) {
        return builder_fail(data->builder, "positions must be plain float32 triples, and indices "
                                           "plain unsigned integers");
    }
    const json_t *view = gltf_item(data, "bufferViews", json_object_get(json, "bufferView"));
    api_span bytes = {0};
    if (!view || !open_buffer(&bytes, data, json_object_get(view, "buffer"))) return false;

    size_t item_size = accessor->component_size * (positions ? 3 : 1);
    size_t view_offset = gltf_whole(json_object_get(view, "byteOffset"), 0);
    size_t view_size = gltf_whole(json_object_get(view, "byteLength"), SIZE_MAX);
    size_t offset = gltf_whole(json_object_get(json, "byteOffset"), 0);
    accessor->stride = gltf_whole(json_object_get(view, "byteStride"), item_size);
    accessor->count = gltf_whole(json_object_get(json, "count"), 0);
    if (view_offset > bytes.size || view_size > bytes.size - view_offset || offset > view_size ||
        item_size > view_size - offset || accessor->stride < item_size || accessor->count == 0 ||
        accessor->count - 1 > (view_size - offset - item_size) / accessor->stride) {
        return builder_fail(data->builder, "an accessor reaches outside its data");
    }
    accessor->data = bytes.data + view_offset + offset;
    return true;
}
