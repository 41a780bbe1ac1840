/* That the surface has no part outside the lattice. The surface meets no open face, so the number
 * of tetrahedra over a point is constant on each of its components, and it is enough to count
 * wherever a component could have its lowest point. */
#include "trusted/mesh/box_tree.h"
#include "trusted/prove/tetrahedra/parts.h"

/* Any direction is sound. One unrelated to the axes makes the lowest points isolated. */
static const vec3 UPWARD = {{0.4537, 0.5891, 0.6687}};
/* Where in a box the tetrahedra are counted; off the planes that a lattice is likely to have. */
static const vec3 PROBE = {{0.4142, 0.3183, 0.5772}};

enum {
    READING_BATCH = 256,     /* boxes in one batch of models */
    MOST_CELLS = 1 << 18,    /* of one level, beyond one for each tetrahedron */
    MOST_LEVELS = 48,        /* by then, doubles hardly tell the sides of a cell apart */
    FIRST_COUNTED_LEVEL = 6, /* a count passes over the whole lattice, so it is not done often */
    COUNT_PERIOD = 3,
};

/* Halves each box across those of its sides that are over half as long as its longest. */
static void halve_boxes(job *job, box_array *boxes) {
    box_array parts = {0};
    for (size_t index = 0; index < boxes->count; index++) {
        box3 box = boxes->items[index];
        vec3 middle = box3_centre(box);
        size_t first = parts.count;
        array_push(job, &parts, box);
        for (int axis = 0; axis < 3; axis++) {
            if (!(2 * box3_size(box).at[axis] > box3_longest_side(box))) continue;
            for (size_t part = first, end = parts.count; part < end; part++) {
                box3 upper = parts.items[part];
                parts.items[part].max.at[axis] = upper.min.at[axis] = middle.at[axis];
                array_push(job, &parts, upper);
            }
        }
    }
    array_release(job, boxes);
    *boxes = parts;
}

bool lattice_box_is_clear(job *job, field *field, box3 box) {
    box_array cells = {0}, kept = {0};
    keep_boxes_with_zeros(job, field, &cells, &box, 1);
    for (int level = 0; level < MOST_LEVELS && cells.count && cells.count < MOST_CELLS / 4;
         level++) {
        halve_boxes(job, &cells);
        keep_boxes_with_zeros(job, field, &kept, cells.items, cells.count);
        array_release(job, &cells);
        cells = kept;
        kept = (box_array){0};
    }
    bool clear = cells.count == 0;
    array_release(job, &cells);
    return clear;
}

/* Whether every zero in the box has lower ones next to it, within the reach. Component k of
 * gradient x UPWARD is the rate of climb along the tangent that keeps coordinate k fixed. */
static bool surface_descends(const box_reading *reading, box3 box, box3 reach) {
    if (!reading->smooth) return false;
    unsigned faces = faces_at(reach, box.min) | faces_at(reach, box.max);
    unsigned touched = (faces | faces >> 3) & 7;
    interval3 climb = interval3_cross(reading->model.gradient, interval3_point(UPWARD));
    for (unsigned axis = 0; axis < 3; axis++) {
        if ((touched & ~(1U << axis)) == 0 && interval_excludes_zero(climb.at[axis])) return true;
    }
    return false;
}

static void keep_possible_bottoms(job *job, field *field, box_array *cells, box3 reach) {
    box_reading *readings = job_allocate(job, READING_BATCH, sizeof *readings);
    size_t kept = 0;
    for (size_t first = 0; first < cells->count; first += READING_BATCH) {
        size_t batch = cells->count - first < READING_BATCH ? cells->count - first : READING_BATCH;
        lattice_read_boxes(job, field, readings, cells->items + first, batch, reach);
        for (size_t index = 0; index < batch; index++) {
            box3 box = cells->items[first + index];
            if (readings[index].zero_free || surface_descends(&readings[index], box, reach)) {
                continue;
            }
            cells->items[kept++] = box;
        }
        job_poll(job);
    }
    cells->count = kept;
    job_release(job, readings);
}

typedef struct {
    uint32_t layers; /* tetrahedra that hold the box's probe */
    bool unsure;     /* an open face may meet the box, or the probe may lie on any face */
} layer_count;

static vec3 probe_of(box3 box) {
    vec3 probe;
    for (int axis = 0; axis < 3; axis++) {
        probe.at[axis] = box.min.at[axis] + PROBE.at[axis] * box3_size(box).at[axis];
    }
    return probe;
}

static bool strictly_inside(box3 box, vec3 point) {
    return box3_holds(box, (box3){point, point}) && faces_at(box, point) == 0;
}

static void count_layer(layer_count *count, box3 box, const tetrahedron *cell, unsigned open) {
    bool positive = tetrahedron_volume(cell).low > 0;
    bool meets_open = false, holds_probe = true, misses_probe = false;
    vec3 probe = probe_of(box);
    for (int face = 0; face < 4; face++) {
        interval3 inward = tetrahedron_face_normal(cell, face);
        if (!positive) inward = interval3_negate(inward);
        vec3 anchor = cell->at[TETRAHEDRON_FACES[face][0]];
        interval depths =
            interval3_dot(inward, interval3_sub(interval3_of_box(box), interval3_point(anchor)));
        if (depths.high < 0) return;
        meets_open |= open >> face & 1 && !(depths.low > 0);
        interval depth = interval3_dot(inward, interval3_difference(probe, anchor));
        holds_probe &= depth.low > 0;
        misses_probe |= depth.high < 0;
    }
    count->layers += holds_probe;
    count->unsure |= meets_open || !(holds_probe || misses_probe) || !strictly_inside(box, probe);
}

static void keep_uncovered(job *job, box_array *cells, const lattice *lattice,
                           const uint8_t *open_faces) {
    layer_count *counts = job_allocate_zeroed(job, cells->count, sizeof *counts);
    box_tree tree = box_tree_build(job, cells->items, cells->count);
    for (size_t number = 0; number < lattice->tetrahedron_count; number++) {
        tetrahedron cell = lattice_tetrahedron(lattice, number);
        box3 box = tetrahedron_box(&cell);
        uint32_t cursor = 0;
        for (const box_node *leaf; (leaf = box_tree_next(&tree, box, &cursor));) {
            layer_count *count = &counts[leaf->item];
            if (!count->unsure) count_layer(count, leaf->box, &cell, open_faces[number]);
        }
        job_tick(job, number);
    }
    size_t kept = 0;
    for (size_t index = 0; index < cells->count; index++) {
        if (counts[index].layers == 1 && !counts[index].unsure) continue;
        cells->items[kept++] = cells->items[index];
    }
    cells->count = kept;
    box_tree_release(job, &tree);
    job_release(job, counts);
}

bool lattice_covers_surface(job *job, field *field, box_array *doubts, size_t *cells,
                            const lattice *lattice, const uint8_t *open_faces, box3 reach) {
    box_array open = {0};
    array_push(job, &open, reach);
    for (int level = 0; open.count > 0; level++) {
        *cells += open.count;
        keep_possible_bottoms(job, field, &open, reach);
        size_t most = MOST_CELLS + lattice->tetrahedron_count;
        bool due = level >= FIRST_COUNTED_LEVEL && level % COUNT_PERIOD == 0;
        if (open.count > 0 && (due || open.count > most)) {
            keep_uncovered(job, &open, lattice, open_faces);
        }
        if (level == MOST_LEVELS || open.count > most) break;
        halve_boxes(job, &open);
    }
    for (size_t index = 0; index < open.count; index++) array_push(job, doubts, open.items[index]);
    bool covered = open.count == 0;
    array_release(job, &open);
    return covered;
}
