/* Where two bricks cross, a wall is seen from one side in one quarter round their corner and from
 * the other in the opposite one, and no direction crosses both. Tilting the two by a hair toward
 * the direction that leaves the other faces gives the corner one that crosses every triangle. */
#include "generate/remesh/features.h"

#include "generate/lone_site.h"
#include "generate/remesh/edit.h"
#include "trusted/prove/boolean.h"

/* In tolerances: the most that a neighbour of the corner is moved. */
static const double BEVEL = 1.0 / 8;

/* Whether one of the vertex's branches is marked with both signs. Only such a one can be a wall. */
static bool has_two_sided_branch(const surface *mesh, const sign_table *whole, uint32_t number) {
    enum { BOTH_SIGNS = 3 };
    FOR_RING (edge, mesh, number) {
        if (whole->marks[face_branch(edge_label(mesh, edge))] == BOTH_SIGNS) return true;
    }
    return false;
}

/* A label whose opposite is at the vertex too, or NO_INDEX. */
static label two_sided_wall(const surface *mesh, uint32_t number) {
    FOR_RING (edge, mesh, number) {
        FOR_RING (other, mesh, number) {
            if (edge_label(mesh, other) == (edge_label(mesh, edge) ^ 1))
                return edge_label(mesh, edge);
        }
    }
    return NO_INDEX;
}

/* A label of the vertex that the prover takes for both sides of a step there, although the other
 * side has shrunk to nothing; or NO_INDEX. */
static label wall_of_step(const surface *mesh, site_batch *sites, uint32_t number) {
    vec3 corner = position_of(mesh, number);
    double reach = SAME_CORNER * vertex_at(mesh, number)->tolerance;
    box3 box = box3_grow(box3_of_point(corner), reach);
    open_lone_site(mesh->job, sites, box, corner);
    if (!site_compete(sites, 0) || !sites->has_two_sides) return NO_INDEX;
    uint32_t place = label_branch(site_competitor(sites, sites->competing.count - 1)->source);
    FOR_RING (edge, mesh, number) {
        label side = edge_label(mesh, edge);
        if (place < sites->branches.count && face_branch(side) == sites->branches.items[place])
            return side;
    }
    return NO_INDEX;
}

static vec3 face_normal_at(const surface *mesh, uint32_t number, label side) {
    vec3 sum = vec3_of(0, 0, 0);
    FOR_RING (edge, mesh, number) {
        if (edge_label(mesh, edge) != side) continue;
        sum = vec3_add(sum, triangle_normal(position_of(mesh, number),
                                            position_of(mesh, edge_target(mesh, edge)),
                                            position_of(mesh, edge_apex(mesh, edge))));
    }
    return vec3_unit(sum);
}

static void bevel_corner(const surface *mesh, vec3 *positions, const uint32_t *numbers,
                         uint32_t number, label wall) {
    vec3 corner = position_of(mesh, number), across = face_normal_at(mesh, number, wall),
         along = vec3_of(0, 0, 0);
    double longest = 0;
    FOR_RING (edge, mesh, number) {
        longest =
            greater(longest, vec3_distance(corner, position_of(mesh, edge_target(mesh, edge))));
        label side = edge_label(mesh, edge);
        if ((side | 1) == (wall | 1) || !edge_is_feature(mesh, edge)) continue;
        vec3 normal = face_normal_at(mesh, number, side);
        along = vec3_add(along, vec3_unit(vec3_step(normal, -vec3_dot(normal, across), across)));
    }
    along = vec3_scale(vec3_unit(along),
                       BEVEL * lesser(vertex_at(mesh, number)->tolerance / longest, 1));
    FOR_RING (edge, mesh, number) {
        label side = edge_label(mesh, edge);
        if ((side | 1) != (wall | 1) && edge_twin(mesh, edge) != NO_INDEX)
            side = edge_label(mesh, edge_twin(mesh, edge));
        uint32_t other = edge_target(mesh, edge);
        if ((side | 1) != (wall | 1) || vertex_at(mesh, other)->faces) continue;
        double drop = vec3_dot(vec3_sub(position_of(mesh, other), corner), along);
        positions[numbers[other]] =
            vec3_step(positions[numbers[other]], side == wall ? -drop : drop, across);
    }
}

void bevel_crossed_corners(const surface *mesh, vec3 *positions, const uint32_t *numbers) {
    site_batch sites = sites_create(mesh->job, mesh->field, mesh->tolerance);
    sign_table whole = sign_table_create(mesh->job, mesh->field);
    solid_mark_signs(&whole, field_solid(mesh->field));
    for (uint32_t number = 0; number < mesh->vertices.count; number++) {
        const surface_vertex *vertex = vertex_at(mesh, number);
        if (vertex->edge == NO_INDEX || vertex->kind != VERTEX_CORNER ||
            !has_two_sided_branch(mesh, &whole, number))
            continue;
        label wall = two_sided_wall(mesh, number);
        if (wall == NO_INDEX) wall = wall_of_step(mesh, &sites, number);
        if (wall != NO_INDEX) bevel_corner(mesh, positions, numbers, number, wall);
        job_poll(mesh->job);
    }
    sign_table_release(mesh->job, &whole);
    sites_release(mesh->job, &sites);
}
