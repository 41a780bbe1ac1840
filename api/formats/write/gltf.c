/* glTF and GLB: one mesh, with a primitive for each material in use. The binary part is positions,
 * normals, colours and indices, and for GLB it is written straight into a buffer of the file's
 * exact size.
 */
#include "api/formats/write/writers.h"

#include <math.h>
#include <nettle/base64.h>
#include <string.h>

#include "api/base/json.h"
#include "api/base/number.h"
#include "api/formats/gltf.h"
#include "api/formats/write/vertex_copies.h"

enum { VECTOR_SIZE = 3 * sizeof(float), COLOR_SIZE = 4 * sizeof(uint16_t), PIPE_SIZE = 1 << 14 };

typedef struct {
    const isocert_geometry *geometry;
    const uint8_t *colors;
    bool lines, normals;
    vertex_copies copies;
    size_t vertex_count;
    size_t index_counts[MATERIAL_COUNT];
    size_t index_size, index_offset, index_bytes;
    size_t binary_size; /* 0 for an empty mesh */
} layout;

static size_t padded(size_t size) {
    return (size + 3) & ~(size_t)3;
}

static bool plan_layout(layout *plan, const api_result *result) {
    const isocert_geometry *geometry = &result->geometry;
    *plan = (layout){
        .geometry = geometry, .colors = result->colors, .lines = geometry->segment_count > 0};
    plan->normals = !plan->lines && geometry->normals;
    size_t index_count = plan->lines ? 2 * geometry->segment_count : 3 * geometry->triangle_count;
    if (index_count == 0) return true;
    if (!vertex_copies_create(&plan->copies, geometry)) return false;
    while (vertex_copies_peek(&plan->copies)) vertex_copies_next(&plan->copies);
    if (plan->lines) plan->index_counts[SURFACE_MATERIAL] = index_count;
    for (size_t i = 0; !plan->lines && i < geometry->triangle_count; i++) {
        plan->index_counts[material_of(geometry, i)] += 3;
    }
    plan->vertex_count = geometry->vertex_count + plan->copies.copy_count;
    /* The index 65535 is reserved. */
    plan->index_size = plan->vertex_count <= UINT16_MAX ? sizeof(uint16_t) : sizeof(uint32_t);
    plan->index_offset = plan->vertex_count * ((plan->normals ? 2U : 1U) * VECTOR_SIZE +
                                               (plan->colors ? COLOR_SIZE : 0U));
    plan->index_bytes = index_count * plan->index_size;
    plan->binary_size = padded(plan->index_offset + plan->index_bytes);
    return true;
}

static void put_position(api_buffer *out, const double *position) {
    float narrow[3] = {(float)position[0], (float)position[1], (float)position[2]};
    api_buffer_append(out, narrow, sizeof narrow);
}

/* The vertices and then their copies. */
static void put_attribute(api_buffer *out, layout *plan, bool normals) {
    const isocert_geometry *geometry = plan->geometry;
    for (size_t i = 0; i < geometry->vertex_count && !out->failed; i++) {
        if (normals) {
            api_buffer_append(out, geometry->normals + 3 * i, VECTOR_SIZE);
        } else {
            put_position(out, geometry->positions + 3 * i);
        }
    }
    vertex_copies_rewind(&plan->copies);
    while (vertex_copies_peek(&plan->copies) && !out->failed) {
        vertex_copy copy = vertex_copies_next(&plan->copies);
        if (!copy.is_new) continue;
        size_t vertex = geometry->indices[copy.split->corner];
        if (normals) {
            api_buffer_append(out, copy.split->normal, VECTOR_SIZE);
        } else {
            put_position(out, geometry->positions + 3 * vertex);
        }
    }
}

static void put_color(api_buffer *out, const uint16_t *linear, const uint8_t *color) {
    uint16_t parts[] = {linear[color[0]], linear[color[1]], linear[color[2]], UINT16_MAX};
    api_buffer_append(out, parts, sizeof parts);
}

