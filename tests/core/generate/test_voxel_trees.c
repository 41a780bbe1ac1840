/* Random trees of boxes on a whole-number grid, where faces are shared all the time. The truth
 * comes from voxels: a solid is certified if and only if it is a manifold. */
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "support/meshing.h"

/* Boxes lie between 1 and GRID + 1, so the voxels have an empty layer all round. */
enum { GRID = 4, SIDE = GRID + 2, VOXELS = SIDE * SIDE * SIDE, MOST_BOXES = 7 };
static const int STRIDE[3] = {1, SIDE, SIDE *SIDE};
static const double TOLERANCE = 0.02;

typedef struct {
    bool inside[VOXELS];
    char text[128 * MOST_BOXES];
} tree;

static int coordinate(int voxel, int axis) {
    return voxel / STRIDE[axis] % SIDE;
}

static int random_below(test_random *random, int count) {
    return (int)(random_bits(random) % (unsigned)count);
}

/* ---- Trees ---- */

static tree random_box(test_random *random, bool by_name) {
    int low[3], size[3];
    double middle[3];
    for (int axis = 0; axis < 3; axis++) {
        size[axis] = 1 + random_below(random, GRID);
        low[axis] = 1 + random_below(random, GRID + 1 - size[axis]);
        middle[axis] = low[axis] + size[axis] / 2.0;
    }
    tree box;
    for (int voxel = 0; voxel < VOXELS; voxel++) {
        box.inside[voxel] = true;
        for (int axis = 0; axis < 3; axis++) {
            int offset = coordinate(voxel, axis) - low[axis];
            box.inside[voxel] &= offset >= 0 && offset < size[axis];
        }
    }
    if (by_name) {
        snprintf(box.text, sizeof box.text, "move(box(%d,%d,%d),%g,%g,%g)", size[0], size[1],
                 size[2], middle[0], middle[1], middle[2]);
    } else {
        snprintf(box.text, sizeof box.text, "max(abs(x-%g)-%g,abs(y-%g)-%g,abs(z-%g)-%g)",
                 middle[0], size[0] / 2.0, middle[1], size[1] / 2.0, middle[2], size[2] / 2.0);
    }
    return box;
}

static tree random_tree(test_random *random, int boxes, bool by_name) {
    enum { UNION, DIFFERENCE, INTERSECTION };
    static const int KINDS[] = {UNION, UNION, UNION, DIFFERENCE, DIFFERENCE, INTERSECTION};
    static const char *const NAMES[] = {"union", "difference", "intersection"};
    if (boxes == 1) return random_box(random, by_name);
    int kind = KINDS[random_below(random, LENGTH(KINDS))];
    int left = 1 + random_below(random, boxes - 1);
    tree a = random_tree(random, left, by_name);
    tree b = random_tree(random, boxes - left, by_name);
    tree both;
    for (int voxel = 0; voxel < VOXELS; voxel++) {
        bool second = b.inside[voxel] != (kind == DIFFERENCE);
        both.inside[voxel] = kind == UNION ? a.inside[voxel] || second : a.inside[voxel] && second;
    }
    int length = snprintf(both.text, sizeof both.text, "%s(%s,%s)", NAMES[kind], a.text, b.text);
    assert_in_range(length, 1, sizeof both.text - 1);
    return both;
}

/* ---- The truth ---- */

typedef struct {
    bool is_manifold;
    size_t components;
    int64_t euler;
    int volume;
} truth;

static void flood(bool *seen, const bool *inside, int side, int voxel) {
    seen[voxel] = true;
    for (int axis = 0, stride = 1; axis < 3; axis++, stride *= side) {
        for (int step = -1; step <= 1; step += 2) {
            int place = voxel / stride % side + step, next = voxel + step * stride;
            if (place >= 0 && place < side && !seen[next] && inside[next] == inside[voxel])
                flood(seen, inside, side, next);
        }
    }
}

/* Of the solid and of the space round it, in a cube of voxels that are joined by their faces. */
static size_t count_parts(const bool *inside, int side) {
    bool seen[VOXELS] = {false};
    size_t count = 0;
    for (int voxel = 0; voxel < side * side * side; voxel++) {
        if (seen[voxel]) continue;
        flood(seen, inside, side, voxel);
        count++;
    }
    return count;
}

/* The boundary is a disc round a vertex just if it parts the eight voxels there in two. Each of its
 * components adds one part to space, and its squares have twice as many edges as there are squares.
 */
static truth truth_of(const bool *inside) {
    truth found = {.is_manifold = true, .components = count_parts(inside, SIDE) - 1};
    for (int voxel = 0; voxel < VOXELS; voxel++) {
        if (coordinate(voxel, 0) > GRID || coordinate(voxel, 1) > GRID ||
            coordinate(voxel, 2) > GRID)
            continue;
        bool around[8];
        for (int k = 0; k < 8; k++) {
            around[k] =
                inside[voxel + k % 2 * STRIDE[0] + k / 2 % 2 * STRIDE[1] + k / 4 * STRIDE[2]];
        }
        size_t parts = count_parts(around, 2);
        found.is_manifold &= parts <= 2;
        found.euler += parts > 1;
        for (int axis = 0; axis < 3; axis++) found.euler -= around[0] != around[1 << axis];
        found.volume += around[0];
    }
    return found;
}

