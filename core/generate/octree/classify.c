#include "generate/octree/classify.h"

#include "generate/lone_site.h"
#include "generate/octree/past_cap.h"
#include "trusted/mesh/direction.h"
#include "trusted/prove/cliques.h"
#include "trusted/prove/local_solid.h"

enum { QUERY_BATCH = 128 };

typedef struct {
    double rise;   /* the least slope along the chosen direction, as a share of the central one */
    double spread; /* the radius of a gradient's enclosure, as a share of its length */
    double turn;   /* the same without the overestimate: what the middle of the Hessian gives */
} strictness;

static const strictness USUAL = {0.05, 1.0, 0.6};
static const strictness BOLD = {0.05, 1.6, 0.7};
static const strictness GLANCE = {0, 1.6, 0.9};
static const strictness DOUBTFUL = {0.5, 0.4, 0.25};
/* A preview goes by the curvature that is likely, or else by its bound over this. */
static const double PREVIEW_DISCOUNT = 4;

/* The spread under which a branch with kinks is cut as if it had none. */
static const double MILD_KINK = 0.3;
/* A kink is blunt if its rate is this share of its slope, as at a box's edge. */
static const double BLUNT_RATE = 0.5;
static const double SHARP_RATE = 0.2; /* below this, the cut would fall far short of it */
static const double SMALL_KINK = 4.5; /* where it must be, KINK_CELL is so many times smaller */
/* Faces that meet at a shallow angle need flatter cells, but never flatter than this many
 * tolerances: their crease may then be misplaced without harm. */
static const double TANGENT_FLATNESS = 0.25;
/* Corners that are closer than about this many tolerances may be taken in any order. */
static const double CORNER_FLATNESS = 0.01;
/* The gap under which facing sheets are taken to touch: in steps of float32, but between two shares
 * of the tolerance. */
static const double GAP_FLOAT_STEPS = 4, NARROWEST_GAP = 1e-5, WIDEST_TOUCH = 5e-4;

/* A signed branch that may vanish in the box, with lengths measured in its central gradient. */
typedef struct {
    const model *model;
    double factor; /* the sign over that gradient's length */
    vec3 centre, middle, radius;
    double spread;
    bool two_sided; /* it occurs with the other sign too */
    uint32_t meets; /* a bit for each sheet that may vanish together with it */
} sheet;

typedef struct {
    const octree *tree;
    box3 box;
    unsigned pinned_axes; /* along which the box is flat, as a face of the domain */
    strictness strictness;
    sheet sheets[MOST_CELL_BRANCHES];
    unsigned count;
    double clearance;
    bool creased, inner_wall, has_kink, has_forms;
    region_reason reason;
} cell_test;

static bool refuse(cell_test *test, region_reason reason) {
    test->reason = reason;
    return false;
}

static sheet sheet_of(const model *enclosure, double sign, unsigned pinned_axes) {
    sheet it = {.model = enclosure};
    bool smooth = enclosure->regularity == REGULARITY_SMOOTH;
    for (int axis = 0; axis < 3; axis++) {
        if (pinned_axes >> axis & 1) continue;
        interval range = enclosure->gradient.at[axis], slope = enclosure->slope.at[axis];
        it.middle.at[axis] = (range.low + range.high) / 2;
        it.radius.at[axis] = (range.high - range.low) / 2;
        it.centre.at[axis] = smooth ? (slope.low + slope.high) / 2 : it.middle.at[axis];
    }
    it.factor = sign / vec3_length(it.centre);
    it.centre = vec3_scale(it.centre, it.factor);
    it.middle = vec3_scale(it.middle, it.factor);
    it.radius = vec3_scale(it.radius, fabs(it.factor));
    it.spread = vec3_length(it.radius);
    return it;
}

static bool rises_along(const cell_test *test, const sheet *it, vec3 direction) {
    vec3 size = vec3_of(fabs(direction.x), fabs(direction.y), fabs(direction.z));
    double least = vec3_dot(direction, it->middle) - vec3_dot(size, it->radius);
    return least > 0 && least > test->strictness.rise * vec3_dot(direction, it->centre);
}

