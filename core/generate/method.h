/* A meshing method. Each has one row in table.c. A method generates; only a verdict from
 * trusted/certificate, put in the draft, makes claims. */
#ifndef GENERATE_METHOD_H
#define GENERATE_METHOD_H

#include "run/draft.h"

typedef struct {
    isocert_method_info info;
    bool caps; /* supports `cap` */
    /* Optional: refuses a job that the method cannot do, without meshing. */
    isocert_code (*check)(const isocert_formula *formula, const isocert_settings *settings,
                          isocert_error *error);
    void (*run)(job *job, plan *plan, draft *draft);
    void (*run_planar)(job *job, plan *plan, draft *draft); /* NULL: no plane curves */
} method;

extern const method octree_method;

/* NULL if there is none; a NULL name is the default. */
const method *method_named(const char *name);

#endif
