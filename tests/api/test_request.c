#include "tests/api/support.h"

static bool decode(api_request *request, const char *text, api_problem *problem) {
    json_t *body = parse(text);
    api_limits limits = api_limits_defaults();
    bool decoded = api_request_decode(request, body, API_REQUEST_MESH, &limits, problem);
    json_decref(body);
    return decoded;
}

static void every_field_reaches_the_settings(void **state) {
    (void)state;
    api_request request;
    api_problem problem;
    assert_true(
        decode(&request,
               "{'expression': 'x^2+y^2+z^2 = r', 'parameters': {'r': ' 0.5 '}, 'label': null,"
               "'bounds': [['-1', -2, -3], [1, 2, '2*pi']], 'tolerance': '1e-2', 'strict': 'TRUE',"
               "'certification': 'Topology', 'method': 'octree', 'cap': 1, 'time_limit': 5,"
               "'options': {'remesh': 'false', 'max_edge': '0.5'}, 'format': 'STL', 'up': 'Z'}",
               &problem));
    assert_json(request.json,
                "{'expression': 'x^2+y^2+z^2 = r', 'parameters': {'r': 0.5}, 'tolerance': 0.01,"
                "'bounds': [[-1, -2, -3], [1, 2, 6.283185307179586]], 'strict': true,"
                "'certification': 'topology', 'method': 'octree', 'cap': true, 'time_limit': 5,"
                "'options': {'remesh': false, 'max_edge': 0.5}, 'format': 'stl', 'up': 'z'}");
    isocert_settings settings = request.settings;
    assert_true(settings.has_bounds && !settings.planar && settings.strict && settings.cap);
    assert_true(settings.bounds.min.y == -2 && settings.bounds.max.x == 1);
    assert_true(settings.tolerance == 0.01 && settings.time_limit == 5);
    assert_int_equal(settings.level, ISOCERT_LEVEL_TOPOLOGY);
    assert_int_equal(settings.option_count, 2);
    assert_string_equal(settings.options[1].name, "remesh");
    assert_true(settings.options[0].value == 0.5 && settings.options[1].value == 0);
    assert_string_equal(request.format->name, "stl");
    assert_true(request.output.z_up && request.output.strict);
    api_request_free(&request);
}

static void faults_point_to_their_field(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"[]", "", "must be a JSON object"},
        {"{}", "/expression", "is required"},
        {"{'expression': 5}", "/expression", "text"},
        {"{'expression': '\\frac{x}{2}'}", "/expression", "backslash twice"},
        {"{'formula': 'x'}", "/formula", "Did you mean `expression`?"},
        {"{'expression': 'x', 'tolerence': 1}", "/tolerence", "Did you mean `tolerance`?"},
        {"{'expression': 'x', 'timeLimit': 1}", "/timeLimit", "Did you mean `time_limit`?"},
        {"{'expression': 'x', 'a/b~': 1}", "/a~1b~0", "The fields are: expression,"},
        {"{'expression': 'x', 'tolerance': 0}", "/tolerance", "greater than 0"},
        {"{'expression': 'x', 'tolerance': '0,01'}", "/tolerance", "decimal point"},
        {"{'expression': 'x', 'tolerance': '1e999'}", "/tolerance", "finite"},
        {"{'expression': 'x', 'bounds': [[0,0,1],[1,1,0]]}", "/bounds", "reversed along z"},
        {"{'expression': 'x', 'bounds': [[0,0,0],[1,1]]}", "/bounds", "three coordinates"},
        {"{'expression': 'x', 'bounds': [[-1,1],[-1,1],[-1,1]]}", "/bounds", "two corners"},
        {"{'expression': 'x', 'bounds': [[0,0,0],[1,'inf',1]]}", "/bounds/1/1", "finite"},
        {"{'expression': 'x', 'bounds': [[0,0,0],[1,null,1]]}", "/bounds/1/1", "not null"},
        {"{'expression': 'x', 'parameters': {'r': []}}", "/parameters/r", "not an array"},
        {"{'expression': 'x', 'method': 'octtree'}", "/method", "Did you mean \"octree\"?"},
        {"{'expression': 'x', 'options': {'maxedge': 1}}", "/options/maxedge", "`max_edge`?"},
        {"{'expression': 'x', 'options': {'max_edge': -1}}", "/options/max_edge", "max_edge"},
        {"{'expression': 'x', 'cap': 'maybe'}", "/cap", "true or false"},
        {"{'expression': 'x', 'time_limit': 1e9}", "/time_limit", "ceiling of 3600"},
        {"{'expression': 'x', 'format': 'svg'}", "/format", "plane curves"},
        {"{'expression': 'x', 'format': 'stl', 'bounds': [[0,0],[1,1]]}", "/format", "json, svg"},
        {"{'expression': 'x', 'mesh': {}}", "/mesh", "/v1/verify"},
        {"{'expression': 'x', 'skeleton': [{'vertices': [[0,0,0]]}]}", "/skeleton",
         "one of the two"},
        {"{'skeleton': [{'vertices': [[0,0]]}]}", "/skeleton/0/vertices/0", "[x, y, z]"},
        {"{'expression': 'x', 'splines': {'v': {'size': [2,2,2], 'values': [1]}}}", "/splines/v",
         "`box`"},
        {"{'expression': 'x', 'splines': {'v': {'size': [2,2,2], 'values': [1], 'box': "
         "[[0,0,0],[1,1,1]]}}}",
         "/splines/v/values", "asks for 8"},
        {"{'expression': 'x', 'splines': {'v': {'size': [2,2,2], 'values': [1], 'knots': "
         "[[0],[0],[0]]}}}",
         "/splines/v/knots/0", "= 6"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        api_request request;
        api_problem problem;
        if (decode(&request, cases[i][0], &problem)) fail_msg("accepted %s", cases[i][0]);
        assert_contains(problem.detail, cases[i][2]);
        assert_string_equal(problem.pointer, cases[i][1]);
        assert_int_equal(problem.status, 422);
    }
}

