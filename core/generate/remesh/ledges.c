/* Where a third branch hands the surface over between two sheets that are tangent, as a capsule's
 * end plane does, their interpolants leave a ledge between them that the surface does not have.
 * Kept as a face, it would shrink to triangles without area; so it is given to one of the sheets.
 */
#include "generate/remesh/features.h"

/* The widest ledge, in tolerances: what the octree lets two tangent interpolants differ by. */
static const double WIDEST_LEDGE = 0.5;
/* The same where the sheets meet at an angle, as a chamfer that was typed to seven digits meets its
 * cylinder. */
static const double HAIRLINE = 0.12;
/* A needle is so many times longer than wide; a face at this cosine to it is at its end. */
static const double NEEDLE = 8, ENDING = 0.25;
/* Cosines between the sheets on the two sides of a ledge, and of the rim of a thin wall. */
static const double SAME_WAY = 0.95, OPPOSITE_WAYS = -0.5;

enum { MOST_SHEETS = 9 };

typedef struct {
    bool is_narrow;
    label heir; /* the lower of two sheets at its corners that face the same way, or NO_INDEX */
} ledge_test;

/* In tolerances. */
static double width_of(const surface *mesh, uint32_t edge) {
    vec3 a = position_of(mesh, edge_origin(mesh, edge)),
         b = position_of(mesh, edge_target(mesh, edge)),
         c = position_of(mesh, edge_apex(mesh, edge));
    double longest =
        greater(vec3_distance(a, b), greater(vec3_distance(b, c), vec3_distance(c, a)));
    return longest > 0 ? vec3_length(triangle_normal(a, b, c)) / (mesh->tolerance * longest) : 0;
}

/* The direction of a needle; zero for any other triangle. */
static vec3 needle_direction(const surface *mesh, uint32_t edge) {
    vec3 longest = vec3_of(0, 0, 0);
    for (uint32_t side = edge; side < edge + 3; side++) {
        vec3 own = vec3_sub(position_of(mesh, edge_target(mesh, side)),
                            position_of(mesh, edge_origin(mesh, side)));
        if (vec3_square(own) > vec3_square(longest)) longest = own;
    }
    bool is_needle = vec3_length(longest) > NEEDLE * width_of(mesh, edge) * mesh->tolerance;
    return is_needle ? vec3_unit(longest) : vec3_of(0, 0, 0);
}

/* In a hairline face, any two sheets that run along it may take it. */
static ledge_test test_triangle(const surface *mesh, uint32_t edge, bool is_hairline) {
    label sheets[MOST_SHEETS];
    vec3 normals[MOST_SHEETS];
    size_t count = 0;
    for (uint32_t corner = edge; corner < edge + 3; corner++) {
        const surface_vertex *vertex = vertex_at(mesh, edge_origin(mesh, corner));
        /* A ledge may end in a conceded place, where shapes and normals mean nothing. */
        if (vertex->kind == VERTEX_PINNED) return (ledge_test){true, NO_INDEX};
        if (vertex->crease == NO_INDEX) continue;
        const crease_record *crease = &mesh->creases.items[vertex->crease];
        for (uint32_t index = 0; index <= crease->count; index++) {
            sheets[count] = index ? crease->labels[index - 1] : vertex->label;
            normals[count] = vertex_normal(mesh, vertex, sheets[count]);
            count += face_branch(sheets[count]) != face_branch(edge_label(mesh, edge));
        }
    }
    ledge_test test = {width_of(mesh, edge) <= WIDEST_LEDGE, NO_INDEX};
    vec3 along = is_hairline ? needle_direction(mesh, edge) : vec3_of(0, 0, 0);
    for (size_t first = 0; first < count; first++) {
        for (size_t second = 0; second < count; second++) {
            double cosine = vec3_dot(normals[first], normals[second]);
            test.is_narrow &= cosine > OPPOSITE_WAYS;
            double ending = greater(fabs(vec3_dot(along, normals[first])),
                                    fabs(vec3_dot(along, normals[second])));
            bool suits = cosine > SAME_WAY || (vec3_square(along) > 0 && ending < ENDING);
            if (suits && sheets[first] < sheets[second] && sheets[first] < test.heir) {
                test.heir = sheets[first];
            }
        }
    }
    return test;
}

