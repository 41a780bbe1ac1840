#include "diagnose/outline.h"

#include "trusted/prove/prover.h"

static const double MARGIN = 0.1; /* of the mesh's longest side */

static double *face_of(box3 *box, int axis, int upper) {
    return upper ? &box->max.at[axis] : &box->min.at[axis];
}

rim_outline outline_of(const triangle_mesh *mesh, const connectivity *links) {
    rim_outline shape = {.mesh = mesh, .rims = &links->rims};
    if (mesh->vertex_count == 0) return shape;
    shape.box = (box3){mesh->positions[0], mesh->positions[0]};
    for (size_t i = 1; i < mesh->vertex_count; i++) {
        shape.box = box3_include(shape.box, mesh->positions[i]);
    }
    for (size_t i = 0; i < links->rims.count; i++) {
        vec3 from = corner_position(mesh, links->rims.items[i]);
        vec3 to = corner_position(mesh, corner_next(links->rims.items[i]));
        for (int axis = 0; axis < 3; axis++) {
            bool flat = shape.box.min.at[axis] == shape.box.max.at[axis];
            if (flat || from.at[axis] != to.at[axis]) continue;
            shape.has_rim[axis][0] |= from.at[axis] == shape.box.min.at[axis];
            shape.has_rim[axis][1] |= from.at[axis] == shape.box.max.at[axis];
        }
    }
    return shape;
}

box3 outline_surround(const rim_outline *shape) {
    box3 tight = shape->box, box = box3_grow(tight, MARGIN * box3_longest_side(tight));
    for (int axis = 0; axis < 3; axis++) {
        for (int upper = 0; upper < 2; upper++) {
            if (!shape->has_rim[axis][upper]) continue;
            *face_of(&box, axis, upper) = *face_of(&tight, axis, upper);
        }
    }
    return box;
}

static bool rims_lie_on(const rim_outline *shape, box3 box) {
    for (size_t i = 0; i < shape->rims->count; i++) {
        uint32_t corner = shape->rims->items[i];
        if (!edge_lies_in_face(box, corner_position(shape->mesh, corner),
                               corner_position(shape->mesh, corner_next(corner))))
            return false;
    }
    return true;
}

box3 outline_snap(const rim_outline *shape, box3 asked, box3 otherwise, double allowance) {
    if (rims_lie_on(shape, otherwise)) return otherwise;
    box3 tight = shape->box;
    for (int axis = 0; axis < 3; axis++) {
        for (int upper = 0; upper < 2; upper++) {
            double rim = *face_of(&tight, axis, upper), face = *face_of(&asked, axis, upper);
            double beyond = upper ? rim - face : face - rim;
            bool near = fabs(beyond) <= allowance && (beyond >= 0 || rim == (double)(float)face);
            if (shape->has_rim[axis][upper] && near) *face_of(&otherwise, axis, upper) = rim;
        }
    }
    return otherwise;
}