static double likely_turn(const cell_test *test, const sheet *it) {
    static const int ENTRIES[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
    if (it->model->regularity != REGULARITY_SMOOTH) return 0;
    vec3 size = box3_size(test->box);
    double square = 0;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3 && !(test->pinned_axes >> row & 1); column++) {
            interval entry = it->model->hessian[ENTRIES[row][column]];
            double change = (entry.low + entry.high) / 4 * size.at[column] * it->factor;
            square += change * change;
        }
    }
    return sqrt(square);
}

static bool is_regular(const cell_test *test, const sheet *it) {
    bool is_smooth = it->model->regularity == REGULARITY_SMOOTH;
    if (!is_smooth && !test->tree->settings.preview &&
        it->spread > MILD_KINK * test->strictness.spread) {
        return false;
    }
    return it->spread < test->strictness.spread && rises_along(test, it, it->centre) &&
           (it->spread < test->strictness.turn || likely_turn(test, it) < test->strictness.turn);
}

/* The most of v' H v / 2 for |v| up to `reach` along each axis, given bounds on |H|. */
static double quadratic_reach(const double bounds[6], vec3 reach) {
    return (bounds[XX] * reach.x * reach.x + bounds[YY] * reach.y * reach.y +
            bounds[ZZ] * reach.z * reach.z) /
               2 +
           bounds[XY] * reach.x * reach.y + bounds[XZ] * reach.x * reach.z +
           bounds[YZ] * reach.y * reach.z;
}

/* How far a + weight * b stays from zero, to first order; 0 if it may vanish in the box. */
static double blend_margin(const sheet *a, const sheet *b, double weight, vec3 reach) {
    double other = weight * b->factor;
    vec3 slope = vec3_step(a->centre, weight, b->centre);
    double margin = fabs(a->model->value.low * a->factor + b->model->value.low * other) -
                    (fabs(slope.x) * reach.x + fabs(slope.y) * reach.y + fabs(slope.z) * reach.z);
    if (!(margin > 0)) return 0;
    double bounds[6];
    for (int entry = 0; entry < 6; entry++) {
        bounds[entry] =
            interval_magnitude(interval_add(interval_scale(a->model->hessian[entry], a->factor),
                                            interval_scale(b->model->hessian[entry], other)));
    }
    return margin > quadratic_reach(bounds, reach) ? margin : 0;
}

/* Sheets nearer than this touch, as far as a mesh can tell: rounding its vertices would fuse them.
 */
static double least_gap(const cell_test *test) {
    double tolerance = test->tree->settings.tolerance;
    double rounding = GAP_FLOAT_STEPS * FLT_EPSILON * vec3_length(test->box.min);
    return clamp(rounding, NARROWEST_GAP * tolerance, WIDEST_TOUCH * tolerance);
}

/* Two branches have no common zero where some blend of them has none. The best blend of linear
 * functions cancels one component of the slope. */
static bool stay_apart(cell_test *test, const sheet *a, const sheet *b) {
    static const double FACING = -0.9;
    if (a->model->regularity != REGULARITY_SMOOTH || b->model->regularity != REGULARITY_SMOOTH ||
        a->model == b->model) {
        return false;
    }
    vec3 reach = vec3_scale(box3_size(test->box), 0.5);
    double cosine = vec3_dot(a->centre, b->centre);
    double gap = blend_margin(a, b, cosine > 0 ? -1 : 1, reach);
    double least = cosine < FACING ? least_gap(test) : 0;
    if (gap > least && cosine < FACING) test->clearance = lesser(test->clearance, gap);
    for (int axis = 0; axis < 3 && gap <= least; axis++) {
        double weight = -a->centre.at[axis] / b->centre.at[axis];
        if (fabs(weight) > 0.05 && fabs(weight) < 20) gap = blend_margin(a, b, weight, reach);
    }
    return gap > least;
}

/* About how far the interpolant's zero set may be from the branch's. */
static double interpolation_error(const sheet *it, box3 box) {
    vec3 reach = vec3_scale(box3_size(box), 0.5);
    if (it->model->regularity != REGULARITY_SMOOTH) return vec3_dot(it->radius, reach);
    double bounds[6];
    for (int entry = 0; entry < 6; entry++) {
        bounds[entry] = interval_magnitude(it->model->hessian[entry]);
    }
    return quadratic_reach(bounds, reach) * fabs(it->factor);
}

