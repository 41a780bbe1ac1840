#include "trusted/prove/surface/splitting.h"

#include "trusted/prove/surface/groups.h"
#include "trusted/prove/surface/piece.h"

enum {
    RUN = MOST_GROUPED, /* triangles in one task */
    WAVE_MODELS = 192,  /* a batch ends once it has this many queries */
    POLLED_BATCHES = 4,
    MAX_DEPTH = 60,
    SLICE_HALVINGS = 3,
    RIM_PIECES = 12,   /* along a triangle, at most, so as to lessen its reach */
    MAX_RETRIES = 4,   /* beside a sharp tip, a wider model has a lower rate, and asks for more */
    LEAST_PIECES = 24, /* what any triangle may spend */
    BASE_PIECES = 512, /* one of half the tolerance */
    MOST_PIECES = 1 << 16, /* and a large one */
    MOST_MADE = 1 << 18,   /* whatever its effort: they wait in memory */
    /* The most for one that meets a conceded region, or has failed. */
    MOST_CONCEDED_PIECES = 512,
};

/* Each halving moves a corner by at most sqrt(3) 2^-53 of the largest coordinate. */
static const double SLACK = 0x1p-46;
_Static_assert(MAX_DEPTH * 7 < 128 * 4, "the slack must cover every halving");

/* A piece's model reaches this share of its size beyond it, until more is seen to be needed. */
static const double TRIAL_SHARE = 0.25;

/* Splitting ends at this share of the triangle, or of four tolerances if that is less. */
static const double SMALLEST_SHARE = 1.0 / 64;

/* Across a kink the bounds are only of first order, so pieces may be more and smaller. */
static const double KINK_EFFORT = 4;
/* The same goes for a triangle so many times longer than it is wide, and than half the tolerance:
 * its boxes are far larger than its area, as on the fan round a cone's tip. */
static const double NEEDLE = 12;

typedef struct {
    uint32_t triangle;
    triangle_outcome outcome;
    triangle_facts facts;
    double size;
    double reach, height;
    uint32_t pieces, made; /* tested, and made */
    bool conceded, leans, is_needle, is_kinked;
} triangle_test;

typedef struct {
    job *job;
    prover *state;
    prover_scratch *scratch;
    region_array *unproved; /* NULL: a triangle is given up at its first failure */
    unsigned batches;
    triangle_test tests[RUN];
} triangle_batch;

static inline piece *add_piece(triangle_batch *run, vec3 a, vec3 b, vec3 c) {
    piece_array *pending = &run->scratch->pending;
    if (pending->count == pending->capacity) array_reserve(run->job, pending, pending->count + 1);
    piece *added = &pending->items[pending->count++];
    added->corners[0] = a;
    added->corners[1] = b;
    added->corners[2] = c;
    added->box = box3_of_triangle(a, b, c);
    added->has_close_site = false;
    added->retries = 0;
    return added;
}

static void start_triangle(triangle_batch *run, uint32_t slot, uint32_t triangle) {
    const prover *state = run->state;
    const triangle_mesh *mesh = &state->mesh;
    const vec3 corners[3] = {corner_position(mesh, 3 * triangle),
                             corner_position(mesh, 3 * triangle + 1),
                             corner_position(mesh, 3 * triangle + 2)};
    piece *whole = add_piece(run, corners[0], corners[1], corners[2]);
    double magnitude = box3_magnitude(whole->box);
    triangle_test *test = &run->tests[slot];
    test->triangle = triangle;
    test->outcome = TRIANGLE_PROVED;
    normal_bound normal = normal_of(corners);
    for (int axis = 0; axis < 3; axis++)
        test->facts.normal.direction.at[axis] = normal.direction.at[axis];
    test->facts.normal.error = normal.error;
    test->facts.slack = SLACK * magnitude + UNDERFLOW;
    test->size = box3_longest_side(whole->box);
    test->reach = test->height = 0;
    test->pieces = test->made = 0;
    test->leans = test->is_kinked = false;
    test->conceded = box_tree_meets(&state->conceded_tree, whole->box);
    whole->slot = slot;
    whole->depth = 0;
    whole->within = NULL;
    whole->trial = lesser(state->tolerance, TRIAL_SHARE * test->size);

    bool inside = box3_holds(state->bounds, whole->box);
    if (inside && test->facts.normal.error < 1 && magnitude < LARGEST) return;
    test->outcome = inside ? TRIANGLE_NOT_TRANSVERSAL : TRIANGLE_OUT_OF_BOUNDS;
    run->scratch->pending.count--;
    if (!run->unproved) return;
    array_push(run->job, run->unproved,
               (region){whole->box, inside ? REASON_BUDGET : REASON_BOUNDARY});
}