/* Whether the triangle's corners have two labels beside its own, without which it has no heir. */
static bool meets_two_sheets(const surface *mesh, uint32_t edge) {
    label own = edge_label(mesh, edge), met = own;
    for (uint32_t corner = edge; corner < edge + 3; corner++) {
        const surface_vertex *vertex = vertex_at(mesh, edge_origin(mesh, corner));
        if (vertex->crease == NO_INDEX) continue;
        const crease_record *crease = &mesh->creases.items[vertex->crease];
        label other = vertex->label ^ crease->labels[0] ^ own;
        if (crease->count > 1 || (met != own && other != met)) return true;
        met = other;
    }
    return false;
}

/* Replaces `face` by the first half-edges of the triangles that no crease parts from `start`. */
static void gather_face(const surface *mesh, index_array *face, bool *seen, uint32_t start) {
    face->count = 0;
    array_push(mesh->job, face, start);
    seen[start / 4] = true;
    for (size_t index = 0; index < face->count; index++) {
        for (uint32_t edge = face->items[index], end = edge + 3; edge < end; edge++) {
            if (edge_is_feature(mesh, edge) || seen[edge_twin(mesh, edge) / 4]) continue;
            seen[edge_twin(mesh, edge) / 4] = true;
            array_push(mesh->job, face, edge_twin(mesh, edge) & ~3U);
        }
        job_tick(mesh->job, index);
    }
}

/* Adds the half-edge and the heir of each triangle to `bequests`, if the face is a ledge. */
static void bequeath(const surface *mesh, index_array *bequests, const index_array *face) {
    label heir = NO_INDEX;
    bool is_hairline = true;
    for (size_t index = 0; index < face->count; index++)
        is_hairline &= width_of(mesh, face->items[index]) <= HAIRLINE;
    for (size_t index = 0; index < face->count; index++) {
        ledge_test test = test_triangle(mesh, face->items[index], is_hairline);
        if (!test.is_narrow) return;
        if (heir == NO_INDEX) heir = test.heir;
    }
    for (size_t index = 0; heir != NO_INDEX && index < face->count; index++) {
        label own = test_triangle(mesh, face->items[index], is_hairline).heir;
        if (own != NO_INDEX) heir = own;
        array_push(mesh->job, bequests, face->items[index]);
        array_push(mesh->job, bequests, heir);
    }
}

void dissolve_ledges(surface *mesh) {
    bool *seen = job_allocate_zeroed(mesh->job, mesh->corners.count, sizeof *seen);
    index_array face = {0}, bequests = {0};
    for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge += 4) {
        job_tick(mesh->job, edge / 4);
        if (seen[edge / 4] || edge_origin(mesh, edge) == NO_INDEX || !meets_two_sheets(mesh, edge))
            continue;
        ledge_test test = test_triangle(mesh, edge, width_of(mesh, edge) <= HAIRLINE);
        if (!test.is_narrow || test.heir == NO_INDEX) continue;
        gather_face(mesh, &face, seen, edge);
        bequeath(mesh, &bequests, &face);
    }
    for (size_t index = 0; index < bequests.count; index += 2) {
        *edge_origin_slot(mesh, bequests.items[index] | 3) = bequests.items[index + 1];
    }
    for (size_t index = 0; index < bequests.count; index += 2) {
        for (uint32_t edge = bequests.items[index], end = edge + 3; edge < end; edge++) {
            surface_classify_vertex(mesh, edge_origin(mesh, edge));
            surface_activate(mesh, edge_origin(mesh, edge));
        }
    }
    job_release(mesh->job, seen);
    array_release(mesh->job, &face);
    array_release(mesh->job, &bequests);
}