static bool crease_is_placed(const cell_test *test, const sheet *a, const sheet *b) {
    double sine = vec3_length(vec3_cross(a->centre, b->centre));
    if (a->spread + b->spread <= 0.6 * test->strictness.spread * sine) return true;
    return interpolation_error(a, test->box) + interpolation_error(b, test->box) <
           2 * TANGENT_FLATNESS * test->tree->settings.tolerance;
}

/* Three branches that meet need a clear corner. Of four, the interpolants may put the corners in
 * the wrong order, unless they are so flat that it makes no difference. */
static bool corners_are_placed(const cell_test *test, const sheet *it) {
    if (__builtin_popcount(it->meets) < 2) return true;
    const sheet *others[2] = {NULL, NULL};
    double error = interpolation_error(it, test->box);
    int count = 0;
    for (uint32_t rest = it->meets; rest; rest &= rest - 1) {
        const sheet *other = &test->sheets[__builtin_ctz(rest)];
        if (!(other->meets & it->meets)) continue;
        error = greater(error, interpolation_error(other, test->box));
        others[count++ % 2] = other;
    }
    if (count < 2 || error < CORNER_FLATNESS * test->tree->settings.tolerance) return true;
    double volume = fabs(vec3_dot(it->centre, vec3_cross(others[0]->centre, others[1]->centre)));
    return count == 2 && it->spread + others[0]->spread + others[1]->spread <=
                             2 * test->strictness.spread * volume;
}

/* `turned` are the members that are taken with their other sign. */
static bool rise_on_side(const cell_test *test, uint32_t members, uint32_t turned) {
    vec3 centres[MOST_CELL_BRANCHES];
    size_t count = 0;
    for (unsigned index = 0; index < test->count; index++) {
        if (!(members >> index & 1)) continue;
        centres[count++] = vec3_scale(test->sheets[index].centre, turned >> index & 1 ? -1 : 1);
    }
    vec3 direction = common_direction(centres, count);
    for (unsigned index = 0; index < test->count; index++) {
        vec3 own = vec3_scale(direction, turned >> index & 1 ? -1 : 1);
        if (members >> index & 1 && !rises_along(test, &test->sheets[index], own)) return false;
    }
    return true;
}

/* One wall may be seen from both sides, each of which is tested by itself. */
static bool rise_together(void *context, uint32_t members) {
    const cell_test *test = context;
    if (!(members & (members - 1))) return true;
    uint32_t walls = 0;
    for (unsigned index = 0; index < test->count; index++) {
        walls |= (uint32_t)test->sheets[index].two_sided << index & members;
    }
    return !(walls & (walls - 1)) && rise_on_side(test, members, 0) &&
           (!walls || rise_on_side(test, members, walls));
}

static bool creases_are_regular(cell_test *test) {
    bool placed = true;
    for (unsigned first = 0; first < test->count; first++) {
        for (unsigned second = 0; second < first; second++) {
            sheet *a = &test->sheets[first], *b = &test->sheets[second];
            if (stay_apart(test, a, b)) continue;
            a->meets |= 1U << second;
            b->meets |= 1U << first;
            test->creased = true;
            test->inner_wall |= a->model == b->model;
            placed = placed && crease_is_placed(test, a, b);
        }
    }
    clique_test cliques = {
        .passes = rise_together, .context = test, .tests_left = 2 * MOST_CELL_BRANCHES};
    for (unsigned index = 0; index < test->count && placed; index++) {
        placed = corners_are_placed(test, &test->sheets[index]);
        cliques.meets[index] = test->sheets[index].meets;
    }
    return placed && cliques_pass(&cliques, (uint32_t)((1ULL << test->count) - 1));
}

