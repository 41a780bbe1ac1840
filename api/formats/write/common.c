#include "api/formats/write/writers.h"

#include <math.h>

const material_look material_looks[MATERIAL_COUNT] = {
    {"surface", "0.22,0.42,0.72,1", "#81ADDD"},
    {"cap", "0.6,0.6,0.6,1", "#CBCBCB"},
    {"uncertified", "0.9,0.13,0.03,1", "#F36530"},
};

bool geometry_has_flags(const isocert_geometry *geometry) {
    for (size_t i = 0; i < geometry->triangle_count; i++) {
        if (material_of(geometry, i) != SURFACE_MATERIAL) return true;
    }
    return false;
}

bool model_is_solid(const api_result *result) {
    const json_t *measures = json_object_get(result->certificate, "mesh");
    return json_number_value(json_object_get(measures, "volume")) > 0;
}

void write_summary(api_buffer *out, const api_result *result) {
    const json_t *certificate = result->certificate;
    const json_t *bound = json_object_get(certificate, "hausdorff_bound");
    api_buffer_format(out, "isocert: %s",
                      json_string_value(json_object_get(certificate, "status")));
    if (json_is_true(json_object_get(certificate, "isotopic"))) api_buffer_print(out, ", isotopic");
    /* A bound that holds only outside regions would mislead without them. */
    if (json_is_number(bound) &&
        json_array_size(json_object_get(certificate, "uncertified_regions")) == 0) {
        api_buffer_print(out, ", hausdorff_bound ");
        api_buffer_number(out, json_number_value(bound));
    }
}

void write_normal_component(api_buffer *out, float value) {
    const double steps = 1e7;
    api_buffer_number(out, isfinite(value) ? rint(value * steps) / steps + 0.0 : 0);
}
