/* CPU time to parse a formula and rewrite it as a solid. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "isocert.h"

static void measure(const char *name, const char *text, int repeats) {
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    clock_t start = clock();
    for (int i = 0; i < repeats; i++) {
        isocert_error error;
        isocert_formula *formula = isocert_formula_parse(&source, &error);
        if (!formula) {
            fprintf(stderr, "%s: %s\n", name, error.message);
            exit(EXIT_FAILURE);
        }
        isocert_formula_free(formula);
    }
    printf("%-24s %10.1f us\n", name, 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC / repeats);
}

static void measure_union(int balls) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    for (int i = 0; i < balls; i++) {
        fprintf(stream, "%shypot(x-%d.1, y-%d.2, z-%d.3) - 0.6", i ? ", " : "min(", i % 10,
                i / 10 % 10, i / 100);
    }
    fputs(")", stream);
    fclose(stream);
    measure("union of 1,000 balls", text, 20);
    free(text);
}

int main(void) {
    measure("sphere", "x^2 + y^2 + z^2 - 1", 10000);
    measure("tangle", "x^4 - 5*x^2 + y^4 - 5*y^2 + z^4 - 5*z^2 + 10", 10000);
    measure("cube", "max(abs(x), abs(y), abs(z)) - 1", 10000);
    measure_union(1000);
    isocert_thread_release();
    return 0;
}