static bool enlist(cell_test *test, const model *enclosure, double sign) {
    if (enclosure->regularity == REGULARITY_PUNCTURED) return refuse(test, REASON_UNDEFINED);
    if (enclosure->regularity == REGULARITY_JUMP) return refuse(test, REASON_JUMP);
    if (enclosure->regularity > REGULARITY_LIPSCHITZ) return refuse(test, REASON_SINGULAR);
    for (unsigned index = 0; index < test->count; index++) {
        sheet *known = &test->sheets[index];
        if (known->model != enclosure) continue;
        if (known->factor * sign > 0) return true;
        known->two_sided = field_shares_branches(test->tree->field);
        if (known->two_sided) return true;
    }
    if (test->count == MOST_CELL_BRANCHES) return refuse(test, REASON_CREASE);
    sheet *it = &test->sheets[test->count++];
    *it = sheet_of(enclosure, sign, test->pinned_axes);
    if (is_regular(test, it)) return true;
    return refuse(test,
                  enclosure->regularity == REGULARITY_SMOOTH ? REASON_SINGULAR : REASON_CREASE);
}

/* `tree` has only branches that may vanish in the box; `models` has one for each of `branches`. */
static bool solid_is_regular(cell_test *test, solid tree, const uint32_t *branches,
                             const model *models) {
    test->count = 0;
    for (size_t index = 0; index < tree.count; index++) {
        solid_step step = tree.steps[index];
        if (step.operation != SOLID_BRANCH) continue;
        size_t slot = 0;
        while (branches[slot] != step.operand) slot++;
        test->has_kink |= models[slot].regularity == REGULARITY_LIPSCHITZ;
        test->has_forms |=
            (field_has_forms(test->tree->field, step.operand) && !models[slot].is_formless) ||
            field_has_facets(test->tree->field, step.operand);
        if (!enlist(test, &models[slot], step.negated ? -1 : 1)) return false;
    }
    return test->count == 1 || creases_are_regular(test) || refuse(test, REASON_CREASE);
}

/* Appends what is left of a solid whose sign is not settled, given the table's signs. */
static void reduce_solid(job *job, solid_step_array *reduced, sign_table *table, solid tree) {
    if (solid_on_box(reduced, table, tree, LOCAL_SOME_OVERLAPS).outcome != SIMPLIFIED_TREE) {
        solid_reduce(job, reduced, table, tree);
    }
}

/* The same test within one face, edge or corner of the domain, on enclosures of its own. */
static bool part_of_bounds_is_regular(job *job, classifier *work, cell_test *test, solid tree) {
    work->face_branches.count = work->face_steps.count = 0;
    solid_list_branches(job, &work->face_branches, &work->table, tree);
    size_t count = work->face_branches.count;
    const uint32_t *branches = work->face_branches.items;
    model_query queries[MOST_CELL_BRANCHES];
    for (size_t index = 0; index < count; index++) {
        queries[index] = (model_query){test->box, box3_centre(test->box), branches[index]};
    }
    array_resize(job, &work->face_models, count);
    const model *models = work->face_models.items;
    field_model(job, test->tree->field, work->face_models.items, queries, count);
    if (solid_is_zero_free(&work->table, tree, branches, models, count)) return true;
    reduce_solid(job, &work->face_steps, &work->table, tree);
    return solid_is_regular(test, (solid){work->face_steps.items, work->face_steps.count}, branches,
                            models);
}

static bool bounds_are_regular(job *job, classifier *work, const cell_test *whole, unsigned faces,
                               solid tree) {
    cell_test test;
    test.tree = whole->tree;
    test.strictness = whole->strictness;
    test.clearance = INFINITY;
    test.inner_wall = test.has_kink = test.has_forms = false;
    for (unsigned part = faces; part; part = (part - 1) & faces) {
        test.box = whole->box;
        test.pinned_axes = 0;
        for (int axis = 0; axis < 3; axis++) {
            unsigned side = part >> 2 * axis & 3;
            if (side == 1) test.box.max.at[axis] = test.box.min.at[axis];
            if (side == 2) test.box.min.at[axis] = test.box.max.at[axis];
            test.pinned_axes |= (unsigned)(side != 0) << axis;
        }
        if (whole->count == 1) {
            sheet flat = sheet_of(whole->sheets[0].model, 1, test.pinned_axes);
            if (is_regular(&test, &flat)) continue;
        }
        if (!part_of_bounds_is_regular(job, work, &test, tree)) return false;
    }
    return true;
}

