/* Halves the unproved triangles until each piece that meets a region has a *bracket*: a point where
 * F is negative and one where it is positive, both within the distance of all of the piece. A point
 * of S is between them. */
#include "trusted/prove/distance/parts.h"

enum {
    PIECE_STEPS = 4, /* a search costs about as much as so many cells */
    /* Pieces are taken from a stack, so many at a time: a place that fails is reached soon. */
    WAVE = 4 * MOST_SEARCHES,
    MOST_DEPTH = 120, /* halvings, whose roundings together stay within ROUNDING */
};

/* Radii of pieces, in distances: the largest that is searched; that from which the search may leave
 * the normal; and that at which one is given up. */
static const double SEARCHED_RADIUS = 0.9, ROAMING_RADIUS = 0.3, FINEST_RADIUS = 1.0 / 48;

/* A search stays this share of its room, so that rounding does not take it out. */
static const double SEARCHED_ROOM = 0.999;

typedef struct {
    vec3 corners[3];
    uint32_t triangle;
    uint8_t depth;
    bool proved;
    bool narrow; /* a wide bracket failed its check, here or in a parent */
} mesh_piece;

typedef ARRAY(mesh_piece) mesh_piece_array;

typedef struct {
    const distance_proof *proof;
    mesh_piece_array pieces;
} piece_wave;

static double radius_about(const mesh_piece *part, vec3 point) {
    return greatest_of(vec3_distance(part->corners[0], point),
                       vec3_distance(part->corners[1], point),
                       vec3_distance(part->corners[2], point));
}

static int longest_edge(const mesh_piece *part) {
    double lengths[3];
    for (int k = 0; k < 3; k++) {
        lengths[k] = vec3_square(vec3_sub(part->corners[(k + 1) % 3], part->corners[k]));
    }
    return lengths[0] >= lengths[1] && lengths[0] >= lengths[2] ? 0
           : lengths[1] >= lengths[2]                           ? 1
                                                                : 2;
}

/* Nearly the centre of the least ball that holds the piece. */
static vec3 piece_centre(const mesh_piece *part) {
    int edge = longest_edge(part);
    vec3 middle = vec3_mix(part->corners[edge], part->corners[(edge + 1) % 3], 0.5);
    vec3 centroid = triangle_centroid(part->corners);
    return radius_about(part, middle) < radius_about(part, centroid) ? middle : centroid;
}

static box3 piece_box(const distance_proof *proof, const mesh_piece *part) {
    box3 box = box3_of_triangle(part->corners[0], part->corners[1], part->corners[2]);
    return box3_surround(box, proof->far - proof->near);
}

static bool is_segment(const triangle_mesh *mesh, size_t triangle) {
    return mesh->indices[3 * triangle + 1] == mesh->indices[3 * triangle + 2];
}

static sign_search plan_search(const distance_proof *proof, const mesh_piece *part, vec3 centre,
                               double radius) {
    vec3 whole[3];
    triangle_corners(whole, proof->task->mesh, part->triangle);
    if (is_segment(proof->task->mesh, part->triangle)) whole[2].z -= proof->near;
    double near = proof->near;
    return (sign_search){
        .centre = centre,
        .normal = vec3_unit(triangle_normal(whole[0], whole[1], whole[2])),
        .length = SEARCHED_ROOM * sqrt((near - radius) * (near + radius)),
        .radius = radius < ROAMING_RADIUS * near ? SEARCHED_ROOM * (near - radius) : 0,
        .narrow = part->narrow,
    };
}

/* The readings are round the negative point, round the positive one, and of a box that holds both.
 * A jump is part of a solid's boundary, but not of a zero set. */
static bool is_bracket(const distance_proof *proof, const mesh_piece *part,
                       const sign_search *search, const box_signs readings[3]) {
    regularity allowed = proof->task->solid ? REGULARITY_JUMP : REGULARITY_CONTINUOUS;
    return readings[0].sign < 0 && readings[1].sign > 0 && readings[2].regularity <= allowed &&
           box3_holds(proof->task->bounds,
                      box3_include(box3_of_point(search->negative), search->positive)) &&
           radius_about(part, search->negative) <= proof->near &&
           radius_about(part, search->positive) <= proof->near;
}

