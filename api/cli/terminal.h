/* What the command line tells people. All of it goes to standard error. */
#ifndef API_CLI_TERMINAL_H
#define API_CLI_TERMINAL_H

#include "api/base/problem.h"

/* Start from {0}, or give the job's place in a batch. */
typedef struct {
    size_t job, job_count;
    double next_drawing; /* on the monotonic clock */
    bool drawn;
} progress_bar;

bool progress_bar_is_wanted(void);

/* An isocert_progress for a progress_bar. A quick job ends before anything is drawn. */
bool progress_bar_update(void *user, const char *phase, double fraction);
void progress_bar_erase(progress_bar *bar);

/* With a mark under the fault, if the problem has a position in the expression of `body`. */
void terminal_print_problem(const api_problem *problem, const json_t *body);

/* `warnings` is an array of strings, or NULL. */
void terminal_print_warnings(const json_t *warnings);

/* One line of claims unless `quiet`, then findings and warnings. */
void terminal_print_result(const char *name, const json_t *certificate, bool quiet);

#endif