/* What is needed only of a triangle that does not pass whole. */
static void study_triangle(triangle_test *test, const piece *whole, double tolerance) {
    vec3 across = triangle_normal(whole->corners[0], whole->corners[1], whole->corners[2]);
    test->is_needle = NEEDLE * vec3_length(across) < test->size * test->size &&
                      2 * test->size > NEEDLE * tolerance;
    test->facts.box = whole->box;
}

static inline void push_piece(triangle_batch *run, const piece *parent, vec3 a, vec3 b, vec3 c,
                              const piece_result *advice) {
    piece *child = add_piece(run, a, b, c);
    child->slot = parent->slot;
    run->tests[parent->slot].made++;
    child->depth = (uint16_t)(parent->depth + 1);
    child->has_close_site = advice->kinked;
    double trial = greater(2 * advice->needed, TRIAL_SHARE * box3_longest_side(child->box));
    child->trial = lesser(trial, run->state->tolerance);
}

static vec3 midpoint(vec3 a, vec3 b) {
    return vec3_scale(vec3_add(a, b), 0.5);
}

/* Halving a needle again and again would triple its pieces each time. */
static void slice(triangle_batch *run, const piece *part, vec3 tip, vec3 b, vec3 c,
                  const piece_result *advice) {
    enum { SLICES = 1 << SLICE_HALVINGS };
    vec3 left[SLICES + 1] = {tip, [SLICES] = b}, right[SLICES + 1] = {tip, [SLICES] = c};
    for (int step = SLICES / 2; step > 0; step /= 2) {
        for (int k = step; k < SLICES; k += 2 * step) {
            left[k] = midpoint(left[k - step], left[k + step]);
            right[k] = midpoint(right[k - step], right[k + step]);
        }
    }
    piece deeper = *part;
    deeper.depth += SLICE_HALVINGS - 1;
    for (int k = 0; k < SLICES; k++) {
        push_piece(run, &deeper, left[k], left[k + 1], right[k + 1], advice);
        if (k > 0) push_piece(run, &deeper, left[k], right[k + 1], right[k], advice);
    }
}

/* In four; if it is thin, in two across its longest edge; and a needle in slices. */
static void split(triangle_batch *run, const piece *part, const piece_result *advice) {
    double squares[3];
    int longest = 0;
    for (int k = 0; k < 3; k++) {
        squares[k] = vec3_square(vec3_sub(part->corners[(k + 1) % 3], part->corners[k]));
        if (squares[k] > squares[longest]) longest = k;
    }
    vec3 a = part->corners[longest], b = part->corners[(longest + 1) % 3];
    vec3 c = part->corners[(longest + 2) % 3], ab = midpoint(a, b);
    if (NEEDLE * NEEDLE * least_of(squares[0], squares[1], squares[2]) < squares[longest] &&
        run->tests[part->slot].is_needle && part->depth + SLICE_HALVINGS <= MAX_DEPTH) {
        bool ends_at_b = squares[(longest + 1) % 3] < squares[(longest + 2) % 3];
        slice(run, part, ends_at_b ? a : b, ends_at_b ? b : c, ends_at_b ? c : a, advice);
        return;
    }
    if (16 * least_of(squares[0], squares[1], squares[2]) < squares[longest]) {
        push_piece(run, part, a, ab, c, advice);
        push_piece(run, part, ab, b, c, advice);
        return;
    }
    vec3 bc = midpoint(b, c), ca = midpoint(c, a);
    push_piece(run, part, a, ab, ca, advice);
    push_piece(run, part, ab, b, bc, advice);
    push_piece(run, part, ca, bc, c, advice);
    push_piece(run, part, ab, bc, ca, advice);
}

