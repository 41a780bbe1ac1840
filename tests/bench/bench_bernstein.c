/* The method bernstein on its paper's examples, and Bernstein enclosures against the field's under
 * one test for cells. Times are processor time on one thread. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "generate/bernstein/polynomial.h"
#include "generate/octree/octree.h"
#include "run/plan.h"

enum { RUNS = 3, BATCH = 256 };

typedef struct {
    const char *name, *expression;
    double half_side;
    double cells, singular_cells, triangles; /* the paper's */
} scene;

static const scene PAPER[] = {
    {"tangle", "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+11.8", 3, 4165, 0, 8881},
    {"chmutov",
     "32*x^8-64*x^6+40*x^4-8*x^2+1+32*y^8-64*y^6+40*y^4-8*y^2+32*z^8-64*z^6+40*z^4-8*z^2", 1.2,
     14555, 594, 45680},
    {"swallowtail", "-4*z^3*y^2-27*y^4+16*x*z^4-128*x^2*z^2+144*x*y^2*z+256*x^3", 2, 7752, 4684,
     21354},
    {"sextic",
     "-2749.231165*x^3*z*y^2-1832.820776*y*z^2*x^2+648*z*x^2*y^2-1620*z^2*x^2*y^2"
     "+1832.820776*y*z^3*x^2-4123.846747*y^4*x*z+916.4103882*z^3*x*y^2+64*z^3+432*z^5-216*z^6"
     "-729*x^6-729*y^6-144*z^2*x^2-288*z^4-144*z^2*y^2+324*z^4*x^2+324*z^4*y^2+324*z*x^4"
     "+324*z*y^4+610.9402588*y^3*z^2-810*z^2*y^4-610.9402588*y^3*z^3-2187*x^4*y^2-2187*x^2*y^4"
     "+1374.615582*x^5*z-305.4701294*z^3*x^3",
     1.2, 7924, 1616, 26184},
};

static const scene SMOOTH[] = {
    {.name = "tangle", "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", 3},
    {.name = "chair", "(x^2+y^2+z^2-0.95*25)^2-0.8*((z-5)^2-2*x^2)*((z+5)^2-2*y^2)", 6},
    {.name = "genus2", "((x^2+y^2)^2-x^2+y^2)^2+z^2-0.028", 1.5},
    {.name = "shell", "(x^2+y^2+z^2-1)^2-0.0016", 1.5},
    {.name = "octic",
     "32*x^8-64*x^6+40*x^4-8*x^2+32*y^8-64*y^6+40*y^4-8*y^2+32*z^8-64*z^6+40*z^4-8*z^2+0.75",
     1.2},
};

static double processor_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static isocert_formula *parse(const scene *asked, isocert_settings *settings) {
    *settings = isocert_settings_defaults();
    settings->has_bounds = true;
    settings->bounds = box3_to_public(box3_grow((box3){0}, asked->half_side));
    settings->threads = 1;
    isocert_source source = isocert_source_defaults();
    source.expression = asked->expression;
    isocert_error error;
    return isocert_formula_parse(&source, &error);
}

static double figure(const isocert_result *result, const char *name) {
    for (size_t index = 0; index < result->certificate.stat_count; index++) {
        isocert_number stat = result->certificate.stats[index];
        if (strcmp(stat.name, name) == 0) return stat.value;
    }
    return NAN;
}

static bool report_mesh(const scene *asked, bool as_paper) {
    isocert_settings settings;
    isocert_formula *formula = parse(asked, &settings);
    isocert_number sizes[] = {{"smooth_size", asked->half_side / 16},
                              {"singular_size", asked->half_side / 128}};
    settings.method = "bernstein";
    if (as_paper) {
        settings.options = sizes;
        settings.option_count = LENGTH(sizes);
        settings.level = ISOCERT_LEVEL_NONE;
    }
    isocert_result *made = NULL;
    isocert_error error;
    double start = processor_seconds();
    bool ran = isocert_mesh(&made, formula, &settings, &error) == ISOCERT_OK;
    if (ran) {
        static const char *const STATUSES[] = {"no proof", "partial", "certified"};
        double singular = figure(made, "singular_cells");
        printf("  %-12s %7.0f + %-6.0f %9.0f %5.0f %9zu %7.2f s  %s\n",
               as_paper ? "its sizes" : "automatic", figure(made, "cells") - singular, singular,
               figure(made, "cell_triangles"), figure(made, "stars"), made->geometry.triangle_count,
               processor_seconds() - start, STATUSES[made->certificate.status]);
    } else {
        printf("  %s\n", error.message);
    }
    isocert_result_free(made);
    isocert_formula_free(formula);
    return ran;
}

/* ---- Enclosures ---- */

