/* The generator's interval octree, after Plantinga and Vegter. A leaf is empty, or active (the
 * gradient turns so little in it that an interpolant has the surface's shape there), or conceded.
 * It is a guide to meshing; the prover relies on none of it. */
#ifndef GENERATE_OCTREE_OCTREE_H
#define GENERATE_OCTREE_OCTREE_H

#include "base/hash.h"
#include "generate/continuation.h"
#include "trusted/mesh/box_tree.h"
#include "trusted/prove/prover.h"
#include "trusted/prove/signs.h"

typedef struct {
    uint32_t at[3];
} grid_point;

/* A crease inside a branch never looks straighter, so a cell is accepted at this many tolerances.
 * That takes in a 128th of the bounds at the default tolerance, with the warp and a cap's margin.
 */
static const double KINK_CELL = 9;
static const double BLUNT_CELL = 2.7; /* so many times that, if the kink is blunt */

/* In tolerances: how far inside a cap a branch is sampled, in case it has a crease on it. */
static const double CAP_INSET = 1e-4;

typedef enum { CELL_EMPTY, CELL_ACTIVE, CELL_CONCEDED, CELL_SPLIT } cell_state;

typedef struct {
    grid_point corner;
    uint32_t children; /* the first of eight, if split */
    uint32_t solid;    /* what is left of the solid here; see octree_solid */
    float clearance;   /* between sheets of different branches, about */
    float slope[3];    /* at the centre, if one smooth branch is left; else NaN */
    uint16_t weight;   /* its active and conceded leaves, up to UINT16_MAX */
    uint8_t depth;
    uint8_t state;
    uint8_t reason;       /* the region_reason for which it failed, if it did */
    bool failed : 1;      /* and was not merely too coarse */
    bool creased : 1;     /* branches may meet in it */
    bool kinked : 1;      /* a branch may have a crease of its own in it */
    bool pinned : 1;      /* its triangles are to be delivered as they are cut */
    bool at_bounds : 1;   /* it touches the bounds, or a cap */
    bool inner_wall : 1;  /* one branch bounds the solid from both sides */
    bool may_coarsen : 1; /* it could be a leaf, but for the overestimate */
    bool crossed;         /* extraction found triangles in it */
} cell;

typedef struct {
    box3 domain;
    double tolerance;
    size_t budget;         /* of failing cells on one level, once they are small */
    double flatness;       /* the most that an interpolant may be off; may be infinite */
    double largest_side;   /* of an active cell; may be infinite */
    bool preview;          /* stop early, and ignore the faces of the domain */
    bool stop_at_graze;    /* give up at once if the surface only touches the bounds */
    const box_tree *zones; /* places of doubt, which get stricter tests; may be NULL */
    double zone_flatness;  /* if finite, cells in zones are also pinned */
    continuation beyond;
    bool is_capped;
    box3 inside_cap; /* if so, see past_cap.h */
} octree_settings;

typedef struct {
    uint32_t start, count;
} step_range;

typedef struct {
    field *field;
    octree_settings settings;
    uint32_t roots[3];  /* the first cells form a grid of about cubic roots, x varying fastest */
    unsigned root_bits; /* a root's side is 1 << root_bits */
    double grid_unit[3];
    ARRAY(cell) cells;
    solid_step_array steps;
    ARRAY(step_range) solids;
    map solid_numbers;

    size_t leaves;
    unsigned depth;
    bool grazes;          /* it stopped for stop_at_graze, and is of no use */
    bool has_kinks;       /* some leaf is kinked */
    index_array conceded; /* cells */
    point_array drawn;    /* see sheets.h */
    map drawn_numbers;
} octree;

octree octree_build(job *job, field *field, const octree_settings *settings);
void octree_release(job *job, octree *tree);

static inline uint32_t octree_side(const octree *tree, unsigned depth) {
    return 1U << (tree->root_bits - depth);
}

static inline uint32_t octree_extent(const octree *tree, int axis) {
    return tree->roots[axis] << tree->root_bits;
}

/* The grid is slightly warped, so that the round numbers and symmetry planes of formulas miss its
 * nodes. Cells stay boxes. */
static inline vec3 octree_position(const octree *tree, grid_point point) {
    static const double WARP[3] = {0.0713, -0.0587, 0.0461};
    const box3 *domain = &tree->settings.domain;
    vec3 position;
    for (int axis = 0; axis < 3; axis++) {
        double share = point.at[axis] * tree->grid_unit[axis];
        share += WARP[axis] * share * (1 - share);
        double low = domain->min.at[axis], high = domain->max.at[axis];
        bool last = point.at[axis] == octree_extent(tree, axis);
        position.at[axis] = last ? high : low + (high - low) * share;
    }
    return position;
}

/* The point that is `step` further along each axis whose bit is set. */
static inline grid_point grid_offset(grid_point point, unsigned axes, uint32_t step) {
    for (unsigned axis = 0; axis < 3; axis++) point.at[axis] += (axes >> axis & 1) * step;
    return point;
}

static inline box3 octree_box(const octree *tree, const cell *node) {
    grid_point far = grid_offset(node->corner, 7, octree_side(tree, node->depth));
    return (box3){octree_position(tree, node->corner), octree_position(tree, far)};
}

/* Bit 2 * axis for the lower face of the domain that the point lies on, the next for the upper. */
static inline unsigned octree_faces(const octree *tree, grid_point point) {
    unsigned faces = 0;
    for (int axis = 0; axis < 3; axis++) {
        faces |= (unsigned)(point.at[axis] == 0) << 2 * axis;
        faces |= (unsigned)(point.at[axis] == octree_extent(tree, axis)) << (2 * axis + 1);
    }
    return faces;
}

static inline solid octree_solid(const octree *tree, const cell *node) {
    step_range range = tree->solids.items[node->solid];
    return (solid){tree->steps.items + range.start, range.count};
}

/* The first attempt trusts large cells further, for a quarter fewer triangles in the cut. If the
 * proof then fails, the next attempt does not. A branch that may have creases of its own needs fine
 * triangles round them, from which they are sharpened. */
static inline bool octree_is_bold(const octree *tree, solid left, double side) {
    enum { LEAST_TOLERANCES = 8 };
    bool is_bold = !tree->settings.zones && side > LEAST_TOLERANCES * tree->settings.tolerance;
    for (size_t index = 0; is_bold && index < left.count; index++) {
        solid_step step = left.steps[index];
        is_bold = step.operation != SOLID_BRANCH || !field_has_forms(tree->field, step.operand);
    }
    return is_bold;
}

/* The cell of `depth` under cell `from` that holds the point, or the leaf above that. */
static inline uint32_t octree_descend(const octree *tree, uint32_t from, grid_point point,
                                      unsigned depth) {
    for (;;) {
        const cell *node = &tree->cells.items[from];
        if (node->state != CELL_SPLIT || node->depth >= depth) return from;
        unsigned bit = tree->root_bits - node->depth - 1;
        from = node->children + (point.at[0] >> bit & 1) + 2 * (point.at[1] >> bit & 1) +
               4 * (point.at[2] >> bit & 1);
    }
}

/* The same from the top; NO_INDEX outside the domain, where coordinates may have wrapped. */
uint32_t octree_locate(const octree *tree, grid_point point, unsigned depth);

#endif
