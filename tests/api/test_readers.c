#include "api/formats/readers.h"
#include "tests/api/support.h"

#define PLY_HEADER(format, faces)                                                                  \
    "ply\nformat " format " 1.0\nelement vertex 3\nproperty char x\nproperty short y\n"            \
    "property uchar red\nproperty char z\nelement face " faces "\n"                                \
    "property list uchar uchar vertex_index\nend_header\n"

/* One triangle, (1,0,0) (0,1,0) (0,0,1). */
#define GLTF_OF(nodes, primitives, count, uri)                                                     \
    "{\"asset\":{},\"scenes\":[{\"nodes\":[0]}],\"nodes\":" nodes ","                              \
    "\"meshes\":[{\"primitives\":[" primitives "]}],"                                              \
    "\"accessors\":[{\"bufferView\":0,\"componentType\":5126,\"type\":\"VEC3\",\"count\":" count   \
    "}],"                                                                                          \
    "\"bufferViews\":[{\"buffer\":0,\"byteLength\":36}],\"buffers\":[{\"uri\":\"" uri "\"}]}"
#define TRIANGLES "{\"attributes\":{\"POSITION\":0}}"
#define LINES "{\"attributes\":{\"POSITION\":0},\"mode\":3}"
#define GLTF(nodes, count, uri) GLTF_OF(nodes, TRIANGLES, count, uri)
#define TRIANGLE_URI "data:;base64,AACAPwAAAAAAAAAAAAAAAAAAgD8AAAAAAAAAAAAAAAAAAIA/"

#define FILE_OF(text) text, sizeof(text) - 1

/* From a copy of the exact size, so that AddressSanitizer sees a read past the end. */
static bool read_copy(isocert_geometry *mesh, const char *data, size_t size, api_problem *problem) {
    char *copy = malloc(size + (size == 0));
    memcpy(copy, data, size);
    api_limits limits = api_limits_defaults();
    limits.max_triangles = 4;
    bool read = api_mesh_read(mesh, copy, size, &limits, problem);
    free(copy);
    return read;
}

