/* What is left of a certificate when positions are rounded to float32. If no vertex moves further
 * than d, no point of a triangle does, so the distance bound holds with d added, outside regions
 * grown by d. Rounding may fold or join triangles, so nothing is left of topology or of
 * the embedding. Sides that were right beyond the bound are right beyond the new one. */
#include <float.h>
#include <string.h>

#include "trusted/certificate/digest.h"
#include "trusted/certificate/issue.h"

/* Above the square root of 3 by far more than the rounding of one product. */
static const double CUBE_DIAGONAL = 1.7321;

static vec3 nearest_float32(vec3 point) {
    return vec3_of((float)point.x, (float)point.y, (float)point.z);
}

static double largest_shift(const triangle_mesh *mesh) {
    double largest = 0;
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        vec3 at = mesh->positions[vertex];
        if (!vec3_is_finite(at) || vec3_largest(at) > FLT_MAX) return INFINITY;
        /* These differences are exact. */
        largest = greater(largest, vec3_largest(vec3_sub(at, nearest_float32(at))));
    }
    return largest > 0 ? nextafter(largest * CUBE_DIAGONAL, INFINITY) : 0;
}

static void grow_region(isocert_region *region, double shift) {
    box3 box = box3_grow(box3_from_public(region->box), shift);
    for (int axis = 0; axis < 3; axis++) {
        box.min.at[axis] = nextafter(box.min.at[axis], -INFINITY);
        box.max.at[axis] = nextafter(box.max.at[axis], INFINITY);
    }
    region->box = box3_to_public(box);
}

static void weaken(isocert_certificate *certificate, double shift) {
    for (size_t index = 0; index < certificate->region_count; index++) {
        grow_region(&certificate->regions[index], shift);
    }
    certificate->isotopic = certificate->embedded = false;
    certificate->proved_component_count = 0;
    certificate->hausdorff_bound = nextafter(certificate->hausdorff_bound + shift, INFINITY);
    /* `partial` claims only a distance within the tolerance, so it can outlast the rounding. */
    bool still_partial = certificate->status == ISOCERT_PARTIAL &&
                         certificate->has_hausdorff_bound &&
                         certificate->hausdorff_bound <= certificate->tolerance;
    if (!still_partial) certificate->status = ISOCERT_UNCERTIFIED;
}

double certificate_round(job *job, isocert_certificate *certificate, triangle_mesh *mesh,
                         const index_array *segments) {
    double shift = largest_shift(mesh);
    if (shift == 0 || shift == INFINITY) return shift;
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        mesh->positions[vertex] = nearest_float32(mesh->positions[vertex]);
    }
    weaken(certificate, shift);
    mesh_digest digest = digest_mesh(job, mesh, segments);
    memcpy(certificate->measures.sha256, digest.hex, sizeof digest.hex);
    return shift;
}
