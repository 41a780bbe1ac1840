#include <math.h>
#include <zip.h>

#include "api/formats/readers.h"
#include "tests/api/support.h"

static bool has_triangle(const isocert_geometry *mesh, const isocert_geometry *source,
                         size_t triangle) {
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        bool same = true;
        for (size_t i = 0; i < 9; i++) {
            same &= mesh->positions[3 * mesh->indices[3 * t + i / 3] + i % 3] ==
                    source->positions[3 * source->indices[3 * triangle + i / 3] + i % 3];
        }
        if (same) return true;
    }
    return false;
}

static void assert_reads_back(const char *format, const api_result *model) {
    api_buffer file = write_as(format, model);
    api_limits limits = api_limits_defaults();
    api_problem problem;
    isocert_geometry mesh;
    if (!api_mesh_read(&mesh, file.data, file.size, &limits, &problem))
        fail_msg("%s", problem.detail);
    assert_int_equal(mesh.triangle_count, model->geometry.triangle_count);
    for (size_t t = 0; t < mesh.triangle_count; t++)
        assert_true(has_triangle(&mesh, &model->geometry, t));
    api_mesh_free(&mesh);
    api_buffer_free(&file);
}

static void triangles_read_back_exactly(void **state) {
    (void)state;
    static const char *const formats[] = {"json", "obj", "ply", "glb", "gltf", "stl", "3mf"};
    sample narrow, wide;
    sample_make(&narrow, -0.375);
    sample_make(&wide, 1e6 + 0.1);
    api_result empty = {.geometry = {.positions = narrow.positions, .indices = narrow.indices},
                        .certificate = narrow.model.certificate};
    for (size_t i = 0; i < COUNT(formats); i++) {
        assert_reads_back(formats[i], &narrow.model);
        assert_reads_back(formats[i], &empty);
        if (i < 3) assert_reads_back(formats[i], &wide.model);
    }
    api_result_free(&narrow.model);
    api_result_free(&wide.model);
}

static json_t *json_chunk(const api_buffer *glb) {
    uint32_t size;
    memcpy(&size, glb->data + 12, sizeof size);
    return api_json_load(glb->data + 20, size);
}

static void glb_has_materials_and_split_vertices(void **state) {
    (void)state;
    sample made;
    sample_make(&made, 0);
    api_buffer file = write_as("glb", &made.model);
    assert_int_equal(file.capacity, file.size);
    json_t *gltf = json_chunk(&file);
    assert_string_equal(json_string_value(lookup(gltf, "materials/1/name")), "cap");
    assert_string_equal(json_string_value(lookup(gltf, "materials/2/name")), "uncertified");
    assert_string_equal(json_string_value(lookup(gltf, "asset/extras/certificate/status")),
                        "certified");
    assert_int_equal(json_integer_value(lookup(gltf, "accessors/0/count")), 6);
    const char *indices = file.data + file.size - 12 * sizeof(uint16_t), *normals = indices - 72;
    for (size_t i = 0; i < 3; i++) { /* the triangles come as 1, 3, 0, 2 */
        uint16_t vertex;
        memcpy(&vertex, indices + sizeof vertex * (size_t[]){0, 9, 3}[i], sizeof vertex);
        assert_memory_equal(normals + 12 * vertex, made.splits[i].normal, 12);
    }
    json_decref(gltf);
    api_buffer_free(&file);
    api_result_free(&made.model);
}

static void json_and_obj_tell_flags_and_creases(void **state) {
    (void)state;
    sample made;
    sample_make(&made, 0);
    api_buffer file = write_as("json", &made.model);
    json_t *json = api_json_load(file.data, file.size);
    assert_json(lookup(json, "normals"), "[-0.6,-0.8,0, 1,0,0, 0,1,0, 0,0,1]");
    assert_json(lookup(json, "cap_triangles"), "[0]");
    assert_json(lookup(json, "uncertified_triangles"), "[2]");
    assert_json(lookup(json, "split_normals"),
                "{'corners': [3,6,9], 'normals': [0,-1,0, 0,0,-1, 0,-1,0]}");
    json_decref(json);
    api_buffer_free(&file);
    file = write_as("obj", &made.model);
    assert_contains(api_buffer_text(&file),
                    "# isocert: certified, isotopic, hausdorff_bound 0.25\n");
    assert_contains(file.data, "\nf 1//6 3//3 2//2\n");
    api_buffer_free(&file);
    api_result_free(&made.model);
}