static void dialects_give_the_right_corners(void **state) {
    (void)state;
    static const struct {
        const char *data;
        size_t size;
        const char *corners;
    } cases[] = {
        {FILE_OF("\xef\xbb\xbfSOLID a b\r\n facet normal nan 0 0\r\nouter loop\r\nvertex 1 0 0\r\n"
                 "vertex 0 1e0 0\r\nvertex 0 0 +0.1\r\nendloop\r\nendfacet\r\nendsolid a b"),
         "[1,0,0, 0,1,0, 0,0,0.1]"},
        {FILE_OF("# a quad\nmtllib a.mtl\nv 0 0 0 1\nv 1 0 0\rv 1 1 0\nv 0 1 0 # last\nvt 0 0\nf "
                 "1/1/1 2//1 \\\n -2 -1"),
         "[0,0,0, 1,0,0, 1,1,0, 0,0,0, 1,1,0, 0,1,0]"},
        {FILE_OF("mtllib C:\\a\\\nv 1 0\\\r\n0\nv 0 1 0\nv 0 0 1\ncstype bspline\nf 1 2\\ \n3 3"),
         "[1,0,0, 0,1,0, 0,0,1]"},
        {FILE_OF("# a\nCOFF\n\n3 1 3 # b\n1 0 0 9 9 9 9\n0 1 0 9 9 9 9\n0 0 1 9 9 9 9\n"
                 "3 2 1 0 0.5 0.5 0.5\n2 0 1\n"),
         "[0,0,1, 0,1,0, 1,0,0]"},
        {FILE_OF("OFF3 1 0\r\n1 0 0\r\n0 1 0\r\n0 0 1\r\n3 0 1 2"), "[1,0,0, 0,1,0, 0,0,1]"},
        {FILE_OF("solid\nfacet normal 0 0 1 outer loop vertex 0 0 0 vertex 1 0 0 vertex 1 1 0 "
                 "vertex 0 1 0 endloop endfacet endsolid"),
         "[0,0,0, 1,0,0, 1,1,0, 0,0,0, 1,1,0, 0,1,0]"},
        {FILE_OF("ply\nformat binary_little_endian 1.0\nelement vertex 2\nproperty int64 x\n"
                 "property char y\nproperty char z\nelement face 1\n"
                 "property list uchar uint64 vertex_indices\nend_header\n"
                 "\xff\xff\xff\xff\xff\xff\xff\xff\0\0"
                 "\2\0\0\0\0\0\0\0\0\0"
                 "\3\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\1\0\0\0\0\0\0\0"),
         "[2,0,0, -1,0,0, 2,0,0]"},
        {FILE_OF(GLTF_OF("[{\"mesh\":0}]", LINES "," TRIANGLES, "3", TRIANGLE_URI)),
         "[1,0,0, 0,1,0, 0,0,1]"},
        {FILE_OF(PLY_HEADER("ascii", "1") "1 0 9 0\n0 -2 9 0\n0 0 9 1\n3 0 1 2\n"),
         "[1,0,0, 0,-2,0, 0,0,1]"},
        {FILE_OF(PLY_HEADER("binary_big_endian", "1") "\1\0\0\7\0"
                                                      "\0\xff\xfe\7\0"
                                                      "\0\0\0\7\xff"
                                                      "\3\0\1\2"),
         "[1,0,0, 0,-2,0, 0,0,-1]"},
        {FILE_OF("{\"positions\": [[1,0,0],[0,\"1\",0],[0,0,1]], \"indices\": [[2,1,0]]}"),
         "[0,0,1, 0,1,0, 1,0,0]"},
        {FILE_OF(GLTF("[{\"translation\":[10,0,0],\"children\":[1]},{\"mesh\":0,\"rotation\":[0.5,"
                      "0.5,0.5,0.5],"
                      "\"scale\":[2,3,4]}]",
                      "3", TRIANGLE_URI)),
         "[10,2,0, 10,0,3, 14,0,0]"},
        {FILE_OF(GLTF("[{\"mesh\":0,\"matrix\":[-1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,5,1]}]", "3",
                      TRIANGLE_URI)),
         "[-1,0,5, 0,0,6, 0,1,5]"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        isocert_geometry mesh;
        api_problem problem;
        if (!read_copy(&mesh, cases[i].data, cases[i].size, &problem))
            fail_msg("%s", problem.detail);
        json_t *corners = json_array();
        for (size_t j = 0; j < 9 * mesh.triangle_count; j++) {
            json_array_append_new(corners,
                                  json_real(mesh.positions[3 * mesh.indices[j / 3] + j % 3]));
        }
        assert_json(corners, cases[i].corners);
        json_decref(corners);
        api_mesh_free(&mesh);
    }
}

static void broken_files_name_their_fault(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"", "empty"},
        {"<html>", "web page"},
        {"hello", "STL, 3MF, OBJ, PLY, OFF, glTF or JSON"},
        {"Kaydara FBX Binary  ", "it is an FBX file"},
        {"\xef\xbb\xbf; FBX 7.4.0 project file", "it is an FBX file"},
        {"ISO-10303-21;", "STEP"},
        {"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n", "cut short"},
        {"OFF\n1 1 0\n0 0 0\n3 0 0 0\n3 0 0 0", "line 5: it holds more"},
        {"OFF\n1 5 0\n0 0 0\n", "limit of 4 triangles"},
        {"4OFF\n0 0 0\n", "three coordinates"},
        {GLTF_OF("[{\"mesh\":0}]", LINES, "3", TRIANGLE_URI), "lines, but no triangles"},
        {GLTF("[{\"mesh\":0,\"weights\":[1]}]", "3", TRIANGLE_URI), "morphed"},
        {"PK\3\4...", "3MF"},
        {"solid\nfacet normal 0 0 1\nouter loop\nvertex 0,5 0 0",
         "line 4: \"0,5\" is not a number"},
        {"solid\n", "cut short"},
        {"v 0 0 0\nv nan 0 0", "line 2: vertex 1 is not finite"},
        {"v 0 0 0\n", "no triangles"},
        {"v 0 0 0\nf 1 1", "fewer than three"},
        {"v 0 0 0\nf 0 1 1", "counts from 1"},
        {"v 0 0 0\nf 1 1 -2", "no vertex can have"},
        {"v 0 0 0\nf 1 1 2", "only 1"},
        {"v 0 0 0\nsurf 0 1", "\"surf\""},
        {"v 0 0 0\nf 1 1 1 1 1 1 1", "limit of 4 triangles"},
        {PLY_HEADER("ascii", "4000000000"), "cannot hold"},
        {PLY_HEADER("ascii", "0") "1 0 9 0\n0 2 9 0\n0 0 9 1\n3 0 1 2\n", "more than its header"},
        {"{\"vertices\": [], \"indices\": []}", "Did you mean `positions`?"},
        {"{\"positions\": [0,0], \"indices\": []}", "in threes"},
        {"{\"positions\": [0,0,0], \"indices\": [0,0,0.5]}", "no vertex can have"},
        {GLTF("[{\"children\":[0]}]", "3", TRIANGLE_URI), "not a tree"},
        {GLTF("[{\"mesh\":1}]", "3", TRIANGLE_URI), "meshes that does not exist"},
        {GLTF("[{\"mesh\":0}]", "6", TRIANGLE_URI), "outside its data"},
        {GLTF("[{\"mesh\":0}]", "3", "mesh.bin"), "another file"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        isocert_geometry mesh;
        api_problem problem;
        if (read_copy(&mesh, cases[i][0], strlen(cases[i][0]), &problem))
            fail_msg("read %s", cases[i][0]);
        assert_contains(problem.detail, cases[i][1]);
        assert_int_equal(problem.status, strstr(cases[i][1], "limit") ? 413 : 422);
    }
}

