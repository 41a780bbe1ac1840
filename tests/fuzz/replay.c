/* Feeds files to a fuzz target without libFuzzer: each whole, and cut short at many places. */
#include "tests/fuzz/fuzz.h"

enum { LARGEST_INPUT = 1 << 20, CUTS = 64 };

/* From a copy of the exact size, so that AddressSanitizer sees a read past the end. */
static void feed(const uint8_t *data, size_t size) {
    uint8_t *copy = malloc(size + (size == 0));
    REQUIRE(copy);
    memcpy(copy, data, size);
    LLVMFuzzerTestOneInput(copy, size);
    free(copy);
}

int main(int argc, char **argv) {
    static uint8_t data[LARGEST_INPUT];
    REQUIRE(argc > 1);
    for (int i = 1; i < argc; i++) {
        fprintf(stderr, "%s\n", argv[i]);
        FILE *file = fopen(argv[i], "rb");
        REQUIRE(file);
        size_t size = fread(data, 1, sizeof data, file);
        fclose(file);
        for (size_t cut = 0; cut <= CUTS; cut++) feed(data, size * cut / CUTS);
    }
    isocert_thread_release();
    return 0;
}
