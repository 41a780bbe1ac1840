#include "api/formats/formats.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "api/base/text.h"
#include "api/formats/write/writers.h"
#include "api/result/rounded.h"

static const api_format formats[] = {
    {"glb", "model/gltf-binary", "glb", .surfaces = true, .curves = true, .float32 = true,
     .write = write_glb},
    {"gltf", "model/gltf+json", "gltf", .surfaces = true, .curves = true, .float32 = true,
     .write = write_gltf},
    {"json", "application/json", "json", .surfaces = true, .curves = true, .write = write_json},
    {"stl", "model/stl", "stl", .surfaces = true, .float32 = true, .write = write_stl},
    {"obj", "model/obj", "obj", .surfaces = true, .write = write_obj},
    {"ply", "application/x-ply", "ply", .surfaces = true, .write = write_ply},
    {"3mf", "model/3mf", "3mf", .surfaces = true, .float32 = true, .solids = true,
     .compressed = true, .write = write_3mf},
    {"svg", "image/svg+xml", "svg", .curves = true, .write = write_svg},
};
enum { FORMAT_COUNT = sizeof formats / sizeof *formats };

const api_format *api_format_at(size_t index) {
    return index < FORMAT_COUNT ? &formats[index] : NULL;
}

static bool holds(const api_format *format, bool planar) {
    return planar ? format->curves : format->surfaces;
}

static bool fail_with_choices(api_problem *problem, const char *name, const char *fault,
                              bool surfaces, bool curves) {
    api_buffer names = {0};
    for (const api_format *format = formats; format < formats + FORMAT_COUNT; format++) {
        if ((surfaces && format->surfaces) || (curves && format->curves)) {
            api_buffer_format(&names, "%s%s", names.size > 0 ? ", " : "", format->name);
        }
    }
    api_fail(problem, API_UNPROCESSABLE, "bad_format", "/format",
             "The format \"%.40s\" %s. Use one of: %s.", name, fault,
             api_buffer_text(&names) ? names.data : "");
    api_buffer_free(&names);
    return false;
}

const api_format *api_format_named(const char *name, api_problem *problem) {
    for (const api_format *format = formats; format < formats + FORMAT_COUNT; format++) {
        if (api_text_is(name, format->name) || api_text_is(name, format->extension)) return format;
    }
    fail_with_choices(problem, name, "is unknown", true, true);
    return NULL;
}

bool api_format_check(const api_format *format, bool planar, api_problem *problem) {
    if (holds(format, planar)) return true;
    const char *fault = planar ? "cannot hold a plane curve"
                               : "holds only plane curves, whose bounds have two coordinates";
    return fail_with_choices(problem, format->name, fault, !planar, planar);
}

enum { NO_MATCH, ANY_TYPE, ANY_SUBTYPE, EXACT_TYPE, MATCH_KINDS, QUALITY_STEPS = 1000 };

static unsigned match_of(api_span range, const char *media_type) {
    size_t type_size = strcspn(media_type, "/") + 1;
    if (range.size == 3 && memcmp(range.data, "*/*", 3) == 0) return ANY_TYPE;
    if (range.size <= type_size || strncasecmp(range.data, media_type, type_size) != 0) {
        return NO_MATCH;
    }
    if (range.size == type_size + 1 && range.data[type_size] == '*') return ANY_SUBTYPE;
    bool same =
        range.size == strlen(media_type) && strncasecmp(range.data, media_type, range.size) == 0;
    return same ? EXACT_TYPE : NO_MATCH;
}

static unsigned quality_of(const char *parameters) {
    while (*parameters == ';') {
        parameters += 1 + strspn(parameters + 1, " \t");
        if (strncasecmp(parameters, "q=", 2) == 0) {
            double quality = strtod(parameters + 2, NULL);
            return quality >= 1  ? QUALITY_STEPS
                   : quality > 0 ? (unsigned)(quality * QUALITY_STEPS)
                                 : 0;
        }
        parameters += strcspn(parameters, ";,");
    }
    return QUALITY_STEPS;
}

unsigned api_accept_rank(const char *accept, const char *media_type) {
    if (!accept || !*accept) accept = "*/*";
    unsigned best = NO_MATCH, quality = 0;
    while (*accept) {
        size_t size = strcspn(accept, ";,");
        unsigned match = match_of(api_text_trim((api_span){accept, size}), media_type);
        if (match > best) {
            best = match;
            quality = quality_of(accept + size);
        }
        accept += strcspn(accept, ",");
        accept += *accept == ',';
    }
    return quality > 0 ? quality * MATCH_KINDS + best : 0;
}

const api_format *api_format_negotiate(const char *accept, bool planar) {
    const api_format *best = formats;
    unsigned best_rank = 0;
    for (const api_format *format = formats; format < formats + FORMAT_COUNT; format++) {
        unsigned rank = holds(format, planar) ? api_accept_rank(accept, format->media_type) : 0;
        if (rank <= best_rank) continue;
        best = format;
        best_rank = rank;
    }
    return best;
}

bool api_up_parse(api_write_options *options, const char *text, api_problem *problem) {
    options->z_up = api_text_is(text, "z");
    if (options->z_up || api_text_is(text, "y")) return true;
    return api_fail(problem, API_UNPROCESSABLE, "bad_value", "/up", "`up` must be y or z.");
}

/* Takes `certificate` over, and returns a copy with one more warning. */
static json_t *with_open_warning(json_t *certificate, api_problem *problem) {
    json_t *copy = json_deep_copy(certificate);
    json_decref(certificate);
    json_t *warning = json_string("The mesh is open or faces inward, so the file marks it as a "
                                  "surface, which a printer may refuse. Set `cap` for a solid.");
    if (json_array_append_new(json_object_get(copy, "warnings"), warning) == 0) return copy;
    json_decref(copy);
    api_fail_out_of_memory(problem);
    return NULL;
}

json_t *api_format_certificate(const api_format *format, const api_result *result,
                               api_write_options options, api_problem *problem) {
    if (!api_format_check(format, api_result_is_planar(result), problem)) return NULL;
    bool rounds = format->float32 && !json_is_true(json_object_get(result->certificate, "float32"));
    json_t *certificate = rounds
                              ? rounded_certificate(result, format->name, options.strict, problem)
                              : json_incref(result->certificate);
    bool open = format->solids && result->geometry.triangle_count > 0 && !model_is_solid(result);
    return certificate && open ? with_open_warning(certificate, problem) : certificate;
}

bool api_format_write(api_buffer *out, json_t **certificate, const api_format *format,
                      const api_result *result, api_write_options options, api_problem *problem) {
    api_result view = {.geometry = result->geometry,
                       .colors = result->colors,
                       .certificate = api_format_certificate(format, result, options, problem)};
    if (!view.certificate) return false;
    format->write(out, &view, options);
    if (certificate && !out->failed) *certificate = json_incref(view.certificate);
    json_decref(view.certificate);
    return !out->failed || api_fail_out_of_memory(problem);
}
