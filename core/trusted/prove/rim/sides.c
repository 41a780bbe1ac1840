/* R1: within its reach of a kept piece the guard is negative, and of a wall's the carrier. */
#include "trusted/prove/rim/parts.h"

/* Of the rim's width: a piece no longer than this is not split. */
static const double SHORTEST_SHARE = 1.0 / 8;

void rim_fail(rim_prover *work, box3 box, double margin) {
    box3 around = box3_surround(box, margin + work->slack);
    region flaw = {box3_clip(around, box3_join(work->task->bounds, box)), REASON_UNDEFINED};
    array_push(work->job, &work->result.flaws, flaw);
    array_push(work->job, &work->result.failed, work->element);
    work->pieces += FAILURE_COST;
}

double rim_open_site(rim_prover *work, site_batch *sites, interval *range, const vec3 corners[3],
                     box3 box, double radius) {
    vec3 centre = box3_clamp(box, triangle_centroid(corners));
    thick_hull hull = hull_of_points(corners, centre, work->slack);
    sites_clear(sites);
    sites_add(work->job, sites, box, centre);
    sites_run(work->job, sites);
    site_open(work->job, sites, 0, &hull);
    *range = site_range(sites);
    if (!site_compete(sites, radius) || sites->has_two_sides) return INFINITY;
    double slope = UNDERFLOW;
    for (size_t i = 0; i < sites->competing.count; i++) {
        slope = greater(slope, length_bound(site_competitor(sites, i)->steepness));
    }
    return JUST_OVER * slope;
}

static void halve_longest_edge(rim_prover *work, const vec3 corners[3], unsigned depth) {
    int longest = 0;
    for (int k = 1; k < 3; k++) {
        if (vec3_distance(corners[k], corners[(k + 1) % 3]) >
            vec3_distance(corners[longest], corners[(longest + 1) % 3])) {
            longest = k;
        }
    }
    vec3 from = corners[longest], to = corners[(longest + 1) % 3];
    vec3 apex = corners[(longest + 2) % 3], middle = vec3_mix(from, to, 0.5);
    /* A segment has its last corner twice. */
    bool is_segment = work->task->segments != NULL;
    prove_side(work, (vec3[]){from, middle, is_segment ? middle : apex}, depth + 1);
    prove_side(work, (vec3[]){middle, to, is_segment ? to : apex}, depth + 1);
}

void prove_side(rim_prover *work, const vec3 corners[3], unsigned depth) {
    const rim_task *task = work->task;
    double reach = task->reaches[work->element];
    box3 own = box3_of_triangle(corners[0], corners[1], corners[2]);
    box3 box = box3_clip(box3_surround(own, reach + work->slack), box3_join(task->bounds, own));
    site_batch *sites = &work->sites[task->is_wall[work->element] ? CARRIER : GUARD];
    interval range;
    double slope = rim_open_site(work, sites, &range, corners, box, reach);
    if (slope < INFINITY && range.high + JUST_OVER * slope * reach + UNDERFLOW < 0) return;
    box_signs reading;
    read_box_signs(work->job, sites->field, &reading, &box, 1);
    if (reading.sign < 0) return;
    if (range.low >= 0 || depth == MOST_HALVINGS || ++work->pieces > MOST_PIECES ||
        box3_longest_side(own) <= SHORTEST_SHARE * task->width) {
        rim_fail(work, own, reach);
    } else {
        halve_longest_edge(work, corners, depth);
    }
}