static bool has_cap(const field *field, solid tree) {
    for (size_t index = 0; tree.count > 1 && index < tree.count; index++) {
        solid_step step = tree.steps[index];
        if (step.operation == SOLID_BRANCH && field_cap_face(field, step.operand) >= 0) return true;
    }
    return false;
}

static bool is_flat_enough(const cell_test *test, double flatness) {
    for (unsigned index = 0; isfinite(flatness) && index < test->count; index++) {
        const sheet *it = &test->sheets[index];
        double error = interpolation_error(it, test->box);
        if (test->tree->settings.preview && it->model->regularity == REGULARITY_SMOOTH) {
            error = greater(likely_turn(test, it) * box3_longest_side(test->box) / 4,
                            error / PREVIEW_DISCOUNT);
        }
        if (!(error <= flatness)) return false;
    }
    return true;
}

static void record_slope(cell *node, solid tree, const uint32_t *branches, const model *models) {
    const model *sole = NULL;
    for (size_t slot = 0; tree.count == 1 && !sole; slot++) {
        if (branches[slot] == tree.steps[0].operand) sole = &models[slot];
    }
    bool smooth = sole && sole->regularity == REGULARITY_SMOOTH;
    for (int axis = 0; axis < 3; axis++) {
        node->slope[axis] = smooth ? (float)clamp(sole->slope.at[axis].low, -1e18, 1e18) : NAN;
    }
}

/* Whether the cell is small, and F rises in it along one direction that is tangent to its faces. A
 * branch's own creases are then blunted by the cut, and sharpened by the remesher. */
static bool is_plain_kink(job *job, classifier *work, const cell_test *test, bool doubtful,
                          bool has_others) {
    const octree_settings *settings = &test->tree->settings;
    double largest =
        KINK_CELL * lesser(settings->tolerance, box3_longest_side(settings->domain) / 200);
    /* Where a blunted crease meets another branch at a small angle, their corner is far off. */
    if (doubtful || has_others) largest /= SMALL_KINK;
    double side = box3_longest_side(test->box) / largest;
    if (side > (doubtful || has_others ? 1 : BLUNT_CELL)) return false;
    box3 box = side > 1 ? box3_grow(test->box, side * largest / 2) : test->box;
    if (settings->is_capped) box = box3_clip(box, settings->inside_cap);
    open_lone_site(job, &work->sites, box, box3_centre(box));
    site_batch *site = &work->sites;
    if (!site_compete(site, 0) || !(test->has_kink || site_is_rough(site))) return false;
    double steepest = 0;
    for (size_t index = 0; index < site->competing.count; index++) {
        const taylor_form *leaf = site_competitor(site, index);
        steepest = greater(steepest, vec3_length(leaf->steepness));
    }
    double least = site_rate(job, site, faces_met(settings->domain, test->box), 0).proved;
    if (least < SHARP_RATE * steepest && !doubtful && !has_others) side *= SMALL_KINK;
    return least > 0 && (side <= 1 || (!site->is_of_solid && least > BLUNT_RATE * steepest));
}

