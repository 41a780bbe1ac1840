/* Any text is refused with a place in it, or understood in a form that is itself accepted. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = strndup((const char *)data, size);
    REQUIRE(text);
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (formula) {
        source.expression = isocert_formula_text(formula);
        source.max_depth *= 4; /* the plain form spells out implied parentheses */
        isocert_formula *again = isocert_formula_parse(&source, &error);
        if (!again) fprintf(stderr, "%s\n%s\n", source.expression, error.message);
        REQUIRE(again);
        isocert_formula_free(again);
        isocert_formula_free(formula);
    } else {
        REQUIRE(error.code != ISOCERT_OK && error.message[0] && error.position <= (int64_t)size);
    }
    double value;
    isocert_constant_parse(&value, text, &error);
    free(text);
    return 0;
}
