/* Isolating critical points: bisect the boxes in which the gradient may vanish, and follow each
 * connected cluster until it is small. */
#include "generate/watershed/morse.h"
#include "trusted/mesh/box_tree.h"

enum {
    /* A cluster round a point stays small under bisection; one round a curve keeps doubling. */
    LARGEST_CLUSTER = 4096,
    MODEL_BATCH = 256,
    MOST_DEPTH = 64,
};

/* Of the side asked for: a cluster this small that is not shown to be Morse is taken as it is. */
static const double FINEST_SHARE = 0x1p-12;
/* Unequal margins keep a cluster's box from being symmetric about its point. */
static const vec3 LOWER_MARGIN = {{0.113, 0.071, 0.097}}, UPPER_MARGIN = {{0.059, 0.127, 0.083}};
static const vec3 CUT_SHARE = {{0.4937, 0.5071, 0.4889}};

typedef struct {
    job *job;
    field *field;
    double side, lowest;
    size_t largest_cluster;
    critical_set found;
} isolation;

static box3 octant_of(box3 box, size_t octant) {
    for (int axis = 0; axis < 3; axis++) {
        double cut = vec3_mix(box.min, box.max, CUT_SHARE.at[axis]).at[axis];
        *(octant >> axis & 1 ? &box.min.at[axis] : &box.max.at[axis]) = cut;
    }
    return box;
}

static box_array suspect_octants(const isolation *work, const box_array *boxes) {
    box_array kept = {0};
    model_query queries[MODEL_BATCH];
    model *models = job_allocate(work->job, MODEL_BATCH, sizeof *models);
    for (size_t next = 0; next < 8 * boxes->count;) {
        size_t count = 0;
        for (; count < MODEL_BATCH && next < 8 * boxes->count; next++) {
            box3 box = octant_of(boxes->items[next / 8], next % 8);
            queries[count++] = (model_query){box, box3_centre(box), 0};
        }
        field_model(work->job, work->field, models, queries, count);
        for (size_t index = 0; index < count; index++) {
            if (!gradient_may_vanish(&models[index])) continue;
            if (models[index].range.high < work->lowest) continue;
            array_push(work->job, &kept, queries[index].box);
        }
        job_poll(work->job);
    }
    job_release(work->job, models);
    return kept;
}

/* If no matrix in the Hessian's enclosure is singular, the gradient is one-to-one on the box. */
static bool gradient_is_injective(const isolation *work, box3 box) {
    model found;
    field_model(work->job, work->field, &found, &(model_query){box, box3_centre(box), 0}, 1);
    if (found.regularity != REGULARITY_SMOOTH) return false;
    const interval *entry = found.hessian;
    interval3 minors = interval3_cross(interval3_of(entry[XY], entry[YY], entry[YZ]),
                                       interval3_of(entry[XZ], entry[YZ], entry[ZZ]));
    return interval_excludes_zero(
        interval3_dot(interval3_of(entry[XX], entry[XY], entry[XZ]), minors));
}

static box3 cluster_box(const box_array *cluster) {
    box3 hull = cluster->items[0];
    for (size_t index = 1; index < cluster->count; index++) {
        hull = box3_join(hull, cluster->items[index]);
    }
    double side = box3_longest_side(hull);
    return (box3){vec3_step(hull.min, -side, LOWER_MARGIN),
                  vec3_step(hull.max, side, UPPER_MARGIN)};
}

/* Returns false if the cluster must be bisected again. */
static bool settle_cluster(isolation *work, const box_array *cluster, int depth) {
    box3 box = cluster_box(cluster);
    double side = box3_longest_side(box);
    bool small = side <= work->side;
    bool last = cluster->count > work->largest_cluster || depth == MOST_DEPTH ||
                side < FINEST_SHARE * work->side;
    bool morse = small && gradient_is_injective(work, box);
    if (!morse && !last) return false;
    int index = 0;
    bool decided = small && gradient_index(work->job, &index, work->field, box);
    if (decided && index != 0) {
        array_push(work->job, &work->found.points, (critical_point){box, index, morse});
    } else if (!decided || !morse) {
        if (!last) return false;
        for (size_t member = 0; member < cluster->count; member++) {
            array_push(work->job, &work->found.unresolved, cluster->items[member]);
        }
    }
    return true;
}

static void follow(isolation *work, const box_array *boxes, int depth) {
    job *job = work->job;
    box_array finer = suspect_octants(work, boxes), cluster = {0};
    box_tree near = box_tree_build(job, finer.items, finer.count);
    bool *taken = job_allocate_zeroed(job, finer.count, sizeof *taken);
    for (size_t seed = 0; seed < finer.count; seed++) {
        if (taken[seed]) continue;
        taken[seed] = true;
        cluster.count = 0;
        array_push(job, &cluster, finer.items[seed]);
        for (size_t member = 0; member < cluster.count; member++) {
            uint32_t cursor = 0;
            box3 box = cluster.items[member];
            for (const box_node *leaf; (leaf = box_tree_next(&near, box, &cursor));) {
                if (!taken[leaf->item]) array_push(job, &cluster, leaf->box);
                taken[leaf->item] = true;
            }
            job_tick(job, member);
        }
        if (!settle_cluster(work, &cluster, depth)) follow(work, &cluster, depth + 1);
    }
    job_release(job, taken);
    box_tree_release(job, &near);
    array_release(job, &cluster);
    array_release(job, &finer);
}

/* Two boxes that meet may owe their indices to the same point. */
static void withdraw_overlaps(job *job, critical_set *set) {
    box_array boxes = {0};
    for (size_t index = 0; index < set->points.count; index++) {
        array_push(job, &boxes, set->points.items[index].box);
    }
    box_tree near = box_tree_build(job, boxes.items, boxes.count);
    index_array met = {0};
    set->points.count = 0;
    for (size_t index = 0; index < boxes.count; index++) {
        box_tree_find(job, &met, &near, boxes.items[index]);
        if (met.count == 1) {
            set->points.items[set->points.count++] = set->points.items[index];
        } else {
            array_push(job, &set->unresolved, boxes.items[index]);
        }
    }
    array_release(job, &met);
    box_tree_release(job, &near);
    array_release(job, &boxes);
}

critical_set critical_set_isolate(job *job, field *field, const box_array *suspects, double side,
                                  double lowest) {
    isolation work = {job, field, side, lowest, LARGEST_CLUSTER + 4 * suspects->count, {{0}, {0}}};
    follow(&work, suspects, 0);
    withdraw_overlaps(job, &work.found);
    return work.found;
}

void critical_set_release(job *job, critical_set *set) {
    array_release(job, &set->points);
    array_release(job, &set->unresolved);
}
