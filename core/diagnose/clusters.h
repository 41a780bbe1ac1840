/* Groups marks that lie together, so that one fault makes one finding. */
#ifndef DIAGNOSE_CLUSTERS_H
#define DIAGNOSE_CLUSTERS_H

#include "base/array.h"

typedef struct {
    box3 box;
    uint32_t triangle; /* or NO_INDEX */
    uint32_t source;   /* the caller's own number for it */
    double severity;
} mark;

typedef ARRAY(mark) mark_array;

typedef struct {
    box3 box;
    size_t count;
    mark worst; /* the first of the most severe */
} cluster;

enum { MAX_CLUSTERS = 8 };

/* Returns their number; the most severe come first, and the last takes all that are left over.
 * Marks are together if they are within a few hundredths of the bounds, or their own size. */
size_t find_clusters(job *job, cluster clusters[MAX_CLUSTERS], const mark_array *marks,
                     box3 bounds);

#endif
