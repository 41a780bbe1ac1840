/* What a field costs: to make, and for each query near the surface, in processor time. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/hash.h"
#include "trusted/enclose/field_state.h"

enum { QUERIES = 16384, BATCH = 256, FEW = 4, ROUNDS = 5, NEWTON_STEPS = 30, GRID = 16 };

/* Shares of the domain's half side. */
#define TRIANGLE_RADIUS 0.01
#define RESOLUTION 2e-6

typedef struct {
    const char *name;
    const char *text;
    double half_side;
    isocert_formula *formula;
} subject;

typedef struct {
    job *job;
    field *field;
    model_query *queries;
    vec3 *points;
    size_t count;
} workload;

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double draw(uint64_t *seed) {
    return 2 * hash_fraction(hash_mix(++*seed)) - 1;
}

static unsigned z_order(vec3 point, double half_side) {
    unsigned code = 0;
    for (int axis = 0; axis < 3; axis++) {
        unsigned place = (unsigned)clamp((point.at[axis] / half_side + 1) * GRID, 0, 2 * GRID - 1);
        for (int bit = 0; place >> bit; bit++) code |= (place >> bit & 1) << (3 * bit + axis);
    }
    return code;
}

static int by_branch(const void *a, const void *b) {
    return (int)((const model_query *)a)->branch - (int)((const model_query *)b)->branch;
}

static bool find_zero(const workload *work, vec3 *point, double half_side) {
    for (int step = 0; step < NEWTON_STEPS; step++) {
        sample found;
        field_sample(work->job, work->field, &found, point, NULL, 1, SAMPLE_GRADIENT);
        double distance = found.value / vec3_length(found.gradient);
        if (!isfinite(distance)) return false;
        if (fabs(distance) < half_side * TRIANGLE_RADIUS / 16) return true;
        double stride = half_side / 16;
        *point = vec3_step(*point, -clamp(distance, -stride, stride), vec3_unit(found.gradient));
    }
    return false;
}

/* Boxes the size of triangles, on the surface, with neighbours together as in a mesh. */
static void place_queries(workload *work, double half_side) {
    uint64_t seed = 0;
    while (work->count < QUERIES) {
        vec3 point;
        for (int axis = 0; axis < 3; axis++) point.at[axis] = half_side * draw(&seed);
        if (!find_zero(work, &point, half_side)) continue;
        box3 box = box3_grow((box3){point, point}, TRIANGLE_RADIUS * lesser(half_side, 3));
        work->queries[work->count++] = (model_query){box, point, z_order(point, half_side)};
    }
    qsort(work->queries, work->count, sizeof *work->queries, by_branch);
    for (size_t k = 0; k < work->count; k++) {
        work->queries[k].branch = 0;
        work->points[k] = work->queries[k].centre;
    }
}

enum { MODELS = -1 };

/* Nanoseconds for each query, in the best of some rounds. */
static double measure(const workload *work, int order, size_t batch, int rounds) {
    static sample samples[BATCH];
    static model models[BATCH];
    double best = INFINITY;
    for (int round = 0; round < rounds; round++) {
        double start = seconds();
        for (size_t k = 0; k < work->count; k += batch) {
            if (order == MODELS) {
                field_model(work->job, work->field, models, work->queries + k, batch);
            } else {
                field_sample(work->job, work->field, samples, work->points + k, NULL, batch,
                             (sample_order)order);
            }
        }
        best = lesser(best, seconds() - start);
    }
    return 1e9 * best / (double)work->count;
}

static void run_subject(job *job, void *context) {
    const subject *which = context;
    field_settings settings = {.domain = box3_grow((box3){0}, which->half_side),
                               .resolution = RESOLUTION * lesser(which->half_side, 3)};
    workload work = {job, field_create(job, which->formula, &settings),
                     job_allocate(job, QUERIES, sizeof(model_query)),
                     job_allocate(job, QUERIES, sizeof(vec3)), 0};
    place_queries(&work, which->half_side);
    for (size_t k = 0; kernel_at(k); k++) {
        double start = seconds();
        work.field = field_create(job, which->formula, &settings);
        double creation = 1e6 * (seconds() - start);
        work.field->kernel = kernel_at(k);
        double first = measure(&work, MODELS, BATCH, 1);
        printf("%-13s %-8s %9.0f %8.1f %8.1f %8.1f %8.0f %8.0f %10.0f %8.0f\n", which->name,
               kernel_at(k)->name, creation, measure(&work, SAMPLE_VALUE, BATCH, ROUNDS),
               measure(&work, SAMPLE_GRADIENT, BATCH, ROUNDS),
               measure(&work, SAMPLE_HESSIAN, BATCH, ROUNDS), measure(&work, MODELS, BATCH, ROUNDS),
               first, FEW * measure(&work, SAMPLE_GRADIENT, FEW, 2),
               FEW * measure(&work, MODELS, FEW, 2));
    }
}