/* The children need no models of the branches that the piece's own have ruled out. */
static void split_within(triangle_batch *run, const piece_view *view, const piece_result *advice) {
    prover_scratch *scratch = run->scratch;
    size_t first = scratch->pending.count;
    split(run, view->piece, advice);
    const scope *within =
        scope_of_site(run->job, &scratch->scopes, &scratch->sites, view->site, view->piece->within);
    for (size_t i = first; i < scratch->pending.count; i++)
        scratch->pending.items[i].within = within;
}

static bool is_inside_conceded(const prover *state, box3 box) {
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&state->conceded_tree, box, &cursor));) {
        if (box3_holds(leaf->box, box)) return true;
    }
    return false;
}

/* A large triangle may need pieces of about the tolerance all along a line. */
static bool may_go_on(const triangle_batch *run, const triangle_test *test,
                      const piece_view *view) {
    double tolerance = run->state->tolerance, lengths = test->size / tolerance;
    double size = box3_longest_side(view->piece->box);
    if (view->piece->depth >= MAX_DEPTH || test->made >= MOST_MADE) return false;
    if (test->conceded && is_inside_conceded(run->state, view->piece->box)) return false;
    if (run->unproved && size < tolerance) return false;
    double budget = test->conceded || run->unproved
                        ? lesser(LEAST_PIECES + lengths, MOST_CONCEDED_PIECES)
                        : clamp(lesser(BASE_PIECES + 32 * lengths, 2 * BASE_PIECES * lengths),
                                LEAST_PIECES, MOST_PIECES);
    /* Once the certificate is lost, a triangle that fails at a kink costs more than it is worth. */
    double effort = test->is_kinked && run->state->conceded.count == 0 ? KINK_EFFORT : 1;
    if (test->is_needle && !test->conceded) effort *= KINK_EFFORT;
    return test->pieces < budget * effort &&
           size * effort > SMALLEST_SHARE * lesser(test->size, 4 * tolerance);
}

static bool is_given_up(const triangle_batch *run, const piece *part) {
    return !run->unproved && run->tests[part->slot].outcome != TRIANGLE_PROVED;
}

/* Across a kink a piece's reach is about its own size, however near the surface it is. */
static bool should_tighten(const triangle_batch *run, const piece *part,
                           const piece_result *result) {
    const triangle_test *test = &run->tests[part->slot];
    if (part->depth >= MAX_DEPTH || test->made >= MOST_MADE) return false;
    double enough = lesser(test->size, run->state->tolerance) / RIM_PIECES;
    return run->state->has_rim && result->kinked && !test->conceded && result->reach > enough &&
           result->reach > 2 * result->needed &&
           RIM_PIECES * box3_longest_side(part->box) > test->size;
}

static void settle_piece(triangle_batch *run, const piece_view *view, const piece_result *result) {
    const piece *part = view->piece;
    triangle_test *test = &run->tests[part->slot];

    test->pieces++;
    test->leans |= result->leans;
    test->is_kinked |= result->kinked;
    double tolerance = run->state->tolerance,
           wanted = greater(1.25 * result->needed, result->wanted);
    bool tightens = result->outcome == TRIANGLE_PROVED && should_tighten(run, part, result);
    if (part->depth == 0 && (tightens || result->outcome != TRIANGLE_PROVED))
        study_triangle(test, part, tolerance);
    if (tightens) {
        split_within(run, view, result);
    } else if (result->outcome == TRIANGLE_PROVED) {
        test->reach = greater(test->reach, result->reach);
        test->height = greater(test->height, result->height);
    } else if (!result->hopeless && part->retries < MAX_RETRIES &&
               part->trial < lesser(wanted, tolerance)) {
        piece again = *part;
        again.trial = lesser(1.5 * wanted, tolerance);
        again.retries++;
        array_push(run->job, &run->scratch->pending, again);
    } else if (result->hopeless || !may_go_on(run, test, view)) {
        test->outcome = result->outcome;
        if (!run->unproved) return;
        region_reason reason = piece_blame(run->job, run->state, &run->scratch->sites, view);
        array_push(run->job, run->unproved,
                   (region){box3_surround(view->piece->box, view->triangle->slack), reason});
    } else {
        split_within(run, view, result);
    }
}

