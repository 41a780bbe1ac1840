/* The warnings that any result may need, whatever its method. */
#ifndef RUN_REMARKS_H
#define RUN_REMARKS_H

#include "run/draft.h"

void remark_on_draft(job *job, const plan *plan, draft *draft, const isocert_certificate *claims);

#endif