static void assert_3mf_has(const api_result *model, const char *part, const char *expected) {
    api_buffer file = write_as("3mf", model);
    zip_t *archive = zip_open_from_source(zip_source_buffer_create(file.data, file.size, 0, NULL),
                                          ZIP_CHECKCONS, NULL);
    assert_non_null(archive);
    zip_file_t *entry = zip_fopen(archive, part, 0);
    char text[4096] = "";
    assert_true(zip_fread(entry, text, sizeof text - 1) > 0);
    assert_contains(text, expected);
    zip_fclose(entry);
    zip_discard(archive);
    api_buffer_free(&file);
}

static void only_a_closed_mesh_is_a_3mf_solid(void **state) {
    (void)state;
    sample made;
    sample_make(&made, 0);
    assert_3mf_has(&made.model, "3D/3dmodel.model", "type=\"model\"");
    assert_3mf_has(&made.model, "3D/3dmodel.model",
                   "<triangle v1=\"0\" v2=\"2\" v3=\"1\" pid=\"1\" p1=\"2\"/>");
    json_object_set_new(lookup(made.model.certificate, "mesh"), "volume", json_null());
    assert_3mf_has(&made.model, "3D/3dmodel.model", "type=\"surface\"");
    assert_3mf_has(&made.model, "Metadata/certificate.json", "Set `cap`");
    api_result_free(&made.model);
}

static void the_unit_is_stored_and_declared_and_scales_nothing(void **state) {
    (void)state;
    api_result plain = run("{'expression': 'x+y+z', 'bounds': [[-1,-1,-1],[1,1,1]]}");
    api_result named = run("{'expression': 'x+y+z', 'bounds': [[-1,-1,-1],[1,1,1]], 'unit': 'IN'}");
    assert_true(json_equal(lookup(plain.certificate, "mesh"), lookup(named.certificate, "mesh")));
    assert_3mf_has(&plain, "3D/3dmodel.model", "<model unit=\"millimeter\"");
    api_buffer stored = {0};
    api_problem problem;
    api_result loaded;
    assert_true(api_result_pack(&stored, &named, &problem));
    assert_true(api_result_unpack(&loaded, stored.data, stored.size, &problem));
    assert_3mf_has(&loaded, "3D/3dmodel.model", "<model unit=\"inch\"");
    api_result_free(&loaded);
    api_result_free(&named);
    api_result_free(&plain);
    api_buffer_free(&stored);
}

static void float32_formats_keep_only_true_claims(void **state) {
    (void)state;
    sample made;
    sample_make(&made, 1e6 + 0.1); /* rounds to 1e6 + 0.125 */
    json_object_set_new(made.model.certificate, "uncertified_regions",
                        parse("[{'min': [0,0,0], 'max': [1,1,1]}]"));
    json_object_set_new(made.model.certificate, "embedded", json_true());
    double shift = 0.025 * sqrt(3);
    for (size_t i = 0; api_format_at(i)->surfaces; i++) {
        const api_format *format = api_format_at(i);
        api_problem problem;
        json_t *carried =
            api_format_certificate(format, &made.model, (api_write_options){0}, &problem);
        json_t *strict = api_format_certificate(format, &made.model,
                                                (api_write_options){.strict = true}, &problem);
        assert_int_equal(format->float32, strstr("glb gltf stl 3mf", format->name) != NULL);
        if (format->float32) {
            assert_null(strict);
            assert_string_equal(problem.code, "not_certified");
            assert_string_equal(json_string_value(lookup(carried, "status")), "uncertified");
            assert_true(json_is_false(lookup(carried, "isotopic")));
            assert_true(json_is_false(lookup(carried, "embedded")));
            assert_contains(json_string_value(lookup(carried, "summary")), "topology unproved");
            double bound = json_number_value(lookup(carried, "hausdorff_bound"));
            assert_true(bound > 0.25 + shift && bound < 0.25 + 1.001 * shift);
            assert_true(json_number_value(lookup(carried, "uncertified_regions/0/min/2")) < -shift);
            assert_true(json_number_value(lookup(carried, "uncertified_regions/0/max/0")) >
                        1 + shift);
            assert_contains(json_string_value(lookup(carried, "warnings/0")), "float32");
            assert_int_equal(json_string_length(lookup(carried, "mesh/sha256")), 64);
        } else {
            assert_true(json_equal(carried, made.model.certificate) && json_equal(carried, strict));
        }
        json_decref(carried);
        json_decref(strict);
    }
    assert_true(json_is_true(lookup(made.model.certificate, "isotopic")));
    made.positions[0] = 1e39;
    api_problem problem;
    assert_null(
        api_format_certificate(api_format_at(0), &made.model, (api_write_options){0}, &problem));
    assert_contains(problem.detail, "too large");
    api_result_free(&made.model);
}

