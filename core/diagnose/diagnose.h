/* Says why a mesh has no certificate, and whether that is proved to be the mesh's fault. */
#ifndef DIAGNOSE_DIAGNOSE_H
#define DIAGNOSE_DIAGNOSE_H

#include "run/draft.h"
#include "trusted/mesh/connectivity.h"

/* For a judged draft that is not certified. Adds at least one finding. */
void diagnose(job *job, const plan *plan, draft *draft, const connectivity *links);

#endif
