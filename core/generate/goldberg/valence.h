/* The step of GradNormal that removes the vertices whose projection would leave slivers. */
#ifndef GENERATE_GOLDBERG_VALENCE_H
#define GENERATE_GOLDBERG_VALENCE_H

#include "trusted/mesh/triangles.h"

/* Replaces the four triangles round each inner vertex of valence four by two, whose common edge
 * joins the neighbours of lower valence, and renumbers. For a normal surface of Goldberg's tiling,
 * in which no two such vertices are neighbours. Returns how many were removed. */
size_t remove_valence_four(job *job, triangle_mesh *mesh);

#endif
