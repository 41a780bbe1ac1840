#include "report.h"

#include <stdio.h>
#include <string.h>

static size_t misses;

static void print_totals(const figures *jobs, size_t count) {
    puts("\n| Surface | Status | Time, ms | Triangles | Counted peak, MiB | Resident peak, MiB |");
    puts("|---|---|--:|--:|--:|--:|");
    for (const figures *job = jobs; job < jobs + count; job++) {
        printf("| %s | %s |", job->name, job->outcome);
        if (!job->finished) {
            puts(" | | | |");
            continue;
        }
        printf(" %.1f | %.0f | %.1f | %.1f |\n", 1000 * job->seconds, job->triangles,
               job->counted_bytes / MEBIBYTE, job->resident_bytes / MEBIBYTE);
    }
}

static const phase_time *phase_named(const figures *job, const char *name) {
    for (size_t i = 0; i < job->phase_count; i++) {
        if (strcmp(job->phases[i].name, name) == 0) return &job->phases[i];
    }
    return NULL;
}

/* Every phase that some job went through, in the order of first sight. */
static figures all_phases(const figures *jobs, size_t count) {
    figures all = {0};
    for (const figures *job = jobs; job < jobs + count; job++) {
        for (size_t i = 0; i < job->phase_count && all.phase_count < MAX_PHASES; i++) {
            if (!phase_named(&all, job->phases[i].name))
                all.phases[all.phase_count++] = job->phases[i];
        }
    }
    return all;
}

static void print_phases(const figures *jobs, size_t count) {
    figures columns = all_phases(jobs, count);
    printf("\n| Phases, ms |");
    for (size_t i = 0; i < columns.phase_count; i++) printf(" %s |", columns.phases[i].name);
    printf("\n|---|");
    for (size_t i = 0; i < columns.phase_count; i++) printf("--:|");
    for (const figures *job = jobs; job < jobs + count; job++) {
        printf("\n| %s |", job->name);
        for (size_t i = 0; i < columns.phase_count; i++) {
            const phase_time *phase = phase_named(job, columns.phases[i].name);
            if (phase) printf(" %.1f", 1000 * phase->seconds);
            printf(" |");
        }
    }
    puts("");
}

void report_jobs(const figures *jobs, size_t count) {
    print_totals(jobs, count);
    print_phases(jobs, count);
}

void report_targets_heading(void) {
    puts("\n| Surface | Quantity | Target | Measured | Verdict |");
    puts("|---|---|---|--:|---|");
}

static bool is_within(target goal, double figure) {
    if (goal.comparison == AT_LEAST) return figure >= goal.limit;
    return goal.comparison == UNDER ? figure < goal.limit : figure <= goal.limit;
}

void report_target(target goal, double figure, const figures *job, const figures *other) {
    static const char *const WORDS[] = {
        [UNDER] = "under", [AT_MOST] = "at most", [AT_LEAST] = "at least"};
    if (!other) other = job;
    printf("| %s | %s | %s %.10g%s |", job->name, goal.quantity, WORDS[goal.comparison], goal.limit,
           goal.unit);
    if (job->finished && other->finished) printf(" %.*f%s", goal.decimals, figure, goal.unit);
    const figures *worse = job->as_expected ? other : job;
    bool met = worse->as_expected && is_within(goal, figure);
    printf(" | %s", met ? "met" : "**missed**");
    if (!worse->as_expected) printf(" (%s)", worse->outcome);
    puts(" |");
    misses += !met;
}

size_t report_misses(void) {
    return misses;
}
