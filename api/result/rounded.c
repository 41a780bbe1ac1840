#include "api/result/rounded.h"

#include <float.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>

#include "api/formats/write/vector.h"

/* Above the square root of 3 by far more than the rounding of one product. */
#define CUBE_DIAGONAL 1.7321

/* An upper bound on how far rounding moves a vertex; infinite if one is beyond float32. */
static double largest_shift(const isocert_geometry *geometry) {
    double largest = 0;
    for (size_t i = 0; i < 3 * geometry->vertex_count; i++) {
        double value = geometry->positions[i];
        if (fabs(value) > FLT_MAX) return INFINITY;
        largest =
            fmax(largest, fabs(value - api_nearest_float(value))); /* this difference is exact */
    }
    return largest > 0 ? nextafter(largest * CUBE_DIAGONAL, INFINITY) : 0;
}

static void move_outward(json_t *array, size_t index, double shift) {
    double moved = json_number_value(json_array_get(array, index)) + shift;
    json_array_set_new(array, index, json_real(nextafter(moved, copysign(INFINITY, shift))));
}

static void grow_regions(json_t *regions, double shift) {
    for (size_t i = 0; i < json_array_size(regions); i++) {
        json_t *min = json_object_get(json_array_get(regions, i), "min");
        json_t *max = json_object_get(json_array_get(regions, i), "max");
        for (size_t axis = 0; axis < json_array_size(min); axis++) {
            move_outward(min, axis, -shift);
            move_outward(max, axis, shift);
        }
    }
}

static json_t *rounded_digest(const isocert_geometry *geometry) {
    struct sha256_ctx context;
    sha256_init(&context);
    for (size_t i = 0; i < geometry->vertex_count; i++) {
        isocert_point vertex = rounded_vertex(geometry, i);
        sha256_update(&context, sizeof vertex, (const uint8_t *)&vertex);
    }
    size_t count = 3 * geometry->triangle_count + 2 * geometry->segment_count;
    const uint32_t *indices = geometry->segment_count > 0 ? geometry->segments : geometry->indices;
    if (count > 0) sha256_update(&context, count * sizeof *indices, (const uint8_t *)indices);
    uint8_t hash[SHA256_DIGEST_SIZE];
    char hex[2 * SHA256_DIGEST_SIZE];
    sha256_digest(&context, sizeof hash, hash);
    base16_encode_update(hex, sizeof hash, hash);
    return json_stringn(hex, sizeof hex);
}

static int replace_number(json_t *object, const char *key, double value) {
    if (!json_is_number(json_object_get(object, key))) return 0;
    return json_object_set_new(object, key, isfinite(value) ? json_real(value) : json_null());
}

/* Returns non-zero on failure, as jansson does. */
static int measure_again(json_t *measures, const isocert_geometry *geometry) {
    double least = M_PI, greatest = 0, area = 0, volume = 0, length = 0;
    isocert_point origin = rounded_vertex(geometry, 0); /* nearby, so that little cancels */
    for (size_t t = 0; t < geometry->triangle_count; t++) {
        isocert_point corners[3];
        for (size_t i = 0; i < 3; i++) {
            corners[i] =
                point_minus(rounded_vertex(geometry, geometry->indices[3 * t + i]), origin);
        }
        for (size_t i = 0; i < 3; i++) {
            isocert_point a = point_minus(corners[(i + 1) % 3], corners[i]);
            isocert_point b = point_minus(corners[(i + 2) % 3], corners[i]);
            double twice_area = point_length(point_cross(a, b));
            double angle = atan2(twice_area, point_dot(a, b));
            least = fmin(least, angle);
            greatest = fmax(greatest, angle);
            if (i == 0) area += twice_area / 2;
        }
        volume += point_dot(corners[0], point_cross(corners[1], corners[2])) / 6;
    }
    for (size_t i = 0; i < geometry->segment_count; i++) {
        length +=
            point_length(point_minus(rounded_vertex(geometry, geometry->segments[2 * i]),
                                     rounded_vertex(geometry, geometry->segments[2 * i + 1])));
    }
    return replace_number(measures, "min_angle", least * 180 / M_PI) |
           replace_number(measures, "max_angle", greatest * 180 / M_PI) |
           replace_number(measures, "area", area) | replace_number(measures, "volume", volume) |
           replace_number(measures, "length", length) |
           json_object_set_new(measures, "sha256", rounded_digest(geometry));
}

/* `partial` claims only a distance within the tolerance, so it can outlast the rounding. */
static bool is_still_partial(const json_t *certificate) {
    const json_t *bound = json_object_get(certificate, "hausdorff_bound");
    return strcmp(json_string_value(json_object_get(certificate, "status")), "partial") == 0 &&
           json_is_number(bound) &&
           json_number_value(bound) <= json_number_value(json_object_get(certificate, "tolerance"));
}

static bool weaken(json_t *certificate, const isocert_geometry *geometry, const char *format_name,
                   double shift) {
    double bound = json_number_value(json_object_get(certificate, "hausdorff_bound"));
    grow_regions(json_object_get(certificate, "uncertified_regions"), shift);
    json_t *warning = json_sprintf(
        "The format %s rounds positions to float32, which moved vertices by about %.2g at most. "
        "The topology of this file is not proved, and any distance bound has been enlarged by the "
        "rounding. Use the format json, or move the surface nearer to the origin.",
        format_name, shift);
    int failed = json_array_append_new(json_object_get(certificate, "warnings"), warning);
    failed |= json_object_set_new(certificate, "isotopic", json_false());
    failed |= replace_number(certificate, "hausdorff_bound", nextafter(bound + shift, INFINITY));
    if (!is_still_partial(certificate)) {
        failed |= json_object_set_new(certificate, "status", json_string("uncertified"));
    }
    return !(failed | measure_again(json_object_get(certificate, "mesh"), geometry));
}

json_t *rounded_certificate(const api_model *model, const char *format_name, bool strict,
                            api_problem *problem) {
    double shift = largest_shift(&model->geometry);
    if (shift == 0) return json_incref(model->certificate);
    if (strict || isinf(shift)) {
        api_fail(problem, API_UNPROCESSABLE, isinf(shift) ? "bad_format" : "not_certified",
                 "/format",
                 "The format %s holds only float32 positions, %s. Use the format json, or move the "
                 "surface nearer to the origin.",
                 format_name,
                 isinf(shift) ? "and these are too large for that"
                              : "for which the proof does not hold, and `strict` is set");
        return NULL;
    }
    json_t *certificate = json_deep_copy(model->certificate);
    if (certificate && weaken(certificate, &model->geometry, format_name, shift))
        return certificate;
    json_decref(certificate);
    api_fail_out_of_memory(problem);
    return NULL;
}
