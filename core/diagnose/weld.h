/* Takes in a mesh from outside. */
#ifndef DIAGNOSE_WELD_H
#define DIAGNOSE_WELD_H

#include "trusted/mesh/triangles.h"

/* A copy with one vertex for each position that a triangle uses. Vertices keep their order and
 * triangles their numbers, even those that collapse. Fails the job on bad input. */
triangle_mesh weld_geometry(job *job, const isocert_geometry *given);

#endif
