/* Halves the unproved triangles until each point of each piece that meets a region has a *bracket*:
 * a point where F is negative and one where it is positive, both within the distance of it. A point
 * of S is between them. A small piece has one bracket for all its points. A large one has one for
 * each corner, and F must keep its sign on the triangle of their negative ends, and on that of
 * their positive ones. */
#include "trusted/prove/distance/parts.h"
#include "trusted/prove/distance/search.h"
#include "trusted/prove/surface/site.h"

enum {
    PIECE_STEPS = 4, /* a search costs about as much as so many cells */
    RUN = MOST_SEARCHES / 3,
    /* Pieces are taken from a stack, so many at a time: a place that fails is reached soon. */
    WAVE = 12 * RUN,
    MOST_DEPTH = 120, /* halvings, whose roundings together stay within ROUNDING */
};

/* Radii of pieces, in distances: the largest that is small; that from which its search may leave
 * the normal; and that at which one is given up. */
static const double SMALL_RADIUS = 0.9, ROAMING_RADIUS = 0.3, FINEST_RADIUS = 1.0 / 48;

/* A search stays this share of its room, so that rounding does not take it out. */
static const double SEARCHED_ROOM = 0.999;

typedef struct {
    vec3 corners[3];
    vec3 ends[2][3]; /* of the corners' brackets: the negative ones, and the positive ones */
    uint32_t triangle;
    uint8_t depth;
    uint8_t searched, bracketed; /* a bit for each corner */
    bool proved;
    bool narrow; /* a wide bracket failed its check, here or in a parent */
} mesh_piece;

typedef ARRAY(mesh_piece) mesh_piece_array;

typedef struct {
    const distance_proof *proof;
    mesh_piece_array pieces;
    site_batch sites[JOB_MAX_THREADS];
} piece_wave;

typedef struct {
    mesh_piece *items[RUN];
    size_t count;
} piece_list;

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

/* A jump is part of a solid's boundary, but not of a zero set. */
static bool may_bracket(const distance_proof *proof, regularity between) {
    return between <= (proof->task->solid ? REGULARITY_JUMP : REGULARITY_CONTINUOUS);
}

/* ---- Small pieces ---- */

/* The readings are round the negative point, round the positive one, and of a box that holds both.
 */
static bool is_bracket(const distance_proof *proof, const mesh_piece *part,
                       const sign_search *search, const box_signs readings[3]) {
    return readings[0].sign < 0 && readings[1].sign > 0 &&
           may_bracket(proof, readings[2].regularity) &&
           box3_holds(proof->task->bounds,
                      box3_include(box3_of_point(search->negative), search->positive)) &&
           radius_about(part, search->negative) <= proof->near &&
           radius_about(part, search->positive) <= proof->near;
}

static void examine_small(job *job, const distance_proof *proof, piece_list *list) {
    sign_search searches[RUN];
    for (size_t i = 0; i < list->count; i++) {
        vec3 centre = piece_centre(list->items[i]);
        searches[i] =
            plan_search(proof, list->items[i], centre, radius_about(list->items[i], centre));
    }
    box3 boxes[3 * RUN], bounds = proof->task->bounds;
    search_signs(job, proof->field, searches, list->count, bounds);
    size_t found = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (!searches[i].found) continue;
        box3 *own = &boxes[3 * found];
        own[0] = box3_clip(box3_surround(box3_of_point(searches[i].negative), 0), bounds);
        own[1] = box3_clip(box3_surround(box3_of_point(searches[i].positive), 0), bounds);
        own[2] = box3_join(own[0], own[1]);
        searches[found] = searches[i];
        list->items[found++] = list->items[i];
    }
    if (found == 0) return;
    box_signs readings[3 * RUN];
    read_box_signs(job, proof->field, readings, boxes, 3 * found);
    for (size_t i = 0; i < found; i++) {
        list->items[i]->proved = is_bracket(proof, list->items[i], &searches[i], &readings[3 * i]);
        list->items[i]->narrow = true;
    }
}

/* ---- Large pieces ---- */

enum { ALL_CORNERS = 7 };

static void bracket_corners(job *job, const distance_proof *proof, const piece_list *list) {
    sign_search searches[3 * RUN], *next = searches;
    for (size_t i = 0; i < 3 * list->count; i++) {
        const mesh_piece *part = list->items[i / 3];
        if (part->searched >> i % 3 & 1) continue;
        *next++ = plan_search(proof, part, part->corners[i % 3], 0);
    }
    search_signs(job, proof->field, searches, (size_t)(next - searches), proof->task->bounds);
    next = searches;
    for (size_t i = 0; i < 3 * list->count; i++) {
        mesh_piece *part = list->items[i / 3];
        size_t k = i % 3;
        if (part->searched >> k & 1) continue;
        part->ends[0][k] = next->negative;
        part->ends[1][k] = next->positive;
        bool is_near = vec3_distance(next->negative, part->corners[k]) <= proof->near &&
                       vec3_distance(next->positive, part->corners[k]) <= proof->near;
        part->bracketed |= (uint8_t)((next->found && is_near) << k);
        part->searched |= (uint8_t)(1 << k);
        next++;
    }
}

