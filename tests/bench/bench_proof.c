/* The cost of the surface prover alone, in processor time on one thread, on the default method's
 * meshes. */
#include <stdio.h>
#include <time.h>

#include "run/plan.h"

enum { RUNS = 7 };

typedef struct {
    const char *name, *expression;
    double half_side, tolerance;
} scene;

static const scene SCENES[] = {
    {"sphere", "x^2+y^2+z^2-1", 1.5, 0.003},
    {"sphere, fine", "x^2+y^2+z^2-1", 1.5, 0.00003},
    {"tangle", "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", 3, 0.006},
    {"tangle, fine", "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", 3, 0.0006},
    {"chair", "(x^2+y^2+z^2-0.95*25)^2-0.8*((z-5)^2-2*x^2)*((z+5)^2-2*y^2)", 6, 0.012},
    {"drilled ball", "max(hypot(x,y,z)-10,8.5-hypot(x,y))", 12, 0.024},
};

typedef struct {
    const isocert_formula *formula;
    const isocert_settings *settings;
    const isocert_geometry *geometry;
    double triangle_seconds, other_seconds; /* the least of the runs */
    proof_result result;
    size_t peak_memory;
} measurement;

static double processor_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static void measure(job *job, void *context) {
    measurement *taken = context;
    const isocert_geometry *given = taken->geometry;
    triangle_mesh mesh = {(vec3 *)given->positions, given->vertex_count, given->indices,
                          given->triangle_count};
    plan plan = plan_create(job, taken->formula, taken->settings, "bench", false);
    proof_task task = plan_proof_task(&plan);
    for (int run = 0; run < RUNS; run++) {
        double start = processor_seconds();
        prover *prover = prover_create(job, plan.field, &task);
        prover_test_triangles(job, prover, &mesh);
        double middle = processor_seconds();
        taken->result = prover_conclude(job, prover, &mesh);
        prover_release(job, prover);
        taken->triangle_seconds = lesser(taken->triangle_seconds, middle - start);
        taken->other_seconds = lesser(taken->other_seconds, processor_seconds() - middle);
        if (run == 0) taken->peak_memory = job_peak_memory(job);
    }
}

static bool report(const scene *asked) {
    isocert_error error;
    isocert_source source = isocert_source_defaults();
    source.expression = asked->expression;
    isocert_settings settings = isocert_settings_defaults();
    settings.has_bounds = true;
    settings.bounds = box3_to_public(box3_grow((box3){0}, asked->half_side));
    settings.tolerance = asked->tolerance;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    isocert_result *made = NULL;
    measurement taken = {formula, &settings, NULL, INFINITY, INFINITY, {0}, 0};
    bool ran = formula && isocert_mesh(&made, formula, &settings, &error) == ISOCERT_OK;
    if (ran) {
        taken.geometry = &made->geometry;
        ran = job_run(&settings, measure, &taken, &error) == ISOCERT_OK;
    }
    if (ran) {
        double count = (double)made->geometry.triangle_count;
        printf("%-14s %9.0f %7zu %9.0f %9.0f %9.0f%s\n", asked->name, count, taken.result.cells,
               1e9 * taken.triangle_seconds / count, 1e9 * taken.other_seconds / count,
               (double)taken.peak_memory / count, taken.result.isotopic ? "" : "  not certified");
    } else {
        printf("%-14s %s\n", asked->name, error.message);
    }
    isocert_result_free(made);
    isocert_formula_free(formula);
    return ran;
}

int main(void) {
    printf("For each triangle; the target for a fine smooth mesh is 350 ns in all.\n");
    printf("%-14s %9s %7s %9s %9s %9s\n", "", "triangles", "cells", "B1+B2 ns", "B0+B3 ns",
           "bytes");
    bool ran = true;
    for (size_t i = 0; i < LENGTH(SCENES); i++) ran &= report(&SCENES[i]);
    isocert_thread_release();
    return !ran;
}
