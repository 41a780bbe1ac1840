/* MidNormal and SlidNormal: the normal surface of the tiling, with its vertices at the midpoints of
 * edges or slid towards the surface. Certified by the lattice proof. */
#include "generate/goldberg/goldberg.h"
#include "generate/goldberg/rounding.h"
#include "generate/goldberg/tiling.h"

/* sqrt(3) / 4 gives the largest least angle. */
static const double USUAL_SHAPE = 0.4330127018922193;
static const double USUAL_SLIDE = 0.25;
/* Of the tolerance, at the first scale, for the shift along edges; the rest is for the width. */
static const double SHIFT_SHARE = 0.9;
/* The first scale is at most this share of the bounds. */
static const double COARSEST_SHARE = 1.0 / 16;
/* The step down when the isotopy is not proved, and the room left when only the distance fails. */
static const double SHRINKAGE = 0.6, HEADROOM = 0.97;
/* The lattice must be proved zero-free where it ends; the wider margin is for a coarse one. */
static const double NARROW_MARGIN = 0.05, WIDE_MARGIN = 0.6;
/* No mesh of more triangles is tried for an isotopy that a coarser one did not prove. */
static const double MOST_EFFORT = 1e6;

enum { MOST_ATTEMPTS = 24 };

typedef struct {
    tiling_settings settings;
    double effort;
    size_t tetrahedra;
    lattice_surface surface;
    lattice_report report;
    verdict *verdict;
} midnormal_attempt;

static midnormal_attempt try_tiling(job *job, const plan *plan, tiling_settings settings,
                                    double slide) {
    job_phase(job, "tile", 0.05);
    tiling_check_size(job, plan, settings);
    tiling tiles = tiling_build(job, plan, settings);
    midnormal_attempt made = {settings, tiles.effort, tiles.lattice.tetrahedron_count,
                              .surface = lattice_extract(job, &tiles.lattice, slide)};
    job_check_triangles(job, (double)made.surface.mesh.triangle_count);
    if (lattice_surface_can_round(&made.surface)) {
        round_keeping_angles(job, plan, &made.surface.mesh, settings.scale / 2);
    }
    if (plan->settings->level != ISOCERT_LEVEL_NONE) {
        job_phase(job, "prove", 0.4);
        proof_task task = plan_proof_task(plan);
        if (plan->settings->level == ISOCERT_LEVEL_TOPOLOGY) task.tolerance = INFINITY;
        lattice_source source = {&tiles.lattice, tiles.frame, slide};
        made.verdict =
            lattice_judge(job, &made.report, plan->subject, &task, &source, &made.surface.mesh);
    }
    tiling_release(job, &tiles);
    return made;
}

static void discard(job *job, midnormal_attempt *made) {
    lattice_surface_release(job, &made->surface);
    lattice_report_release(job, &made->report);
}

static midnormal_attempt try_scale(job *job, const plan *plan, tiling_settings settings,
                                   double slide) {
    midnormal_attempt made = try_tiling(job, plan, settings, slide);
    const size_t *counts = made.report.counts;
    size_t passed =
        counts[TETRAHEDRON_APART] + counts[TETRAHEDRON_PROVED] + counts[TETRAHEDRON_TOO_WIDE];
    if (counts[TETRAHEDRON_EXPOSED] == 0 ||
        passed + counts[TETRAHEDRON_EXPOSED] < made.tetrahedra) {
        return made;
    }
    discard(job, &made);
    settings.margin = WIDE_MARGIN;
    return try_tiling(job, plan, settings, slide);
}

/* The first scale that is proved. If none is, the first that was tried. */
static midnormal_attempt shrink_until_proved(job *job, const plan *plan, draft *draft,
                                             tiling_settings settings, double slide) {
    midnormal_attempt first = try_scale(job, plan, settings, slide), last = first;
    for (int count = 1; !last.report.result.isotopic; count++) {
        bool only_distance = last.report.distance < INFINITY;
        double factor =
            only_distance ? HEADROOM * plan->tolerance / last.report.distance : SHRINKAGE;
        factor = greater(factor, SHRINKAGE);
        bool spent = count == MOST_ATTEMPTS ||
                     (!only_distance && last.effort / (factor * factor) > MOST_EFFORT);
        if (count > 1) discard(job, &last);
        if (spent) {
            draft_stat(job, draft, "finest_scale", settings.scale);
            return first;
        }
        settings.scale *= factor;
        last = try_scale(job, plan, settings, slide);
    }
    if (last.settings.scale != first.settings.scale) discard(job, &first);
    return last;
}