/* Gaussians along a random walk, which stays a unit inside the domain. */
static char *metaballs(int count, double half_side) {
    enum { TERM_ROOM = 64 };
    char *text = malloc((size_t)(count + 1) * TERM_ROOM);
    if (!text) abort();
    char *end = stpcpy(text, "0.4");
    vec3 centre = vec3_of(0, 0, 0);
    uint64_t seed = 0;
    for (int k = 0; k < count; k++) {
        vec3 step;
        for (int axis = 0; axis < 3; axis++) step.at[axis] = draw(&seed);
        centre = vec3_step(centre, 0.37, vec3_unit(step));
        for (int axis = 0; axis < 3; axis++) {
            centre.at[axis] = clamp(centre.at[axis], 1 - half_side, half_side - 1);
        }
        end += snprintf(end, TERM_ROOM, "-exp(-9*((x%+.3f)^2+(y%+.3f)^2+(z%+.3f)^2))", -centre.x,
                        -centre.y, -centre.z);
    }
    return text;
}

/* A uniform cubic spline on [-1.5, 1.5]^3 whose coefficients are samples of a sphere's formula. */
static isocert_spline sampled_sphere(void) {
    enum { SIZE = 19, DEGREE = 3 };
    static double knots[SIZE + DEGREE + 1];
    static double coefficients[SIZE * SIZE * SIZE];
    for (int k = 0; k <= SIZE + DEGREE; k++) knots[k] = 3.0 * (k - DEGREE) / (SIZE - DEGREE) - 1.5;
    const double *places = knots + (DEGREE + 1) / 2;
    for (int k = 0; k < SIZE * SIZE * SIZE; k++) {
        coefficients[k] = vec3_square(vec3_of(places[k % SIZE], places[k / SIZE % SIZE],
                                              places[k / (SIZE * SIZE)])) -
                          1;
    }
    return (isocert_spline){
        "s", {DEGREE, DEGREE, DEGREE}, {SIZE, SIZE, SIZE}, {knots, knots, knots}, coefficients};
}

int main(int count, char **arguments) {
    char *few = metaballs(48, 2.5);
    char *many = metaballs(480, 4.25);
    isocert_spline spline = sampled_sphere();
    subject subjects[] = {
        {"sphere", "x^2+y^2+z^2-1", 1.5, NULL},
        {"tangle", "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", 3, NULL},
        {"chair", "(x^2+y^2+z^2-0.95*25)^2-0.8*((z-5)^2-2*x^2)*((z+5)^2-2*y^2)", 6, NULL},
        {"gyroid", "sin(x)*cos(y)+sin(y)*cos(z)+sin(z)*cos(x)", 5, NULL},
        {"cubic spline", "s(x,y,z)", 1.5, NULL},
        {"48 balls", few, 2.5, NULL},
        {"480 balls", many, 4.25, NULL}};
    printf("Nanoseconds a query in batches of %d; the last two columns are for a call with %d.\n",
           BATCH, FEW);
    printf("%-13s %-8s %9s %8s %8s %8s %8s %8s %10s %8s\n", "formula", "kernel", "create us",
           "value", "gradient", "Hessian", "model", "at first", "gradients", "models");
    int status = 0;
    for (size_t k = 0; k < LENGTH(subjects) && !status; k++) {
        if (count > 1 && !strstr(subjects[k].name, arguments[1])) continue;
        isocert_source source = isocert_source_defaults();
        source.expression = subjects[k].text;
        source.splines = &spline;
        source.spline_count = 1;
        isocert_error error;
        subjects[k].formula = isocert_formula_parse(&source, &error);
        isocert_settings settings = {.time_limit = INFINITY, .max_memory = SIZE_MAX, .threads = 1};
        status = !subjects[k].formula || job_run(&settings, run_subject, &subjects[k], &error);
        if (status) fprintf(stderr, "%s: %s\n", subjects[k].name, error.message);
        isocert_formula_free(subjects[k].formula);
    }
    free(few);
    free(many);
    return status;
}
