#include "api/formats/read/transform.h"

#include <stddef.h>

const transform transform_identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}};

static void apply(double *image, const transform *map, const double *vector, bool is_point) {
    for (size_t axis = 0; axis < 3; axis++) {
        image[axis] = is_point ? map->columns[3][axis] : 0;
        for (size_t i = 0; i < 3; i++) image[axis] += map->columns[i][axis] * vector[i];
    }
}

void transform_point(double image[3], const transform *map, const double point[3]) {
    apply(image, map, point, true);
}

transform transform_compose(const transform *outer, const transform *inner) {
    transform both;
    for (size_t i = 0; i < 4; i++) apply(both.columns[i], outer, inner->columns[i], i == 3);
    return both;
}

bool transform_mirrors(const transform *map) {
    double determinant = 0;
    for (size_t i = 0; i < 3; i++) {
        size_t j = (i + 1) % 3, k = (i + 2) % 3;
        determinant += map->columns[0][i] * (map->columns[1][j] * map->columns[2][k] -
                                             map->columns[1][k] * map->columns[2][j]);
    }
    return determinant < 0;
}