static void partial_outlasts_rounding_only_within_the_tolerance(void **state) {
    (void)state;
    for (int tight = 0; tight < 2; tight++) {
        sample made;
        sample_make(&made, 1e6 + 0.1);
        json_object_set_new(made.model.certificate, "status", json_string("partial"));
        json_object_set_new(made.model.certificate, "tolerance", json_real(tight ? 0.29 : 0.3));
        api_problem problem;
        json_t *carried =
            api_format_certificate(api_format_at(0), &made.model, (api_write_options){0}, &problem);
        assert_string_equal(json_string_value(lookup(carried, "status")),
                            tight ? "uncertified" : "partial");
        json_decref(carried);
        api_result_free(&made.model);
    }
}

static void curves_become_paths_and_lines(void **state) {
    (void)state;
    api_result curve = {
        .geometry = {.vertex_count = 5,
                     .positions = (double[]){0, 0, 0, 1, 0, 0, 0, 1, 0, 2, 0, 0, 2, 1.5, 0},
                     .segment_count = 4,
                     .segments = (uint32_t[]){0, 1, 1, 2, 2, 0, 3, 4}},
        .certificate = parse("{'bounds': [[0,0],[2,2]], 'float32': true, 'expression': 'x<y'}")};
    api_buffer file = write_as("svg", &curve);
    assert_contains(api_buffer_text(&file),
                    "<path d=\"M0 0L1 0L0 1Z\"/>\n<path d=\"M2 0L2 1.5\"/>");
    assert_contains(file.data, "x&#60;y");
    api_buffer_free(&file);
    file = write_as("gltf", &curve);
    assert_contains(api_buffer_text(&file), "\"mode\":1}");
    api_buffer_free(&file);
    api_result_free(&curve);
}

static void accept_picks_the_best_match(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {NULL, "glb"},
        {"*/*", "glb"},
        {"text/html", "glb"},
        {"model/*", "glb"},
        {"image/svg+xml", "glb"},
        {"application/json, text/plain, */*", "json"},
        {"MODEL/STL", "stl"},
        {"model/obj;q=0.5, model/3mf ; v=1; q=0.6", "3mf"},
        {"model/gltf-binary;q=0, */*", "gltf"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_string_equal(api_format_negotiate(cases[i][0], false)->name, cases[i][1]);
    }
    assert_string_equal(api_format_negotiate("model/stl, image/*", true)->name, "svg");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(triangles_read_back_exactly),
        cmocka_unit_test(glb_has_materials_and_split_vertices),
        cmocka_unit_test(json_and_obj_tell_flags_and_creases),
        cmocka_unit_test(only_a_closed_mesh_is_a_3mf_solid),
        cmocka_unit_test(the_unit_is_stored_and_declared_and_scales_nothing),
        cmocka_unit_test(float32_formats_keep_only_true_claims),
        cmocka_unit_test(partial_outlasts_rounding_only_within_the_tolerance),
        cmocka_unit_test(curves_become_paths_and_lines),
        cmocka_unit_test(accept_picks_the_best_match),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
