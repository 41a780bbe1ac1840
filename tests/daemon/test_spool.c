/* Large downloads leave memory for a file, and come back if the file cannot be written. */
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <zlib.h>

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
    check_words(spool_view(bytes), size, pieces);

    assert_true(spool_compress(bytes));
    Bytef *restored = malloc(size);
    z_stream stream = {.next_in = (Bytef *)spool_view(bytes),
                       .avail_in = (uInt)spool_size(bytes),
                       .next_out = restored,
                       .avail_out = (uInt)size};
    assert_int_equal(inflateInit2(&stream, 15 + 16), Z_OK);
    assert_int_equal(inflate(&stream, Z_FINISH), Z_STREAM_END);
    check_words(restored, stream.total_out, pieces);
    inflateEnd(&stream);
    free(restored);
    spool_free(bytes);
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(few_bytes_stay_in_memory),
        cmocka_unit_test(many_bytes_go_to_a_file),
        cmocka_unit_test(a_disk_that_fills_halfway_loses_nothing),
        cmocka_unit_test(a_missing_directory_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
