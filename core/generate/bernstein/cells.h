/* The subdivision: an octree whose leaves are empty (the coefficients have one sign), active
 * (regular along some axis, and small enough) or conceded (not regular at the singular size). */
#ifndef GENERATE_BERNSTEIN_CELLS_H
#define GENERATE_BERNSTEIN_CELLS_H

#include "generate/bernstein/polynomial.h"
#include "generate/octree/octree.h"

/* A cell over more patches than this gets no Bernstein form: the field's enclosure of the spline
 * shows it empty, or it is split. */
enum { MOST_CELL_PATCHES = 64 };

typedef struct {
    box3 domain;
    /* Sides as they would be without the octree's warp. */
    double smooth_size, singular_size;
    bool gentle; /* also split regular cells in which the gradient turns much */
    /* If not 0, a cell that fails at the singular size is conceded only if a search of its parts
     * finds a place that fails at every size. This many failing cells may be searched in all. */
    size_t budget;
    /* Places of doubt; may be NULL. In each, both limits on active cells are halved so often. */
    const box_tree *zones;
    const uint32_t *zone_halvings;
} subdivision_settings;

typedef struct {
    uint8_t axis;  /* along which an active cell is regular */
    bool falling;  /* f does, along it */
    uint32_t star; /* that a conceded cell is part of, or NO_INDEX */
} cell_note;

/* A box of conceded cells round an isolated singular point. */
typedef struct {
    box3 box;
    vec3 apex;
} star;

typedef struct {
    octree tree;
    ARRAY(cell_note) notes; /* one a cell */
    ARRAY(star) stars;
    unsigned deepest_level;
    size_t singular_cells; /* those that failed the test, without the rest of their stars */
} subdivision;

subdivision subdivide(job *job, polynomial *function, field *field,
                      const subdivision_settings *settings);
void subdivision_release(job *job, subdivision *cells);

/* Gives a leaf eight children that are as it was. */
void subdivision_split(job *job, subdivision *cells, uint32_t leaf);

#endif