/* glTF's colours are linear, and eight bits of that would lose the dark ones of sRGB. */
static void put_colors(api_buffer *out, layout *plan) {
    uint16_t linear[UINT8_MAX + 1];
    for (int i = 0; i <= UINT8_MAX; i++) {
        double level = i / (double)UINT8_MAX;
        level = level <= 0.04045 ? level / 12.92 : pow((level + 0.055) / 1.055, 2.4);
        linear[i] = (uint16_t)lround(level * UINT16_MAX);
    }
    for (size_t i = 0; i < plan->geometry->vertex_count && !out->failed; i++) {
        put_color(out, linear, plan->colors + 3 * i);
    }
    vertex_copies_rewind(&plan->copies);
    while (vertex_copies_peek(&plan->copies) && !out->failed) {
        vertex_copy copy = vertex_copies_next(&plan->copies);
        size_t vertex = plan->geometry->indices[copy.split->corner];
        if (copy.is_new) put_color(out, linear, plan->colors + 3 * vertex);
    }
}

static inline void put_index(api_buffer *out, uint32_t index, size_t size) {
    if (size == sizeof index) {
        api_buffer_append(out, &index, sizeof index);
    } else {
        api_buffer_append(out, &(uint16_t){(uint16_t)index}, sizeof(uint16_t));
    }
}

static void put_triangles(api_buffer *out, layout *plan, material kind) {
    const isocert_geometry *geometry = plan->geometry;
    vertex_copies_rewind(&plan->copies);
    const isocert_split_normal *split = vertex_copies_peek(&plan->copies);
    for (size_t triangle = 0; triangle < geometry->triangle_count && !out->failed; triangle++) {
        bool wanted = material_of(geometry, triangle) == kind;
        for (size_t corner = 3 * triangle; corner < 3 * triangle + 3; corner++) {
            uint32_t index = geometry->indices[corner];
            if (split && split->corner == corner) {
                index = (uint32_t)geometry->vertex_count + vertex_copies_next(&plan->copies).number;
                split = vertex_copies_peek(&plan->copies);
            }
            if (wanted) put_index(out, index, plan->index_size);
        }
    }
}

static void put_binary(api_buffer *out, layout *plan) {
    put_attribute(out, plan, false);
    if (plan->normals) put_attribute(out, plan, true);
    if (plan->colors) put_colors(out, plan);
    for (material kind = 0; kind < MATERIAL_COUNT; kind++) {
        if (plan->index_counts[kind] > 0) put_triangles(out, plan, kind);
    }
    for (size_t i = 0; i < 2 * plan->geometry->segment_count && !out->failed; i++) {
        put_index(out, plan->geometry->segments[i], plan->index_size);
    }
    api_buffer_append(out, "\0\0\0", plan->binary_size - plan->index_offset - plan->index_bytes);
}

static void describe_extent(api_buffer *out, const isocert_geometry *geometry) {
    double extent[2][3] = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < geometry->vertex_count; i++) {
        for (size_t axis = 0; axis < 3; axis++) {
            double value = geometry->positions[3 * i + axis];
            extent[0][axis] = value < extent[0][axis] ? value : extent[0][axis];
            extent[1][axis] = value > extent[1][axis] ? value : extent[1][axis];
        }
    }
    for (size_t side = 0; side < 2; side++) {
        api_buffer_print(out, side == 0 ? ",\"min\":[" : ",\"max\":[");
        for (size_t axis = 0; axis < 3; axis++) {
            api_buffer_number(out, api_nearest_float(extent[side][axis]));
            api_buffer_print(out, axis < 2 ? "," : "]");
        }
    }
}