static void classify_cell(job *job, classifier *work, const octree *tree, cell *node,
                          const box3 *box, size_t first, size_t count, solid_step_array *reduced) {
    const octree_settings *settings = &tree->settings;
    const uint32_t *branches = work->branches.items + first;
    const model *models = work->models.items + first;
    solid left = octree_solid(tree, node);
    record_slope(node, left, branches, models);
    if (solid_is_zero_free(&work->table, left, branches, models, count)) return;

    node->state = CELL_SPLIT;
    node->failed = node->creased = true;
    node->reason = REASON_UNDEFINED;
    for (size_t index = 0; index < count; index++) {
        if (models[index].regularity == REGULARITY_UNDEFINED) return;
    }
    if (left.count > 1) {
        size_t start = reduced->count;
        reduce_solid(job, reduced, &work->table, left);
        left = (solid){reduced->items + start, reduced->count - start};
        node->children = (uint32_t)left.count;
        record_slope(node, left, branches, models);
    }

    cell_test test;
    test.tree = tree;
    test.box = *box;
    test.pinned_axes = 0;
    test.creased = test.inner_wall = test.has_kink = test.has_forms = false;
    test.clearance = field_branch_count(tree->field) > 1 ? box3_longest_side(test.box) : INFINITY;
    bool doubtful = settings->zones && box_tree_meets(settings->zones, test.box);
    bool is_bold = octree_is_bold(tree, left, box3_longest_side(test.box));
    test.strictness = settings->preview ? GLANCE : doubtful ? DOUBTFUL : is_bold ? BOLD : USUAL;
    grid_point far = grid_offset(node->corner, 7, octree_side(tree, node->depth));
    unsigned faces = octree_faces(tree, node->corner) | octree_faces(tree, far);
    bool capped = has_cap(tree->field, left);
    node->at_bounds = faces || capped;
    double side = box3_longest_side(test.box);
    node->clearance = (float)test.clearance;
    node->may_coarsen =
        !doubtful && !faces && side <= settings->largest_side &&
        (settings->preview ? side < 3 * settings->flatness : isinf(settings->flatness));

    bool is_regular = solid_is_regular(&test, left, branches, models);
    if (is_regular && faces && !settings->preview &&
        !bounds_are_regular(job, work, &test, faces, left)) {
        is_regular = refuse(&test, REASON_BOUNDARY);
    } else if (!is_regular && capped && test.reason == REASON_CREASE && !test.inner_wall) {
        /* A branch's own crease fails in any cell that is not small, whatever the cap does. */
        bool is_small = side < KINK_CELL / SMALL_KINK * settings->tolerance;
        if (!test.has_kink || is_small) test.reason = REASON_BOUNDARY;
    }
    node->kinked = test.has_kink;
    if (!is_regular && test.has_forms &&
        is_plain_kink(job, work, &test, doubtful, left.count > 1)) {
        node->kinked = true;
        test.creased = left.count > 1;
        node->may_coarsen = false;
    } else if (!is_regular) {
        node->inner_wall = test.inner_wall;
        node->reason = (uint8_t)test.reason;
        return;
    }
    node->reason = REASON_BOUNDARY;
    node->failed = false;
    node->creased = test.creased;
    node->clearance = (float)test.clearance;
    node->pinned = doubtful && isfinite(settings->zone_flatness);
    if (side <= settings->largest_side &&
        is_flat_enough(&test, node->pinned ? settings->zone_flatness : settings->flatness)) {
        node->state = CELL_ACTIVE;
    }
}

void classify_cells(job *job, classifier *work, const octree *tree, cell *cells, size_t count,
                    solid_step_array *reduced) {
    if (!work->table.signs) {
        work->table = sign_table_create(job, tree->field);
        work->sites = sites_create(job, tree->field, tree->settings.tolerance);
    }
    size_t starts[QUERY_BATCH + 1] = {0};
    box3 boxes[QUERY_BATCH];
    for (size_t first = 0, batch = 0; first < count; first += batch) {
        work->branches.count = work->queries.count = 0;
        for (batch = 0; first + batch < count && work->queries.count < QUERY_BATCH; batch++) {
            const cell *node = &cells[first + batch];
            boxes[batch] = octree_box(tree, node);
            solid_list_branches(job, &work->branches, &work->table, octree_solid(tree, node));
            starts[batch + 1] = work->branches.count;
            for (size_t index = starts[batch]; index < work->branches.count; index++) {
                array_push(job, &work->queries,
                           cell_query(tree, boxes[batch], work->branches.items[index]));
            }
        }
        array_resize(job, &work->models, work->queries.count);
        field_model(job, tree->field, work->models.items, work->queries.items, work->queries.count);
        for (size_t index = 0; index < batch; index++) {
            for (size_t k = starts[index]; tree->settings.is_capped && k < starts[index + 1]; k++) {
                carry_model_past_cap(&work->models.items[k], &work->queries.items[k], boxes[index]);
            }
            classify_cell(job, work, tree, &cells[first + index], &boxes[index], starts[index],
                          starts[index + 1] - starts[index], reduced);
        }
        job_poll(job);
    }
}

void classifier_release(job *job, classifier *work) {
    sign_table_release(job, &work->table);
    sites_release(job, &work->sites);
    array_release(job, &work->branches);
    array_release(job, &work->queries);
    array_release(job, &work->models);
    array_release(job, &work->face_models);
    array_release(job, &work->face_branches);
    array_release(job, &work->face_steps);
}
