/* Any text is refused with a place in it, or understood in a plain form that reads back as itself.
 */
#include "tests/fuzz/fuzz.h"

enum {
    FUZZ_MAX_NODES = 3000, /* so that endless loops are quickly refused */
    PLAIN_GROWTH = 8,      /* the plain form spells out implied brackets and signs */
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = strndup((const char *)data, size);
    REQUIRE(text);
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    source.max_nodes = FUZZ_MAX_NODES;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (formula) {
        source.expression = isocert_formula_text(formula);
        source.max_depth *= PLAIN_GROWTH;
        source.max_nodes *= PLAIN_GROWTH;
        isocert_formula *again = isocert_formula_parse(&source, &error);
        bool is_same = again && strcmp(isocert_formula_text(again), source.expression) == 0;
        if (!is_same) {
            fprintf(stderr, "%s\n%s\n", source.expression,
                    again ? isocert_formula_text(again) : error.message);
        }
        REQUIRE(is_same);
        isocert_formula_free(again);
        isocert_formula_free(formula);
    } else {
        REQUIRE(error.code != ISOCERT_OK && error.message[0] && error.position <= (int64_t)size);
    }
    source = (isocert_source){
        .expression = "r = 2; x - r", .max_nodes = FUZZ_MAX_NODES, .max_depth = 32};
    isocert_color_free(isocert_color_parse(&source, text, &error));
    double value;
    isocert_constant_parse(&value, text, &error);
    free(text);
    return 0;
}