static box3 box_of_ends(const mesh_piece *part) {
    const vec3 *low = part->ends[0], *high = part->ends[1];
    return box3_join(box3_of_triangle(low[0], low[1], low[2]),
                     box3_of_triangle(high[0], high[1], high[2]));
}

static bool ends_keep_signs(job *job, const distance_proof *proof, site_batch *sites, size_t index,
                            const mesh_piece *part) {
    box3 box = box_of_ends(part);
    vec3 centre = box3_clamp(box, box3_centre(box));
    for (int side = 0; side < 2; side++) {
        thick_hull over = hull_of_points(part->ends[side], centre, proof->far - proof->near);
        site_open_near(job, sites, index, &over, proof->near, true);
        if (!may_bracket(proof, sites->regularity)) return false;
        interval range = site_range(sites);
        if (!(side == 0 ? range.high < 0 : range.low > 0)) return false;
    }
    return true;
}

static void examine_large(job *job, const distance_proof *proof, site_batch *sites,
                          piece_list *list) {
    box3 bounds = proof->task->bounds;
    bracket_corners(job, proof, list);
    sites_clear(sites);
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        box3 box = box_of_ends(list->items[i]);
        if (list->items[i]->bracketed != ALL_CORNERS || !box3_holds(bounds, box)) continue;
        sites_add(job, sites, box3_clip(box3_surround(box, 0), bounds),
                  box3_clamp(box, box3_centre(box)));
        list->items[count++] = list->items[i];
    }
    if (count > 0) sites_run(job, sites);
    for (size_t i = 0; i < count; i++) {
        list->items[i]->proved = ends_keep_signs(job, proof, sites, i, list->items[i]);
    }
}

/* ---- All of them ---- */

static void examine_run(job *job, void *context, size_t begin, size_t end) {
    piece_wave *wave = context;
    const distance_proof *proof = wave->proof;
    piece_list small = {0}, large = {0};
    for (mesh_piece *part = &wave->pieces.items[begin]; part < &wave->pieces.items[end]; part++) {
        part->proved = !box_tree_meets(&proof->regions, piece_box(proof, part));
        bool is_small = radius_about(part, piece_centre(part)) <= SMALL_RADIUS * proof->near;
        piece_list *list = is_small ? &small : &large;
        if (!part->proved) list->items[list->count++] = part;
    }
    site_batch *sites = &wave->sites[job_thread_index(job)];
    if (!sites->field) *sites = sites_create(job, proof->field, proof->near);
    if (small.count > 0) examine_small(job, proof, &small);
    if (large.count > 0) examine_large(job, proof, sites, &large);
}

static void move_corner(mesh_piece *part, int corner, vec3 to) {
    part->corners[corner] = to;
    part->searched &= (uint8_t) ~(1 << corner);
    part->bracketed &= part->searched;
}

static void halve(job *job, mesh_piece_array *halves, const mesh_piece *part, bool segment) {
    int from = segment ? 0 : longest_edge(part), to = (from + 1) % 3;
    vec3 middle = vec3_scale(vec3_add(part->corners[from], part->corners[to]), 0.5);
    mesh_piece first = *part, second = *part;
    move_corner(&first, to, middle);
    move_corner(&second, from, middle);
    if (segment) move_corner(&first, 2, middle);
    first.depth = ++second.depth;
    array_push(job, halves, first);
    array_push(job, halves, second);
}

/* Stacks the halves of the pieces that are not proved. False if one has failed for good. */
static bool descend(job *job, distance_proof *proof, mesh_piece_array *stack,
                    const mesh_piece_array *pieces) {
    for (size_t i = 0; i < pieces->count; i++) {
        const mesh_piece *part = &pieces->items[i];
        if (part->proved) continue;
        if (radius_about(part, piece_centre(part)) < finest_size(proof, FINEST_RADIUS) ||
            part->depth == MOST_DEPTH) {
            if (!distance_doubt(job, proof, piece_box(proof, part))) return false;
        } else {
            halve(job, stack, part, is_segment(proof->task->mesh, part->triangle));
        }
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
        job_parallel(job, wave.pieces.count, RUN, examine_run, &wave);
        sound = descend(job, proof, &stack, &wave.pieces);
    }
    for (size_t thread = 0; thread < JOB_MAX_THREADS; thread++) {
        sites_release(job, &wave.sites[thread]);
    }
    array_release(job, &wave.pieces);
    array_release(job, &stack);
    return sound;
}