static void examine_run(job *job, void *context, size_t begin, size_t end) {
    const piece_wave *wave = context;
    const distance_proof *proof = wave->proof;
    mesh_piece *searched[MOST_SEARCHES];
    sign_search searches[MOST_SEARCHES];
    size_t count = 0;
    for (mesh_piece *part = &wave->pieces.items[begin]; part < &wave->pieces.items[end]; part++) {
        part->proved = !box_tree_meets(&proof->regions, piece_box(proof, part));
        vec3 centre = piece_centre(part);
        double radius = radius_about(part, centre);
        if (part->proved || radius > SEARCHED_RADIUS * proof->near) continue;
        searches[count] = plan_search(proof, part, centre, radius);
        searched[count++] = part;
    }
    if (count == 0) return;
    search_signs(job, proof->field, searches, count, proof->task->bounds);
    box3 boxes[3 * MOST_SEARCHES], bounds = proof->task->bounds;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        if (!searches[i].found) continue;
        box3 *own = &boxes[3 * found];
        own[0] = box3_clip(box3_surround(box3_of_point(searches[i].negative), 0), bounds);
        own[1] = box3_clip(box3_surround(box3_of_point(searches[i].positive), 0), bounds);
        own[2] = box3_join(own[0], own[1]);
        searches[found] = searches[i];
        searched[found++] = searched[i];
    }
    if (found == 0) return;
    box_signs readings[3 * MOST_SEARCHES];
    read_box_signs(job, proof->field, readings, boxes, 3 * found);
    for (size_t i = 0; i < found; i++) {
        searched[i]->proved = is_bracket(proof, searched[i], &searches[i], &readings[3 * i]);
        searched[i]->narrow = true;
    }
}

static void halve(job *job, mesh_piece_array *halves, const mesh_piece *part, bool segment) {
    int from = segment ? 0 : longest_edge(part), to = (from + 1) % 3;
    vec3 middle = vec3_scale(vec3_add(part->corners[from], part->corners[to]), 0.5);
    mesh_piece first = *part, second = *part;
    first.corners[to] = second.corners[from] = middle;
    first.depth = ++second.depth;
    if (segment) first.corners[2] = middle;
    array_push(job, halves, first);
    array_push(job, halves, second);
}

/* Stacks the halves of the pieces that are not proved. False if one has failed for good. */
static bool descend(job *job, distance_proof *proof, mesh_piece_array *stack,
                    const mesh_piece_array *pieces) {
    for (size_t i = 0; i < pieces->count; i++) {
        const mesh_piece *part = &pieces->items[i];
        if (part->proved) continue;
        if (radius_about(part, piece_centre(part)) < FINEST_RADIUS * proof->near ||
            part->depth == MOST_DEPTH) {
            array_push(job, proof->doubts, piece_box(proof, part));
            return false;
        }
        halve(job, stack, part, is_segment(proof->task->mesh, part->triangle));
    }
    return distance_spend(proof, PIECE_STEPS * pieces->count);
}

bool prove_mesh_near_surface(job *job, distance_proof *proof) {
    const triangle_mesh *mesh = proof->task->mesh;
    const uint8_t *outcomes = proof->task->outside->outcomes;
    mesh_piece_array stack = {0};
    for (uint32_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        if (outcomes && outcomes[triangle] == TRIANGLE_PROVED) continue;
        mesh_piece whole = {.triangle = triangle};
        triangle_corners(whole.corners, mesh, triangle);
        array_push(job, &stack, whole);
    }
    piece_wave wave = {.proof = proof};
    bool sound = true;
    while (sound && stack.count > 0) {
        array_take_last(job, &wave.pieces, &stack, WAVE);
        job_parallel(job, wave.pieces.count, MOST_SEARCHES, examine_run, &wave);
        sound = descend(job, proof, &stack, &wave.pieces);
    }
    array_release(job, &wave.pieces);
    array_release(job, &stack);
    return sound;
}
