/* What the files behind extract.h share. */
#ifndef GENERATE_OCTREE_CUTTER_H
#define GENERATE_OCTREE_CUTTER_H

#include "generate/octree/boundary.h"
#include "generate/octree/classify.h"
#include "generate/octree/extract.h"

/* A leaf whose points have been sampled. */
typedef struct {
    cell *node;
    uint32_t first_point, point_count; /* with tetrahedra, the last of over eight is its centre */
    uint32_t first_polygon, polygon_count;
    uint32_t first_branch, branch_count;
    uint32_t first_sample; /* branch by branch, point by point */
    float size;
} leaf_record;

/* A vertex on an edge of a leaf that failed, where interpolation means little. */
typedef struct {
    uint32_t vertex, branch;
    vec3 negative, positive;
    double least_value; /* the smaller of the ends' magnitudes */
    bool may_move, may_be_false;
} suspect_edge;

typedef struct {
    map_key key;
    uint32_t vertex;
} shared_vertex;

typedef ARRAY(shared_vertex) shared_vertex_array;

/* The triangles of one subtree. */
typedef struct {
    cut_mesh mesh;
    shared_vertex_array shared; /* those on its boundary, in order */
} cut_part;

/* Keys of vertices on lattice edges are twice the middle, then the branch. Those inside a face are
 * thrice the centroid, then this bit; those inside a tetrahedron end with UINT32_MAX. */
static const uint32_t INNER_KEY = 0x80000000U;

enum { KNOWN_SIGNS = 256 };

typedef struct {
    uint32_t solid, negative;
    int sign; /* 0 while the entry is unused */
} known_sign;

/* One thread's working space. */
typedef struct {
    job *job;
    octree *tree;
    bool tetrahedra;
    const double *shifts;
    const cell *subtree;
    cut_mesh mesh;
    shared_vertex_array shared;
    map vertex_numbers;
    sign_table table;
    known_sign signs[KNOWN_SIGNS];
    ARRAY(suspect_edge) suspects;
    index_array unsure_fans; /* the first triangle of each fan whose outline is suspect */

    /* The current batch of leaves. */
    ARRAY(leaf_record) leaves;
    boundary_list boundary;
    index_array branches;
    point_array positions, sample_points;
    index_array sample_branches;
    ARRAY(sample) samples;
    ARRAY(double) values;

    const leaf_record *leaf;
    uint32_t tetrahedron_count;
    struct loop_space *loop_space;
    struct clip_space *clip_space;
} cutter;

/* For each branch, what is added to it so as to break ties. The caller releases them. */
double *choose_shifts(job *job, const octree *tree);

cutter *cutter_create(job *job, octree *tree, const double *shifts, bool tetrahedra);
cut_part cutter_run(cutter *cut, const neighbourhood *subtree);

/* The values of the leaf's branch in `slot`, to be indexed by point. None is zero. */
static inline double cutter_value(const cutter *cut, uint32_t slot, uint32_t point) {
    const leaf_record *leaf = cut->leaf;
    return cut->values
        .items[leaf->first_sample + slot * leaf->point_count + point - leaf->first_point];
}

static inline uint32_t cutter_branch(const cutter *cut, uint32_t slot) {
    return cut->branches.items[cut->leaf->first_branch + slot];
}

static inline bool cutter_uses_tetrahedra(const cutter *cut, const cell *node) {
    return node->state != CELL_EMPTY &&
           (cut->tetrahedra || node->creased || node->pinned || node->state == CELL_CONCEDED);
}

/* The vertex of that key, which is made at `position` if it is new. */
uint32_t cutter_vertex(cutter *cut, map_key key, vec3 position, unsigned faces);
uint32_t cutter_edge_vertex(cutter *cut, uint32_t slot, uint32_t from, uint32_t to);
void cutter_triangle(cutter *cut, uint32_t a, uint32_t b, uint32_t c, uint32_t slot, int polarity);

/* The sign of F in the leaf, given a bit for each slot whose branch is negative. */
int cutter_find_sign(cutter *cut, uint32_t negative);

/* The same, remembered: neighbouring leaves mostly have one solid, and ask for the same few signs.
 */
static inline int cutter_sign(cutter *cut, uint32_t negative) {
    uint32_t solid = cut->leaf->node->solid;
    known_sign *known = &cut->signs[(negative + 37 * solid) % KNOWN_SIGNS];
    if (known->sign == 0 || known->solid != solid || known->negative != negative)
        *known = (known_sign){solid, negative, cutter_find_sign(cut, negative)};
    return known->sign;
}

/* Given the other branches' signs: 1 if F rises with this one through zero, -1 if it falls, 0 if F
 * does not change sign. */
static inline int cutter_polarity(cutter *cut, uint32_t slot, uint32_t negative) {
    return (cutter_sign(cut, negative & ~(1U << slot)) - cutter_sign(cut, negative | 1U << slot)) /
           2;
}

void cut_by_loops(cutter *cut);
void cut_tetrahedron(cutter *cut, const uint32_t points[4]);

/* Moves suspect vertices onto the surface, and marks those where f has no zero. */
void settle_suspects(cutter *cut);

/* Fills the cutter's samples with values, which are carried on where f is undefined. */
void cutter_sample(cutter *cut, const vec3 *points, const uint32_t *branches, size_t count);

/* Cuts off what was carried on. */
void clip_to_domain(job *job, cut_mesh *mesh, field *depth);

#endif
