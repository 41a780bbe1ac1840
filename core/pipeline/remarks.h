/* The warnings that any result may need, whatever its method. */
#ifndef PIPELINE_REMARKS_H
#define PIPELINE_REMARKS_H

#include "pipeline/draft.h"

void remark_on_draft(job *job, const plan *plan, draft *draft, bool float32);

#endif
