#include "tests/api/support.h"

#include "api/result/certificate.h"

json_t *parse(const char *text) {
    char *copy = strdup(text);
    for (char *quote = strchr(copy, '\''); quote; quote = strchr(quote, '\'')) *quote = '"';
    api_limits limits = api_limits_defaults();
    api_problem problem;
    json_t *value = api_json_parse(copy, strlen(copy), &limits, &problem);
    free(copy);
    if (!value) fail_msg("%s: %s", text, problem.detail);
    return value;
}

void assert_json(const json_t *value, const char *expected) {
    json_t *wanted = parse(expected);
    char *left = api_json_text(value, API_JSON_SORTED),
         *right = api_json_text(wanted, API_JSON_SORTED);
    assert_non_null(left);
    assert_string_equal(left, right);
    free(left);
    free(right);
    json_decref(wanted);
}

void assert_contains(const char *text, const char *part) {
    if (!text || !strstr(text, part))
        fail_msg("\"%s\" is not in \"%.600s\"", part, text ? text : "");
}

json_t *lookup(const json_t *value, const char *path) {
    size_t size = strcspn(path, "/");
    json_t *member = json_is_array(value) ? json_array_get(value, strtoul(path, NULL, 10))
                                          : json_object_getn(value, path, size);
    return path[size] ? lookup(member, path + size + 1) : member;
}

api_result run(const char *text) {
    json_t *body = parse(text);
    api_limits limits = api_limits_defaults();
    api_request request;
    api_problem problem;
    api_result model = {0};
    api_request_kind kind = json_object_get(body, "mesh") ? API_REQUEST_VERIFY : API_REQUEST_MESH;
    if (!api_request_decode(&request, body, kind, &limits, &problem) ||
        !api_request_run(&model, NULL, &request, &problem)) {
        fail_msg("%s", problem.detail);
    }
    api_request_free(&request);
    json_decref(body);
    return model;
}

void sample_make(sample *made, double offset) {
    *made = (sample){
        .positions = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1},
        .normals = {-0.6F, -0.8F, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1},
        .indices = {1, 2, 3, 0, 1, 3, 0, 2, 1, 0, 3, 2},
        .flags = {ISOCERT_TRIANGLE_CAP, 0, ISOCERT_TRIANGLE_UNCERTIFIED, 0},
        .splits = {{3, {0, -1, 0}}, {6, {0, 0, -1}}, {9, {0, -1, 0}}},
    };
    for (size_t i = 0; i < COUNT(made->positions); i++) made->positions[i] += offset;
    isocert_result result = {
        .geometry = {4, made->positions, made->normals, 4, made->indices, made->flags, 3,
                     made->splits, 0, NULL},
        .certificate = {.status = ISOCERT_CERTIFIED,
                        .level = ISOCERT_LEVEL_HAUSDORFF,
                        .method = "octree",
                        .expression = "x < y",
                        .tolerance = 0.5,
                        .isotopic = true,
                        .has_hausdorff_bound = true,
                        .hausdorff_bound = 0.25,
                        .float32 = (float)offset == offset,
                        .topology = {1, 2, 0, (int64_t[]){0}},
                        .measures = {45, 90, 2.366, 1.0 / 6, "digest"}},
    };
    made->model = (api_result){.geometry = result.geometry,
                               .certificate = api_certificate_json(&result, false)};
    assert_non_null(made->model.certificate);
}

api_buffer write_as(const char *format, const api_result *model) {
    api_buffer file = {0};
    api_problem problem;
    if (!api_format_write(&file, NULL, api_format_named(format, &problem), model,
                          (api_write_options){0}, &problem)) {
        fail_msg("%s: %s", format, problem.detail);
    }
    return file;
}
