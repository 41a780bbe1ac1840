/* Affine maps, with which glTF and 3MF place their meshes. */
#ifndef API_FORMATS_READ_TRANSFORM_H
#define API_FORMATS_READ_TRANSFORM_H

#include <stdbool.h>

/* The images of the three axes, then of the origin. */
typedef struct {
    double columns[4][3];
} transform;

extern const transform transform_identity;

void transform_point(double image[3], const transform *map, const double point[3]);

/* `inner` first. */
transform transform_compose(const transform *outer, const transform *inner);

/* If so, a triangle's corners must be reversed for it to go on facing outward. */
bool transform_mirrors(const transform *map);

#endif