static void an_expression_fault_has_a_position(void **state) {
    (void)state;
    api_request request;
    api_problem problem;
    assert_false(decode(&request, "{'expression': 'x + ) - 1'}", &problem));
    assert_string_equal(problem.pointer, "/expression");
    assert_int_equal(problem.position, 4);
}

static void constants_are_rationed(void **state) {
    (void)state;
    api_buffer text = {0};
    api_buffer_print(&text, "{'skeleton': [{'vertices': [['1','2','3']");
    for (int i = 0; i < 4000; i++) api_buffer_print(&text, ",['e','e','e']");
    api_buffer_print(&text, "]}]}");
    api_request request;
    api_problem problem;
    assert_false(decode(&request, api_buffer_text(&text), &problem));
    assert_string_equal(problem.pointer, "/skeleton/0/vertices/3334/1");
    api_buffer_free(&text);
}

static bool same_digest(const char *first, const char *second) {
    char digests[2][API_DIGEST_SIZE];
    for (size_t i = 0; i < 2; i++) {
        api_request request;
        api_problem problem;
        assert_true(decode(&request, i == 0 ? first : second, &problem));
        assert_true(api_request_digest(digests[i], &request));
        api_request_free(&request);
    }
    return strcmp(digests[0], digests[1]) == 0;
}

static void the_digest_follows_only_what_decides_the_result(void **state) {
    (void)state;
    const char *base = "{'expression': 'a*x - b', 'parameters': {'a': 1, 'b': 2}}";
    assert_true(same_digest(base, "{'parameters': {'b': '2', 'a': 1.0}, 'expression': 'a*x - b',"
                                  "'label': 'other', 'format': 'obj', 'time_limit': 3}"));
    assert_false(same_digest(base, "{'expression': 'a*x - b', 'parameters': {'a': 2, 'b': 1}}"));
    const char *hurried = "{'expression': 'x', 'on_time_limit': 'deliver'}";
    assert_false(same_digest(hurried, hurried));
    assert_true(same_digest("{'expression': 'x'}", "{'expression': 'x', 'on_time_limit': 'fail'}"));
    assert_false(same_digest("{'expression': 'x'}", "{'expression': 'x', 'strict': true}"));
}

static void merging_overrides_by_name(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"{'parameters': {'a': 1, 'b': 2}, 'tolerance': 1}",
         "{'parameters': {'b': 3}, 'tolerance': null}",
         "{'parameters': {'a': 1, 'b': 3}, 'tolerance': null}"},
        {"{'options': {'remesh': false}}", "{'method': 'octree'}",
         "{'options': {'remesh': false}, 'method': 'octree'}"},
        {"{'options': {'remesh': false}}", "{'method': 'midnormal'}", "{'method': 'midnormal'}"},
        {"{'expression': 'x'}", "{'skeleton': []}", "{'skeleton': []}"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        json_t *base = parse(cases[i][0]), *overrides = parse(cases[i][1]);
        json_t *merged = api_request_merge(base, overrides);
        assert_json(merged, cases[i][2]);
        assert_json(base, cases[i][0]);
        json_decref(merged);
        json_decref(base);
        json_decref(overrides);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_reaches_the_settings),
        cmocka_unit_test(faults_point_to_their_field),
        cmocka_unit_test(an_expression_fault_has_a_position),
        cmocka_unit_test(constants_are_rationed),
        cmocka_unit_test(the_digest_follows_only_what_decides_the_result),
        cmocka_unit_test(merging_overrides_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
