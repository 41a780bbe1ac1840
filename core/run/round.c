/* isocert_certificate_round: the trusted weakening, and the measures of the rounded mesh. */
#include <string.h>

#include "run/measure.h"
#include "trusted/certificate/issue.h"

typedef struct {
    isocert_certificate *certificate;
    const isocert_geometry *geometry;
    double shift;
} round_call;

static void run_rounding(job *job, void *context) {
    round_call *asked = context;
    const isocert_geometry *given = asked->geometry;
    isocert_certificate *certificate = asked->certificate;
    triangle_mesh mesh = {job_allocate(job, given->vertex_count, sizeof(vec3)), given->vertex_count,
                          given->indices, given->triangle_count};
    if (mesh.vertex_count) {
        memcpy(mesh.positions, given->positions, mesh.vertex_count * sizeof(vec3));
    }
    index_array segments = {given->segments, .count = 2 * given->segment_count};
    asked->shift = certificate_round(job, certificate, &mesh, &segments);
    if (asked->shift == INFINITY) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, NULL, "A position is too large for float32.");
    }
    if (asked->shift == 0) return;
    isocert_measures measures =
        segments.count ? curve_measure(&mesh, &segments)
                       : mesh_measure(job, &mesh, !isnan(certificate->measures.volume));
    memcpy(measures.sha256, certificate->measures.sha256, sizeof measures.sha256);
    certificate->measures = measures;
}

isocert_code isocert_certificate_round(isocert_certificate *certificate, double *shift,
                                       const isocert_geometry *geometry, isocert_error *error) {
    isocert_settings unlimited = {.time_limit = INFINITY, .max_memory = SIZE_MAX, .threads = 1};
    round_call call = {certificate, geometry, 0};
    isocert_code code = job_run(&unlimited, run_rounding, &call, error);
    *shift = call.shift;
    return code;
}
