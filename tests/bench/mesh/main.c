/* The mesher against its targets: `bench_mesh smooth|hard|large` prints Markdown, and exits with 1
 * if a target is missed. `bench_mesh json` prints the smooth surfaces and their figures for
 * peers.py. docs/reference/performance.md has the method. */
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "report.h"

static const run_options ONE_THREAD = {.threads = 1};

/* Shorter jobs are not expected to gain from a second thread. */
static const double THREADED_SECONDS = 0.1;
static const double THREAD_SPEED = 1.7;

static const target TANGLE_TIME = {"time", UNDER, 1, " s", 3};
static const target TANGLE_MEMORY = {"resident peak", UNDER, 200, " MB", 1};
static const target FINE_TIME = {"time, against ten times the tolerance", AT_MOST, 11, "×", 2};
static const target FINE_MEMORY = {"counted peak, against ten times the tolerance", AT_MOST, 11,
                                   "×", 2};
static const target PREVIEW_SPEED = {"speed of a preview", AT_LEAST, 4, "×", 2};
static const target HARD_TIME = {"time", UNDER, 2, " s", 3};
static const target UNION_TIME = {"time", UNDER, 10, " s", 2};
static const target GYROID_TIME = {"time", UNDER, 60, " s", 2};
static const target GYROID_MEMORY = {"resident peak", UNDER, 2048, " MiB", 0};
static const target HUGE_TRIANGLES = {"triangles", AT_LEAST, 5e6, "", 0};
static const target HUGE_MEMORY = {"resident peak, with the GLB", AT_MOST, 1024, " MiB", 0};
static const target METABALL_COST = {"time a triangle, against 48", AT_MOST, 3, "×", 2};

static run_options all_cores(void) {
    printf("On all cores: %u.\n", core_count());
    return (run_options){.threads = core_count()};
}

static void report_cells(const scene *subject, const figures *job) {
    if (subject->paper_cells == 0) return;
    report_target((target){"`cells`", UNDER, subject->paper_cells, "", 0}, job->cells, job, NULL);
    report_target((target){"`proof_cells`", UNDER, subject->paper_cells, "", 0}, job->proof_cells,
                  job, NULL);
}

static void report_preview(const scene *subject) {
    const run_options ways[] = {ONE_THREAD, {.threads = 1, .preview = true}};
    figures jobs[2];
    measure_by_turns(jobs, subject, ways, 2);
    report_target(PREVIEW_SPEED, jobs[0].seconds / jobs[1].seconds, &jobs[0], &jobs[1]);
}

/* Two separate jobs show how much a second core of this machine can give at all. */
static void report_second_thread(const scene *subject, const figures *single) {
    if (single->seconds <= THREADED_SECONDS || core_count() < 2) return;
    const run_options ways[] = {ONE_THREAD, {.threads = 2}, {.threads = 1, .twice = true}};
    figures jobs[3];
    measure_by_turns(jobs, subject, ways, 3);
    char quantity[2 * NAME_SIZE];
    snprintf(quantity, sizeof quantity, "speed on two threads (two separate jobs: %.2f×)",
             2 * jobs[0].seconds / jobs[2].seconds);
    report_target((target){quantity, AT_LEAST, THREAD_SPEED, "×", 2},
                  jobs[0].seconds / jobs[1].seconds, &jobs[0], &jobs[1]);
}

static void smooth(void) {
    enum { COUNT = 2 * SMOOTH_COUNT };
    scene scenes[COUNT];
    figures jobs[COUNT], *fine = jobs + SMOOTH_COUNT;
    char fine_names[SMOOTH_COUNT][NAME_SIZE];
    for (size_t i = 0; i < SMOOTH_COUNT; i++) {
        scenes[i] = scenes[SMOOTH_COUNT + i] = SMOOTH_SCENES[i];
        snprintf(fine_names[i], NAME_SIZE, "%s, fine", scenes[i].name);
        scenes[SMOOTH_COUNT + i].name = fine_names[i];
        scenes[SMOOTH_COUNT + i].tolerance /= 10;
    }
    puts("On one thread, unless a row says otherwise. \"Fine\" is a tenth of the tolerance.");
    if (core_count() < 2) puts("There is one core, so two threads are not measured.");
    for (size_t i = 0; i < COUNT; i++) jobs[i] = measure(&scenes[i], ONE_THREAD);
    report_jobs(jobs, COUNT);

    report_targets_heading();
    const figures *tangle = &jobs[TANGLE - SMOOTH_SCENES];
    report_target(TANGLE_TIME, tangle->seconds, tangle, NULL);
    report_target(TANGLE_MEMORY, tangle->resident_bytes / 1e6, tangle, NULL);
    for (size_t i = 0; i < SMOOTH_COUNT; i++) report_cells(&scenes[i], &jobs[i]);
    for (size_t i = 0; i < SMOOTH_COUNT; i++) {
        report_target(FINE_TIME, fine[i].seconds / jobs[i].seconds, &fine[i], &jobs[i]);
        report_target(FINE_MEMORY, fine[i].counted_bytes / jobs[i].counted_bytes, &fine[i],
                      &jobs[i]);
    }
    for (size_t i = 0; i < SMOOTH_COUNT; i++) report_preview(&scenes[i]);
    for (size_t i = 0; i < COUNT; i++) report_second_thread(&scenes[i], &jobs[i]);
}