static void voxels_tell_the_truth(void **state) {
    (void)state;
    const int middle = 2 * (STRIDE[0] + STRIDE[1] + STRIDE[2]);
    bool inside[VOXELS] = {false};
    inside[middle] = inside[middle + STRIDE[0] + STRIDE[1]] = true;
    assert_false(truth_of(inside).is_manifold);

    for (int k = 0; k < 27; k++) {
        inside[middle + (k % 3 - 1) + (k / 3 % 3 - 1) * STRIDE[1] + (k / 9 - 1) * STRIDE[2]] =
            k != 13;
    }
    truth hollow = truth_of(inside);
    assert_true(hollow.is_manifold && hollow.components == 2 && hollow.euler == 4);

    inside[middle - STRIDE[2]] = inside[middle + STRIDE[2]] = false;
    truth tube = truth_of(inside);
    assert_true(tube.is_manifold && tube.components == 1 && tube.euler == 0 && tube.volume == 24);
}

/* ---- The certificates ---- */

/* The empty mesh is right for an empty solid, but need not be found. */
static bool agrees(const isocert_certificate *found, truth known) {
    if (found->status != ISOCERT_CERTIFIED) return !known.is_manifold || known.volume == 0;
    if (known.volume == 0) return found->topology.components == 0;
    return known.is_manifold && found->topology.components == known.components &&
           found->topology.euler_characteristic == known.euler &&
           found->topology.boundary_loops == 0 &&
           fabs(found->measures.volume - known.volume) <= TOLERANCE * found->measures.area;
}

static bool is_meshed_rightly(const tree *solid, truth known, test_random *random) {
    isocert_settings settings = settings_in_cube(1, TOLERANCE);
    /* Bounds on the grid put the faces of the solid on those of the octree's cells. */
    double low = random_below(random, 2) ? -1 : 0.3, high = low < 0 ? SIDE + 1 : SIDE - 0.4;
    settings.bounds = (isocert_box){{low, low, low}, {high, high, high}};
    /* With `solid` left out, an empty solid stands for the zero set. */
    if (random_below(random, 2) || known.volume == 0) settings.solid = ISOCERT_SOLID_TRUE;
    isocert_result *result = mesh_text(solid->text, &settings);
    const isocert_certificate *found = &result->certificate;
    bool is_right = agrees(found, known);
    if (!is_right) {
        print_error("'%s' -b %g,%g -t %g%s\n", solid->text, low, high, TOLERANCE,
                    settings.solid == ISOCERT_SOLID_TRUE ? " --solid" : "");
        print_error("  has status %d, %zu components, Euler characteristic %ld, volume %g; "
                    "voxels: manifold %d, %zu, %ld, %d\n",
                    (int)found->status, found->topology.components,
                    (long)found->topology.euler_characteristic, found->measures.volume,
                    known.is_manifold, known.components, (long)known.euler, known.volume);
    }
    isocert_result_free(result);
    return is_right;
}

static void check_trees(uint64_t seed, size_t count, bool (*is_wanted)(truth)) {
    test_random random = {seed};
    size_t failures = 0;
    for (size_t done = 0; done < test_repeats(count);) {
        int boxes = 2 + random_below(&random, MOST_BOXES - 1);
        tree solid = random_tree(&random, boxes, done % 2);
        truth known = truth_of(solid.inside);
        if (!is_wanted(known)) continue;
        failures += !is_meshed_rightly(&solid, known, &random);
        done++;
    }
    assert_int_equal(failures, 0);
}

static bool is_one_ball(truth known) {
    return known.is_manifold && known.components == 1 && known.euler == 2;
}

static bool is_other_manifold(truth known) {
    return known.is_manifold && known.volume > 0 && !is_one_ball(known);
}

static bool is_no_manifold(truth known) {
    return !known.is_manifold;
}

static bool is_empty(truth known) {
    return known.volume == 0;
}

static void balls_are_certified(void **state) {
    (void)state;
    check_trees(1, 30, is_one_ball);
}

static void handles_and_separate_parts_are_certified(void **state) {
    (void)state;
    check_trees(2, 20, is_other_manifold);
}

static void contact_at_an_edge_or_a_corner_is_not_certified(void **state) {
    (void)state;
    check_trees(3, 4, is_no_manifold);
}

static void an_empty_solid_has_no_certified_triangle(void **state) {
    (void)state;
    check_trees(4, 10, is_empty);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(voxels_tell_the_truth),
        cmocka_unit_test(balls_are_certified),
        cmocka_unit_test(handles_and_separate_parts_are_certified),
        cmocka_unit_test(contact_at_an_edge_or_a_corner_is_not_certified),
        cmocka_unit_test(an_empty_solid_has_no_certified_triangle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
