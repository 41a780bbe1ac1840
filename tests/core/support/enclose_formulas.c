#include "support/enclose_formulas.h"

#include <stdio.h>
#include <string.h>

char *formula_of_balls(test_random *random, int count, const char *before, const char *each,
                       const char *after) {
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    assert_non_null(stream);
    fputs(before, stream);
    int lead = (int)strcspn(each, "#");
    for (int k = 0; k < count; k++) {
        double at[3];
        for (int axis = 0; axis < 3; axis++) at[axis] = random_between(random, -3, 3);
        fprintf(stream, "%.*s((x%+.3f)^2+(y%+.3f)^2+(z%+.3f)^2)%s", lead, each, at[0], at[1], at[2],
                each + lead + 1);
    }
    fputs(after, stream);
    fclose(stream);
    return text;
}