static void no_binary_file_is_read_when_cut_short(void **state) {
    (void)state;
    static const char *const formats[] = {"glb", "stl", "ply", "3mf"};
    sample made;
    sample_make(&made, 0);
    for (size_t i = 0; i < COUNT(formats); i++) {
        api_buffer file = write_as(formats[i], &made.model);
        isocert_geometry mesh;
        api_problem problem;
        if (i == 1)
            memcpy(file.data, "solid ", 6); /* NOLINT(bugprone-not-null-terminated-result) */
        for (size_t size = 0; size < file.size; size++) {
            if (read_copy(&mesh, file.data, size, &problem))
                fail_msg("read %zu of %s", size, formats[i]);
            assert_int_equal(problem.status, 422);
        }
        assert_true(read_copy(&mesh, file.data, file.size, &problem));
        api_mesh_free(&mesh);
        api_buffer_free(&file);
    }
    api_result_free(&made.model);
}

static void an_stl_without_a_count_is_read_to_its_end(void **state) {
    (void)state;
    sample made;
    sample_make(&made, 0);
    api_buffer file = write_as("stl", &made.model);
    isocert_geometry mesh;
    api_problem problem;
    for (int filler = 0; filler <= 0xff; filler += 0xff) {
        memset(file.data + 80, filler, 4);
        assert_true(read_copy(&mesh, file.data, file.size, &problem));
        assert_int_equal(mesh.triangle_count, 4);
        api_mesh_free(&mesh);
        assert_false(read_copy(&mesh, file.data, file.size - 1, &problem));
    }
    memcpy(file.data, "Kaydara FBX Binary  ", sizeof "Kaydara FBX Binary  ");
    assert_false(read_copy(&mesh, file.data, file.size, &problem));
    assert_contains(problem.detail, "an FBX file");
    api_buffer_free(&file);
    api_result_free(&made.model);
}

static void a_file_can_travel_inside_json(void **state) {
    (void)state;
    json_t *value = parse("{'base64': 'diAwIDAgMAp2IDEgMCAwCnYgMCAxIDAKZiAxIDIgMwo='}");
    api_limits limits = api_limits_defaults();
    api_problem problem;
    isocert_geometry mesh;
    assert_true(api_mesh_decode(&mesh, value, &limits, &problem));
    assert_true(mesh.triangle_count == 1 && mesh.positions[3] == 1);
    api_mesh_free(&mesh);
    json_object_set_new(value, "base64", json_string("d!"));
    assert_false(api_mesh_decode(&mesh, value, &limits, &problem));
    assert_contains(problem.detail, "base64 is damaged");
    json_decref(value);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dialects_give_the_right_corners),
        cmocka_unit_test(broken_files_name_their_fault),
        cmocka_unit_test(no_binary_file_is_read_when_cut_short),
        cmocka_unit_test(an_stl_without_a_count_is_read_to_its_end),
        cmocka_unit_test(a_file_can_travel_inside_json),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
