#include "api/request/job_list.h"
#include "tests/api/support.h"

#define TEMPLATE "{'expression': 'x^2+y^2+z^2 = r^2 + wall', 'parameters': {'wall': 9}}"

static bool read_list(api_job_list *list, const char *text, const char *template,
                      api_problem *problem) {
    api_limits limits = api_limits_defaults();
    limits.max_batch_jobs = 3;
    json_t *base = template ? parse(template) : NULL;
    bool read = api_job_list_read(list, text, strlen(text), base, &limits, problem);
    json_decref(base);
    return read;
}

static api_job_list must_read(const char *text, const char *template) {
    api_job_list list;
    api_problem problem;
    if (!read_list(&list, text, template, &problem)) fail_msg("%s: %s", text, problem.detail);
    return list;
}

static void every_form_of_json_gives_the_same_jobs(void **state) {
    (void)state;
    static const char *const forms[] = {
        "[\n {\"label\": \"a\"},\n {\"label\": \"b\",\n \"cap\": false}\n]\n",
        "\xef\xbb\xbf{\"label\": \"a\"}\r\n\r\n{\"label\": \"b\", \"cap\": false}",
        "```json\n{\"label\": \"a\"}\n{\"label\": \"b\", \"cap\": false}\n```\n",
        "{\"defaults\": {\"label\": \"a\"}, \"jobs\": [{}, {\"label\": \"b\", \"cap\": false}]}",
    };
    for (size_t i = 0; i < COUNT(forms); i++) {
        api_job_list list = must_read(forms[i], "{'cap': true}");
        assert_true(list.is_batch);
        assert_json(list.requests, "[{'label': 'a', 'cap': true}, {'label': 'b', 'cap': false}]");
        api_job_list_free(&list);
    }
    api_job_list lone = must_read("{\"label\":\n\"a\"}", NULL);
    assert_false(lone.is_batch);
    assert_json(lone.requests, "[{'label': 'a'}]");
    api_job_list_free(&lone);
}

static void every_way_to_save_a_table_gives_the_same_jobs(void **state) {
    (void)state;
    static const struct {
        const char *text;
        size_t warnings;
    } forms[] = {
        {"label,r,wall\na b,-0.5,1.250\nc,2,\n", 0},
        {"\xef\xbb\xbfsep=;\r\nLabel;R;Wall (mm);\r\na b;-0,5;1,250;\r\n;;;\r\nc;2;;\r\n", 0},
        {"wall\t r \tlabel\r1.250\t\xe2\x88\x92"
         "0.5\ta b\r \r\t2\tc",
         0},
        {"\"label\", \"r\", \"parameters.wall\"\n\"a b\", \"-0,5\", \"1,250\"\n\"c\", \"2\"\n", 0},
        {"Balls,,\nExported,2026\n\nlabel,r,wall,note\na b,-0.5,1.250,\"two\nlines\"\nc,2\n", 3},
    };
    for (size_t i = 0; i < COUNT(forms); i++) {
        api_job_list list = must_read(forms[i].text, TEMPLATE);
        assert_json(list.requests, "[{'expression': 'x^2+y^2+z^2 = r^2 + wall', 'label': 'a b',"
                                   "  'parameters': {'r': '-0.5', 'wall': '1.250'}},"
                                   " {'expression': 'x^2+y^2+z^2 = r^2 + wall', 'label': 'c',"
                                   "  'parameters': {'r': '2', 'wall': 9}}]");
        assert_int_equal(json_array_size(list.warnings), forms[i].warnings);
        api_job_list_free(&list);
    }
}

static void headings_name_fields_or_parameters(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"Formula,Time limit,options.remesh,bounds,k\nx=k,5,FALSE,\"[[0,0],[1,1]]\",3", NULL,
         "{'expression': 'x=k', 'time_limit': '5', 'options': {'remesh': 'FALSE'},"
         " 'bounds': [[0,0],[1,1]], 'parameters': {'k': '3'}}"},
        {"R,r\n2,pi/4", "{'expression': 'Rx=r'}", "{'parameters': {'R': '2', 'r': 'pi/4'}}"},
        {"r\n0,5", "{'from_job': 'a'}", "{'parameters': {'r': '0.5'}}"},
        {"cap\n1/3", "{'parameters': {'cap': 1}}", "{'parameters': {'cap': '1/3'}}"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        api_job_list list = must_read(cases[i][0], cases[i][1]);
        assert_json(lookup(list.batch, "jobs/0"), cases[i][2]);
        api_job_list_free(&list);
    }
}

static void what_is_unclear_is_refused_by_its_line(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"r,wall\n1,\"1,250\"",
         "Line 2: `wall` is \"1,250\", which may have decimals or thousands"},
        {"r;wall\n0,5;1.250", "may have decimals or thousands"},
        {"r;wall\n2;1.250", "may have decimals or thousands"},
        {"r,wall\n\n(2),1", "Line 3: `r` is \"(2)\", which is not a plain number"},
        {"r;wall\n1 250,5;1", "not a plain number"},
        {"r,wall\n2026-01-02,1", "not a plain number"},
        {"r,wall\n0,5,1", "Line 2: The row has 3 cells under 2 headings"},
        {"label,r\na,1\nTotal,1", "Line 3: This looks like a row of totals"},
        {"r,r\n1,2", "Two columns give `r`"},
        {"label,r\n\"a,1\nb,2", "Line 2: A quote is not closed"},
        {"label,r\n\xe9,1", "Line 2 is not text in UTF-8"},
        {"1,2\n3,4", "No heading names"},
        {"r,wall\n", "a row for each job"},
        {"r\n1\n2\n3\n4\n5", "limit of 3 jobs"},
        {"{}\n{}\n{}\n{}", "limit of 3 jobs"},
        {"{}\n\n{\n", "Line 3: "},
        {"{}\n[]\n", "Line 2: A job must be a JSON object"},
        {"[\n{},\n{}\n", "not closed"},
        {"PK\3\4", "Save the sheet as CSV"},
        {"", "empty"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        api_job_list list;
        api_problem problem;
        if (read_list(&list, cases[i][0], TEMPLATE, &problem)) fail_msg("read %s", cases[i][0]);
        assert_contains(problem.detail, cases[i][1]);
        assert_int_equal(problem.status == 413, strstr(cases[i][1], "limit") != NULL);
        api_job_list_free(&list);
    }
}

static void a_fault_in_a_job_names_its_line(void **state) {
    (void)state;
    api_job_list list = must_read("label,r\n\"a\nb\",1\n\nc,n/a\n", TEMPLATE);
    api_limits limits = api_limits_defaults();
    api_request request;
    api_problem problem;
    assert_false(api_request_decode(&request, lookup(list.requests, "1"), API_REQUEST_MESH, &limits,
                                    &problem));
    api_job_list_locate(&problem, &list, 1);
    assert_contains(problem.detail, "Line 5: `parameters/r` is \"n/a\"");
    assert_string_equal(problem.pointer, "/jobs/1/parameters/r");
    api_job_list_free(&list);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_of_json_gives_the_same_jobs),
        cmocka_unit_test(every_way_to_save_a_table_gives_the_same_jobs),
        cmocka_unit_test(headings_name_fields_or_parameters),
        cmocka_unit_test(what_is_unclear_is_refused_by_its_line),
        cmocka_unit_test(a_fault_in_a_job_names_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
