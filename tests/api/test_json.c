#include <uchar.h>

#include "tests/api/support.h"

static void every_encoding_gives_the_same_value(void **state) {
    (void)state;
    static const char32_t wide[] = U"\uFEFF{\r\n\"a\": \"x\u00B2\u03C0\"\r\n}\r\n";
    api_limits limits = api_limits_defaults();
    for (unsigned variant = 0; variant < 8; variant++) {
        size_t width = variant & 1 ? 4 : 2;
        bool big_end = variant & 2, marked = variant & 4;
        api_buffer bytes = {0};
        for (const char32_t *code = wide + !marked; *code; code++) {
            for (size_t i = 0; i < width; i++) {
                api_buffer_append(
                    &bytes, &(uint8_t){(uint8_t)(*code >> 8 * (big_end ? width - 1 - i : i))}, 1);
            }
        }
        api_problem problem;
        json_t *value = api_json_parse(bytes.data, bytes.size, &limits, &problem);
        assert_json(value, "\xef\xbb\xbf{'a': 'x\u00B2\u03C0'}\x1a");
        json_decref(value);
        api_buffer_free(&bytes);
    }
}

static void faults_name_their_remedy(void **state) {
    (void)state;
    static const struct {
        const char *text;
        unsigned status;
        const char *advice;
    } cases[] = {
        {"", 400, "empty"},
        {"{\"a\": 1,}", 400, "comma"},
        {"{'a': 1}", 400, "double quotes"},
        {"{\xe2\x80\x9c"
         "a\xe2\x80\x9d: 1}",
         400, "double quotes"},
        {"{\"a\": \"\\sqrt{x}\"}", 400, "backslash twice"},
        {"{\"a\": \"x\xb2\"}", 400, "Save it as UTF-8"},
        {"{\"a\": 1, \"a\": 2}", 400, "once"},
        {"{\"a\": NaN}", 400, "finite"},
        {"{\"a\": 1e999}", 422, "finite"},
        {"{\"a\": 1}\n{\"a\": 2}", 400, "line 2"},
        {"{\"a\": [1", 400, "not closed"},
        {"expression=x", 400, "looks like"},
        {"\xff\xfe{", 400, "UTF-16"},
    };
    api_limits limits = api_limits_defaults();
    for (size_t i = 0; i < COUNT(cases); i++) {
        api_problem problem;
        assert_null(api_json_parse(cases[i].text, strlen(cases[i].text), &limits, &problem));
        assert_contains(problem.detail, cases[i].advice);
        assert_int_equal(problem.status, cases[i].status);
    }
}

static void depth_and_memory_are_limited(void **state) {
    (void)state;
    char brackets[5000];
    memset(brackets, '[', sizeof brackets);
    api_limits limits = api_limits_defaults();
    api_problem problem;
    assert_null(api_json_parse(brackets, sizeof brackets, &limits, &problem));
    assert_contains(problem.detail, "nested too deeply");
    limits.max_json_memory = 100000;
    assert_null(api_json_parse(brackets, sizeof brackets, &limits, &problem));
    assert_int_equal(problem.status, 413);
}

static void writing_is_exact(void **state) {
    (void)state;
    json_t *value = json_pack("{sf s[i b n] ss}", "t", 0.006, "b", -3, 1, "a", "\"\\\n\x01\u03C0");
    char *text = api_json_text(value, API_JSON_SORTED);
    assert_string_equal(text,
                        "{\"a\":\"\\\"\\\\\\n\\u0001\u03C0\",\"b\":[-3,true,null],\"t\":0.006}");
    free(text);
    text = api_json_text(value, API_JSON_PRETTY);
    json_t *back = api_json_load(text, strlen(text));
    assert_true(json_equal(value, back));
    free(text);
    json_decref(back);
    json_decref(value);
    assert_null(api_json_text(NULL, API_JSON_COMPACT));
}

static void a_problem_survives_any_bytes(void **state) {
    (void)state;
    api_problem problem;
    assert_false(
        api_fail(&problem, 422, "bad_value", "/a", "%s", "\xff\x1b\u03C0\xed\xa0\x80\xe2\x82."));
    problem.position = 0;
    json_t *json = api_problem_json(&problem);
    assert_json(json,
                "{'type': 'about:blank', 'title': 'Unprocessable Content', 'status': 422,"
                "'code': 'bad_value', 'detail': '??\u03C0?????.', 'pointer': '/a', 'position': 0}");
    json_decref(json);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_value),
        cmocka_unit_test(faults_name_their_remedy),
        cmocka_unit_test(depth_and_memory_are_limited),
        cmocka_unit_test(writing_is_exact),
        cmocka_unit_test(a_problem_survives_any_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
