#include "trusted/mesh/orientation.h"

#include <gmp.h>

#include "trusted/mesh/predicates.h"

/* Of the rows' offsets from `origin`. Every double is a rational number. */
static int determinant_sign(vec3 origin, const vec3 rows[3]) {
    mpq_t entries[3][3], sum, minor, product;
    mpq_inits(sum, minor, product, NULL);
    for (int column = 0; column < 3; column++) {
        mpq_set_d(product, origin.at[column]);
        for (int row = 0; row < 3; row++) {
            mpq_init(entries[row][column]);
            mpq_set_d(entries[row][column], rows[row].at[column]);
            mpq_sub(entries[row][column], entries[row][column], product);
        }
    }
    for (int column = 0; column < 3; column++) {
        int next = (column + 1) % 3, last = (column + 2) % 3;
        mpq_mul(minor, entries[0][next], entries[1][last]);
        mpq_mul(product, entries[0][last], entries[1][next]);
        mpq_sub(minor, minor, product);
        mpq_mul(product, minor, entries[2][column]);
        mpq_add(sum, sum, product);
    }
    int sign = mpq_sgn(sum);
    for (int entry = 0; entry < 9; entry++) mpq_clear(entries[entry / 3][entry % 3]);
    mpq_clears(sum, minor, product, NULL);
    return sign;
}

int exact_plane_side(vec3 a, vec3 b, vec3 c, vec3 d) {
    box3 box = box3_include(box3_of_triangle(a, b, c), d);
    int side = box3_magnitude(box) < LARGEST ? plane_side(a, b, c, d) : 0;
    if (side != 0) return side;
    /* The usual reason for a zero, and much the cheapest to see. */
    if (box.min.x == box.max.x || box.min.y == box.max.y || box.min.z == box.max.z) return 0;
    return determinant_sign(a, (vec3[]){b, c, d});
}

int exact_turn(vec3 a, vec3 b, vec3 c, int axis) {
    int turn = rounded_turn(a, b, c, axis);
    if (turn != 0) return turn;
    a.at[axis] = b.at[axis] = c.at[axis] = 0;
    vec3 above = a;
    above.at[axis] = 1;
    return exact_plane_side(a, b, c, above);
}
