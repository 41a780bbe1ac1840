/* The tetrahedra that run along three edges of the cubes of the integer grid tile space (Kuhn's
 * triangulation). Move each grid point by at most NEAR along each axis, and extend the move
 * linearly over the tiles: each of its partial derivatives is a difference along an edge, so its
 * Lipschitz constant is at most 6 NEAR. That is below 1, so the moved tiles do not overlap either;
 * nor do any that an affine map carries onto them. */
#include "base/hash.h"
#include "trusted/prove/tetrahedra/tetrahedra.h"

static const double NEAR = 1.0 / 16;
static const double LARGEST_INDEX = 0x1p30; /* so that differences fit 32 bits */

/* The rows need not invert the steps exactly: the argument holds for any affine map. */
static bool find_grid_point(map_key *index, const vec3 rows[3], vec3 origin, vec3 point) {
    *index = (map_key){0};
    if (!vec3_is_finite(point)) return false;
    interval3 offset = interval3_difference(point, origin);
    for (int axis = 0; axis < 3; axis++) {
        interval along = interval3_dot_vector(offset, rows[axis]);
        double nearest = round(along.low);
        if (!(fabs(nearest) < LARGEST_INDEX && along.low >= nearest - NEAR &&
              along.high <= nearest + NEAR)) {
            return false;
        }
        index->word[axis] = (uint32_t)(int32_t)nearest;
    }
    return true;
}

static bool runs_along_cube(const map_key *indices, const uint32_t corners[4]) {
    unsigned axes_used = 0;
    for (int edge = 0; edge < 3; edge++) {
        int moved = 0;
        for (int axis = 0; axis < 3; axis++) {
            uint32_t step =
                indices[corners[edge + 1]].word[axis] - indices[corners[edge]].word[axis];
            if (step > 1) return false;
            moved += (int)step;
            axes_used |= step << axis;
        }
        if (moved != 1) return false;
    }
    return axes_used == 7;
}

bool lattice_is_cubic(job *job, const lattice *lattice, const lattice_frame *frame) {
    const vec3 *steps = frame->steps;
    double volume = vec3_dot(steps[0], vec3_cross(steps[1], steps[2]));
    vec3 rows[3];
    bool cubic = vec3_is_finite(frame->origin);
    for (int axis = 0; axis < 3; axis++) {
        rows[axis] =
            vec3_scale(vec3_cross(steps[(axis + 1) % 3], steps[(axis + 2) % 3]), 1 / volume);
        cubic &= vec3_is_finite(rows[axis]);
    }
    map_key *indices = job_allocate(job, lattice->point_count, sizeof *indices);
    map numbers = {0};
    map_reserve(job, &numbers, lattice->point_count);
    for (uint32_t point = 0; cubic && point < lattice->point_count; point++) {
        cubic = find_grid_point(&indices[point], rows, frame->origin, lattice->points[point]) &&
                map_intern(job, &numbers, indices[point], point) == point;
        job_tick(job, point);
    }
    for (size_t number = 0; cubic && number < lattice->tetrahedron_count; number++) {
        cubic = runs_along_cube(indices, &lattice->corners[4 * number]);
        job_tick(job, number);
    }
    map_release(job, &numbers);
    job_release(job, indices);
    return cubic;
}
