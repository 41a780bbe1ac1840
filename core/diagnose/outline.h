/* Chooses the box that a mesh from outside is held against. Rims must lie exactly on its faces. */
#ifndef DIAGNOSE_OUTLINE_H
#define DIAGNOSE_OUTLINE_H

#include "trusted/mesh/connectivity.h"

typedef struct {
    const triangle_mesh *mesh;
    const index_array *rims;
    box3 box;           /* of the vertices */
    bool has_rim[3][2]; /* by axis, lower then upper: a rim edge lies in that face of the box */
} rim_outline;

rim_outline outline_of(const triangle_mesh *mesh, const connectivity *links);

/* For a mesh that came without bounds: its own box, with a margin where it has no rim. */
box3 outline_surround(const rim_outline *shape);

/* `otherwise`, if all rims lie on it. If not, the same but for the faces on which the mesh has a
 * rim that is on the asked face, on its nearest float32, or at most `allowance` beyond it. */
box3 outline_snap(const rim_outline *shape, box3 asked, box3 otherwise, double allowance);

#endif