/* Views and accessors come in the same order: positions, any normals and colours, then indices. */
static void describe_data(api_buffer *out, const layout *plan) {
    size_t attributes = plan->normals ? 2 : 1, view_size = plan->vertex_count * VECTOR_SIZE;
    api_buffer_print(out, ",\"bufferViews\":[");
    for (size_t i = 0; i < attributes; i++) {
        api_buffer_format(out,
                          "{\"buffer\":0,\"byteOffset\":%zu,\"byteLength\":%zu,\"target\":%d},",
                          i * view_size, view_size, GLTF_VERTEX_TARGET);
    }
    if (plan->colors) {
        api_buffer_format(
            out, "{\"buffer\":0,\"byteOffset\":%zu,\"byteLength\":%zu,\"target\":%d},",
            attributes * view_size, plan->vertex_count * COLOR_SIZE, GLTF_VERTEX_TARGET);
    }
    api_buffer_format(out,
                      "{\"buffer\":0,\"byteOffset\":%zu,\"byteLength\":%zu,\"target\":%d}],"
                      "\"accessors\":[",
                      plan->index_offset, plan->index_bytes, GLTF_INDEX_TARGET);
    for (size_t i = 0; i < attributes; i++) {
        api_buffer_format(
            out, "%s{\"bufferView\":%zu,\"componentType\":%d,\"count\":%zu,\"type\":\"VEC3\"",
            i > 0 ? "," : "", i, GLTF_FLOAT, plan->vertex_count);
        if (i == 0) describe_extent(out, plan->geometry);
        api_buffer_print(out, "}");
    }
    if (plan->colors) {
        api_buffer_format(out,
                          ",{\"bufferView\":%zu,\"componentType\":%d,\"normalized\":true,"
                          "\"count\":%zu,\"type\":\"VEC4\"}",
                          attributes++, GLTF_UINT16, plan->vertex_count);
    }
    int type = plan->index_size == sizeof(uint16_t) ? GLTF_UINT16 : GLTF_UINT32;
    for (size_t m = 0, offset = 0; m < MATERIAL_COUNT; offset += plan->index_counts[m++]) {
        if (plan->index_counts[m] == 0) continue;
        api_buffer_format(out,
                          ",{\"bufferView\":%zu,\"byteOffset\":%zu,\"componentType\":%d,"
                          "\"count\":%zu,\"type\":\"SCALAR\"}",
                          attributes, offset * plan->index_size, type, plan->index_counts[m]);
    }
    api_buffer_print(out, "]");
}

/* Uncertified triangles keep the colour that marks them. */
static bool is_painted(const layout *plan, size_t kind) {
    return plan->colors && kind != UNCERTIFIED_MATERIAL;
}

static void describe_mesh(api_buffer *out, const layout *plan) {
    size_t attributes = 1U + plan->normals + (plan->colors != NULL);
    api_buffer_print(out, ",\"meshes\":[{\"primitives\":[");
    for (size_t m = 0, used = 0; m < MATERIAL_COUNT; m++) {
        if (plan->index_counts[m] == 0) continue;
        api_buffer_format(out, "%s{\"attributes\":{\"POSITION\":0%s", used > 0 ? "," : "",
                          plan->normals ? ",\"NORMAL\":1" : "");
        if (is_painted(plan, m)) api_buffer_format(out, ",\"COLOR_0\":%zu", attributes - 1);
        api_buffer_format(out, "},\"indices\":%zu,\"material\":%zu,\"mode\":%d}", attributes + used,
                          used, plan->lines ? GLTF_LINES : GLTF_TRIANGLES);
        used++;
    }
    api_buffer_print(out, "]}],\"materials\":[");
    for (size_t m = 0, used = 0; m < MATERIAL_COUNT; m++) {
        if (plan->index_counts[m] == 0) continue;
        api_buffer_format(
            out,
            "%s{\"name\":\"%s\",\"doubleSided\":true,\"pbrMetallicRoughness\":{"
            "\"baseColorFactor\":[%s],\"metallicFactor\":0,\"roughnessFactor\":0.55}}",
            used++ > 0 ? "," : "", material_looks[m].name,
            is_painted(plan, m) ? "1,1,1,1" : material_looks[m].linear);
    }
    api_buffer_print(out, "]");
}

