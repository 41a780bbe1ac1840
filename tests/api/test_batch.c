#include "api/request/batch.h"
#include "tests/api/support.h"

static json_t *expand(const char *text, api_limits limits, api_problem *problem) {
    json_t *body = parse(text), *requests = api_batch_expand(body, &limits, problem);
    json_decref(body);
    return requests;
}

static void jobs_take_defaults_and_every_combination(void **state) {
    (void)state;
    api_problem problem;
    json_t *requests =
        expand("{'defaults': {'expression': 'x', 'parameters': {'c': 9}},"
               "'jobs': [{}, {'expression': 'y', 'tolerance': 7}], 'sweep':"
               "{'tolerance': [0.1, '0.2'], 'parameters': {'b': [3, 4, 5], 'a': [1, 2]}}}",
               api_limits_defaults(), &problem);
    assert_int_equal(json_array_size(requests), 24);
    assert_json(lookup(requests, "0"),
                "{'expression': 'x', 'tolerance': 0.1, 'parameters': {'a': 1, 'b': 3, 'c': 9}}");
    assert_json(lookup(requests, "3"),
                "{'expression': 'x', 'tolerance': 0.2, 'parameters': {'a': 1, 'b': 4, 'c': 9}}");
    assert_json(lookup(requests, "22"),
                "{'expression': 'y', 'tolerance': 0.1, 'parameters': {'a': 2, 'b': 5, 'c': 9}}");
    json_decref(requests);
    requests = expand("{'sweep': {'tolerance': [1, 2]}}", api_limits_defaults(), &problem);
    assert_json(requests, "[{'tolerance': 1}, {'tolerance': 2}]");
    json_decref(requests);
}

static void bad_and_large_batches_are_refused(void **state) {
    (void)state;
    static const struct {
        const char *text;
        unsigned status;
        const char *pointer;
    } cases[] = {
        {"{}", 422, "/jobs"},
        {"{'jobs': []}", 422, "/jobs"},
        {"{'jobs': [{}, 3]}", 422, "/jobs/1"},
        {"{'jobs': [{}], 'default': {}}", 422, "/default"},
        {"{'sweep': {'parameters': {'a': []}}}", 422, "/sweep/parameters/a"},
        {"{'sweep': {'tolerance': [1, 0]}}", 422, "/sweep/tolerance/1"},
        {"{'jobs': [{}, {}, {}, {}, {}]}", 413, "/jobs"},
        {"{'jobs': [{}, {}], 'sweep': {'tolerance': [1, 2, 3]}}", 413, "/sweep"},
        {"{'jobs': [{}, {}, {}, {}], 'defaults': {'expression': 'x', 'label': 'a', 'cap': 1}}", 413,
         ""},
    };
    api_limits limits = api_limits_defaults();
    limits.max_batch_jobs = 4;
    limits.max_batch_bytes = 1000;
    for (size_t i = 0; i < COUNT(cases); i++) {
        api_problem problem;
        assert_null(expand(cases[i].text, limits, &problem));
        assert_int_equal(problem.status, cases[i].status);
        assert_string_equal(problem.pointer, cases[i].pointer);
    }
}

static void a_fault_is_traced_to_where_it_was_written(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"/bounds/0/1", "/jobs/1/bounds/0/1"},     {"/parameters/a", "/defaults/parameters/a"},
        {"/parameters/b", "/jobs/1/parameters/b"}, {"/tolerance", "/sweep/tolerance"},
        {"/expression", "/jobs/1/expression"},
    };
    json_t *body =
        parse("{'defaults': {'parameters': {'a': 1}, 'bounds': []}, 'sweep': {'tolerance': [1, 2]},"
              "'jobs': [{}, {'bounds': [], 'parameters': {'b': 1}}]}");
    for (size_t i = 0; i < COUNT(cases); i++) {
        api_problem problem;
        api_fail(&problem, 422, "bad_value", cases[i][0], "Bad.");
        problem.position = 5;
        api_batch_locate(&problem, body, 3);
        assert_string_equal(problem.pointer, cases[i][1]);
        assert_string_equal(problem.detail, "Job 1, combination 1 of the sweep: Bad.");
        assert_int_equal(problem.position, 5);
    }
    json_decref(body);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_take_defaults_and_every_combination),
        cmocka_unit_test(bad_and_large_batches_are_refused),
        cmocka_unit_test(a_fault_is_traced_to_where_it_was_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
