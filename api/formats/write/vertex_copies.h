/* glTF has one normal a vertex, so each further normal at a crease needs a copy of its vertex. The
 * copies are numbered in a walk through the split normals, which gives the same numbers each time.
 * Corners with one vertex and normal share a copy, unless very many others lie between them. */
#ifndef API_FORMATS_WRITE_VERTEX_COPIES_H
#define API_FORMATS_WRITE_VERTEX_COPIES_H

#include "isocert.h"

typedef struct {
    const isocert_geometry *geometry;
    struct copy_slot *slots; /* a hash table of bounded size, emptied whenever it is half full */
    size_t slot_count;
    size_t next_split, copy_count; /* so far in this walk */
} vertex_copies;

typedef struct {
    const isocert_split_normal *split;
    uint32_t number;
    bool is_new;
} vertex_copy;

/* False if memory runs out. The caller frees `copies` either way. */
bool vertex_copies_create(vertex_copies *copies, const isocert_geometry *geometry);
void vertex_copies_free(vertex_copies *copies);

void vertex_copies_rewind(vertex_copies *copies);

/* The split normal whose copy comes next; NULL at the end, or if there are no normals. */
const isocert_split_normal *vertex_copies_peek(const vertex_copies *copies);
vertex_copy vertex_copies_next(vertex_copies *copies);

#endif