/* The heart of the default octree's test: f has no zero, or its gradient stays in a half-space. */
static bool is_leaf(interval range, interval3 gradient) {
    if (interval_excludes_zero(range)) return true;
    vec3 radius;
    for (int axis = 0; axis < 3; axis++) radius.at[axis] = interval_width(gradient.at[axis]) / 2;
    return vec3_length(radius) < vec3_length(interval3_middle(gradient));
}

static box3 half_of(box3 box, int axis, bool upper) {
    (upper ? &box.min : &box.max)->at[axis] = (box.min.at[axis] + box.max.at[axis]) / 2;
    return box;
}

static size_t leaves_by_field(job *job, const plan *plan) {
    box_array open = {0};
    array_push(job, &open, plan->domain);
    size_t leaves = 0;
    while (open.count > 0) {
        model_query queries[BATCH];
        model models[BATCH];
        size_t count = 0;
        for (; count < BATCH && open.count > 0; open.count--) {
            for (unsigned octant = 0; octant < 8; octant++) {
                box3 box = open.items[open.count - 1];
                for (int axis = 0; axis < 3; axis++) box = half_of(box, axis, octant >> axis & 1);
                queries[count++] = (model_query){box, box3_centre(box), 0};
            }
        }
        field_model(job, plan->field, models, queries, count);
        for (size_t index = 0; index < count; index++) {
            bool leaf = is_leaf(models[index].range, models[index].gradient);
            if (!leaf) array_push(job, &open, queries[index].box);
            leaves += leaf;
        }
    }
    return leaves;
}

/* `form` is followed by room for the halves. */
static size_t leaves_by_form(job *job, bernstein_form *form, int axis) {
    if (axis < 0) {
        interval range = form_range(form);
        if (interval_excludes_zero(range)) return 1;
        interval3 gradient = {{form_slope(form, 0), form_slope(form, 1), form_slope(form, 2)}};
        return is_leaf(range, gradient) ? 1 : leaves_by_form(job, form, 2);
    }
    size_t leaves = 0;
    for (int upper = 0; upper < 2; upper++) {
        form_restrict(job, form + 1, form, half_of(form->box, axis, upper));
        leaves += leaves_by_form(job, form + 1, axis - 1);
    }
    return leaves;
}

typedef struct {
    const isocert_formula *formula;
    const isocert_settings *settings;
} contest;

static void compare_enclosures(job *job, void *context) {
    enum { BY_FIELD, BY_FORM, BY_OCTREE, WAYS, MOST_HALVINGS = 3 * 30 };
    const contest *asked = context;
    plan plan = plan_create(job, asked->formula, asked->settings, "bench", false);
    polynomial function = polynomial_create(job, asked->formula);
    octree_settings usual = {.domain = plan.domain,
                             .tolerance = plan.tolerance,
                             .budget = asked->settings->max_unresolved_cells,
                             .flatness = INFINITY,
                             .largest_side = INFINITY};
    bernstein_form forms[MOST_HALVINGS] = {0};
    polynomial_expand(forms, &function, plan.domain);
    for (int way = 0; way < WAYS; way++) {
        double least = INFINITY;
        size_t leaves = 0;
        for (int run = 0; run < RUNS; run++) {
            double start = processor_seconds();
            leaves = way == BY_FIELD  ? leaves_by_field(job, &plan)
                     : way == BY_FORM ? leaves_by_form(job, forms, 2)
                                      : octree_build(job, plan.field, &usual).leaves;
            least = lesser(least, processor_seconds() - start);
        }
        printf(" %9zu %8.1f", leaves, 1e3 * least);
    }
}

int main(void) {
    bool ran = true;
    printf("%-14s %16s %9s %5s %9s\n", "", "cells + singular", "triangles", "stars", "delivered");
    for (const scene *asked = PAPER; asked < PAPER + LENGTH(PAPER); asked++) {
        printf("%s\n  %-12s %7.0f + %-6.0f %9.0f\n", asked->name, "the paper", asked->cells,
               asked->singular_cells, asked->triangles);
        ran &= report_mesh(asked, true);
        ran &= report_mesh(asked, false);
    }
    printf("\nLeaves and ms %14s %18s %18s\n", "field", "Bernstein", "default octree");
    for (const scene *asked = SMOOTH; asked < SMOOTH + LENGTH(SMOOTH); asked++) {
        isocert_settings settings;
        isocert_error error;
        isocert_formula *formula = parse(asked, &settings);
        printf("%-9s", asked->name);
        ran &= job_run(&settings, compare_enclosures, &(contest){formula, &settings}, &error) ==
               ISOCERT_OK;
        printf("\n");
        isocert_formula_free(formula);
    }
    isocert_thread_release();
    return !ran;
}
