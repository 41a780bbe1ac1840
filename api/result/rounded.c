#include "api/result/rounded.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/result/certificate.h"

static double number_in(const json_t *object, const char *key) {
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static isocert_point read_corner(const json_t *corner) {
    return (isocert_point){json_number_value(json_array_get(corner, 0)),
                           json_number_value(json_array_get(corner, 1)),
                           json_number_value(json_array_get(corner, 2))};
}

/* The claims, and no more. The caller frees `regions`, which is NULL if memory ran out. */
static isocert_certificate read_claims(const json_t *json) {
    const json_t *regions = json_object_get(json, "uncertified_regions");
    const char *status = json_string_value(json_object_get(json, "status"));
    isocert_certificate claims = {
        .tolerance = number_in(json, "tolerance"),
        .isotopic = json_is_true(json_object_get(json, "isotopic")),
        .embedded = json_is_true(json_object_get(json, "embedded")),
        .distance_everywhere = json_is_true(json_object_get(json, "distance_everywhere")),
        .proved_component_count = json_array_size(json_object_get(json, "proved_components")),
        .has_hausdorff_bound = !isnan(number_in(json, "hausdorff_bound")),
        .hausdorff_bound = number_in(json, "hausdorff_bound"),
        .measures.volume = number_in(json_object_get(json, "mesh"), "volume"),
        .regions = calloc(json_array_size(regions) + 1, sizeof(isocert_region)),
        .region_count = json_array_size(regions),
    };
    for (size_t i = 0; status && api_status_name(i); i++) {
        if (strcmp(status, api_status_name(i)) == 0) claims.status = (isocert_status)i;
    }
    for (size_t i = 0; claims.regions && i < claims.region_count; i++) {
        const json_t *region = json_array_get(regions, i);
        claims.regions[i].box = (isocert_box){read_corner(json_object_get(region, "min")),
                                              read_corner(json_object_get(region, "max"))};
    }
    return claims;
}

/* These writers return non-zero on failure, as jansson does. They add no field. */

static int replace(json_t *object, const char *key, json_t *value) {
    const json_t *old = json_object_get(object, key);
    if (old && !json_is_null(old)) return json_object_set_new(object, key, value);
    json_decref(value);
    return 0;
}

static int replace_number(json_t *object, const char *key, double value) {
    return replace(object, key, isfinite(value) ? json_real(value) : json_null());
}

static int write_corner(json_t *corner, isocert_point at) {
    const double coordinates[] = {at.x, at.y, at.z};
    int failed = 0;
    for (size_t axis = 0; axis < 3 && axis < json_array_size(corner); axis++) {
        failed |= json_array_set_new(corner, axis, json_real(coordinates[axis]));
    }
    return failed;
}

static int write_measures(json_t *mesh, const isocert_measures *measures) {
    return replace_number(mesh, "min_angle", measures->min_angle) |
           replace_number(mesh, "max_angle", measures->max_angle) |
           replace_number(mesh, "area", measures->area) |
           replace_number(mesh, "length", measures->area) |
           replace_number(mesh, "volume", measures->volume) |
           replace(mesh, "sha256", json_string(measures->sha256));
}

static int write_claims(json_t *json, const isocert_certificate *claims) {
    int failed = replace(json, "status", json_string(api_status_name(claims->status))) |
                 replace(json, "isotopic", json_boolean(claims->isotopic)) |
                 replace(json, "embedded", json_boolean(claims->embedded)) |
                 replace(json, "distance_everywhere", json_boolean(claims->distance_everywhere)) |
                 replace_number(json, "hausdorff_bound", claims->hausdorff_bound) |
                 write_measures(json_object_get(json, "mesh"), &claims->measures);
    if (claims->proved_component_count == 0)
        failed |= replace(json, "proved_components", json_array());
    for (size_t i = 0; i < claims->region_count; i++) {
        json_t *region = json_array_get(json_object_get(json, "uncertified_regions"), i);
        failed |= write_corner(json_object_get(region, "min"), claims->regions[i].box.min) |
                  write_corner(json_object_get(region, "max"), claims->regions[i].box.max);
    }
    return failed;
}

static json_t *weakened_copy(const json_t *original, const isocert_certificate *claims,
                             const char *format_name, double shift) {
    json_t *json = json_deep_copy(original);
    json_t *warning = json_sprintf(
        "The format %s rounds positions to float32, which moved vertices by about %.2g at most. "
        "The topology of this file is not proved, and any distance bound has been enlarged by the "
        "rounding. Use the format json, or move the surface nearer to the origin.",
        format_name, shift);
    if (json_array_append_new(json_object_get(json, "warnings"), warning) == 0 &&
        write_claims(json, claims) == 0 && api_certificate_summarise(json)) {
        return json;
    }
    json_decref(json);
    return NULL;
}

json_t *rounded_certificate(const api_result *result, const char *format_name, bool strict,
                            api_problem *problem) {
    isocert_certificate claims = read_claims(result->certificate);
    double shift = 0;
    isocert_code code = claims.regions
                            ? isocert_certificate_round(&claims, &shift, &result->geometry, NULL)
                            : ISOCERT_MEMORY_LIMIT;
    bool too_large = code == ISOCERT_BAD_ARGUMENT, refused = too_large || (strict && shift > 0);
    json_t *json = NULL;
    if (code == ISOCERT_OK && !refused) {
        json = shift > 0 ? weakened_copy(result->certificate, &claims, format_name, shift)
                         : json_incref(result->certificate);
    }
    free(claims.regions);
    if (refused) {
        api_fail(problem, API_UNPROCESSABLE, too_large ? "bad_format" : "not_certified", "/format",
                 "The format %s holds only float32 positions, %s. Use the format json, or move the "
                 "surface nearer to the origin.",
                 format_name,
                 too_large ? "and these are too large for that"
                           : "for which the proof does not hold, and `strict` is set");
    } else if (!json) {
        api_fail_out_of_memory(problem);
    }
    return json;
}
