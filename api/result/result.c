/* The stored form, version 1, little-endian throughout: a header, then positions (float32 if that
 * loses nothing), normals, indices, split normals, segments, triangle flags, colours and the
 * certificate as JSON, with no padding. An array that the header's flags do not announce is left
 * out. */
#include "api/result/result.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "api/base/json.h"
#include "api/base/number.h"
#include "api/result/certificate.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "arrays are stored as they lie in memory");
static_assert(sizeof(isocert_split_normal) == 16, "split normals are stored as they lie in memory");

#define MAGIC "isocert"
enum { VERSION = 1 };
enum { HAS_DOUBLES = 1, HAS_NORMALS = 2, HAS_TRIANGLE_FLAGS = 4, HAS_COLORS = 8 };
enum { POSITIONS, NORMALS, INDICES, SPLITS, SEGMENTS, FLAGS, COLORS, CERTIFICATE, SECTION_COUNT };

typedef struct {
    char magic[8];
    uint32_t version;
    uint32_t checksum; /* CRC-32 of all that follows it */
    uint32_t flags;
    uint32_t vertex_count, triangle_count, split_normal_count, segment_count, certificate_size;
} stored_header;

bool api_result_adopt(api_result *result, isocert_result *made, bool verified,
                      api_problem *problem) {
    *result = (api_result){.geometry = made->geometry,
                           .certificate = api_certificate_json(made, verified),
                           .made = made};
    if (result->certificate) return true;
    api_result_free(result);
    return api_fail_out_of_memory(problem);
}

void api_result_free(api_result *result) {
    json_decref(result->certificate);
    if (result->made) isocert_result_free(result->made);
    free(result->unpacked);
    free(result->painted);
    *result = (api_result){0};
}

bool api_result_is_planar(const api_result *result) {
    return json_array_size(json_array_get(json_object_get(result->certificate, "bounds"), 0)) == 2;
}

/* Returns the size of the whole. */
static size_t measure_sections(size_t sizes[SECTION_COUNT], const stored_header *header) {
    size_t coordinates = 3 * (size_t)header->vertex_count, total = sizeof *header;
    sizes[POSITIONS] = coordinates * (header->flags & HAS_DOUBLES ? sizeof(double) : sizeof(float));
    sizes[NORMALS] = header->flags & HAS_NORMALS ? coordinates * sizeof(float) : 0;
    sizes[INDICES] = 3 * sizeof(uint32_t) * header->triangle_count;
    sizes[SPLITS] = sizeof(isocert_split_normal) * header->split_normal_count;
    sizes[SEGMENTS] = 2 * sizeof(uint32_t) * header->segment_count;
    sizes[FLAGS] = header->flags & HAS_TRIANGLE_FLAGS ? header->triangle_count : 0;
    sizes[COLORS] = header->flags & HAS_COLORS ? coordinates : 0;
    sizes[CERTIFICATE] = header->certificate_size;
    for (size_t i = 0; i < SECTION_COUNT; i++) total += sizes[i];
    return total;
}

static uint32_t checksum(const char *stored, size_t size) {
    size_t start = offsetof(stored_header, flags);
    return (uint32_t)crc32_z(0, (const Bytef *)stored + start, size - start);
}

static uint32_t flags_for(const isocert_geometry *geometry) {
    uint32_t flags = geometry->normals ? HAS_NORMALS : 0;
    for (size_t i = 0; i < 3 * geometry->vertex_count; i++) {
        if (api_nearest_float(geometry->positions[i]) != geometry->positions[i])
            flags |= HAS_DOUBLES;
    }
    for (size_t i = 0; geometry->triangle_flags && i < geometry->triangle_count; i++) {
        if (geometry->triangle_flags[i]) flags |= HAS_TRIANGLE_FLAGS;
    }
    return flags;
}

static void write_sections(char *at, const void *const sources[], const size_t sizes[],
                           bool narrow) {
    for (size_t section = 0; section < SECTION_COUNT; at += sizes[section++]) {
        if (section == POSITIONS && narrow) {
            for (size_t i = 0; i < sizes[section] / sizeof(float); i++) {
                float value = (float)((const double *)sources[section])[i];
                memcpy(at + i * sizeof value, &value, sizeof value);
            }
        } else if (sources[section]) {
            memcpy(at, sources[section], sizes[section]);
        }
    }
}