static void hard(void) {
    run_options options = all_cores();
    figures jobs[HARD_COUNT];
    for (size_t i = 0; i < HARD_COUNT; i++) jobs[i] = measure(&HARD_SCENES[i], options);
    report_jobs(jobs, HARD_COUNT);
    report_targets_heading();
    for (size_t i = 0; i < HARD_COUNT; i++)
        report_target(HARD_TIME, jobs[i].seconds, &jobs[i], NULL);
}

static figures measure_generated(scene generated, run_options options) {
    figures job = measure(&generated, options);
    scene_free(&generated);
    return job;
}

/* Triangles go about as the inverse of the tolerance, so each mesh tells the next tolerance. */
static figures measure_huge(run_options options) {
    enum { MOST_TRIES = 3, PILOT_REFINEMENT = 30 };
    const double overshoot = 1.04;
    options.glb = true;
    scene subject = *TANGLE;
    subject.name = "tangle, huge";
    subject.tolerance /= PILOT_REFINEMENT;
    figures job = measure(&subject, options);
    for (int i = 0; i < MOST_TRIES && job.finished && job.triangles < HUGE_TRIANGLES.limit; i++) {
        subject.tolerance *= job.triangles / (overshoot * HUGE_TRIANGLES.limit);
        job = measure(&subject, options);
    }
    printf("The huge tangle has a tolerance of %.3g.\n", subject.tolerance);
    return job;
}

static void large(void) {
    enum { UNION, GYROID, HUGE_MESH, FEW_BLOBS, MANY_BLOBS, COUNT };
    run_options options = all_cores();
    figures jobs[COUNT];
    jobs[UNION] = measure_generated(scene_ball_union("1,000 balls", 1000), options);
    jobs[GYROID] = measure(&GYROID_BLOCK, options);
    jobs[HUGE_MESH] = measure_huge(options);
    jobs[FEW_BLOBS] = measure_generated(scene_metaballs("48 metaballs", 48), options);
    jobs[MANY_BLOBS] = measure_generated(scene_metaballs("480 metaballs", 480), options);
    report_jobs(jobs, COUNT);

    const figures *gyroid = &jobs[GYROID], *huge = &jobs[HUGE_MESH];
    const figures *few = &jobs[FEW_BLOBS], *many = &jobs[MANY_BLOBS];
    report_targets_heading();
    report_target(UNION_TIME, jobs[UNION].seconds, &jobs[UNION], NULL);
    report_target(GYROID_TIME, gyroid->seconds, gyroid, NULL);
    report_target(GYROID_MEMORY, gyroid->resident_bytes / MEBIBYTE, gyroid, NULL);
    report_target(HUGE_TRIANGLES, huge->triangles, huge, NULL);
    report_target(HUGE_MEMORY, huge->resident_bytes / MEBIBYTE, huge, NULL);
    double cost = (many->seconds / many->triangles) / (few->seconds / few->triangles);
    report_target(METABALL_COST, cost, many, few);
}

/* One object a line. The smooth surfaces' bounds are cubes about the origin. */
static void print_json(void) {
    for (const scene *subject = SMOOTH_SCENES; subject < SMOOTH_SCENES + SMOOTH_COUNT; subject++) {
        figures job = measure(subject, ONE_THREAD);
        json_t *row = json_pack("{ss ss sf sf ss sf sI sI}", "name", subject->name, "expression",
                                subject->expression, "half_side", subject->bounds.max.x,
                                "tolerance", subject->tolerance, "outcome", job.outcome, "seconds",
                                job.seconds, "triangles", (json_int_t)job.triangles, "components",
                                (json_int_t)job.components);
        json_dumpf(row, stdout, 0);
        puts("");
        json_decref(row);
    }
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } TOPICS[] = {{"smooth", smooth}, {"hard", hard}, {"large", large}, {"json", print_json}};
    for (size_t i = 0; argc == 2 && i < sizeof TOPICS / sizeof *TOPICS; i++) {
        if (strcmp(argv[1], TOPICS[i].name) != 0) continue;
        TOPICS[i].run();
        return report_misses() > 0;
    }
    fputs("Usage: bench_mesh smooth|hard|large|json\n", stderr);
    return 2;
}
