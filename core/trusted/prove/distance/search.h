/* Guesses, in plain floating point, at a negative and a positive point near a given one. Nothing
 * rests on them. */
#ifndef TRUSTED_PROVE_DISTANCE_SEARCH_H
#define TRUSTED_PROVE_DISTANCE_SEARCH_H

#include "trusted/enclose/field.h"

enum { MOST_SEARCHES = 96 }; /* that run in step, so that their samples fill a batch */

typedef struct {
    vec3 centre, normal;
    double length; /* how far to look along the normal, */
    double radius; /* and, if that fails, all round; may be 0 */
    bool narrow;   /* bring the two points close together */

    bool found;
    vec3 negative, positive;
} sign_search;

void search_signs(job *job, field *field, sign_search *searches, size_t count, box3 bounds);

#endif