/* Unless the mesh is empty, stops inside the buffer's object, to which glTF adds a URI. */
static void describe(api_buffer *out, const api_result *result, const layout *plan, bool z_up) {
    api_buffer_print(out, "{\"asset\":{\"version\":\"2.0\",\"generator\":\"isocert\","
                          "\"extras\":{\"certificate\":");
    api_json_write(out, result->certificate, API_JSON_COMPACT);
    api_buffer_print(out, "}},\"scene\":0,");
    if (plan->binary_size == 0) {
        api_buffer_print(out, "\"scenes\":[{}]}");
        return;
    }
    api_buffer_print(out, "\"scenes\":[{\"nodes\":[0]}],\"nodes\":[{\"mesh\":0,\"name\":");
    api_buffer_print(out, z_up ? "\"" GLTF_UPRIGHT_NAME "\",\"matrix\":" GLTF_UPRIGHT_MATRIX "}]"
                               : "\"isocert\"}]");
    describe_mesh(out, plan);
    describe_data(out, plan);
    api_buffer_format(out, ",\"buffers\":[{\"byteLength\":%zu", plan->binary_size);
}

static void put_container(api_buffer *out, const api_buffer *json, layout *plan) {
    size_t json_size = padded(json->size);
    size_t total = GLB_HEADER_SIZE + GLB_CHUNK_HEADER_SIZE + json_size +
                   (plan->binary_size > 0 ? GLB_CHUNK_HEADER_SIZE + plan->binary_size : 0);
    out->failed |= json->failed || total > UINT32_MAX;
    api_buffer_expect(out, total);
    uint32_t header[] = {GLB_MAGIC, GLB_VERSION, (uint32_t)total, (uint32_t)json_size,
                         GLB_JSON_CHUNK};
    api_buffer_append(out, header, sizeof header);
    api_buffer_append(out, json->data, json->size);
    api_buffer_append(out, "   ", json_size - json->size);
    if (plan->binary_size == 0) return;
    uint32_t chunk[] = {(uint32_t)plan->binary_size, GLB_BINARY_CHUNK};
    api_buffer_append(out, chunk, sizeof chunk);
    put_binary(out, plan);
}

void write_glb(api_buffer *out, const api_result *result, api_write_options options) {
    layout plan;
    api_buffer json = {0};
    if (plan_layout(&plan, result)) {
        describe(&json, result, &plan, options.z_up);
        if (plan.binary_size > 0) api_buffer_print(&json, "}]}");
        put_container(out, &json, &plan);
    } else {
        out->failed = true;
    }
    api_buffer_free(&json);
    vertex_copies_free(&plan.copies);
}

/* Bytes on their way into a data URI. */
typedef struct {
    api_buffer bytes; /* first, so that the drain can find the rest */
    api_buffer *out;
} base64_pipe;

static void encode(base64_pipe *pipe, size_t size) {
    char *at = api_buffer_extend(pipe->out, BASE64_ENCODE_RAW_LENGTH(size));
    if (at) base64_encode_raw(at, size, (const uint8_t *)pipe->bytes.data);
    pipe->bytes.failed = !at;
    pipe->bytes.size -= size;
    memmove(pipe->bytes.data, pipe->bytes.data + size, pipe->bytes.size);
}

static void encode_whole_groups(api_buffer *bytes) {
    encode((base64_pipe *)bytes, bytes->size - bytes->size % 3);
}

static void put_data_uri(api_buffer *out, layout *plan) {
    static const char ending[] = "\"}]}";
    api_buffer_print(out, ",\"uri\":\"data:application/octet-stream;base64,");
    api_buffer_expect(out, BASE64_ENCODE_RAW_LENGTH(plan->binary_size) + strlen(ending));
    base64_pipe pipe = {.bytes.drain = encode_whole_groups, .out = out};
    api_buffer_reserve(&pipe.bytes, PIPE_SIZE);
    put_binary(&pipe.bytes, plan);
    out->failed |= pipe.bytes.failed;
    if (!out->failed) encode(&pipe, pipe.bytes.size);
    api_buffer_print(out, ending);
    api_buffer_free(&pipe.bytes);
}

void write_gltf(api_buffer *out, const api_result *result, api_write_options options) {
    layout plan;
    if (plan_layout(&plan, result)) {
        describe(out, result, &plan, options.z_up);
        if (plan.binary_size > 0) put_data_uri(out, &plan);
    } else {
        out->failed = true;
    }
    vertex_copies_free(&plan.copies);
}
