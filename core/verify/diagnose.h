/* Says why a mesh has no certificate, and whether that is proved to be the mesh's fault. */
#ifndef VERIFY_DIAGNOSE_H
#define VERIFY_DIAGNOSE_H

#include "mesh/connectivity.h"
#include "pipeline/draft.h"

/* For a judged draft that is not certified. Adds at least one finding. */
void diagnose(job *job, const plan *plan, draft *draft, const connectivity *links);

#endif
