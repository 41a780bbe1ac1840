#include <stdio.h>

#include "api/result/certificate.h"
#include "tests/api/support.h"

static void assert_same_files(const api_result *a, const api_result *b) {
    for (size_t i = 0; api_format_at(i)->surfaces; i++) {
        api_buffer first = write_as(api_format_at(i)->name, a),
                   second = write_as(api_format_at(i)->name, b);
        assert_int_equal(first.size, second.size);
        assert_memory_equal(first.data, second.data, first.size);
        api_buffer_free(&first);
        api_buffer_free(&second);
    }
}

static void a_stored_result_writes_the_same_files(void **state) {
    (void)state;
    for (size_t variant = 0; variant < 4; variant++) {
        sample made;
        sample_make(&made, variant & 1 ? 0.1 : 0.5);
        size_t misalignment = variant >> 1;
        uint8_t colors[3 * 64];
        for (size_t i = 0; i < sizeof colors; i++) colors[i] = (uint8_t)(7 * i);
        assert_true(3 * made.model.geometry.vertex_count <= sizeof colors);
        if (variant % 3 == 0) made.model.colors = colors;
        api_buffer stored = {0};
        api_buffer_append(&stored, "?", misalignment);
        api_problem problem;
        api_result back;
        assert_true(api_result_pack(&stored, &made.model, &problem));
        assert_true(api_result_unpack(&back, stored.data + misalignment, stored.size - misalignment,
                                      &problem));
        assert_same_files(&made.model, &back);
        api_result_free(&back);
        api_result_free(&made.model);
        api_buffer_free(&stored);
    }
}

static size_t read_first_version(char *stored, size_t room) {
    FILE *file = fopen(API_TEST_DATA "/result-v1.bin", "rb");
    assert_non_null(file);
    size_t size = fread(stored, 1, room, file);
    fclose(file);
    return size;
}

static void the_first_version_stays_readable(void **state) {
    (void)state;
    char stored[2048];
    size_t size = read_first_version(stored, sizeof stored);
    sample made;
    sample_make(&made, 0.5);
    api_problem problem;
    api_result back;
    assert_true(api_result_unpack(&back, stored, size, &problem));
    assert_true(json_number_value(lookup(back.certificate, "hausdorff_bound")) == 0.25);
    json_decref(made.model.certificate);
    made.model.certificate = back.certificate;
    assert_same_files(&made.model, &back);
    api_result_free(&back);
}

static void any_damage_is_noticed(void **state) {
    (void)state;
    char stored[2048];
    size_t size = read_first_version(stored, sizeof stored);
    for (size_t i = 0; i < size; i++) {
        api_problem problem;
        api_result back;
        assert_false(api_result_unpack(&back, stored, i, &problem));
        stored[i] ^= 4;
        assert_false(api_result_unpack(&back, stored, size, &problem));
        assert_int_equal(problem.status, 500);
        stored[i] ^= 4;
    }
}

static void the_verdict_keeps_wrong_apart_from_unproved(void **state) {
    (void)state;
    isocert_finding findings[] = {{"too_far", false, "Perhaps.", .triangle = -1},
                                  {"flipped", true, "<Surely>.", {{0, 0, 0}, {1, 2, 3}}, 2, 7}};
    static const char *const expected[][2] = {{"proved", "<h2>Certified"},
                                              {"not_proved", "not shown to be wrong"},
                                              {"shown_wrong", "&#60;Surely&#62;"}};
    for (size_t count = 0; count < COUNT(expected); count++) {
        isocert_result result = {
            .certificate = {.status = count ? ISOCERT_UNCERTIFIED : ISOCERT_CERTIFIED,
                            .expression = "<script>",
                            .findings = findings,
                            .finding_count = count}};
        json_t *certificate = api_certificate_json(&result, true);
        assert_string_equal(json_string_value(lookup(certificate, "verdict")), expected[count][0]);
        assert_true(json_is_null(lookup(certificate, "hausdorff_bound")));
        if (count == 2) {
            assert_json(lookup(certificate, "findings/1"),
                        "{'kind': 'flipped', 'shown_wrong': true, 'message': '<Surely>.',"
                        "'min': [0,0,0], 'max': [1,2,3], 'triangles': 2, 'triangle': 7}");
        }
        api_buffer page = {0};
        api_certificate_report(&page, certificate, "<script>");
        assert_contains(api_buffer_text(&page), expected[count][1]);
        assert_contains(page.data, "Distance: not proved");
        assert_null(strstr(page.data, "<script"));
        api_buffer_free(&page);
        json_decref(certificate);
    }
}

static void a_partial_result_says_what_it_is_good_for(void **state) {
    (void)state;
    api_result model =
        run("{'expression': 'min(hypot(abs(x)-0.8,y,z)-0.4, hypot(x,y,z)-0.4, "
            "hypot(x,y,z-1)-0.2)', 'bounds': [[-2,-2,-2],[2,2,2]], 'tolerance': 0.01}");
    assert_string_equal(json_string_value(lookup(model.certificate, "summary")),
                        "watertight, and within 0.01 everywhere; topology unproved at 2 places");
    assert_int_equal(json_array_size(lookup(model.certificate, "proved_components")), 1);
    api_buffer page = {0};
    api_certificate_report(&page, model.certificate, NULL);
    assert_contains(api_buffer_text(&page), "Components with proved topology");
    assert_contains(api_buffer_text(&page), "Embedding: proved");
    api_buffer_free(&page);
    api_result_free(&model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stored_result_writes_the_same_files),
        cmocka_unit_test(the_first_version_stays_readable),
        cmocka_unit_test(any_damage_is_noticed),
        cmocka_unit_test(a_partial_result_says_what_it_is_good_for),
        cmocka_unit_test(the_verdict_keeps_wrong_apart_from_unproved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