static void explain_failure(job *job, const plan *plan, draft *draft, const midnormal_attempt *made,
                            bool given) {
    const lattice_report *report = &made->report;
    if (report->distance < INFINITY) {
        draft_warn(job, draft,
                   "At the scale %g the distance can be proved only to %.3g, which is over the "
                   "tolerance %g. Lower the scale, raise the tolerance, or ask for certification "
                   "topology.",
                   made->settings.scale, report->distance, plan->tolerance);
        return;
    }
    const char *cause =
        report->counts[TETRAHEDRON_CREASED]      ? "the surface has a crease, or parts very close"
        : report->counts[TETRAHEDRON_NOT_SMOOTH] ? "f is not smooth near the surface"
        : report->missed                         ? "the tiling may miss a part of the surface"
        : report->misplaced                      ? "the mesh leaves the bounds"
                                                 : "the surface is singular or too sharply curved";
    const box_array *doubts = &report->result.doubts;
    vec3 place = box3_centre(doubts->count ? doubts->items[0] : plan->bounds);
    draft_warn(job, draft, "Nothing is proved at the scale %g%s: near (%.4g, %.4g, %.4g) %s. %s",
               made->settings.scale, given ? "" : ", nor at any finer one that is affordable",
               place.x, place.y, place.z, cause,
               given ? "Leave the scale out to have it chosen." : "Use the default method.");
}

static void run_with_slide(job *job, plan *plan, draft *draft, double slide) {
    bool proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    tiling_settings settings = {plan_option(plan, "scale", 0),
                                plan_option(plan, "shape", USUAL_SHAPE),
                                proving ? NARROW_MARGIN : 0, !require_closed_surface(job, plan)};
    bool given = settings.scale > 0;
    if (!given) {
        double shift = (0.5 - slide) * tiling_longest_edge(settings.shape);
        settings.scale = lesser(SHIFT_SHARE * plan->tolerance / shift,
                                COARSEST_SHARE * box3_longest_side(plan->domain));
    }
    midnormal_attempt made = given || !proving
                                 ? try_scale(job, plan, settings, slide)
                                 : shrink_until_proved(job, plan, draft, settings, slide);
    draft->mesh = made.surface.mesh;
    draft->verdict = made.verdict;
    if (proving && !made.report.result.isotopic) explain_failure(job, plan, draft, &made, given);
    draft_stat(job, draft, "scale", made.settings.scale);
    draft_stat(job, draft, "cells", (double)made.tetrahedra);
}

static void run_midnormal(job *job, plan *plan, draft *draft) {
    run_with_slide(job, plan, draft, 0);
}

static void run_slidnormal(job *job, plan *plan, draft *draft) {
    run_with_slide(job, plan, draft, plan_option(plan, "slide", USUAL_SLIDE));
}

/* MidNormal has all but the last. */
static const isocert_option_info OPTIONS[] = {
    TILING_SCALE_OPTION,
    TILING_SHAPE_OPTION("sqrt(3)/4"),
    {"slide", "How far a vertex may leave its edge's midpoint, in edges. Default: 0.25.",
     ISOCERT_OPTION_NUMBER, 0, 0.45},
};

const method midnormal_method = {
    .info = {"midnormal",
             "Acute triangles, every angle from 49.1 to 81.8 degrees. Closed smooth surfaces; the "
             "mesh is faceted and large, so give a coarse tolerance.",
             OPTIONS, LENGTH(OPTIONS) - 1},
    .run = run_midnormal,
};

const method slidnormal_method = {
    .info = {"slidnormal",
             "MidNormal with vertices slid towards the surface: fewer triangles, angles from 16.1 "
             "to 128.7 degrees at the default slide. Closed smooth surfaces.",
             OPTIONS, LENGTH(OPTIONS)},
    .run = run_slidnormal,
};