/* Takes the pending pieces in order, so that a triangle's budget is spread evenly over it. */
static void run_generation(triangle_batch *run) {
    prover_scratch *scratch = run->scratch;
    piece_array wave = scratch->pending;
    scratch->pending = scratch->wave;
    scratch->pending.count = 0;
    scratch->wave = wave;
    piece_view views[SMOOTH_LANES];
    piece_result results[SMOOTH_LANES];
    for (size_t next = 0; next < wave.count;) {
        size_t count = 0;
        sites_clear(&scratch->sites);
        for (; next < wave.count && count < SMOOTH_LANES &&
               scratch->sites.queries.count < WAVE_MODELS;
             next++) {
            if (is_given_up(run, &wave.items[next])) continue;
            views[count].piece = &wave.items[next];
            views[count].triangle = &run->tests[wave.items[next].slot].facts;
            piece_add_sites(run->job, run->state, &scratch->sites, &views[count++]);
        }
        sites_run(run->job, &scratch->sites);
        pieces_test(run->job, results, run->state, scratch, views, count);
        for (size_t i = 0; i < count; i++) {
            if (!is_given_up(run, views[i].piece)) settle_piece(run, &views[i], &results[i]);
        }
        if (++run->batches % POLLED_BATCHES == 0) job_poll(run->job);
    }
}

/* A float that, multiplied by the unit in doubles, is at least the value. */
static float share_of(double value, double unit) {
    double share = value / unit * (1 + 0x1p-22) + 0x1p-120;
    return share < FLT_MAX ? (float)share : INFINITY;
}

typedef struct {
    prover *state;
    const uint32_t *triangles;
    region_array *unproved; /* one list a run, or NULL */
} triangle_list;

static void test_run(job *job, void *context, size_t begin, size_t end) {
    const triangle_list *task = context;
    prover *state = task->state;
    triangle_batch run;
    run.job = job;
    run.batches = 0;
    run.state = state;
    run.scratch = prover_own_scratch(job, state);
    run.unproved = task->unproved ? &task->unproved[begin / RUN] : NULL;
    run.scratch->pending.count = 0;
    size_t count = end - begin;
    for (uint32_t slot = 0; slot < count; slot++)
        start_triangle(&run, slot, task->triangles[begin + slot]);
    run.scratch->near.is_set = false;
    give_scopes(job, state, run.scratch, run.scratch->pending.items, run.scratch->pending.count);
    while (run.scratch->pending.count) run_generation(&run);
    scopes_release(job, &run.scratch->scopes);
    for (size_t slot = 0; slot < count; slot++) {
        const triangle_test *test = &run.tests[slot];
        float reach = share_of(test->reach, state->tolerance);
        state->tracks[test->triangle] =
            (track){reach < 1 ? reach : 1, share_of(test->height, state->tolerance)};
        if (run.unproved && test->outcome != TRIANGLE_PROVED) continue;
        bool conceded = test->conceded && test->outcome != TRIANGLE_PROVED;
        state->outcomes[test->triangle] = (uint8_t)(conceded ? TRIANGLE_CONCEDED : test->outcome);
        state->leans[test->triangle] = test->leans;
    }
}

/* The few triangles of a mend are the hard ones, so they are shared out in shorter runs. */
void test_triangles(job *job, prover *state, const index_array *triangles) {
    size_t run = triangles->count < 16 * RUN ? RUN / 8 : RUN;
    job_parallel(job, triangles->count, run, test_run,
                 &(triangle_list){state, triangles->items, NULL});
}

void find_unproved_pieces(job *job, prover *state, const index_array *triangles,
                          region_array *unproved) {
    size_t runs = (triangles->count + RUN - 1) / RUN;
    region_array *lists = job_allocate_zeroed(job, runs, sizeof *lists);
    job_parallel(job, triangles->count, RUN, test_run,
                 &(triangle_list){state, triangles->items, lists});
    for (size_t k = 0; k < runs; k++) array_absorb(job, unproved, &lists[k]);
    job_release(job, lists);
}