bool api_result_pack(api_buffer *out, const api_result *result, api_problem *problem) {
    const isocert_geometry *geometry = &result->geometry;
    char *certificate = api_json_text(result->certificate, API_JSON_COMPACT);
    if (!certificate) return api_fail_out_of_memory(problem);
    stored_header header = {
        .magic = MAGIC,
        .version = VERSION,
        .flags = flags_for(geometry) | (result->colors ? HAS_COLORS : 0),
        .vertex_count = (uint32_t)geometry->vertex_count,
        .triangle_count = (uint32_t)geometry->triangle_count,
        .split_normal_count = (uint32_t)geometry->split_normal_count,
        .segment_count = (uint32_t)geometry->segment_count,
        .certificate_size = (uint32_t)strlen(certificate),
    };
    const void *sources[SECTION_COUNT] = {
        geometry->positions, geometry->normals,        geometry->indices, geometry->split_normals,
        geometry->segments,  geometry->triangle_flags, result->colors,    certificate};
    size_t sizes[SECTION_COUNT], total = measure_sections(sizes, &header);
    char *stored = api_buffer_extend(out, total);
    if (stored) {
        write_sections(stored + sizeof header, sources, sizes, !(header.flags & HAS_DOUBLES));
        memcpy(stored, &header, sizeof header);
        header.checksum = checksum(stored, total);
        memcpy(stored, &header, sizeof header);
    }
    free(certificate);
    return stored || api_fail_out_of_memory(problem);
}

static bool fail_damaged(api_problem *problem) {
    return api_fail(problem, API_INTERNAL_ERROR, "damaged_result", NULL,
                    "The stored result is damaged, or was written by a newer version. Delete the "
                    "job and submit it again.");
}

static bool indices_are_in_range(const isocert_geometry *geometry) {
    bool valid = true;
    for (size_t i = 0; i < 3 * geometry->triangle_count; i++) {
        valid &= geometry->indices[i] < geometry->vertex_count;
    }
    for (size_t i = 0; i < 2 * geometry->segment_count; i++) {
        valid &= geometry->segments[i] < geometry->vertex_count;
    }
    for (size_t i = 0; i < geometry->split_normal_count; i++) {
        valid &= geometry->split_normals[i].corner < 3 * geometry->triangle_count;
    }
    return valid;
}

static void read_positions(double *positions, const char *stored, const stored_header *header) {
    for (size_t i = 0; i < 3 * (size_t)header->vertex_count; i++) {
        if (header->flags & HAS_DOUBLES) {
            memcpy(&positions[i], stored + i * sizeof(double), sizeof(double));
        } else {
            float value;
            memcpy(&value, stored + i * sizeof value, sizeof value);
            positions[i] = value;
        }
    }
}

bool api_result_unpack(api_result *result, const void *data, size_t size, api_problem *problem) {
    *result = (api_result){0};
    stored_header header;
    size_t sizes[SECTION_COUNT];
    if (size < sizeof header) return fail_damaged(problem);
    memcpy(&header, data, sizeof header);
    if (memcmp(header.magic, MAGIC, sizeof header.magic) != 0 || header.version != VERSION ||
        measure_sections(sizes, &header) != size || checksum(data, size) != header.checksum) {
        return fail_damaged(problem);
    }
    size_t position_bytes = 3 * sizeof(double) * header.vertex_count;
    size_t copied = (uintptr_t)data % sizeof(uint32_t) != 0 ? size : 0;
    result->unpacked = malloc(position_bytes + copied + 1);
    if (!result->unpacked) return api_fail_out_of_memory(problem);
    char *at =
        copied ? memcpy((char *)result->unpacked + position_bytes, data, size) : (char *)data;
    at += sizeof header;
    read_positions(result->unpacked, at, &header);
    void *sections[SECTION_COUNT];
    for (size_t i = 0; i < SECTION_COUNT; at += sizes[i++]) sections[i] = at;
    result->geometry = (isocert_geometry){
        .vertex_count = header.vertex_count,
        .positions = result->unpacked,
        .normals = header.flags & HAS_NORMALS ? sections[NORMALS] : NULL,
        .triangle_count = header.triangle_count,
        .indices = sections[INDICES],
        .triangle_flags = header.flags & HAS_TRIANGLE_FLAGS ? sections[FLAGS] : NULL,
        .split_normal_count = header.split_normal_count,
        .split_normals = sections[SPLITS],
        .segment_count = header.segment_count,
        .segments = sections[SEGMENTS],
    };
    result->colors = header.flags & HAS_COLORS ? sections[COLORS] : NULL;
    result->certificate = api_json_load(sections[CERTIFICATE], sizes[CERTIFICATE]);
    if (json_is_object(result->certificate) && indices_are_in_range(&result->geometry)) return true;
    api_result_free(result);
    return fail_damaged(problem);
}
