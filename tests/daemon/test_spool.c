/* Large downloads leave memory for a file, and come back, within a budget, if the file cannot
 * be written. */
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "server/base/spool.h"
#include "support/fixture.h"

enum { PIECE_WORDS = 1 << 12, LARGE_PIECES = 1280, MEBIBYTE = 1 << 20 };

/* Each word is the number of its piece. */
static spool fill(uint32_t pieces) {
    spool bytes = spool_empty();
    uint32_t piece[PIECE_WORDS];
    for (uint32_t number = 0; number < pieces; number++) {
        for (size_t i = 0; i < PIECE_WORDS; i++) piece[i] = number;
        api_buffer_append(&bytes.buffer, piece, sizeof piece);
    }
    assert_true(spool_finish(&bytes));
    return bytes;
}

static void check_words(const void *data, size_t size, uint32_t pieces) {
    const uint32_t *words = data;
    assert_int_equal(size, sizeof *words * PIECE_WORDS * pieces);
    size_t wrong = 0;
    for (size_t i = 0; i < size / sizeof *words; i++) wrong += words[i] != i / PIECE_WORDS;
    assert_int_equal(wrong, 0);
}

static void check_and_free(spool *bytes, uint32_t pieces, bool in_file) {
    size_t size = spool_size(bytes);
    assert_int_equal(bytes->file >= 0, in_file);
    assert_int_equal(bytes->buffer.capacity == 0, in_file);
    assert_int_equal(spool_overflow_bytes(), bytes->file_refused ? size : 0);
    char *copy = malloc(size);
    assert_true(spool_read(bytes, copy, 0, size));
    check_words(copy, size, pieces);
    free(copy);
    spool_free(bytes);
    assert_int_equal(spool_overflow_bytes(), 0);
}

static void few_bytes_stay_in_memory(void **state) {
    (void)state;
    spool bytes = fill(10);
    check_and_free(&bytes, 10, false);
}

static void many_bytes_go_to_a_file(void **state) {
    (void)state;
    spool bytes = fill(LARGE_PIECES * 2);
    check_and_free(&bytes, LARGE_PIECES * 2, true);
}

static void a_disk_that_fills_halfway_loses_nothing(void **state) {
    (void)state;
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){30 * MEBIBYTE, before.rlim_max});
    spool bytes = fill(LARGE_PIECES * 2);
    setrlimit(RLIMIT_FSIZE, &before);
    check_and_free(&bytes, LARGE_PIECES * 2, false);
}

static void a_missing_directory_loses_nothing(void **state) {
    (void)state;
    setenv("TMPDIR", "/nonexistent", 1);
    spool bytes = fill(LARGE_PIECES);
    unsetenv("TMPDIR");
    check_and_free(&bytes, LARGE_PIECES, false);
}

static void past_the_budget_it_fails_by_name(void **state) {
    (void)state;
    setenv("TMPDIR", "/nonexistent", 1);
    spool bytes = spool_empty();
    while (!bytes.buffer.failed) api_buffer_extend(&bytes.buffer, MEBIBYTE);
    unsetenv("TMPDIR");
    assert_in_range(bytes.buffer.size, SPOOL_OVERFLOW_BUDGET,
                    SPOOL_OVERFLOW_BUDGET / 4 * 5 + MEBIBYTE);
    api_problem problem;
    assert_false(spool_finish(&bytes) || spool_fail(&bytes, &problem));
    assert_string_equal(problem.code, "disk_full");
    spool_free(&bytes);
    assert_int_equal(spool_overflow_bytes(), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(few_bytes_stay_in_memory),
        cmocka_unit_test(many_bytes_go_to_a_file),
        cmocka_unit_test(a_disk_that_fills_halfway_loses_nothing),
        cmocka_unit_test(a_missing_directory_loses_nothing),
        cmocka_unit_test(past_the_budget_it_fails_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
