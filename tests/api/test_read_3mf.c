#include "api/formats/readers.h"
#include "tests/api/archive.h"
#include "tests/api/support.h"

#define SCHEMAS "http://schemas.microsoft.com/3dmanufacturing/"
#define MODEL(attributes, objects, items)                                                          \
    "<model xmlns='" SCHEMAS "core/2015/02' xmlns:p='" SCHEMAS "production/2015/06' " attributes   \
    ">\n<resources>" objects "</resources>\n<build>" items "</build></model>"
#define OBJECT(attributes, last_corner)                                                            \
    "<object " attributes "><mesh><vertices><vertex x='1' y='0' z='0'/><vertex z='0' y='1' "       \
    "x='0'/><vertex x='0' y='0' z=' 1e0'/></vertices><triangles><triangle v1='0' v2='1' "          \
    "v3='" last_corner "'/></triangles></mesh></object>"
#define TRIANGLE OBJECT("id='1'", "2")
#define GROUP(id, components) "<object id='" id "'><components>" components "</components></object>"
#define ITEM "<item objectid='1'/>"

static api_buffer package_of(const char *model) {
    static const char other[] = MODEL("", TRIANGLE, ITEM);
    static const char relationships[] =
        "<Relationships><Relationship Target='/3D/Root.model' Type='" SCHEMAS
        "2013/01/3dmodel'/></Relationships>";
    archive_part parts[] = {{"3D/root.model", {model, strlen(model)}},
                            {"3D/other.model", {other, strlen(other)}},
                            {"_rels/.rels", {relationships, strlen(relationships)}}};
    return archive_of(parts, COUNT(parts));
}

static bool read_and_free(isocert_geometry *mesh, api_buffer file, api_problem *problem) {
    api_limits limits = api_limits_defaults();
    bool read = api_mesh_read(mesh, file.data, file.size, &limits, problem);
    api_buffer_free(&file);
    return read;
}

static void items_and_components_are_placed(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {MODEL("unit='inch'", TRIANGLE OBJECT("id='2' type='support'", "2") OBJECT("id='3'", "2"),
               ITEM "<item objectid='2'/>"),
         "[1,0,0, 0,1,0, 0,0,1]"},
        {MODEL("", TRIANGLE, ITEM "<item objectid='1' transform='-1 0 0 0 1 0 0 0 1 0 0 5'/>"),
         "[1,0,0, 0,1,0, 0,0,1, -1,0,5, 0,0,6, 0,1,5]"},
        {MODEL("requiredextensions='p'",
               GROUP("1", "<component objectid='1' p:path='/3D/other.model' "
                          "transform='0 1 0 0 0 1 1 0 0 10 0 0'/>"),
               "<item objectid='1' transform='2 0 0 0 3 0 0 0 4 0 0 0'/>"),
         "[20,3,0, 20,0,4, 22,0,0]"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        isocert_geometry mesh;
        api_problem problem;
        if (!read_and_free(&mesh, package_of(cases[i][0]), &problem))
            fail_msg("%s", problem.detail);
        json_t *corners = json_array();
        for (size_t j = 0; j < 9 * mesh.triangle_count; j++) {
            double coordinate = mesh.positions[3 * mesh.indices[j / 3] + j % 3];
            json_array_append_new(corners, json_real(coordinate));
        }
        assert_json(corners, cases[i][1]);
        json_decref(corners);
        api_mesh_free(&mesh);
    }
}

static void assert_refused(api_buffer file, unsigned status, const char *cause) {
    isocert_geometry mesh;
    api_problem problem;
    if (read_and_free(&mesh, file, &problem)) fail_msg("not refused: %s", cause);
    assert_contains(problem.detail, cause);
    assert_int_equal(problem.status, status);
}

static void broken_models_name_their_fault(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {MODEL("", OBJECT("id='1'", "3"), ITEM), "line 2: a triangle uses a vertex that does not"},
        {MODEL("", TRIANGLE TRIANGLE, ITEM), "two objects have the id 1"},
        {MODEL("", TRIANGLE, "<item objectid='7'/>"), "object 7 is missing"},
        {MODEL("", TRIANGLE, "<item objectid='1' p:path='/a.model'/>"), "/a.model is missing"},
        {MODEL("unit='inch'", "", "<item objectid='1' p:path='/3D/other.model'/>"), "units"},
        {MODEL("", TRIANGLE, "<item objectid='1' transform='1 0 0'/>"), "a number is missing"},
        {MODEL("", TRIANGLE, ""), "build holds no triangles"},
        {MODEL("", GROUP("1", "<component objectid='1'/>"), ITEM), "loop"},
        {MODEL("xmlns:b='beams' requiredextensions='p b'", TRIANGLE, ITEM), "extension \"b\""},
        {"<!DOCTYPE model [<!ENTITY a 'b'>]>" MODEL("", TRIANGLE, ITEM), "DTD"},
        {"<model><resources>", "XML is damaged"},
        {"<html/>", "not in the XML of 3MF"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_refused(package_of(cases[i][0]), 422, cases[i][1]);
    }
    assert_refused(archive_of(&(archive_part){"a.stl", {"", 0}}, 1), 422, "unpack it");
}

static void a_small_file_cannot_ask_for_much(void **state) {
    (void)state;
    enum { SIZE_IN_DIRECTORY = 24 };
    for (size_t i = 0; i < 2; i++) {
        uint32_t stated = i == 0 ? 1000000000 : 10;
        api_buffer file = package_of(MODEL("", TRIANGLE, ITEM));
        char *entry = memmem(file.data, file.size, "PK\1\2", 4);
        memcpy(entry + SIZE_IN_DIRECTORY, &stated, sizeof stated);
        assert_refused(file, i == 0 ? 413 : 422, i == 0 ? "states a size" : "damaged");
    }

    api_buffer doubling = {0}, deep = {0};
    api_buffer_print(&doubling, "<model><resources>" TRIANGLE);
    for (int id = 2; id <= 40; id++) {
        api_buffer_format(&doubling,
                          GROUP("%d", "<component objectid='%d'/><component objectid='%d'/>"), id,
                          id - 1, id - 1);
    }
    api_buffer_print(&doubling, "</resources><build><item objectid='40'/></build></model>");
    assert_refused(package_of(api_buffer_text(&doubling)), 422, "repeats its data too often");
    api_buffer_free(&doubling);

    api_buffer_print(&deep, "<model>");
    for (int i = 0; i < 400000; i++) api_buffer_print(&deep, "<a>");
    assert_refused(package_of(api_buffer_text(&deep)), 422, "too long, deep or varied");
    api_buffer_free(&deep);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(items_and_components_are_placed),
        cmocka_unit_test(broken_models_name_their_fault),
        cmocka_unit_test(a_small_file_cannot_ask_for_much),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
